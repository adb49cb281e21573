"""The move of a block to its best gap (Or-opt), where freight depends on what has gone in."""

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.improving.walk import (
    FARTHEST,
    Stretch,
    Walk,
    moved,
    onward_plant,
    stretch_of,
)
from plantweave.search.factory.model.problem import (
    Problem,
    Route,
)
from plantweave.search.factory.model.routes import (
    Cargo,
    changeover,
    freight,
)
from plantweave.search.kernels.compiling import inlined, signed
from plantweave.search.kernels.random_state import random_below, random_bits

_TIE_BREAK = 1e-18  # times 31 random bits, so that any of equal gaps may be chosen


@inlined
def to_best_gap(problem: Problem, walk: Walk, allowance: float, new: Route) -> Stretch:
    """Move a block to the best other gap that precedence allows, if that adds at most `allowance`.

    A gap is named by the slot at which the block would begin. Costs are estimates here: they leave
    out limits, and the shipments within the block and to its joins.
    """
    route, block = walk.route, _random_block(problem, walk)
    assembly, begin, end = block
    first_gap, last_gap = _feasible_gaps(problem, walk, block)
    walk.totals[0].effort += 15 * (end - begin) + 14 * (last_gap - first_gap)
    own = Cargo(problem.built[assembly], walk.weight[end - 1], walk.value[end - 1])
    if begin > problem.first_slot[assembly]:
        weight, value = own.weight - walk.weight[begin - 1], own.value - walk.value[begin - 1]
        own = Cargo(own.pieces, weight, value)
    present, least, best_gap, best_node = 0.0, np.inf, NONE, NONE
    spared = 0.0  # on the shipments before a gap, which the block does not travel with
    for gap in range(first_gap, last_gap + 1):
        as_it_is, cost, node, carrying = _insertion(problem, walk, block, own, gap)
        if gap == begin:
            present = as_it_is - spared
        if (gap != begin or node != route[begin]) and cost - spared < least:
            least, best_gap, best_node = cost - spared, gap, node
        spared += carrying
    if not least - present <= allowance:  # NaN where lanes are missing
        return stretch_of(assembly, begin, begin)
    for slot in range(best_gap, begin):
        new[slot + end - begin] = route[slot]
    for slot in range(begin, best_gap):
        new[slot] = route[slot + end - begin]
    for slot in range(begin, end):
        new[slot + best_gap - begin] = route[slot]
    new[best_gap] = best_node
    return stretch_of(assembly, min(begin, best_gap), max(begin, best_gap) + end - begin)


@inlined
def _random_block(problem: Problem, walk: Walk) -> Stretch:
    """One step in half the draws, and else up to 3, 5 or 9."""
    random = walk.random
    component = problem.component[walk.candidates[random_below(random, len(walk.candidates))]]
    assembly, begin = problem.assembly[component], walk.slot_of[component]
    bits = random_bits(random)
    length = 1 if bits & 1 << 30 else 2 + random_below(random, 2 << (bits >> 20) % 3)
    return stretch_of(assembly, begin, min(problem.first_slot[assembly + 1], begin + length))


@inlined
def _insertion(
    problem: Problem, walk: Walk, block: Stretch, own: Cargo, gap: int
) -> tuple[float, float, int, float]:
    """What a block adds in a gap as it is, and at best: one step may take a neighbour's plant.

    Also gives its first node for the latter, and the freight of its `own` cargo across the gap.
    """
    route, lanes, (assembly, begin, end) = walk.route, problem.lanes, block
    left = gap - 1 if gap <= begin else gap - 1 + end - begin
    right = gap if gap < begin else gap + end - begin
    has_left, has_right = (
        left >= problem.first_slot[assembly],
        right < problem.first_slot[assembly + 1],
    )
    origin, light, changes = signed(len(problem.fixed_cost)), Cargo(own.pieces, 0.0, 0.0), 0.0
    if has_left:
        origin, passed = problem.plant[route[left]], gap > begin
        weight, value = (
            walk.weight[left] - passed * own.weight,
            walk.value[left] - passed * own.value,
        )
        light = Cargo(own.pieces, weight, value)
        changes += _between(problem, route[left], route[begin])
    if has_right:
        target = signed(problem.plant[route[right]])
        changes += _between(problem, route[end - 1], route[right])
        if has_left:
            changes -= _between(problem, route[left], route[right])
    else:
        target = onward_plant(problem, walk, assembly)
    heavy = Cargo(own.pieces, light.weight + own.weight, light.value + own.value)
    with_block = without_block = 0.0
    if origin != target:
        with_block = freight(lanes, origin, target, heavy)
        without_block = freight(lanes, origin, target, light)
    node = best_node = route[begin]
    base = own.pieces * changes - with_block + _TIE_BREAK * random_bits(walk.random)
    as_it_is = base + freight(lanes, origin, problem.plant[node], light)
    as_it_is += freight(lanes, problem.plant[route[end - 1]], target, heavy)
    least = as_it_is
    for plant, shipping in ((signed(origin), with_block), (signed(target), without_block)):
        if end - begin == 1 and plant < len(problem.fixed_cost) and plant != problem.plant[node]:
            other = moved(problem, walk, node, plant)
            if other != NONE and base + shipping + problem.cost[other] - problem.cost[node] < least:
                least, best_node = base + shipping + problem.cost[other] - problem.cost[node], other
    return as_it_is, least, best_node, with_block - without_block


@inlined
def _between(problem: Problem, before: int, after: int) -> float:
    return changeover(problem, problem.component[before], problem.component[after])


@inlined
def _feasible_gaps(problem: Problem, walk: Walk, block: Stretch) -> tuple[int, int]:
    """The first and the last, between the block's predecessors and its successors."""
    low = max(problem.first_slot[block.assembly], block.begin - FARTHEST)
    high = min(problem.first_slot[block.assembly + 1], block.end + FARTHEST)
    for slot in range(block.begin, block.end):
        member = problem.component[walk.route[slot]]
        for arc in range(problem.first_predecessor[member], problem.first_predecessor[member + 1]):
            other = walk.slot_of[problem.predecessors[arc]]
            low = max(low, other + 1) if other < block.begin else low
        for arc in range(problem.first_successor[member], problem.first_successor[member + 1]):
            other = walk.slot_of[problem.successors[arc]]
            high = min(high, other) if other >= block.end else high
    return low, high - (block.end - block.begin)
