"""Random moves of steps to another plant or place. Each writes its stretch to `new`, by slot."""

from plantweave.domain.factory import NONE
from plantweave.search.factory.improving.walk import (
    FARTHEST,
    Stretch,
    Walk,
    moved,
    stretch_of,
)
from plantweave.search.factory.model.problem import (
    Problem,
    Route,
)
from plantweave.search.kernels.compiling import inlined, unsigned
from plantweave.search.kernels.random_state import random_below, random_bits

_LONGEST_BLOCK = 12


@inlined
def replant(problem: Problem, walk: Walk, node: int, new: Route) -> Stretch:
    """Move a step to the node's plant, and at times its neighbours at the same plant with it."""
    route, component, plant = walk.route, problem.component[node], problem.plant[node]
    assembly, slot = problem.assembly[component], walk.slot_of[component]
    old_plant, bits = problem.plant[route[slot]], random_bits(walk.random)
    begin, end, new[slot] = slot, slot + 1, node
    while bits & 1 << 30 and begin > problem.first_slot[assembly]:
        new[begin - 1] = moved(problem, walk, route[begin - 1], plant)
        if problem.plant[route[begin - 1]] != old_plant or new[begin - 1] == NONE:
            break
        begin -= 1
    while bits & 1 << 29 and end < problem.first_slot[assembly + 1]:
        new[end] = moved(problem, walk, route[end], plant)
        if problem.plant[route[end]] != old_plant or new[end] == NONE:
            break
        end += 1
    return stretch_of(assembly, begin, end)


@inlined
def relocate(problem: Problem, walk: Walk, node: int, new: Route) -> Stretch:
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
    distance = 1 + random_below(random, min(abs(edge - start), FARTHEST if bits & 1 << 27 else 8))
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
        return stretch_of(assembly, start, start)
    taken, write = 0, start
    for slot in range(start, stop + way, way):
        if taken < carried and route[slot] == block[taken]:
            taken += 1
        else:
            new[write] = route[slot]
            write += way
    for index in range(taken):
        there = moved(problem, walk, block[index], plant)
        new[write + way * index] = block[index] if there == NONE else there
    return stretch_of(assembly, min(start, stop), max(start, stop) + 1)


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
