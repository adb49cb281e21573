"""A plan as lines of text."""

from collections.abc import Callable, Iterator
from itertools import count

from plantweave.domain.faults import listed
from plantweave.domain.plan import COST_TITLES, Plan, charged
from plantweave.domain.product import Product
from plantweave.domain.scenario import Scenario
from plantweave.formats.about import About
from plantweave.formats.wording import (
    counted,
    floored,
    money,
    quality,
    rounded,
    shipping,
    tenths,
    titled,
)

_STOPS = {
    "time_limit": "stopped at the time limit",
    "iterations": "stopped after its iterations",
    "stall_time": "stopped when it no longer improved",
    "target_gap": "stopped within the target gap",
    "cancelled": "stopped on request",
}


def plan_lines(
    product: Product, plan: Plan, about: About | None = None, scenario: Scenario | None = None
) -> Iterator[str]:
    """The steps by assembly and plant, the costs and, for a solver's plan, the bound and status."""
    from plantweave.cli.factory_display import factory_lines
    from plantweave.formats.factory_plan import PERIOD_COST, FactoryPlan, is_factory_plan

    yield f"{product.name or product.id}: {counted(len(plan.steps), 'step')}, {shipping(plan)}"
    factory = FactoryPlan(product, plan, scenario)
    is_factory = is_factory_plan(product, plan)
    written = rounded if is_factory else money
    if is_factory:
        yield from factory_lines(factory)
    else:
        yield from _visit_lines(product, plan)
    yield from _position_lines(product, plan)
    yield from _alternative_lines(plan, written)
    if factory.assumptions:
        yield from ("", "Assumptions", *(f"  {line}" for line in factory.assumptions))
    yield ""
    amounts = {COST_TITLES[kind]: written(amount) for kind, amount in charged(plan.costs).items()}
    amounts["Total cost"] = written(plan.total_cost)
    solved = bool(plan.found_by or plan.stopped_by or plan.status == "optimal")
    if solved:
        amounts["Lower bound"] = floored(plan) if is_factory else money(plan.lower_bound)
    for title, figure in factory.figures().items():
        amounts[title] = rounded(figure) if title == PERIOD_COST else tenths(figure)
    width = max(len(amount.partition(".")[0]) for amount in amounts.values())
    for title, amount in amounts.items():
        whole, point, decimals = amount.partition(".")
        yield f"{title:<15}{whole:>{width}}{point}{decimals}"
    yield f"{'Status':<15}{plan.status}: {quality(plan) if solved else 'it breaks no rule'}"
    if plan.found_by:
        stop = _STOPS.get(plan.stopped_by)
        yield f"{'Found by':<15}{plan.found_by}" + (f"; {stop}" if stop else "")
    if about and about.has_scenario:
        yield f"{'Scenario':<15}" + ": ".join(filter(None, [about.scenario_name, about.changes]))


def _visit_lines(product: Product, plan: Plan) -> Iterator[str]:
    plant_names = {plant.id: plant.name for plant in product.plants}
    names = {part.id: part.name or "" for part in product.components}
    width = min(24, max(map(len, names)))
    numbers = count(1)
    for visit in plan.visits:
        yield ""
        yield f"At {titled(visit.plant, plant_names.get(visit.plant))}"
        for component in visit.components:
            yield f"{next(numbers):>6}  {component:<{width}}  {names.get(component, '')}"


def _alternative_lines(plan: Plan, written: Callable[[float], str]) -> Iterator[str]:
    plants = dict(plan.steps)
    if plan.alternatives:
        yield from ("", "Next best plans")
    for rank, other in enumerate(plan.alternatives, 2):
        moved = [f"{part} at {plant}" for part, plant in other.steps if plants[part] != plant]
        yield f"{rank:>6}  {written(other.total_cost)}, with {listed(moved)}"


def _position_lines(product: Product, plan: Plan) -> Iterator[str]:
    if plan.position is None:
        return
    labels = ["", "S", *(plant.id for plant in product.plants)]
    rows = [[part.id for part in product.components]]
    rows += [[f"{value:.2f}" for value in row] for row in plan.position]
    margin = max(map(len, labels))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    yield from ("", "Position matrix")
    for label, row in zip(labels, rows, strict=True):
        yield "  ".join([label.ljust(margin), *map(str.rjust, row, widths)])
