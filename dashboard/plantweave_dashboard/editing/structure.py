"""Tables of a product's components, plants and precedence.

Renaming or deleting a component or a plant carries through to all that refers to it. The product
may have faults, since these tables are where they get mended.
"""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from plantweave_dashboard.editing.sheet import Column, Row, Sheet, filled
from plantweave_dashboard.names import Document, Names

Renames = Mapping[str, str | None]
Arc = tuple[str, str]

COMPONENT_COLUMNS = (
    Column("id", "Component"),
    Column("name", "Name"),
    Column("tool", "Tool"),
    Column("setup", "Setup"),
)
PLANT_COLUMNS = (Column("id", "Plant"), Column("name", "Name"))


def components_sheet(product: Document) -> Sheet:
    """Each component's id, name, tool and setup."""

    def write(rows: Sequence[Row]) -> Document:
        components, renames = _rewritten(product["components"], rows, COMPONENT_COLUMNS)
        for component in components:
            after = (renames.get(id, id) for id in component.get("after", ()))
            component["after"] = [id for id in after if id is not None]
            component.setdefault("plants", {})
        return product | {"components": components}

    return Sheet(COMPONENT_COLUMNS, _cells(product["components"], COMPONENT_COLUMNS), write)


def plants_sheet(product: Document) -> Sheet:
    """Each plant's id and name."""

    def write(rows: Sequence[Row]) -> Document:
        plants, renames = _rewritten(product["plants"], rows, PLANT_COLUMNS)
        components = [
            component | {"plants": _rekeyed(component.get("plants", {}), renames)}
            for component in product["components"]
        ]
        edited = product | {"plants": plants, "components": components}
        if isinstance(lanes := product.get("transport_cost"), dict):
            edited["transport_cost"] = {
                origin: _rekeyed(costs, renames)
                for origin, costs in _rekeyed(lanes, renames).items()
            }
        return edited

    return Sheet(PLANT_COLUMNS, _cells(product["plants"], PLANT_COLUMNS), write)


def precedence_sheet(product: Document) -> Sheet:
    """One row for each arc. A row counts once both of its ends are chosen."""
    existing = arcs(product)
    ids = list(dict.fromkeys(component["id"] for component in product["components"]))
    firsts = list(dict.fromkeys([*ids, *(first for first, _ in existing)]))

    def write(rows: Sequence[Row]) -> Document:
        ends = [(row.cells.get("first"), row.cells.get("then")) for row in rows]
        return with_arcs(product, [(first, then) for first, then in ends if first and then])

    label = Names(product).component
    columns = (
        Column("first", "Goes in first", "choice", firsts, label),
        Column("then", "Goes in later", "choice", ids, label),
    )
    return Sheet(columns, [{"first": first, "then": then} for first, then in existing], write)


def predecessors(product: Document) -> dict[str, list[str]]:
    """What each component waits for."""
    return {component["id"]: component.get("after", []) for component in product["components"]}


def arcs(product: Document) -> list[Arc]:
    """Every (first, then) pair that the product states."""
    return [
        (first, component["id"])
        for component in product["components"]
        for first in component.get("after", ())
    ]


def with_arcs(product: Document, wanted: Sequence[Arc]) -> Document:
    """The product with exactly these arcs."""
    after: dict[str, list[str]] = {}
    for first, then in dict.fromkeys(wanted):
        after.setdefault(then, []).append(first)
    components = [
        component | {"after": after.get(component["id"], [])} for component in product["components"]
    ]
    return product | {"components": components}


def cycle_arcs(product: Document) -> list[Arc]:
    """The arcs of one cycle, or none."""
    try:
        TopologicalSorter(predecessors(product)).prepare()
    except CycleError as error:
        return list(pairwise(error.args[1]))
    return []


def _cells(entries: Sequence[Document], columns: Sequence[Column]) -> list[Document]:
    return [{column.key: entry.get(column.key) for column in columns} for entry in entries]


def _rewritten(
    entries: Sequence[Document], rows: Sequence[Row], columns: Sequence[Column]
) -> tuple[list[Document], Renames]:
    """The entries as edited, and what became of each id that is gone: a new one, or None."""
    keys = [column.key for column in columns]
    renames: dict[str, str | None] = {entry["id"]: None for entry in entries}
    rewritten, unchanged = [], set()
    for origin, cells in rows:
        old = {} if origin is None else entries[origin]
        entry = {"id": ""} | {key: cells[key] for key in keys if filled(cells.get(key))}
        rewritten.append(entry | {key: value for key, value in old.items() if key not in keys})
        if old:
            renames[old["id"]] = entry["id"]
            if old["id"] == entry["id"]:
                unchanged.add(old["id"])
    return rewritten, {old: new for old, new in renames.items() if old not in unchanged}


def _rekeyed(table: Mapping[str, Any], renames: Renames) -> dict[str, Any]:
    return {new: cell for id, cell in table.items() if (new := renames.get(id, id)) is not None}
