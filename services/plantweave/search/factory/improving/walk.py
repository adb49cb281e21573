"""A route under change, with running sums of its cost, its use of each limit and its penalties."""

from typing import NamedTuple

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.model.problem import (
    CO2,
    CO2_PER_KG,
    DAYS,
    PLANTS,
    TOLERANCE,
    Flags,
    Floats,
    Ints,
    Problem,
    Route,
)
from plantweave.search.factory.model.routes import (
    Cargo,
    Tally,
    changeover,
    finish_day,
    finishing_plant,
    freight,
    measure,
    new_tally,
)
from plantweave.search.kernels.arrays import Records
from plantweave.search.kernels.compiling import inlined, signed, subroutine, unsigned
from plantweave.search.kernels.random_state import RandomState

_TOTALS = np.dtype(
    [(name, "f8") for name in ("cost", "penalty", "soft", "best", "missing_lane")]
    + [(name, "i8") for name in ("passed", "effort")]
)
_RISE, _FALL = 1.03, 0.97
FARTHEST = 60  # slots that a block moves


class Walk(NamedTuple):
    """In `totals`, `passed` counts hard limits, and `soft` is the cost of passing the others."""

    route: Route
    best: Route
    allowed: Flags  # the nodes that a move may choose
    candidates: Ints  # the same, as a list
    penalty: Floats  # for each unit by which a limit is passed
    least_penalty: Floats
    slot_of: Ints  # each component
    weight: Floats  # of the assembly after each slot
    value: Floats
    first: Route  # the stretches that a move and its ejection write, by slot
    second: Route
    tally: Tally
    totals: Records
    random: RandomState


def new_walk(
    problem: Problem, route: Route, allowed: Flags, least_penalty: Floats, random: RandomState
) -> Walk:
    least_penalty = np.minimum(least_penalty, problem.excess_cost)
    return Walk(
        route=route.copy(),
        best=route.copy(),
        allowed=allowed,
        candidates=np.flatnonzero(allowed).astype(np.int32),
        penalty=np.minimum(3 * least_penalty, problem.excess_cost),
        least_penalty=least_penalty,
        slot_of=np.empty_like(route),
        weight=np.empty(len(route)),
        value=np.empty(len(route)),
        first=np.empty_like(route),
        second=np.empty_like(route),
        tally=new_tally(problem),
        totals=np.array([(0, 0, 0, np.inf, problem.ceiling, 0, 0)], _TOTALS),
        random=random,
    )


class Stretch(NamedTuple):
    """Some slots of one assembly, `end` excluded."""

    assembly: int
    begin: int
    end: int


@inlined
def stretch_of(assembly: int, begin: int, end: int) -> Stretch:
    """Of one integer type, so that what takes a stretch is compiled once."""
    return Stretch(signed(assembly), signed(begin), signed(end))


@inlined
def moved(problem: Problem, walk: Walk, node: int, plant: int) -> int:
    """The same component at another plant, or NONE if that is not allowed."""
    other: int = problem.node_at[problem.component[node], plant]
    return other if other != NONE and walk.allowed[other] else NONE


@inlined
def onward_plant(problem: Problem, walk: Walk, assembly: int) -> int:
    """Where the finished assembly is shipped to."""
    if problem.joins_as[assembly] == NONE:
        return signed(problem.destination)
    return signed(problem.plant[walk.route[walk.slot_of[problem.joins_as[assembly]]]])


@inlined
def change_of(problem: Problem, walk: Walk, stretch: Stretch, new: Route) -> tuple[float, float]:
    """What writing `new` over a stretch would add to the cost, fixed costs aside, and to CO2."""
    cost, co2 = _stretch_cost(problem, walk, stretch, new)
    old_cost, old_co2 = _stretch_cost(problem, walk, stretch, walk.route)
    walk.totals[0].effort += 20 + 12 * (stretch.end - stretch.begin)
    return cost - old_cost, co2 - old_co2


@subroutine
def _stretch_cost(
    problem: Problem, walk: Walk, stretch: Stretch, nodes: Route
) -> tuple[float, float]:
    """The cost and the CO2 of a stretch's steps, and of all that is shipped to and from them."""
    assembly, begin, end = stretch
    route, pieces = walk.route, problem.built[assembly]
    cargo, here, last = Cargo(pieces, 0.0, 0.0), len(problem.fixed_cost), NONE
    if begin > problem.first_slot[assembly]:
        cargo = Cargo(pieces, walk.weight[begin - 1], walk.value[begin - 1])
        here, last = problem.plant[route[begin - 1]], problem.component[route[begin - 1]]
    cost = co2 = 0.0
    for slot in range(begin, end):
        node = unsigned(nodes[unsigned(slot)])
        component, plant = unsigned(problem.component[node]), problem.plant[node]
        weight, value = problem.weight[component], problem.value[component]
        cost, co2 = cost + problem.cost[node], co2 + problem.co2[node]
        cost, co2 = _shipped(problem, walk, here, plant, cargo, cost, co2)
        if last != NONE:
            cost += pieces * changeover(problem, last, component)
        joined = problem.made_by[component]
        if joined != NONE:
            origin = finishing_plant(problem, route, joined)
            whole = Cargo(problem.built[joined], weight, value)
            cost, co2 = _shipped(problem, walk, origin, plant, whole, cost, co2)
        cargo = Cargo(pieces, cargo.weight + weight, cargo.value + value)
        here, last = plant, problem.component[node]
    if end < problem.first_slot[assembly + 1]:
        onward = signed(problem.plant[route[end]])
        cost += pieces * changeover(problem, last, problem.component[route[end]])
    else:
        onward = onward_plant(problem, walk, assembly)
    return _shipped(problem, walk, here, onward, cargo, cost, co2)


