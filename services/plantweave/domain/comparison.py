"""How one plan differs from another."""

from bisect import bisect_left
from collections.abc import Sequence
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
        moved=tuple(
            Move(component, old[component][1], plant, old[component][0], position)
            for component, (position, plant) in new.items()
            if component in old and old[component][1] != plant
        ),
        only_in_first=tuple(component for component in old if component not in new),
        only_in_second=tuple(component for component in new if component not in old),
        same_order=_orders(first) == _orders(second),
    )


def out_of_order(first: Plan, second: Plan) -> dict[str, str | None]:
    """The fewest components whose places explain another order within an assembly.

    With each stands the one that it follows in the second plan, or None if it goes in first.
    """
    first_orders = _orders(first)
    follows: dict[str, str | None] = {}
    for assembly, order in _orders(second).items():
        before = dict(zip(order[1:], order, strict=False))
        follows |= {id: before.get(id) for id in reordered(first_orders.get(assembly, []), order)}
    return follows


def reordered(first: Sequence[str], second: Sequence[str]) -> list[str]:
    """The fewest components to move for `first` to be in the order of `second`.

    Those that stay are a longest increasing subsequence of places, found by patience sorting.
    """
    place = {id: index for index, id in enumerate(first)}
    shared = [id for id in second if id in place]
    pile_tops: list[str] = []
    previous: dict[str, str | None] = {}
    for id in shared:
        pile = bisect_left(pile_tops, place[id], key=place.__getitem__)
        previous[id] = pile_tops[pile - 1] if pile else None
        pile_tops[pile : pile + 1] = [id]
    staying = set()
    last = pile_tops[-1] if pile_tops else None
    while last is not None:
        staying.add(last)
        last = previous[last]
    return [id for id in shared if id not in staying]


def _placements(plan: Plan) -> dict[str, tuple[int, str]]:
    return {step.component: (position, step.plant) for position, step in enumerate(plan.steps, 1)}


def _orders(plan: Plan) -> dict[str | None, list[str]]:
    """Each assembly's own order; how assemblies interleave means nothing."""
    orders: dict[str | None, list[str]] = {}
    for component, _ in plan.steps:
        orders.setdefault(plan.into.get(component), []).append(component)
    return orders
