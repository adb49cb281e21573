"""Moves of one component or a short block.

Each keeps the precedence, is made only if it adds at most `allowed` to the cost, and returns the
change in cost and its effort.
"""

from typing import NamedTuple

from plantweave.search.compiling import inlined
from plantweave.search.dice import Dice, below
from plantweave.search.network import NEVER, Network, Places, Route, link

_REACH = 150  # the farthest that a block slides in one move


class Walk(NamedTuple):
    """A route under change."""

    route: Route
    place: Places  # of each component
    spare: Route
    dice: Dice
    journal: Places  # a row for each swap of a chain that may have to be undone


@inlined
def swap_blocks(network: Network, walk: Walk, begin: int, middle: int, end: int) -> None:
    """Put the steps from `middle` up to `end` before those from `begin` up to `middle`."""
    route, spare = walk.route, walk.spare
    for at in range(middle, end):
        spare[begin + at - middle] = route[at]
    for at in range(begin, middle):
        spare[at + end - middle] = route[at]
    for at in range(begin, end):
        route[at] = spare[at]
        walk.place[network.component[spare[at]]] = at


@inlined
def _room(network: Network, walk: Walk, begin: int, end: int) -> tuple[int, int]:
    """The places of a block's last predecessor and first successor outside it."""
    low, high = max(0, begin - _REACH), min(len(walk.route) - 1, end + _REACH)
    for at in range(begin, end):
        component = network.component[walk.route[at]]
        for arc in range(network.earlier_at[component], network.earlier_at[component + 1]):
            place = walk.place[network.earlier[arc]]
            low = max(low, place if place < begin else low)
        for arc in range(network.later_at[component], network.later_at[component + 1]):
            place = walk.place[network.later[arc]]
            high = min(high, place if place >= end else high)
    return low, high


@inlined
def _move_block(network: Network, walk: Walk, begin: int, end: int, gap: int) -> int:
    """Move a block to just after the step at `gap`. Returns the effort."""
    if gap < begin:
        begin, middle = gap + 1, begin
    else:
        middle, end = end, gap + 1
    swap_blocks(network, walk, begin, middle, end)
    return 20 + 2 * (end - begin)


@inlined
def slide(network: Network, walk: Walk, begin: int, end: int, allowed: int) -> tuple[int, int]:
    """Move a block to its best other place."""
    route = walk.route
    low, high = _room(network, walk, begin, end)
    head, tail = route[begin], route[end - 1]
    saved = link(network, route[begin - 1], head) + link(network, tail, route[end])
    saved -= link(network, route[begin - 1], route[end])
    least, chosen, ties = allowed + saved, -1, 0
    gaps = high - low - (end - begin) - 1
    for index in range(low, low + gaps):
        gap = index if index < begin - 1 else index + end - begin + 1
        left, right = route[gap], route[gap + 1]
        cost = link(network, left, head) + link(network, tail, right) - link(network, left, right)
        if cost <= least:
            ties = ties + 1 if cost == least else 1
            if ties == 1 or below(walk.dice, ties) == 0:
                least, chosen = cost, gap
    effort = 40 + 12 * (end - begin) + 3 * gaps
    if chosen < 0:
        return 0, effort
    return least - saved, effort + _move_block(network, walk, begin, end, chosen)


@inlined
def _best_node(
    network: Network, component: int, before: int, after: int, skip: int
) -> tuple[int, int]:
    """A component's cheapest node between two plants, and its operation and transport cost."""
    least, chosen = NEVER, 0
    for node in range(network.first[component], network.first[component + 1]):
        plant = network.plant[node]
        cost = network.operation[node] + network.transport[before, plant]
        cost += network.transport[plant, after]
        if cost < least and node != skip:
            least, chosen = cost, node
    return chosen, least


@inlined
def relocate(network: Network, walk: Walk, at: int, allowed: int) -> tuple[int, int]:
    """Move one component to its best other place and plant."""
    route, plant, kind, change = walk.route, network.plant, network.kind, network.change
    low, high = _room(network, walk, at, at + 1)
    old = route[at]
    component, own = network.component[old], kind[old]
    choices = network.first[component + 1] - network.first[component]
    saved = link(network, route[at - 1], old) + link(network, old, route[at + 1])
    saved += network.operation[old] - link(network, route[at - 1], route[at + 1])
    least, chosen, new, ties = allowed + saved, -1, 0, 0
    effort = 50 + 3 * (high - low)
    before, after, node, detour = -1, -1, 0, 0
    for gap in range(low, high):
        if gap == at:
            continue
        stays = gap == at - 1
        left, right = route[gap], route[gap + 1 + stays]
        if stays or plant[left] != before or plant[right] != after:
            skip = old if stays else -1
            node, detour = _best_node(network, component, plant[left], plant[right], skip)
            detour -= network.transport[plant[left], plant[right]]
            before, after = -1 if stays else plant[left], plant[right]
            effort += 6 + 2 * choices
        cost = detour + change[kind[left], own] + change[own, kind[right]]
        cost -= change[kind[left], kind[right]]
        if cost <= least:
            ties = ties + 1 if cost == least else 1
            if ties == 1 or below(walk.dice, ties) == 0:
                least, chosen, new = cost, gap, node
    if chosen < 0:
        return 0, effort
    route[at] = new
    return least - saved, effort + _move_block(network, walk, at, at + 1, chosen)
