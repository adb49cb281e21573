"""Tables of a product's components, plants and precedence.

Renaming or deleting a component or a plant carries through to all that refers to it. The product
may have faults, since these tables are where they get mended.
"""

from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from plantweave import Product
from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import Amount, ByPlant, FromTo, Id, Ids, Records, Text, Whole
from plantweave_dashboard.editing.grid import Column, Grid, Row, filled
from plantweave_dashboard.names import Document, Names

Renames = Mapping[str, str | None]
Arc = tuple[str, str]


def plain_columns(record: type) -> list[Column]:
    """A column for each of a record's declared fields that is one text or one number."""
    columns = []
    for field in fields_of(record):
        if isinstance(field.type, Text | Id):
            columns.append(Column(field.name, field.heading, "text", help=field.help))
        elif isinstance(field.type, Amount | Whole):
            columns.append(Column(field.name, field.heading, "number", help=field.help))
    return columns


def records_grid(product: Document, field: Field) -> Grid:
    """The components, or the plants. What has no column here stays as it is."""
    assert isinstance(field.type, Records)
    entries, noun = product[field.name], field.type.noun
    columns = plain_columns(field.type.record)

    def write(rows: Sequence[Row]) -> Document:
        edited, renames = _rewritten(entries, rows, columns)
        return _renamed(product | {field.name: edited}, Product, noun, renames)

    rows = [{column.key: entry.get(column.key) for column in columns} for entry in entries]
    return Grid(columns, rows, write)


def precedence_grid(product: Document) -> Grid:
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
    return Grid(columns, [{"first": first, "then": then} for first, then in existing], write)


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


def _renamed(document: Document, record: type, noun: str, renames: Renames) -> Document:
    """A record's document, with each declared field that names a `noun` brought up to date.

    A field that names just one, now deleted, is left for validation to point at.
    """
    renamed = dict(document)
    for field in fields_of(record):
        match field.type, document.get(field.name):
            case Records(record=inner), list(entries):
                renamed[field.name] = [_renamed(entry, inner, noun, renames) for entry in entries]
            case Id(of=of), str(id) if of == noun:
                renamed[field.name] = renames.get(id) or id
            case Ids(of=of), list(ids) if of == noun:
                renamed[field.name] = list(_rekeyed(dict.fromkeys(ids), renames))
            case ByPlant(), dict(amounts) if noun == "plant":
                renamed[field.name] = _rekeyed(amounts, renames)
            case FromTo(of=of), dict(table) if of == noun:
                rows = _rekeyed(table, renames).items()
                renamed[field.name] = {origin: _rekeyed(row, renames) for origin, row in rows}
    return renamed


def _rekeyed(table: Mapping[str, Any], renames: Renames) -> dict[str, Any]:
    return {new: cell for id, cell in table.items() if (new := renames.get(id, id)) is not None}
