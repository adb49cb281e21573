"""The sections of the product editor, which follow from the declared fields.

Also the way from a fault's path to its section and cell.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from plantweave import Component, Fault, Plant, Product
from plantweave.domain.faults import Code, Path
from plantweave.domain.schema import Field, field_of, fields_of
from plantweave.domain.value_types import ByPlant, FromTo, Id, Ids, Records, Text
from plantweave_dashboard.editing.amounts import EVERY_PLANT, column_key, table_ends
from plantweave_dashboard.editing.grid import Focus
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.editing.structure import arcs, cycle_arcs, shown_fields
from plantweave_dashboard.editing.subassemblies import ancestors
from plantweave_dashboard.names import Document, Names

PRECEDENCE = "Precedence"
CAPABILITIES = "Capabilities and costs"
SUBASSEMBLIES = "Subassemblies"
RATES = "Costs from rates"
LANES = "Lanes from rates"
PRODUCT = "Product"


class Location(NamedTuple):
    """Where a fault is mended, and the fault as the editor words it."""

    section: str
    focus: Focus | None
    text: str


def sections(product: Document, every: bool = False) -> dict[str, Field | None]:
    """Each section's title, and the field that it edits, if it is of one field.

    Unless `every` one is wanted, the factory model's are left out where the product has no use
    for them. PRODUCT has the product's plain fields.
    """
    of_components = shown_fields(Component, product["components"], every)
    of_product = shown_fields(Product, [product], every)
    of_plants = shown_fields(Plant, product["plants"], every)
    is_factory = any(field.since > 1 for field in (*of_components, *of_product, *of_plants))
    by_plant = fields_of(Component) if is_factory else of_components

    def tables(fields: Sequence[Field], value_type: type) -> dict[str, Field | None]:
        return {_section_of(one): one for one in fields if isinstance(one.type, value_type)}

    return {
        **tables([field_of(Product, "components"), field_of(Product, "plants")], Records),
        **tables(of_components, Ids),
        **({SUBASSEMBLIES: None} if is_factory else {}),
        **tables([field_of(Component, "plants"), *by_plant], ByPlant),
        **({RATES: None} if is_factory else {}),
        **tables(of_product, FromTo),
        **({LANES: None} if is_factory else {}),
        PRODUCT: None,
    }


def is_hidden(fault: Fault, product: Document) -> bool:
    """Whether the fault is of a field that the product does not use, such as a missing volume."""
    record: type
    match fault.path:
        case ("components" | "plants" as records, int(), str(name), *_):
            record, entries = Component if records == "components" else Plant, product[records]
        case (str(name), *_):
            record, entries = Product, [product]
        case _:
            return False
    return name not in {field.name for field in shown_fields(record, entries)}


def costs_of_zero(product: Document) -> list[str]:
    """The sections of the change costs that are 0, as they are until one is given."""
    costs = (field for field in _declared(Product, FromTo) if field.default == 0)
    return [_section_of(field) for field in costs if product.get(field.name, 0) in (0, {})]


def charges_for_staying(product: Document) -> Iterator[Fault]:
    """Amounts on the diagonal of a from-to table, which a save would drop without a word."""
    for field in _declared(Product, FromTo):
        table = product.get(field.name)
        for end, row in table.items() if isinstance(table, dict) else ():
            if row.get(end):
                message = "staying is free, so leave this cell empty"
                yield Fault(field.title, message, Code.OUT_OF_RANGE, (field.name, end, end))


def locate(fault: Fault, product: Document) -> Location | None:
    """None for a fault that is in no section, such as an unknown field."""
    declared = {field.name: field for field in fields_of(Product)}
    if not fault.path or fault.path[0] not in declared:
        return None
    field, inner = declared[str(fault.path[0])], fault.path[1:]
    if isinstance(field.type, Records) and inner:
        section, focus, labels = _in_record(product, field, inner)
    elif isinstance(field.type, FromTo) and inner:
        section, focus, labels = _in_from_to(product, field, inner)
    elif isinstance(field.type, Records | FromTo):
        section, focus, labels = _section_of(field), None, []
    else:
        section, focus, labels = PRODUCT, None, [field.heading]
    return Location(section, focus, f"{', '.join([section, *labels])}: {_cause(fault, product)}")


def fits_tables(document: Document) -> bool:
    """Whether a faulty product still has the shape that the tables show."""
    return _has_shape(document, Product)


_Cell = tuple[str, Focus | None, list[str]]
"""A section, the place in it, and the labels of that row and column."""


def _in_record(product: Document, records: Field, path: Path) -> _Cell:
    row = int(path[0])
    id = product[records.name][row]["id"]
    label = f"row {row + 1} ({id})" if id else f"row {row + 1}"
    record = Component if records.name == "components" else Plant
    field = next((field for field in fields_of(record) if (field.name,) == path[1:2]), None)
    if field is None:
        return _section_of(records), Focus(row), [label]
    if isinstance(field.type, Ids):
        return _in_precedence(product, id)
    if not isinstance(field.type, ByPlant):
        return _section_of(records), Focus(row, field.name), [label, field.heading]
    if len(path) > 2:
        plant = str(path[2])
        labels = [label, Names(product).plant(plant)]
        return _section_of(field), Focus(row, column_key(plant)), labels
    return _section_of(field), Focus(row, EVERY_PLANT.key), [label]


def _in_precedence(product: Document, component: str) -> _Cell:
    """The component's link from one that is unknown or of another assembly, or that in a cycle."""
    known, cycle = Names(product).components, cycle_arcs(product)
    links = [(row, first) for row, (first, then) in enumerate(arcs(product)) if then == component]
    wrong = [row for row, first in links if first not in known]
    wrong += [
        row
        for row, first in links
        if first in known
        and known[first].get("into") != known[component].get("into")
        and component not in ancestors(product, first)
    ]
    wrong += [row for row, first in links if (first, component) in cycle]
    if not wrong:
        return PRECEDENCE, None, [component]
    return PRECEDENCE, Focus(wrong[0], "first"), [f"row {wrong[0] + 1} ({component})"]


