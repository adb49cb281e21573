"""Derives capabilities and operation costs from the steps' minutes and the plants' rates."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Code, Place, listed
from plantweave.domain.schema import Field, fields_of, phrases, read_fields
from plantweave.domain.value_types import Amount, Ids
from plantweave.formats.wording import counted

Document = dict[str, Any]

STAND_IN_PLANT = "1"
NO_COSTS = "No plant and no cost is known, so one plant assembles everything for nothing."


@dataclass(frozen=True, kw_only=True)
class Shop:
    """What a plant charges, and what it can do. With `tools` None, it can do every step."""

    hourly_rate: Annotated[
        float | None,
        Field(
            Amount("hourly rate"),
            "Hourly rate",
            "What an hour of its work costs. With the minutes, it gives the operation costs.",
            headers=phrases(
                "hourly rate, rate, rate per hour, hour rate, cost per hour, hourly cost, per hour",
                "labour rate, labor rate, labour cost per hour, labor cost per hour, wage",
                "hourly wage, stundensatz, taux horaire, tarifa por hora, costo orario, 时薪",
                "costo por hora, coste por hora, custo por hora, coût horaire, uurtarief, 小时费率",
                "machine rate, shop rate, rate per minute, cost per minute",
            ),
        ),
    ] = None
    tools: Annotated[
        Sequence[str] | None,
        Field(
            Ids("tool", "tool"),
            "Tools",
            "The tools or processes that it has. If no plant lists any, each has all.",
            headers=phrases(
                "tools, processes, process, capabilities, capability, equipment, machines, skills",
                "available tools, tools available, tools and processes, werkzeuge, verfahren",
                "work centres, work centers, prozesse, procédés, outils, procesos, herramientas",
                "processos, 工艺, 设备",
            ),
        ),
    ] = None

    def has(self, tool: str | None) -> bool:
        """A step with no tool can be done anywhere."""
        return not tool or self.tools is None or tool.casefold() in map(str.casefold, self.tools)


def derive_costs(
    document: Mapping[str, Any],
    shops: Mapping[str, Shop],
    *,
    default_minutes: float | None = None,
    default_hourly_rate: float | None = None,
    allowed: Mapping[str, Collection[str]] | None = None,
    own_rates: Mapping[str, Mapping[str, float]] | None = None,
) -> Document:
    """A copy of a product document, in which a step costs its minutes at each plant's rate.

    A plant can do a step if it has the step's tool. `allowed` may instead name a step's plants,
    and `own_rates` what they charge for an hour of that step.
    A cost that the document gives wins. Plants that it lacks are added, and take the place of the
    stand-in where it `lacks_costs`. Each default that is used becomes one of its assumptions.
    Raises InvalidInput for a wrong number, and for a step that is left with no plant.
    """
    read = Checker()
    product = _without_stand_in(document) if lacks_costs(document) else dict(document)
    listed_ids = {plant["id"] for plant in product.get("plants", ())}
    added = [{"id": plant} for plant in shops if plant not in listed_ids]
    product["plants"] = [*product.get("plants", ()), *added]
    if default_minutes is not None:
        read.cost(default_minutes, Place().field("default_minutes"), "time")
    if default_hourly_rate is not None:
        read.cost(default_hourly_rate, Place().field("default_hourly_rate"), "hourly rate")
    for plant, shop in shops.items():
        read_fields(read, fields_of(Shop), vars(shop), Place(f"plant {plant}", (plant,)))
    read.raise_any()

    unrated = [plant for plant, shop in shops.items() if shop.hourly_rate is None]
    rates = {
        plant: rate
        for plant, shop in shops.items()
        if (rate := default_hourly_rate if plant in unrated else shop.hourly_rate) is not None
    }
    parts = [dict(part) for part in product.get("components", ())]
    untimed = [part for part in parts if part.get("minutes") is None and not part.get("plants")]
    if default_minutes is not None and untimed:
        for part in untimed:
            part["minutes"] = default_minutes
        names = listed([part["id"] for part in untimed], 5)
        steps = counted(len(untimed), "step")
        assume(product, f"{default_minutes:g} min a piece was assumed for {steps}: {names}.")
    if default_hourly_rate is not None and unrated:
        assume(product, rate_assumed(default_hourly_rate, unrated))

    for index, part in enumerate(parts):
        able = (allowed or {}).get(part["id"])
        if able is None:
            able = [plant for plant in rates if shops[plant].has(part.get("tool"))]
        charged = rates | dict(own_rates.get(part["id"], {})) if own_rates else rates
        part["plants"] = _costs(part.get("minutes"), able, charged) | (part.get("plants") or {})
        if not part["plants"]:
            _explain(read, Place(f"component {part['id']}", ("components", index)), part, rates)
    read.raise_any()
    if product.get("format_version") == 1:
        del product["format_version"]
    return product | {"components": parts}


def rate_assumed(rate: float, plants: Sequence[str]) -> str:
    return f"{rate:g} an hour was assumed at {listed(plants)}."


def rates_behind(document: Mapping[str, Any]) -> dict[str, float]:
    """Each plant's hourly rate, where most of its timed steps cost what one rate gives.

    A product stores costs and no rates. One cost alone shows a rate only beside a plant that has
    several to agree.
    """
    seen: dict[str, Counter[float]] = defaultdict(Counter)
    for part in document.get("components", ()):
        for plant in part.get("plants") or ():
            if rate := rate_of(part, plant):
                seen[plant][rate] += 1
    usual = {plant: counts.most_common(1)[0] for plant, counts in seen.items()}
    agreed = {plant: n for plant, (_, n) in usual.items() if 2 * n > seen[plant].total()}
    return (
        {plant: usual[plant][0] for plant in agreed} if max(agreed.values(), default=0) > 1 else {}
    )


def rate_of(part: Mapping[str, Any], plant: str) -> float | None:
    """What an hour of a step costs at a plant, if it has both a cost and a time there."""
    cost, minutes = part["plants"].get(plant), part.get("minutes")
    minutes = minutes.get(plant) if isinstance(minutes, Mapping) else minutes
    if isinstance(cost, int | float) and isinstance(minutes, int | float) and minutes:
        return float(f"{60 * cost / minutes:.9g}")
    return None


def lacks_costs(document: Mapping[str, Any]) -> bool:
    """Whether the product's only plant and its costs of 0 merely stand in for real ones."""
    return NO_COSTS in _assumptions(document)


