"""The orders of every assembly as a decision diagram.

A *stage* is a set of members that can have gone in first, and a *move* adds one more. Each path
from an assembly's empty stage to its full one is an order. A *state* is a move at one plant.

An assembly with no stages is *loose*: its steps are priced one by one, with nothing between them.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from plantweave.domain.factory import NONE
from plantweave.search.factory.model.problem import Floats, Ints, Problem, offsets
from plantweave.search.kernels.compiling import inlined, kernel, lowest_bit
from plantweave.search.kernels.tasks import CALL_EFFORT, Task

_MOST_STATES = 1_500_000  # of one assembly
_STATE_BUDGET = 6_000_000  # of all together, those that were given up included
_MOST_WORDS = 2_000_000  # of the bitsets of one assembly's stages


class Diagram(NamedTuple):
    first_stage: Ints  # of each assembly, and the end of the last. Moves lead to later stages
    # For each stage.
    weight: Floats
    value: Floats
    first_move: Ints  # of those that leave it
    first_entry: Ints  # in `entries`, of the moves that reach it
    entries: Ints
    # For each move.
    source: Ints
    component: Ints
    target: Ints
    first_state: Ints  # its states are in the order of its component's nodes


class Orders(NamedTuple):
    """One assembly's part of a diagram, with its stages numbered from 0."""

    weight: Floats
    value: Floats
    source: Ints
    component: Ints
    target: Ints


LOOSE = Orders(np.zeros(0), np.zeros(0), *np.zeros((3, 0), np.int32))


