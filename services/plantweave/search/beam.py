"""Beam search: dynamic programming over (components assembled, last node), a step to a layer.

States with the same components form a group. A group has one child for each node of each ready
component, so equal states merge without being looked up. Only the `width` most promising children
go on. If no layer had to be cut, the search was exact.
"""

from collections.abc import Callable
from typing import NamedTuple

from plantweave.search.compiling import inlined, kernel, lowest_bit, signed, unsigned
from plantweave.search.guide import Guide
from plantweave.search.layers import Layers, first_layer, next_layer, trim
from plantweave.search.network import (
    CALL,
    NEVER,
    SLICE,
    Amounts,
    Network,
    Route,
    Task,
    link,
)


@inlined
def _gather(network: Network, layers: Layers, side: int, group: int) -> int:
    """Copy a group's states to `gathered`. Returns their number."""
    count, state = 0, layers.groups[side, group].state
    while state >= 0:
        node = layers.trace[layers.cursor[0].base + state].node
        row = layers.gathered[count]
        row.state, row.cost = state, layers.states[side, state].cost
        row.kind, row.plant = network.kind[node], network.plant[node]
        count, state = count + 1, layers.states[side, state].sibling
    return count


@inlined
def _list_ready(guide: Guide, layers: Layers, ready: Amounts) -> int:
    """Put the ready components in `listed`, and each plant's two longest tails in `tails`."""
    longest, second = layers.tails[0], layers.tails[1]
    for plant in range(len(longest)):
        longest[plant] = second[plant] = 0
    count = 0
    for word in range(len(ready)):
        bits = ready[word]
        while bits:
            component = unsigned(64 * word + lowest_bit(bits))
            layers.listed[count] = component
            bits, count = bits & (bits - 1), count + 1
            for plant in range(len(longest)):
                tail = guide.tail[component, plant]
                second[plant] = max(second[plant], min(longest[plant], tail))
                longest[plant] = max(longest[plant], tail)
    return count


@inlined
def _tail_after(guide: Guide, layers: Layers, component: int, node: int, plant: int) -> int:
    """The longest tail once a node is done: of its successors, or of another ready component."""
    if not layers.tails.shape[1]:
        return 0
    others = layers.tails[int(guide.tail[component, plant] == layers.tails[0, plant]), plant]
    return signed(max(others, guide.beyond[node]))


@inlined
def _offer(layers: Layers, estimate: int, cost: int, parent: int, node: int) -> int:
    cursor = layers.cursor[0]
    child = layers.children[cursor.children]
    child.estimate, child.cost, child.parent, child.node = estimate, cost, parent, node
    cursor.children += 1
    return 10 + (trim(layers) if cursor.children == len(layers.children) - 1 else 0)


@inlined
def _expand(network: Network, guide: Guide, layers: Layers, group: int) -> int:
    """Offer each child of a group, reached from the group's best state for it."""
    cursor, gathered = layers.cursor[0], layers.gathered
    side = cursor.depth & 1
    count = _gather(network, layers, side, group)
    ready = _list_ready(guide, layers, layers.ready[side, group])
    effort = 40 + 8 * count + ready * (8 + len(layers.tails[0]))
    for index in range(ready):
        component = layers.listed[index]
        begin, end = network.first[component], network.first[component + 1]
        rest = layers.groups[side, group].rest - guide.price[component] + guide.leave[component]
        cheapest = NEVER
        for at in range(count):
            state = gathered[at]
            state.changed = state.cost + network.change[state.kind, network.kind[begin]]
            cheapest = min(cheapest, state.changed)
        if cheapest + rest >= cursor.limit:
            continue
        for node in range(unsigned(begin), unsigned(end)):
            plant = network.plant[node]
            cost, parent = NEVER, 0
            for at in range(count):
                through = gathered[at].changed + network.transport[gathered[at].plant, plant]
                if through < cost:
                    cost, parent = through, gathered[at].state
            cost += network.operation[node]
            estimate = cost + rest + _tail_after(guide, layers, component, node, plant)
            if estimate < cursor.limit:
                effort += _offer(layers, estimate, cost, parent, node)
        effort += (end - begin) * (count + 4)
    return effort


@kernel
def advance(network: Network, guide: Guide, layers: Layers, cutoff: int) -> int:
    """Search on for a slice of effort, dropping whatever cannot cost less than `cutoff`."""
    cursor, effort = layers.cursor[0], 0
    cursor.limit = min(cursor.limit, cutoff)
    while effort < SLICE and cursor.states and cursor.depth < len(network.first) - 3:
        if cursor.group < cursor.groups:
            effort += _expand(network, guide, layers, cursor.group)
            cursor.group += 1
        else:
            effort += next_layer(network, guide, layers)
            cursor.limit = cutoff
    return effort


@kernel
def trace_best(network: Network, layers: Layers, route: Route) -> int:
    """Write the last layer's best way to the end of `route` into it, and give its cost."""
    cursor = layers.cursor[0]
    least, chosen = NEVER, 0
    for state in range(cursor.states):
        cost = layers.states[cursor.depth & 1, state].cost + network.operation[route[-1]]
        cost += link(network, layers.trace[cursor.base + state].node, route[-1])
        if cost < least:
            least, chosen = cost, cursor.base + state
    for at in range(len(route) - 2, 0, -1):
        route[at], chosen = layers.trace[chosen].node, layers.trace[chosen].parent
    return least


class Outcome(NamedTuple):
    """The best route found, if any, and a cost that no route is below."""

    route: Route | None
    bound: int
    exact: bool


def sweep(
    network: Network, guide: Guide, route: Route, width: int, cutoff: Callable[[], int]
) -> Task[Outcome]:
    """Search for a route between the ends of `route`, cheaper than `cutoff()`, which may fall."""
    layers = first_layer(network, guide, route[0], route[-1], width)
    cursor = layers.cursor[0]
    while cursor["states"] and cursor["depth"] < network.size:
        yield 3 * CALL + advance(network, guide, layers, cutoff())
    found = route.copy()
    cost = trace_best(network, layers, found) if cursor["states"] else NEVER
    least, cut = min(cost, cutoff()), int(cursor["cut"])
    return Outcome(found if cost < cutoff() else None, min(least, cut), cut >= least)
