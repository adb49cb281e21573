"""How one plan differs from another."""

from dataclasses import dataclass

from plantweave.domain.plan import Costs, Plan, charged, minus


@dataclass(frozen=True)
class Move:
    """A component that two plans assemble at different plants. Positions count from 1."""

    component: str
    from_plant: str
    to_plant: str
    from_position: int
    to_position: int


@dataclass(frozen=True)
class Comparison:
    """Differences are the second plan's cost minus the first's, so a saving is negative."""

    difference: Costs
    total_difference: float
    moved: tuple[Move, ...]
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]
    same_order: bool


def compare_plans(first: Plan, second: Plan) -> Comparison:
    """Compare any two plans, even of different revisions. Moves are in the second's order."""
    old, new = _placements(first), _placements(second)
    kinds = charged(first.costs) | charged(second.costs)
    changes = {
        kind: minus(getattr(second.costs, kind), getattr(first.costs, kind)) for kind in kinds
    }
    return Comparison(
        difference=Costs(**changes),
        total_difference=minus(second.total_cost, first.total_cost),
        moved=tuple(
            Move(component, old[component][1], plant, old[component][0], position)
            for component, (position, plant) in new.items()
            if component in old and old[component][1] != plant
        ),
        only_in_first=tuple(component for component in old if component not in new),
        only_in_second=tuple(component for component in new if component not in old),
        same_order=_orders(first) == _orders(second),
    )


def _placements(plan: Plan) -> dict[str, tuple[int, str]]:
    return {step.component: (position, step.plant) for position, step in enumerate(plan.steps, 1)}


def _orders(plan: Plan) -> dict[str | None, list[str]]:
    """Each assembly's own order; how assemblies interleave means nothing."""
    orders: dict[str | None, list[str]] = {}
    for component, _ in plan.steps:
        orders.setdefault(plan.into.get(component), []).append(component)
    return orders
