"""A product as a workbook that reads back equal.

Text that the reader would take for something else, such as a plant called Notes, is quoted.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

from plantweave.domain.product import ChangeTable, Component, Plant, Product
from plantweave.domain.product_document import FORMAT_VERSION, FROM_TO_FIELDS, product_version
from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import FromTo, Id, Ids, Records
from plantweave.formats.declared import (
    BY_PLANT_TABLES,
    COMPONENT_COLUMNS,
    FACTORY_SETTINGS,
    LANE_RATES,
    PLANT_COLUMNS,
)
from plantweave.formats.sheets.cells import quote, survives
from plantweave.formats.sheets.saving import MAX_CELL_TEXT, Page, Value
from plantweave.formats.tables.changes import NO_LANE
from plantweave.formats.tables.names import label, spelling
from plantweave.formats.tables.vocabulary import (
    MATRIX_CORNER,
    claim_of,
    direction_of,
    is_nothing,
    is_total,
    is_unit,
    rank_for,
    setting_of,
    topic_of,
)

_Names = dict[str, dict[str, str]]
"""For components, plants, tools and setups: each id as a cell holds it."""

_TRANSPORT_FIRST = sorted(FROM_TO_FIELDS, key=lambda field: "change" in field.name)
_SEPARATORS = re.compile('[,;|\n"\uff1b\uff0c\u3001]|^[#(\\[{]|:$')


def product_pages(product: Product, *, every_field: bool = False) -> Iterator[Page]:
    """A column for each field that any row uses; format 1's columns always stand.

    With `every_field`, the others stand empty, to be filled in.
    """
    names = _written_names(product)
    parts, ids = product.components, names["component"]
    columns = _columns(Component, parts, names, "component", every_field)
    if any(len(str(text)) > MAX_CELL_TEXT for text in columns["after"]):
        del columns["after"]
    yield Page("Components", _by_plant(columns, [part.plants for part in parts], names))
    if "after" not in columns:
        arcs = [[ids[before], ids[part.id]] for part in parts for before in part.after]
        yield Page("Precedence", [["from", "to"], *arcs])
    for field in BY_PLANT_TABLES.values():
        amounts = {part.id: getattr(part, field.name) for part in parts}
        if varying := {ids[key]: row for key, row in amounts.items() if isinstance(row, Mapping)}:
            yield Page(field.title, _by_plant({"id": [*varying]}, [*varying.values()], names))
    columns = _columns(Plant, product.plants, names, "plant", every_field)
    for field in PLANT_COLUMNS if every_field else ():
        columns.setdefault(field.name, [None] * len(product.plants))
    yield Page("Plants", _rows(list(columns), list(columns.values())))
    for field in _TRANSPORT_FIRST:
        table = getattr(product, field.name)
        if isinstance(field.type, FromTo) and isinstance(table, Mapping):
            yield Page(field.sheet, _matrix(table, names[field.type.of]))
    yield Page("Product", [["Setting", "Value"], *_settings(product, names, every_field)])


def written_ids(ids: Iterable[str]) -> dict[str, str]:
    """Each id as a cell must hold it to be read back as that id and no other."""
    distinct = list(dict.fromkeys(ids))
    alike = Counter(map(spelling, distinct))

    def is_plain(key: str) -> bool:
        keyword = is_nothing(key) or is_total(key) or is_unit(key) or _is_label(key)
        retyped = label(key) != key or alike[spelling(key)] > 1 or _SEPARATORS.search(key)
        return survives(key) and not keyword and not retyped

    return {key: key if is_plain(key) else quote(key) for key in distinct}


def _is_label(text: str) -> bool:
    heads_column = any(rank_for(field, text) is not None for field in COMPONENT_COLUMNS)
    return bool(
        heads_column or claim_of(text) or setting_of(text) or topic_of(text) or direction_of(text)
    )


def _text(text: str | None) -> str | None:
    return quote(text) if text and (not survives(text) or _is_label(text)) else text


def _written_names(product: Product) -> _Names:
    parts = product.components
    return {
        "component": written_ids(part.id for part in parts),
        "plant": written_ids(plant.id for plant in product.plants),
        "tool": _class_names(product.tool_change_cost, (part.tool for part in parts)),
        "setup": _class_names(product.setup_change_cost, (part.setup for part in parts)),
    }


def _class_names(rule: float | ChangeTable, used: Iterable[str | None]) -> dict[str, str]:
    table = rule if isinstance(rule, Mapping) else {}
    spare = set().union(*table.values()) - table.keys()
    return written_ids([*filter(None, used), *table, *sorted(spare)])


def _columns(
    record: type, members: Sequence[Plant | Component], names: _Names, noun: str, every_field: bool
) -> dict[str, list[Value]]:
    columns = {}
    for field in fields_of(record):
        if field.name != "plants" and (
            every_field or field.since == 1 or any(map(field.is_set, members))
        ):
            columns[field.name] = [_cell(field, member, names, noun) for member in members]
    return columns


def _cell(field: Field, record: object, names: _Names, noun: str = "") -> Value:
    """`noun` says what the record is, for its own id."""
    value = getattr(record, field.name)
    if isinstance(value, Mapping) or not field.is_set(record):
        return None
    match field.type:
        case Ids(of=of):
            return "; ".join(names[of][name] for name in value)
        case Id(of=of) if of or noun:
            return names[of or noun].get(value)
        case _:
            return _text(value) if isinstance(value, str) else value


def _by_plant(
    columns: dict[str, list[Value]], amounts: list[Mapping[str, float]], names: _Names
) -> list[list[Value]]:
    """These columns, and then one for each plant."""
    at_plants: list[list[Value]] = [[row.get(at) for row in amounts] for at in names["plant"]]
    return _rows([*columns, *names["plant"].values()], [*columns.values(), *at_plants])


def _rows(headers: list[str], columns: list[list[Value]]) -> list[list[Value]]:
    return [[*headers], *map(list, zip(*columns, strict=True))]


def _settings(product: Product, names: _Names, every_field: bool) -> Iterator[list[Value]]:
    def stands(field: Field) -> bool:
        return field.is_set(product) or (every_field and field.name in FACTORY_SETTINGS)

    for field in fields_of(Product):
        if not isinstance(field.type, Records | FromTo) and stands(field):
            yield [field.title, _cell(field, product, names)]
    costs = {cost for part in product.components for cost in part.plants.values()}
    if 0 in costs or costs == {1}:
        yield ["Zero means", "free"]
    for field in _TRANSPORT_FIRST:
        flat = getattr(product, field.name)
        if not isinstance(flat, Mapping) and (field.since == 1 or stands(field)):
            yield [field.title, flat]
    for rate in LANE_RATES if every_field else ():
        yield [rate.title]
    yield ["Format version", FORMAT_VERSION if every_field else product_version(product)]


def _matrix(table: ChangeTable, names: dict[str, str]) -> list[list[Value]]:
    rows: list[list[Value]] = [[MATRIX_CORNER, *names.values()]]
    for old, written in names.items():
        costs = {new: NO_LANE if cost is None else cost for new, cost in table.get(old, {}).items()}
        rows.append([written, *map(costs.get, names)])
    return rows