@inlined
def _shipped(
    problem: Problem, walk: Walk, origin: int, target: int, cargo: Cargo, cost: float, co2: float
) -> tuple[float, float]:
    """A cost and an amount of CO2 with one more shipment."""
    if origin == target:
        return cost, co2
    cost += min(freight(problem.lanes, origin, target, cargo), walk.totals[0].missing_lane)
    return cost, co2 + cargo.weight * problem.lanes[unsigned(origin), unsigned(target), CO2_PER_KG]


@subroutine
def exchange(
    problem: Problem, walk: Walk, stretch: Stretch, new: Route, cost: float, co2: float
) -> None:
    """Swap a stretch of the route with `new`, so that a second call undoes the first."""
    totals, route, tally = walk.totals[0], walk.route, walk.tally
    assembly, begin, end = stretch
    totals.cost += cost
    totals.effort += 20 + 10 * (end - begin)
    for slot in range(begin, end):
        old = route[walk.slot_of[problem.component[new[slot]]]]
        if old != new[slot]:
            _count_step(problem, walk, old, -1)
            _count_step(problem, walk, new[slot], 1)
    for slot in range(begin, end):
        route[slot], new[slot] = new[slot], route[slot]
    _carry(problem, walk, stretch)
    _use(problem, walk, CO2, co2)
    if problem.limits[DAYS] < np.inf:
        while True:
            day = finish_day(problem, route, tally.finish_day, assembly)
            totals.effort += 5 * (problem.first_slot[assembly + 1] - problem.first_slot[assembly])
            tally.finish_day[assembly] = day
            if problem.joins_as[assembly] == NONE:
                break
            assembly = problem.assembly[problem.joins_as[assembly]]
        _use(problem, walk, DAYS, day - tally.usage[DAYS])


@inlined
def _carry(problem: Problem, walk: Walk, stretch: Stretch) -> None:
    """Note where a stretch's components are, and what the assembly weighs and is worth there."""
    weight = value = 0.0
    if stretch.begin > problem.first_slot[stretch.assembly]:
        weight, value = walk.weight[stretch.begin - 1], walk.value[stretch.begin - 1]
    for slot in range(stretch.begin, stretch.end):
        component = unsigned(problem.component[unsigned(walk.route[unsigned(slot)])])
        weight, value = weight + problem.weight[component], value + problem.value[component]
        walk.slot_of[component] = slot
        walk.weight[unsigned(slot)], walk.value[unsigned(slot)] = weight, value


@inlined
def _count_step(problem: Problem, walk: Walk, node: int, change: int) -> None:
    """Add a step to its plant, or with -1 take it away."""
    plant, steps_at = problem.plant[node], walk.tally.steps_at
    _use(problem, walk, plant, change * problem.hours[node])
    steps_at[plant] += change
    if steps_at[plant] == max(change, 0):
        walk.totals[0].cost += change * problem.fixed_cost[plant]
        _use(problem, walk, PLANTS, float(change))


@inlined
def _use(problem: Problem, walk: Walk, limit: int, amount: float) -> None:
    usage, most = walk.tally.usage, problem.limits[limit] * TOLERANCE
    before, after = max(0.0, usage[limit] - most), max(0.0, usage[limit] + amount - most)
    usage[limit] += amount
    if before != after:
        _charge(problem, walk, limit, before, after)


@inlined
def _charge(problem: Problem, walk: Walk, limit: int, before: float, after: float) -> None:
    """Account for a change in how far a limit is passed."""
    totals = walk.totals[0]
    totals.penalty += walk.penalty[limit] * (after - before)
    if problem.excess_cost[limit] < np.inf:
        totals.soft += problem.excess_cost[limit] * (after - before)
    else:
        totals.passed += int(after > 0) - int(before > 0)


@inlined
def review_penalties(problem: Problem, walk: Walk, was_feasible: bool) -> None:
    for limit in range(len(problem.limits)):
        penalty = walk.penalty[limit]
        if problem.excess_cost[limit] < np.inf:
            penalty = problem.excess_cost[limit]
        elif was_feasible:
            penalty = max(walk.least_penalty[limit], _FALL * penalty)
        elif walk.tally.usage[limit] > problem.limits[limit] * TOLERANCE:
            penalty = min(1e6 * walk.least_penalty[limit], _RISE * penalty)
        walk.penalty[limit] = penalty
    _recharge(problem, walk)


@inlined
def _recharge(problem: Problem, walk: Walk) -> None:
    totals = walk.totals[0]
    totals.penalty, totals.soft, totals.passed = 0.0, 0.0, 0
    for limit in range(len(problem.limits)):
        over = walk.tally.usage[limit] - problem.limits[limit] * TOLERANCE
        _charge(problem, walk, limit, 0.0, max(0.0, over))


@inlined
def recount(problem: Problem, walk: Walk) -> None:
    """Work out every running sum afresh, so that rounding errors do not build up."""
    totals = walk.totals[0]
    for assembly in range(len(problem.built)):
        whole = stretch_of(assembly, problem.first_slot[assembly], problem.first_slot[assembly + 1])
        _carry(problem, walk, whole)
    totals.cost = measure(problem, walk.route, walk.tally)
    if totals.cost == np.inf:
        # A lane is missing. Any level will do from here, since only changes steer the walk.
        totals.cost = totals.best = 1e3 * totals.missing_lane
    _recharge(problem, walk)
