"""Tables of a product's amounts: a component's at each plant, and those from-to."""

from collections.abc import Iterable, Sequence
from typing import Any

from plantweave.domain.schema import Field
from plantweave.domain.value_types import ByPlant, FromTo
from plantweave_dashboard.editing.grid import Cells, Column, Grid, Row, filled
from plantweave_dashboard.editing.numbers import reader_for
from plantweave_dashboard.names import Document, Names

EVERY_PLANT = Column("every", "At every plant", "number")


def column_key(id: str) -> str:
    """The key of the column for a plant, tool or setup, whatever the user has called that."""
    return f"at {id}"


def by_plant_grid(product: Document, field: Field) -> Grid:
    """Each component's amount at each plant. An empty cell gives none there."""
    assert isinstance(field.type, ByPlant)
    names, components = Names(product), product["components"]
    values = [component.get(field.name) for component in components]
    mentioned = [id for value in values if isinstance(value, dict) for id in value]
    plants = list(dict.fromkeys([*names.plants, *mentioned]))

    def written(component: Document, cells: Cells) -> Document:
        amounts, every = _given(plants, cells), cells.get(EVERY_PLANT.key)
        if filled(every):
            elsewhere = dict.fromkeys(component.get("plants", ()), every)
            return component | {field.name: elsewhere | amounts if amounts else every}
        if amounts or field.required:
            return component | {field.name: amounts}
        return {key: value for key, value in component.items() if key != field.name}

    def write(rows: Sequence[Row]) -> Document:
        pairs = zip(components, rows, strict=True)
        return {"components": [written(component, row.cells) for component, row in pairs]}

    rows = [
        _cells(names.component(component["id"]), value)
        for component, value in zip(components, values, strict=True)
    ]
    read = reader_for(field)
    columns = [
        Column("label", "Component", "fixed"),
        *([EVERY_PLANT._replace(read=read)] if field.type.or_one else []),
        *(Column(column_key(id), names.plant(id), "number", read=read) for id in plants),
    ]
    return Grid(columns, rows, write, growing=False)


def from_to_grid(product: Document, field: Field) -> Grid:
    """In a table of lanes, an empty cell means that there is no such lane."""
    ends, table = table_ends(product, field), product[field.name]

    def write(rows: Sequence[Row]) -> Document:
        given = {origin: _given(ends, row.cells) for origin, row in zip(ends, rows, strict=True)}
        edited = {origin: amounts for origin, amounts in given.items() if amounts}
        return {field.name: with_empty_lanes(product | {field.name: edited}, field)}

    rows = [_cells(origin, table.get(origin, {})) for origin in ends]
    read = reader_for(field)
    amounts = (Column(column_key(end), f"To {end}", "number", read=read) for end in ends)
    return Grid([Column("label", "From", "fixed"), *amounts], rows, write, growing=False)


def with_empty_lanes(product: Document, field: Field) -> Document:
    """A table of lanes, with no lane for each pair that it lacks. Any other table as it is."""
    table: Document = product[field.name]
    if not _from_to(field).lanes:
        return table
    no_lanes = _for_each_pair(ends_in_use(product, field), None)
    return table | {origin: row | table.get(origin, {}) for origin, row in no_lanes.items()}


def spread(product: Document, field: Field) -> Document:
    """The field's one amount as a from-to table."""
    return _for_each_pair(ends_in_use(product, field), product.get(field.name) or 0)


def gathered(table: Document) -> Any:
    """The one amount that a table has for every pair; None, to be typed, if they differ."""
    amounts = [amount for row in table.values() for amount in row.values()]
    return amounts[0] if amounts and amounts.count(amounts[0]) == len(amounts) else None


def ends_in_use(product: Document, field: Field) -> list[str]:
    """The plants, tools or setups that a from-to table must cover."""
    noun = _from_to(field).of
    if noun == "plant":
        return list(dict.fromkeys(plant["id"] for plant in product["plants"]))
    return sorted({end for component in product["components"] if (end := component.get(noun))})


def table_ends(product: Document, field: Field) -> list[str]:
    """Those in use, and any others that the table names."""
    table = product[field.name]
    named = [*table, *(end for row in table.values() for end in row)]
    return list(dict.fromkeys([*ends_in_use(product, field), *named]))


def _from_to(field: Field) -> FromTo:
    assert isinstance(field.type, FromTo)
    return field.type


def _for_each_pair(ends: Sequence[str], amount: Any) -> Document:
    return {origin: {end: amount for end in ends if end != origin} for origin in ends}


def _cells(label: str, value: Any) -> Cells:
    if isinstance(value, dict):
        amounts = {column_key(id): amount for id, amount in value.items()}
    else:
        amounts = {EVERY_PLANT.key: value}
    return {"label": label or "(no id)", **amounts}


def _given(ids: Iterable[str], cells: Cells) -> Document:
    return {id: amount for id in ids if filled(amount := cells.get(column_key(id)))}
