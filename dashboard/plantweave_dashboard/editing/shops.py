"""The form of hourly rates and tools, from which operation costs are worked out."""

import math
from collections.abc import Collection, Mapping, Sequence

from plantweave import Component, Fault, InvalidInput, Product
from plantweave.domain.faults import Code, Faults, Place
from plantweave.domain.schema import field_of
from plantweave.formats.hourly_rates import (
    STAND_IN_PLANT,
    Shop,
    derive_costs,
    lacks_costs,
    rate_assumed,
    rate_of,
    rates_behind,
)
from plantweave_dashboard.editing.grid import Column, Grid, Row, filled
from plantweave_dashboard.editing.numbers import number_fault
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
    """A row for each of the product's plants, with the rate and the tools that its costs show."""
    stand_ins = [STAND_IN_PLANT] if lacks_costs(product) else []
    rates, needed = rates_behind(product), tools_needed(product)
    assumed, rows = _assumed_rates(product, rates), []
    for id in (plant["id"] for plant in product["plants"] if plant["id"] not in stand_ins):
        row: Document = {"plant": id}
        if id in rates and id not in assumed:
            row[RATE.name] = rates[id]
        if id in rates and (tools := _tools_used_at(product, id)) not in ([], needed):
            row[TOOLS.name] = "; ".join(tools) + (";" if "," in "".join(tools) else "")
        rows.append(row)
    default = {"default_hourly_rate": next(iter(assumed.values()))} if assumed else {}
    return {"shops": rows} | default


def rates_given(form: Document) -> dict[str, float]:
    """Those of a form that has been used, to be kept in it as "used"."""
    rates = {row["plant"].strip(): row.get(RATE.name) for row in form["shops"]}
    default = form.get("default_hourly_rate")
    rates = {id: rate if filled(rate) else default for id, rate in rates.items()}
    return {id: rate for id, rate in rates.items() if filled(rate)}


def shops_grid(form: Document) -> Grid:
    def write(rows: Sequence[Row]) -> Document:
        return {"shops": [row.cells for row in rows]}

    return Grid(_COLUMNS, form["shops"], write)


def tools_needed(product: Document) -> list[str]:
    return sorted({tool for part in product["components"] if (tool := part.get("tool"))})


def with_costs(product: Document, form: Document) -> Document:
    """The product with the costs that the form gives. Raises InvalidInput, in the editor's words.

    A cost that an earlier rate gave follows the new one. Any other was given outright and stays,
    unless the form says "again": then every timed step's is replaced.
    """
    shops, numbers = _read(form, tools_needed(product))
    transport = numbers.pop(TRANSPORT.name, None)
    if transport is not None and not isinstance(product.get(TRANSPORT.name), dict):
        product = product | {TRANSPORT.name: transport}
    earlier = form.get("used", {}) | rates_behind(product)
    earlier = {id: rate for id, rate in earlier.items() if id in rates_given(form)}
    if form.get("again"):
        allowed, replaced = None, dict.fromkeys(rates_given(form))
    else:
        allowed, replaced = _plants_by_step(product, shops, earlier), dict(earlier)
    parts = [_without_costs(part, replaced) for part in product["components"]]
    cleared = _without_assumed_rates(product, earlier) | {"components": parts}
    try:
        return derive_costs(cleared, shops, allowed=allowed, **numbers)
    except InvalidInput as error:
        raise InvalidInput(_explained(error.faults)) from None


def changed_costs(before: Document, after: Document) -> int:
    """How many costs are new or other, and failing that how many have gone."""
    pairs = zip(before["components"], after["components"], strict=True)
    costs = [(old.get("plants", {}).items(), new["plants"].items()) for old, new in pairs]
    return sum(len(new - old) for old, new in costs) or sum(len(old - new) for old, new in costs)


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


def _tools_used_at(product: Document, plant: str) -> list[str]:
    parts = [part for part in product["components"] if plant in part.get("plants", ())]
    return tools_needed({"components": parts})


def _plants_by_step(
    product: Document, shops: Mapping[str, Shop], rated_before: Collection[str]
) -> dict[str, list[str]]:
    """Those with its tool. A plant that had the tool, and could not do the step, still cannot."""
    had = {id: {None, "", *_tools_used_at(product, id)} for id in rated_before}

    def can_do(id: str, part: Document) -> bool:
        costs, tool = part.get("plants"), part.get("tool")
        return shops[id].has(tool) and (not costs or id in costs or tool not in had.get(id, ()))

    return {part["id"]: [id for id in shops if can_do(id, part)] for part in product["components"]}


def _without_costs(part: Document, rates: Mapping[str, float | None]) -> Document:
    """Those that these plants' rates gave. Where a rate is None, any cost of a timed step."""

    def stays(plant: str) -> bool:
        if plant not in rates or (own := rate_of(part, plant)) is None:
            return True
        return (rate := rates[plant]) is not None and not math.isclose(own, rate, rel_tol=1e-8)

    return part | {"plants": {at: cost for at, cost in part.get("plants", {}).items() if stays(at)}}


def _assumed_rates(product: Document, rates: Mapping[str, float]) -> dict[str, float]:
    """Those of the rates that the product marks as assumed."""
    lines = (product.get("assumptions") or "").splitlines()
    for rate in set(rates.values()):
        plants = [plant["id"] for plant in product["plants"] if rates.get(plant["id"]) == rate]
        if rate_assumed(rate, plants) in lines:
            return dict.fromkeys(plants, rate)
    return {}


def _without_assumed_rates(product: Document, rates: Mapping[str, float]) -> Document:
    """A rate that is still assumed is marked again when the costs are worked out."""
    if not (assumed := _assumed_rates(product, rates)):
        return product
    outdated = rate_assumed(next(iter(assumed.values())), list(assumed))
    lines = [line for line in product["assumptions"].splitlines() if line != outdated]
    others = {name: value for name, value in product.items() if name != "assumptions"}
    return others | {"assumptions": "\n".join(lines)} if lines else others


def _explained(faults: Sequence[Fault]) -> list[Fault]:
    """The steps that lack minutes are one fault."""
    minutes = field_of(Component, "minutes").name
    untimed = [fault for fault in faults if fault.path[-1:] == (minutes,)]
    others = [fault for fault in faults if fault not in untimed]
    if not untimed:
        return others
    cause = f"is needed for {len(untimed):,} of the steps, unless you type theirs under Minutes"
    return [Fault(TITLES["default_minutes"], cause, Code.MISSING), *others]