def assume(document: Document, sentence: str) -> None:
    """Add a line to a document's assumptions."""
    lines = [*_assumptions(document), " ".join(sentence.split())]
    document["assumptions"] = "\n".join(dict.fromkeys(lines))


def _assumptions(document: Mapping[str, Any]) -> list[str]:
    return str(document.get("assumptions") or "").splitlines()


def _without_stand_in(document: Mapping[str, Any]) -> Document:
    """A cost that has since been typed in stays, and then so does the plant."""
    parts = []
    for part in document.get("components", ()):
        costs = (part.get("plants") or {}).items()
        parts.append(part | {"plants": {at: c for at, c in costs if c or at != STAND_IN_PLANT}})
    in_use = any(STAND_IN_PLANT in part["plants"] for part in parts)
    plants = [p for p in document.get("plants", ()) if in_use or p != {"id": STAND_IN_PLANT}]
    product = {**document, "plants": plants, "components": parts}
    del product["assumptions"]
    for sentence in _assumptions(document):
        if sentence != NO_COSTS:
            assume(product, sentence)
    return product


def _costs(minutes: Any, plants: Collection[str], rates: Mapping[str, float]) -> dict[str, float]:
    times = minutes if isinstance(minutes, Mapping) else dict.fromkeys(plants, minutes)
    return {
        plant: float(f"{times[plant] * rates[plant] / 60:.12g}")
        for plant in plants
        if plant in rates and isinstance(times.get(plant), int | float)
    }


def _explain(read: Checker, place: Place, part: Document, rates: Mapping[str, float]) -> None:
    if not isinstance(part.get("minutes"), int | float | Mapping):
        read.add(place.field("minutes"), "are missing, and no cost is given", Code.MISSING)
    elif rates:
        cause = f"no plant with an hourly rate has its {part.get('tool') or 'tool or process'}"
        read.add(place.inner("plants"), cause, Code.NOT_CAPABLE)
    else:
        read.add(place.inner("plants"), "no plant that can do it has an hourly rate", Code.MISSING)
