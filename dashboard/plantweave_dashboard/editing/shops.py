"""The form of hourly rates and tools, from which operation costs are worked out."""

from collections.abc import Sequence
from dataclasses import replace

from plantweave import Component, Fault, InvalidInput, Product
from plantweave.domain.faults import Code, Faults, Place
from plantweave.domain.schema import field_of
from plantweave.formats.hourly_rates import STAND_IN_PLANT, Shop, derive_costs, lacks_costs
from plantweave_dashboard.editing.grid import Column, Grid, Row, filled
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.editing.sections import locate
from plantweave_dashboard.names import Document

RATE, TOOLS = field_of(Shop, "hourly_rate"), field_of(Shop, "tools")
TRANSPORT = field_of(Product, "transport_cost")
TITLES = {
    "default_minutes": "Minutes to assume where a step has none",
    "default_hourly_rate": "Hourly rate to assume where a plant has none",
    TRANSPORT.name: "Cost of a shipment between two plants",
}
_COLUMNS = (
    Column("plant", "Plant", help="One that the product lacks is added."),
    Column(RATE.name, RATE.heading, "number", help=RATE.help),
    Column(TOOLS.name, "Tools that it has; empty for all", help="With commas or semicolons."),
)


def empty_form(product: Document) -> Document:
    """A row for each of the product's plants."""
    ids = [plant["id"] for plant in product["plants"]]
    stand_ins = [STAND_IN_PLANT] if lacks_costs(product) else []
    return {"shops": [{"plant": id} for id in ids if id not in stand_ins]}


def shops_grid(form: Document) -> Grid:
    def write(rows: Sequence[Row]) -> Document:
        return {"shops": [row.cells for row in rows]}

    return Grid(_COLUMNS, form["shops"], write)


def tools_needed(product: Document) -> list[str]:
    return sorted({tool for part in product["components"] if (tool := part.get("tool"))})


def with_costs(product: Document, form: Document) -> Document:
    """The product with the costs that the form gives. Raises InvalidInput, in the editor's words.

    With the form's "again", a timed step's costs at the plants that have a rate are replaced.
    """
    shops, numbers = _read(form, tools_needed(product))
    transport = numbers.pop(TRANSPORT.name, None)
    if transport is not None and not isinstance(product.get(TRANSPORT.name), dict):
        product = product | {TRANSPORT.name: transport}
    if form.get("again"):
        has_default = "default_hourly_rate" in numbers
        rated = {id for id, shop in shops.items() if has_default or shop.hourly_rate is not None}
        parts = [_without_costs(part, rated) for part in product["components"]]
        product = product | {"components": parts}
    try:
        return derive_costs(product, shops, **numbers)
    except InvalidInput as error:
        raise InvalidInput(_explained(error.faults, product)) from None


def changed_costs(before: Document, after: Document) -> int:
    """How many costs are new or other."""
    pairs = zip(before["components"], after["components"], strict=True)
    return sum(len(new["plants"].items() - old.get("plants", {}).items()) for old, new in pairs)


def _read(form: Document, needed: Sequence[str]) -> tuple[dict[str, Shop], Document]:
    faults = Faults()
    shops: dict[str, Shop] = {}
    for number, row in enumerate(form["shops"], 1):
        id, rate = (row.get("plant") or "").strip(), row.get(RATE.name)
        label = f"Row {number} ({id})" if id else f"Row {number}"
        if not id or id in shops:
            faults.add(f"{label}, Plant", "has a row already" if id else "is empty")
        if filled(rate) and (fault := number_fault(rate, 0)):
            faults.add(f"{label}, {RATE.heading}", fault)
        tools = _tools_in(row.get(TOOLS.name) or "")
        for tool in tools:
            if tool.casefold() not in map(str.casefold, needed):
                faults.unknown(Place(f"{label}, {TOOLS.heading}"), "tool", tool, needed)
        shops.setdefault(id, Shop(hourly_rate=rate, tools=tools or None))
    numbers = {name: form[name] for name in TITLES if filled(form.get(name))}
    for name, typed in numbers.items():
        if fault := number_fault(typed, 0):
            faults.add(TITLES[name], fault)
    if not shops:
        faults.add("Plant", "give at least one, in the table", Code.MISSING)
    elif "default_hourly_rate" not in numbers and all(
        shop.hourly_rate is None for shop in shops.values()
    ):
        faults.add(RATE.heading, "give one for a plant, or one to assume", Code.MISSING)
    faults.raise_any()
    return shops, numbers


def _tools_in(text: str) -> list[str]:
    """Semicolons let a tool's name have a comma."""
    return list(filter(None, map(str.strip, text.split(";" if ";" in text else ","))))


def _without_costs(part: Document, plants: set[str]) -> Document:
    minutes = part.get("minutes")
    timed = minutes.keys() if isinstance(minutes, dict) else plants if filled(minutes) else set()
    costs = part.get("plants", {}).items()
    return part | {"plants": {at: cost for at, cost in costs if at not in plants & timed}}


def _explained(faults: Sequence[Fault], product: Document) -> list[Fault]:
    """The steps that lack minutes are one fault, and each other one is placed in its table."""
    minutes = field_of(Component, "minutes").name
    untimed = [fault for fault in faults if fault.path[-1:] == (minutes,)]
    explained = []
    if untimed:
        cause = f"is needed for {len(untimed):,} of the steps, unless you type theirs under Minutes"
        explained.append(replace(untimed[0], place=TITLES["default_minutes"], message=cause))
    for fault in faults:
        if fault not in untimed:
            found = locate(fault, product)
            explained.append(replace(fault, place="", message=found.text) if found else fault)
    return explained