def _in_from_to(product: Document, field: Field, path: Path) -> _Cell:
    origin = str(path[0])
    row = table_ends(product, field).index(origin)
    if len(path) == 1:
        return _section_of(field), None, [origin]
    return _section_of(field), Focus(row, column_key(str(path[1]))), [f"{origin} to {path[1]}"]


def _cause(fault: Fault, product: Document) -> str:
    """Text where a number is wanted is explained as typing, and not as JSON."""
    value: Any = product
    with suppress(LookupError, TypeError):
        for step in fault.path:
            value = value[step]
        if fault.code == Code.WRONG_TYPE and isinstance(value, str):
            return number_fault(value) or fault.message
    if fault.code == Code.MISSING and isinstance(
        field_of(Product, str(fault.path[0])).type, FromTo
    ):
        return "is empty"
    return fault.message


def _section_of(field: Field) -> str:
    if isinstance(field.type, Ids):
        return PRECEDENCE
    if isinstance(field.type, ByPlant) and field.name == "plants":
        return CAPABILITIES
    return field.sheet or field.heading


def _declared(record: type, value_type: type) -> list[Field]:
    return [field for field in fields_of(record) if isinstance(field.type, value_type)]


def _has_shape(document: Any, record: type) -> bool:
    """Numbers are not looked at: a cell shows a wrong one as text."""
    if not isinstance(document, dict):
        return False
    for field in fields_of(record):
        value = document.get(field.name)
        match field.type:
            case Records(record=inner):
                fits = isinstance(value, list) and all(
                    _has_shape(entry, inner) and isinstance(entry.get("id"), str) for entry in value
                )
            case _ if field.name not in document:
                fits = True
            case Text() | Id():
                fits = isinstance(value, str | None)
            case Ids():
                fits = isinstance(value, list) and all(isinstance(id, str) for id in value)
            case ByPlant(or_one=False):
                fits = isinstance(value, dict)
            case FromTo() if isinstance(value, dict):
                fits = all(isinstance(row, dict) for row in value.values())
            case _:
                fits = True
        if not fits:
            return False
    return True
