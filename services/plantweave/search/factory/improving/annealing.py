"""Simulated annealing of orders and plants, which may pass limits at a penalty.

Every move rewrites one stretch of one assembly. A move that overloads a plant may eject another
step from it. Penalties rise while limits are passed and fall once all are kept, as in the ejection
chains of Yagiura, Ibaraki and Glover, so the walk follows the edge of what is feasible.
"""

import math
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
from plantweave.search.kernels.compiling import inlined, kernel, signed, subroutine, unsigned
from plantweave.search.kernels.random_state import RandomState, random_below, random_bits

_TOTALS = np.dtype(
    [(name, "f8") for name in ("cost", "penalty", "soft", "best", "missing_lane")]
    + [(name, "i8") for name in ("passed", "effort")]
)
_REVIEW_INTERVAL = 512  # moves between changes of the penalties
_RISE, _FALL = 1.03, 0.97
_LONGEST_BLOCK = 12
_FARTHEST = 60  # slots that a block moves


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


class _Stretch(NamedTuple):
    """Some slots of one assembly, `end` excluded."""

    assembly: int
    begin: int
    end: int


@inlined
def _stretch(assembly: int, begin: int, end: int) -> _Stretch:
    """Of one integer type, so that what takes a stretch is compiled once."""
    return _Stretch(signed(assembly), signed(begin), signed(end))


@kernel
def anneal(problem: Problem, walk: Walk, temperature: float, effort: int) -> None:
    """Walk on at one temperature, keeping the best route that passes no hard limit."""
    totals = walk.totals[0]
    _recount(problem, walk)
    totals.effort, moves, was_feasible = 0, 0, False
    while totals.effort < effort:
        if totals.passed == 0:
            was_feasible = True
            if totals.cost + totals.soft < totals.best * (1 - 1e-12):
                totals.best = totals.cost + totals.soft
                for slot in range(len(walk.route)):
                    walk.best[slot] = walk.route[slot]
        moves += 1
        if moves % _REVIEW_INTERVAL == 0:
            _review_penalties(problem, walk, was_feasible)
            was_feasible = False
        totals.effort += 40
        _try_move(problem, walk, temperature)


@inlined
def _try_move(problem: Problem, walk: Walk, temperature: float) -> None:
    totals, random = walk.totals[0], walk.random
    node = walk.candidates[random_below(random, len(walk.candidates))]
    old_plant = problem.plant[walk.route[walk.slot_of[problem.component[node]]]]
    if old_plant != problem.plant[node] and random_bits(random) & 1:
        stretch = _replant(problem, walk, node, walk.first)
    else:
        stretch = _relocate(problem, walk, node, walk.first)
    if stretch.begin == stretch.end:
        return
    allowance = -temperature * math.log((random_bits(random) + 1) / 2**31)
    most = totals.cost + totals.penalty + allowance
    cost, co2 = _change(problem, walk, stretch, walk.first)
    plant = problem.plant[node]
    is_full = walk.tally.usage[plant] + problem.hours[node] > problem.limits[plant]
    may_eject = is_full and plant != old_plant
    may_close = walk.tally.steps_at[old_plant] <= stretch.end - stretch.begin
    if totals.cost + cost > most and not may_close and not may_eject:
        return
    _exchange(problem, walk, stretch, walk.first, cost, co2)
    if totals.cost + totals.penalty <= most:
        return
    if not (may_eject and _eject(problem, walk, plant, old_plant, most)):
        _exchange(problem, walk, stretch, walk.first, -cost, -co2)


@inlined
def _eject(problem: Problem, walk: Walk, full: int, freed: int, most: float) -> bool:
    """Move a step out of a full plant, if that brings the penalised cost down to `most`."""
    totals = walk.totals[0]
    for _ in range(2 * len(problem.fixed_cost)):
        totals.effort += 6
        node = walk.candidates[random_below(walk.random, len(walk.candidates))]
        component = problem.component[node]
        if problem.plant[walk.route[walk.slot_of[component]]] != full:
            continue
        swapped = problem.node_at[component, freed]
        if swapped != NONE and walk.allowed[swapped] and random_bits(walk.random) & 3:
            node = swapped
        if problem.plant[node] == full:
            continue
        stretch = _replant(problem, walk, node, walk.second)
        cost, co2 = _change(problem, walk, stretch, walk.second)
        if totals.cost + cost > most:
            return False
        _exchange(problem, walk, stretch, walk.second, cost, co2)
        if totals.cost + totals.penalty <= most:
            return True
        _exchange(problem, walk, stretch, walk.second, -cost, -co2)
        return False
    return False


@inlined
def _replant(problem: Problem, walk: Walk, node: int, new: Route) -> _Stretch:
    """Move a step to the node's plant, and at times its neighbours at the same plant with it."""
    route, component, plant = walk.route, problem.component[node], problem.plant[node]
    assembly, slot = problem.assembly[component], walk.slot_of[component]
    old_plant, bits = problem.plant[route[slot]], random_bits(walk.random)
    begin, end, new[slot] = slot, slot + 1, node
    while bits & 1 << 30 and begin > problem.first_slot[assembly]:
        new[begin - 1] = _moved(problem, walk, route[begin - 1], plant)
        if problem.plant[route[begin - 1]] != old_plant or new[begin - 1] == NONE:
            break
        begin -= 1
    while bits & 1 << 29 and end < problem.first_slot[assembly + 1]:
        new[end] = _moved(problem, walk, route[end], plant)
        if problem.plant[route[end]] != old_plant or new[end] == NONE:
            break
        end += 1
    return _stretch(assembly, begin, end)