def all_orders(problem: Problem, order: Ints) -> Task[list[Orders | None]]:
    """Every order of each assembly, or None for one that has too many. Small ones come first."""
    sizes, choices = np.diff(problem.first_slot), np.diff(problem.first_node)
    found: list[Orders | None] = [None] * len(sizes)
    budget, ships_free = _STATE_BUDGET, problem.ships_free
    for done, assembly in enumerate(np.argsort(sizes, kind="stable").tolist()):
        members = order[problem.slots(assembly)]
        if ships_free and not _has_changeovers(problem, members):
            found[assembly] = LOOSE
            continue
        share = min(_MOST_STATES, budget // min(len(sizes) - done, 8))
        most_moves = int(share / choices[members].mean()) + len(members)
        orders = found[assembly] = orders_near(problem, members, len(members), most_moves)
        moves = most_moves if orders is None else len(orders.source)
        budget = max(0, budget - int(choices[members].mean() * moves))
        yield 5 * CALL_EFFORT + 40 * moves
    return found


def orders_near(problem: Problem, members: Ints, window: int, most_moves: int) -> Orders | None:
    """The orders in which no member overtakes one that is `window` or more places before it.

    That is the neighbourhood of Balas and Simonetti. None if it needs more than `most_moves`.
    """
    words = len(members) // 64 + 1
    place = np.empty(problem.size, np.int32)
    place[members] = np.arange(len(members))
    room = min(most_moves, max(4096, 2 * len(members)))
    while True:
        stages = min(room, max(_MOST_WORDS // words, len(members))) + 2
        moves = np.empty((3, room), np.int32)
        orders = Orders(np.zeros(stages), np.zeros(stages), *moves)
        sets = np.zeros((stages, 2, words), np.int64)
        table = np.full(2 << stages.bit_length(), NONE, np.int32)
        count = _enumerate(problem, members, place, window, orders, sets, table)
        if count != NONE:
            stages = int(orders.target[count - 1]) + 1
            cargo = orders.weight[:stages].copy(), orders.value[:stages].copy()
            return Orders(*cargo, *moves[:, :count].copy())
        if room == most_moves:
            return None
        room = min(most_moves, 8 * room)


def orders_between(
    problem: Problem, members: Ints, others: Ints, window: int, most_moves: int
) -> Orders | None:
    """Of `orders_near`, those that keep every pair on which it agrees with the order `others`."""
    place = np.empty(problem.size, np.int32)
    place[others] = np.arange(len(others))
    rank, never = place[members], len(members)
    # Each row has the ranks of the members that follow one, where the other order agrees.
    following = sliding_window_view(np.append(rank, np.full(window, never)), window + 1)[:, 1:]
    following = np.where(following > rank[:, None], following, never)
    is_arc = (following == np.minimum.accumulate(following, axis=1)) & (following < never)
    before, distance = np.nonzero(is_arc)
    agreed = problem.with_arcs(members[before], members[before + 1 + distance])
    return orders_near(agreed, members, window, most_moves)


def joined(problem: Problem, parts: list[Orders]) -> Diagram:
    """The diagram of the whole tree, from the orders of each assembly."""
    first_stage = np.cumsum([0, *(len(part.weight) for part in parts)], dtype=np.int32)
    weight, value, source, component, target = map(np.concatenate, zip(*parts, strict=True))
    shift = np.repeat(first_stage[:-1], [len(part.source) for part in parts])
    moves = source + shift, component, target + shift
    return indexed(problem, first_stage, Orders(weight, value, *moves))


def indexed(problem: Problem, first_stage: Ints, orders: Orders) -> Diagram:
    """A diagram from the moves of all assemblies, sorted by the stage that they leave."""
    states = np.diff(problem.first_node)[orders.component]
    return Diagram(
        first_stage=first_stage,
        weight=orders.weight,
        value=orders.value,
        first_move=offsets(orders.source, len(orders.weight)),
        first_entry=offsets(orders.target, len(orders.weight)),
        entries=np.argsort(orders.target, kind="stable").astype(np.int32),
        source=orders.source,
        component=orders.component,
        target=orders.target,
        first_state=np.append(0, states.cumsum()).astype(np.int32),
    )


def _has_changeovers(problem: Problem, members: Ints) -> bool:
    tools, setups = np.unique(problem.tool[members]), np.unique(problem.setup[members])
    tables = problem.tool_change[np.ix_(tools, tools)], problem.setup_change[np.ix_(setups, setups)]
    return any(table.any() for table in tables)


_DONE, _READY = 0, 1  # the two bitsets of a stage, by the members' places


@kernel
def _enumerate(
    problem: Problem,
    members: Ints,
    place: Ints,
    window: int,
    orders: Orders,
    sets: NDArray[np.int64],
    table: Ints,
) -> int:
    """Fill `orders` breadth first. Gives the number of moves, or NONE if they do not fit.

    `members` are in a feasible order, so the first that is ready is the first that is not done.
    """
    for at in range(len(members)):
        if _is_ready(problem, place, sets, 0, members[at]):
            sets[0, _READY, at >> 6] |= 1 << (at & 63)
    stage, stages, moves = 0, 1, 0
    while stage < stages:
        horizon = NONE
        for word in range(sets.shape[2]):
            ready = sets[stage, _READY, word]
            while ready:
                at = 64 * word + lowest_bit(ready)
                ready &= ready - 1
                if horizon == NONE:
                    horizon = at + window
                if at >= horizon:
                    break
                if moves == len(orders.source) or stages == len(sets):
                    return NONE
                member = members[at]
                for other in range(sets.shape[2]):
                    sets[stages, _DONE, other] = sets[stage, _DONE, other]
                    sets[stages, _READY, other] = sets[stage, _READY, other]
                sets[stages, _DONE, word] |= 1 << (at & 63)
                target = _find_or_add(sets, table, stages)
                if target == stages:
                    stages += 1
                    orders.weight[target] = orders.weight[stage] + problem.weight[member]
                    orders.value[target] = orders.value[stage] + problem.value[member]
                    _release_successors(problem, place, sets, target, member)
                orders.source[moves], orders.target[moves] = stage, target
                orders.component[moves] = member
                moves += 1
        stage += 1
    return moves


@inlined
def _is_ready(
    problem: Problem, place: Ints, sets: NDArray[np.int64], stage: int, member: int
) -> bool:
    for arc in range(problem.first_predecessor[member], problem.first_predecessor[member + 1]):
        at = place[problem.predecessors[arc]]
        if not sets[stage, _DONE, at >> 6] >> (at & 63) & 1:
            return False
    return True


@inlined
def _release_successors(
    problem: Problem, place: Ints, sets: NDArray[np.int64], stage: int, member: int
) -> None:
    sets[stage, _READY, place[member] >> 6] ^= 1 << (place[member] & 63)
    for arc in range(problem.first_successor[member], problem.first_successor[member + 1]):
        successor = problem.successors[arc]
        if _is_ready(problem, place, sets, stage, successor):
            sets[stage, _READY, place[successor] >> 6] |= 1 << (place[successor] & 63)


@inlined
def _find_or_add(sets: NDArray[np.int64], table: Ints, new: int) -> int:
    """The stage with the same members done as `new`, in a hash table with linear probing."""
    key = 0
    for word in range(sets.shape[2]):
        key = (key ^ sets[new, _DONE, word]) * 0x2545F4914F6CDD1D
        key = (key ^ key >> 32) * 0x2545F4914F6CDD1D
    at = key >> 32 & len(table) - 1
    while table[at] != NONE:
        known: int = table[at]
        differences = 0
        for word in range(sets.shape[2]):
            differences |= sets[known, _DONE, word] ^ sets[new, _DONE, word]
        if not differences:
            return known
        at = at + 1 & len(table) - 1
    table[at] = new
    return new
