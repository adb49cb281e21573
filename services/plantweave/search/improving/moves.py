"""Moves of one component (relocation) or of a short block of steps (Or-opt).

Each keeps the precedence, is made only if it adds at most `threshold` to the cost, and returns the
change in cost and its effort. A *place* is an index in the route, and *gap* `g` lies between the
places `g` and `g + 1`. Among equally good gaps one is drawn by reservoir sampling.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Indices, Records
from plantweave.search.kernels.compiling import inlined
from plantweave.search.kernels.random_state import RandomState, new_random_state, random_below
from plantweave.search.problem.network import INFINITE_COST, Network, Route, link_cost

_FARTHEST_MOVE = 150  # places
_MOST_SWAPS = 8  # in one variable-depth move
_SWAP = np.dtype(
    [
        ("begin", "i4"),  # swapping these three places undoes it
        ("middle", "i4"),
        ("end", "i4"),
        ("first_node", "i4"),  # it made the links after these two nodes
        ("second_node", "i4"),
    ]
)


class WorkingRoute(NamedTuple):
    """A route under change. Between moves, `place` is always its inverse."""

    route: Route
    place: Indices  # of each component
    spare: Route
    random: RandomState
    undo_log: Records  # the swaps of the variable-depth move that is being tried


def working_copy(route: Route, random: np.random.Generator) -> WorkingRoute:
    """The kernel that moves it must first fill in `place`."""
    return WorkingRoute(
        route=route.copy(),
        place=np.zeros(len(route), np.int32),
        spare=route.copy(),
        random=new_random_state(random),
        undo_log=np.zeros(_MOST_SWAPS, _SWAP),
    )


@inlined
def swap_blocks(network: Network, work: WorkingRoute, begin: int, middle: int, end: int) -> None:
    """Put the steps from `middle` up to `end` before those from `begin` up to `middle`."""
    route, spare = work.route, work.spare
    for at in range(middle, end):
        spare[begin + at - middle] = route[at]
    for at in range(begin, middle):
        spare[at + end - middle] = route[at]
    for at in range(begin, end):
        route[at] = spare[at]
        work.place[network.component[spare[at]]] = at


@inlined
def _feasible_range(network: Network, work: WorkingRoute, begin: int, end: int) -> tuple[int, int]:
    """The places of a block's last predecessor and first successor outside it.

    The route keeps the precedence, so the block may go to any gap between those two.
    """
    low, high = max(0, begin - _FARTHEST_MOVE), min(len(work.route) - 1, end + _FARTHEST_MOVE)
    for at in range(begin, end):
        component = network.component[work.route[at]]
        offsets = network.predecessor_offsets
        for arc in range(offsets[component], offsets[component + 1]):
            place = work.place[network.predecessors[arc]]
            low = max(low, place if place < begin else low)
        offsets = network.successor_offsets
        for arc in range(offsets[component], offsets[component + 1]):
            place = work.place[network.successors[arc]]
            high = min(high, place if place >= end else high)
    return low, high


@inlined
def _move_block(network: Network, work: WorkingRoute, begin: int, end: int, gap: int) -> int:
    """Move a block to a gap, by swapping it with the steps between. Returns the effort."""
    if gap < begin:
        begin, middle = gap + 1, begin
    else:
        middle, end = end, gap + 1
    swap_blocks(network, work, begin, middle, end)
    return 20 + 2 * (end - begin)


@inlined
def or_opt(
    network: Network, work: WorkingRoute, begin: int, end: int, threshold: int
) -> tuple[int, int]:
    """Move a block to its best other gap. Only three links change, so a gap is priced at once."""
    route, length = work.route, end - begin
    low, high = _feasible_range(network, work, begin, end)
    first, last = route[begin], route[end - 1]
    saved = link_cost(network, route[begin - 1], first) + link_cost(network, last, route[end])
    saved -= link_cost(network, route[begin - 1], route[end])
    least, chosen, ties = threshold + saved, -1, 0
    gap_count = high - low - length - 1
    for index in range(low, low + gap_count):
        gap = index if index < begin - 1 else index + length + 1  # skips those that touch the block
        left, right = route[gap], route[gap + 1]
        cost = link_cost(network, left, first) + link_cost(network, last, right)
        cost -= link_cost(network, left, right)
        if cost <= least:
            ties = ties + 1 if cost == least else 1
            if ties == 1 or random_below(work.random, ties) == 0:
                least, chosen = cost, gap
    effort = 40 + 12 * length + 3 * gap_count
    if chosen < 0:
        return 0, effort
    return least - saved, effort + _move_block(network, work, begin, end, chosen)


@inlined
def _best_node(
    network: Network, component: int, from_plant: int, to_plant: int, excluded: int
) -> tuple[int, int]:
    """A component's cheapest node between two plants, and its operation and transport cost."""
    least, chosen = INFINITE_COST, 0
    for node in range(network.node_offsets[component], network.node_offsets[component + 1]):
        plant = network.plant[node]
        cost = network.operation[node] + network.transport[from_plant, plant]
        cost += network.transport[plant, to_plant]
        if cost < least and node != excluded:
            least, chosen = cost, node
    return chosen, least


@inlined
def relocate(network: Network, work: WorkingRoute, at: int, threshold: int) -> tuple[int, int]:
    """Move one component to its best other gap and plant, or only to another plant.

    Its best plant depends only on the plants on either side of a gap, so it is worked out again
    only where those change.
    """
    route, plant, family, changeover = work.route, network.plant, network.family, network.changeover
    low, high = _feasible_range(network, work, at, at + 1)
    old = route[at]
    component, own_family = network.component[old], family[old]
    plant_count = network.node_offsets[component + 1] - network.node_offsets[component]
    saved = link_cost(network, route[at - 1], old) + link_cost(network, old, route[at + 1])
    saved += network.operation[old] - link_cost(network, route[at - 1], route[at + 1])
    least, chosen_gap, chosen_node, ties = threshold + saved, -1, 0, 0
    effort = 50 + 3 * (high - low)
    node, node_cost = 0, 0
    from_plant, to_plant = -1, -1  # between which `node` is the best
    for gap in range(low, high):
        if gap == at:
            continue  # with the component taken out, this is the gap before
        stays = gap == at - 1
        left, right = route[gap], route[gap + 2 if stays else gap + 1]
        if stays or plant[left] != from_plant or plant[right] != to_plant:
            excluded = old if stays else -1
            node, node_cost = _best_node(network, component, plant[left], plant[right], excluded)
            node_cost -= network.transport[plant[left], plant[right]]
            from_plant = -1 if stays else plant[left]  # the best but for `old` is of no use later
            to_plant = plant[right]
            effort += 6 + 2 * plant_count
        cost = changeover[family[left], own_family] + changeover[own_family, family[right]]
        cost += node_cost - changeover[family[left], family[right]]
        if cost <= least:
            ties = ties + 1 if cost == least else 1
            if ties == 1 or random_below(work.random, ties) == 0:
                least, chosen_gap, chosen_node = cost, gap, node
    if chosen_gap < 0:
        return 0, effort
    route[at] = chosen_node
    return least - saved, effort + _move_block(network, work, at, at + 1, chosen_gap)
