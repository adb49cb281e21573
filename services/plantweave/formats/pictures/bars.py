"""Pictures made of bars: the cost by kind, each plant's load, and shipments on a timeline."""

import math
from collections.abc import Sequence
from html import escape
from itertools import cycle

from plantweave.domain.plan import COST_TITLES, Costs, Shipment, charged
from plantweave.formats.factory_plan import FactoryPlan, PlantUse
from plantweave.formats.pictures.markup import BETWEEN_FACTS, dot
from plantweave.formats.wording import counted, measured, rounded

_SHIPMENTS_UNFOLDED = 15
_MOST_TICKS = 8
_KIND_COLOURS = ("#4a5d7e", "#7d90b3", "#b3c0d8", "#4f8f8b", "#9a8f80", "#c9a66b", "#8fb996")


def cost_split(costs: Costs) -> str:
    """One bar of the kinds of cost, in muted colours that no plant has."""
    colours = dict(zip(COST_TITLES, cycle(_KIND_COLOURS)))
    parts, keys = "", ""
    for kind, amount in charged(costs).items():
        if amount:
            parts += (
                f'<i style="flex: {amount / costs.total:.4f}; background: {colours[kind]}"></i>'
            )
        keys += f"<span>{dot(colours[kind])}{COST_TITLES[kind]} "
        keys += f"<strong>{rounded(amount)}</strong></span>"
    return f'<div class="split">{parts}</div><div class="keys">{keys}</div>'


def load_bars(factory: FactoryPlan) -> str:
    """Each plant's hours inside its capacity, on one scale. Without hours, its steps."""
    uses = factory.plant_uses()
    sizes = [use.hours if factory.has_hours else use.steps for use in uses]
    longest = max(*sizes, *(use.capacity or 0 for use in uses))
    rows = []
    for use, size in zip(uses, sizes, strict=True):
        colour = factory.colours[use.plant]
        bars = ""
        if use.capacity is not None:
            bars += f'<i class="capacity" style="width: {use.capacity / longest:.2%}"></i>'
        bars += f'<i style="width: {size / longest:.2%}; background: {colour}"></i>'
        name = dot(colour) + escape(factory.plant_name(use.plant))
        name += _facts([use.state or counted(use.steps, "step")])
        figures = _hours(factory, use) + _facts(_fixed_cost(factory, use))
        rows.append(_row(name, bars, figures, "" if use.steps else "idle"))
    return f'<div class="bars">{"".join(rows)}</div>'


def _hours(factory: FactoryPlan, use: PlantUse) -> str:
    if use.capacity is None:
        return measured(use.hours, "hours") if factory.has_hours else ""
    share = "" if use.share is None else f" <strong>{_percent(use.share)}</strong>"
    return f"{measured(use.hours)} of {measured(use.capacity, 'hours')}{share}"


def _percent(share: float) -> str:
    """Rounded down, so that only a full plant has 100%."""
    return f"{math.floor(100 * share + 1e-6)}%"


def _fixed_cost(factory: FactoryPlan, use: PlantUse) -> list[str]:
    if use.fixed is None:
        return []
    each = rounded(use.fixed / (factory.plan.volume or 1))
    return [f"fixed cost {rounded(use.fixed)}", f"{each} a product" if use.steps else "not due"]


def timeline(factory: FactoryPlan) -> str:
    """The critical path, and under it the other shipments that take time, each at its earliest."""
    days = factory.plan.transit_days
    if not days:
        return '<p class="caption">No shipment takes any time.</p>'
    others = [each for each in factory.plan.shipments if each.days and not each.critical]
    others.sort(key=lambda shipment: shipment.start_day or 0)
    caption = (
        f"The critical path takes {measured(days, 'days')}: a join waits for the later of its two "
        "sides. Bought parts are in stock, and assembly itself is not counted."
    )
    markup = f'<p class="caption">{caption}</p>'
    if len(others) <= _SHIPMENTS_UNFOLDED:
        return markup + _timeline(factory, [*factory.critical_path(), *others], days)
    folded = f"<summary>{counted(len(others), 'shipment')} off the critical path</summary>"
    folded += _timeline(factory, others, days)
    return f"{markup}{_timeline(factory, factory.critical_path(), days)}<details>{folded}</details>"


def _timeline(factory: FactoryPlan, shipments: Sequence[Shipment], days: float) -> str:
    tick = _tick(days)
    marks = "".join(
        f'<span style="left: {count * tick / days:.2%}">{measured(count * tick)}</span>'
        for count in range(int(days / tick) + 1)
    )
    rows = [_row(_facts(["Day"]), marks, "", "axis")]
    for shipment in shipments:
        start, length = shipment.start_day or 0, shipment.days or 0
        place = f"left: {start / days:.2%}; width: {length / days:.2%}"
        bar = f'<i style="{place}; background: {factory.colours[shipment.from_plant]}"></i>'
        lane = " \u2192 ".join(map(factory.plant_name, (shipment.from_plant, shipment.to_plant)))
        cargo, taken = escape(factory.cargo(shipment)), measured(length, "days")
        span = f"day {measured(start)} to {measured(start + length)}"
        if shipment.critical:
            cargo, taken = f"<strong>{cargo}</strong>", f"<strong>{taken}</strong> critical"
        state = "" if shipment.critical else "slack"
        rows.append(_row(cargo + _facts([lane]), bar, taken + _facts([span]), state))
    return f'<div class="bars timeline" style="--tick: {tick / days:.3%}">{"".join(rows)}</div>'


def _tick(days: float) -> float:
    """The least round step that parts the days into few enough."""
    power: float = 10.0 ** math.floor(math.log10(days / _MOST_TICKS))
    return next(step * power for step in (1, 2, 5, 10) if days / (step * power) <= _MOST_TICKS)


def _row(name: str, bars: str, figures: str, state: str) -> str:
    cells = {"name": name, "track": bars, "figures": figures}
    spans = "".join(f'<span class="{cell}">{markup}</span>' for cell, markup in cells.items())
    return f'<div class="{state}">{spans}</div>'


def _facts(facts: Sequence[str]) -> str:
    return f'<span class="facts">{escape(BETWEEN_FACTS.join(facts))}</span>'