@inlined
def _moved(problem: Problem, walk: Walk, node: int, plant: int) -> int:
    """The same component at another plant, or NONE if that is not allowed."""
    other: int = problem.node_at[problem.component[node], plant]
    return other if other != NONE and walk.allowed[other] else NONE


@inlined
def _relocate(problem: Problem, walk: Walk, node: int, new: Route) -> _Stretch:
    """Move a block that begins with the node's component earlier or later in its assembly.

    It takes along whatever must stay on its far side, so every draw is a feasible order. It stops
    beside a step at the node's plant, and goes to that plant as far as it can.
    """
    route, random, plant = walk.route, walk.random, problem.plant[node]
    assembly = problem.assembly[problem.component[node]]
    start, bits = walk.slot_of[problem.component[node]], random_bits(random)
    way = 1 if bits & 1 << 30 else -1
    edge = problem.first_slot[assembly + 1] if way == 1 else problem.first_slot[assembly] - 1
    length = 1 if bits & 1 << 29 else 1 + random_below(random, 3 if bits & 1 << 28 else 8)
    distance = 1 + random_below(random, min(abs(edge - start), _FARTHEST if bits & 1 << 27 else 8))
    block, carried, passed, slot, stop = walk.second, 0, 0, start, NONE
    while slot != edge and carried < _LONGEST_BLOCK and (passed < distance or stop == NONE):
        here = route[slot]
        if carried < length or _is_tied(problem, walk, block, carried, here, way):
            block[carried] = here
            carried += 1
        else:
            passed += 1
            beyond = route[slot + way] if slot + way != edge else here
            if problem.plant[here] == plant or problem.plant[beyond] == plant or beyond == here:
                stop = slot
        slot += way
    walk.totals[0].effort += 8 * abs(slot - start)
    if stop == NONE:
        return _stretch(assembly, start, start)
    taken, write = 0, start
    for slot in range(start, stop + way, way):
        if taken < carried and route[slot] == block[taken]:
            taken += 1
        else:
            new[write] = route[slot]
            write += way
    for index in range(taken):
        moved = _moved(problem, walk, block[index], plant)
        new[write + way * index] = block[index] if moved == NONE else moved
    return _stretch(assembly, min(start, stop), max(start, stop) + 1)


@inlined
def _is_tied(problem: Problem, walk: Walk, block: Route, size: int, node: int, way: int) -> bool:
    """Whether precedence forbids the block to pass this node, going that way."""
    first = problem.first_predecessor if way == 1 else problem.first_successor
    related, component = problem.predecessors if way == 1 else problem.successors, problem.component
    for arc in range(first[component[node]], first[component[node] + 1]):
        for index in range(size):
            if related[unsigned(arc)] == component[unsigned(block[index])]:
                return True
    return False


@inlined
def _change(problem: Problem, walk: Walk, stretch: _Stretch, new: Route) -> tuple[float, float]:
    """What writing `new` over a stretch would add to the cost, fixed costs aside, and to CO2."""
    cost, co2 = _stretch_cost(problem, walk, stretch, new)
    old_cost, old_co2 = _stretch_cost(problem, walk, stretch, walk.route)
    walk.totals[0].effort += 20 + 12 * (stretch.end - stretch.begin)
    return cost - old_cost, co2 - old_co2


@subroutine
def _stretch_cost(
    problem: Problem, walk: Walk, stretch: _Stretch, nodes: Route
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
    onward = problem.destination
    if end < problem.first_slot[assembly + 1]:
        onward = problem.plant[route[end]]
        cost += pieces * changeover(problem, last, problem.component[route[end]])
    elif problem.joins_as[assembly] != NONE:
        onward = problem.plant[route[walk.slot_of[problem.joins_as[assembly]]]]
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
def _exchange(
    problem: Problem, walk: Walk, stretch: _Stretch, new: Route, cost: float, co2: float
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
def _carry(problem: Problem, walk: Walk, stretch: _Stretch) -> None:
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
def _review_penalties(problem: Problem, walk: Walk, was_feasible: bool) -> None:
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
def _recount(problem: Problem, walk: Walk) -> None:
    """Work out every running sum afresh, so that rounding errors do not build up."""
    totals = walk.totals[0]
    for assembly in range(len(problem.built)):
        whole = _stretch(assembly, problem.first_slot[assembly], problem.first_slot[assembly + 1])
        _carry(problem, walk, whole)
    totals.cost = measure(problem, walk.route, walk.tally)
    if totals.cost == np.inf:
        # A lane is missing. Any level will do from here, since only changes steer the walk.
        totals.cost = totals.best = 1e3 * totals.missing_lane
    _recharge(problem, walk)
