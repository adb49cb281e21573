"""Tables of a product's components, plants and precedence.

Renaming or deleting a component or a plant carries through to all that refers to it, and deleting
a subassembly dissolves it. The product may have faults, since these tables are where they get
mended.
"""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from typing import Any

from plantweave import Product
from plantweave.domain.precedence import successors, topological_order
from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import Amount, ByPlant, FromTo, Id, Ids, Records, Text, Whole
from plantweave_dashboard.editing.grid import Cells, Column, Grid, Row, filled
from plantweave_dashboard.editing.numbers import reader_for
from plantweave_dashboard.editing.subassemblies import dissolve
from plantweave_dashboard.names import Document, Names

Renames = Mapping[str, str | None]
Arc = tuple[str, str]


def shown_fields(record: type, entries: Sequence[Document], every: bool = False) -> list[Field]:
    """The fields of the paper's model, and the later ones that some entry gives; or `every` one."""
    return [
        field
        for field in fields_of(record)
        if every or field.since == 1 or any(filled(entry.get(field.name)) for entry in entries)
    ]


def plain_columns(fields: Iterable[Field], product: Document) -> list[Column]:
    """A column for each field that is one text, one number or one of the product's plants."""
    columns = []
    names = Names(product)
    for field in fields:
        column = Column(field.name, field.heading, help=field.help)
        if field.type == Id("plant"):
            named = (entry.get(field.name) for entry in (product, *product["components"]))
            plants = list(filter(None, dict.fromkeys([*names.plants, *named])))
            columns.append(column._replace(kind="choice", choices=plants, label=names.plant))
        elif isinstance(field.type, Text | Id):
            columns.append(column)
        elif isinstance(field.type, Amount | Whole):
            columns.append(column._replace(kind="number", read=reader_for(field)))
    return columns


def records_grid(product: Document, field: Field, every: bool = False) -> Grid:
    """The components, or the plants. What has no column here stays as it is."""
    assert isinstance(field.type, Records)
    entries, noun = product[field.name], field.type.noun
    columns = plain_columns(shown_fields(field.type.record, entries, every), product)

    def cells_of(entries: Sequence[Document]) -> list[Cells]:
        return [{column.key: entry.get(column.key) for column in columns} for entry in entries]

    def write(rows: Sequence[Row]) -> Document:
        edited, renames = _rewritten(entries, rows, columns)
        joins = _deleted_subassemblies(entries, edited, renames)
        renames = {old: new for old, new in renames.items() if old not in joins}
        whole = product | {field.name: [*edited, *joins.values()]}
        return reduce(dissolve, joins, _renamed(whole, Product, noun, renames))

    def carries_over(rows: Sequence[Row]) -> bool:
        """Not while two share an id: retyping one of them must still tell their parts apart."""
        edited, renames = _rewritten(entries, rows, columns)
        if not renames or len({entry["id"] for entry in edited}) < len(edited):
            return False
        return cells_of(write(rows)[field.name]) != cells_of(edited)

    return Grid(columns, cells_of(entries), write, carries_over=carries_over)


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


def in_building_order(product: Document) -> list[Document]:
    """A valid product's components as listed, but each after its predecessors and its parts."""
    parts = product["components"]
    rows = {part["id"]: row for row, part in enumerate(parts)}
    joins = [(part["id"], part["into"]) for part in parts if part.get("into")]
    numbered = [(rows[first], rows[then]) for first, then in (*arcs(product), *joins)]
    return [parts[row] for row in topological_order(successors(len(parts), numbered))]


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


def _deleted_subassemblies(
    entries: Sequence[Document], edited: Sequence[Document], renames: Renames
) -> dict[str, Document]:
    """Those whose id no other row has taken."""
    assemblies = {entry.get("into") for entry in entries} - {entry["id"] for entry in edited}
    deleted = {old for old, new in renames.items() if new is None and old in assemblies}
    return {entry["id"]: entry for entry in entries if entry["id"] in deleted}


def _renamed(document: Document, record: type, noun: str, renames: Renames) -> Document:
    """A record's document, with each declared field that names a `noun` brought up to date."""
    renamed = dict(document)
    for field in fields_of(record):
        match field.type, document.get(field.name):
            case Records(record=inner), list(entries):
                renamed[field.name] = [_renamed(entry, inner, noun, renames) for entry in entries]
            case Id(of=of), str(id) if of == noun and renames.get(id, id) is None:
                renamed[field.name] = None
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
