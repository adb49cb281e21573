"""Beam search: dynamic programming over (components assembled, last node), a step to a layer.

This is Bellman's and Held and Karp's recursion, restricted to the `width` most promising states of
each layer. What a state can still cost does not depend on how it was reached, so only its cheapest
way is kept. A group has one child for each node of each ready component, so equal states merge
without being looked up. If no state that could win was dropped, the search was exact.
"""

from collections.abc import Callable
from typing import NamedTuple

from plantweave.search.kernels.arrays import Bitsets
from plantweave.search.kernels.compiling import inlined, kernel, lowest_bit, signed, unsigned
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.problem.network import INFINITE_COST, Network, Route, link_cost
from plantweave.search.proving.completion_bound import CompletionBound
from plantweave.search.proving.layers import Layers, first_layer, next_layer, trim


@inlined
def _gather_parents(network: Network, layers: Layers, side: int, group: int) -> int:
    """Copy a group's states side by side into `parents`, to be read often. Returns their number."""
    count, state = 0, layers.groups[side, group].first_state
    while state >= 0:
        node = layers.trace[layers.cursor[0].trace_offset + state].node
        parent = layers.parents[count]
        parent.state, parent.cost = state, layers.states[side, state].cost
        parent.family, parent.plant = network.family[node], network.plant[node]
        count += 1
        state = layers.states[side, state].next_in_group
    return count


@inlined
def _list_ready(bound: CompletionBound, layers: Layers, ready: Bitsets) -> int:
    """List the ready components, and note each plant's two longest tails. Returns their number."""
    longest, second = layers.longest_tail, layers.second_tail
    for plant in range(len(longest)):
        longest[plant] = second[plant] = 0
    count = 0
    for word in range(len(ready)):
        bits = ready[word]
        while bits:
            component = unsigned(64 * word + lowest_bit(bits))
            bits &= bits - 1  # clears the lowest bit
            layers.ready_list[count] = component
            count += 1
            for plant in range(len(longest)):
                tail = bound.tail[component, plant]
                second[plant] = max(second[plant], min(longest[plant], tail))
                longest[plant] = max(longest[plant], tail)
    return count


@inlined
def _tail_after(
    bound: CompletionBound, layers: Layers, component: int, node: int, plant: int
) -> int:
    """The longest tail once a node is assembled: of its successors, or another ready component."""
    if len(layers.longest_tail) == 0:
        return 0
    longest, second = layers.longest_tail[plant], layers.second_tail[plant]
    of_others = second if bound.tail[component, plant] == longest else longest
    return signed(max(of_others, bound.successor_tail[node]))


@inlined
def _add_child(layers: Layers, estimate: int, cost: int, parent: int, node: int) -> int:
    """Trimming waits until there are twice too many, so it is linear in all. Returns the effort."""
    cursor = layers.cursor[0]
    child = layers.children[cursor.child_count]
    child.estimate, child.cost, child.parent, child.node = estimate, cost, parent, node
    cursor.child_count += 1
    is_full = cursor.child_count == len(layers.children) - 1
    return 10 + (trim(layers) if is_full else 0)


@inlined
def _expand(network: Network, bound: CompletionBound, layers: Layers, group: int) -> int:
    """Add each child of a group, reached from the group's best state for it. Returns the effort."""
    cursor, parents = layers.cursor[0], layers.parents
    side = cursor.depth & 1
    parent_count = _gather_parents(network, layers, side, group)
    ready_count = _list_ready(bound, layers, layers.ready[side, group])
    effort = 40 + 8 * parent_count + ready_count * (8 + len(layers.longest_tail))
    for index in range(ready_count):
        component = layers.ready_list[index]
        begin, end = network.node_offsets[component], network.node_offsets[component + 1]
        remaining = layers.groups[side, group].remaining_cost
        remaining += bound.exit_dual[component] - bound.least_cost[component]
        cheapest = INFINITE_COST
        for at in range(parent_count):
            parent = parents[at]
            changeover = network.changeover[parent.family, network.family[begin]]
            parent.with_changeover = parent.cost + changeover
            cheapest = min(cheapest, parent.with_changeover)
        if cheapest + remaining >= cursor.estimate_limit:
            continue  # too dear at any plant
        for node in range(unsigned(begin), unsigned(end)):
            plant = network.plant[node]
            cost, best_parent = INFINITE_COST, 0
            for at in range(parent_count):
                through = parents[at].with_changeover + network.transport[parents[at].plant, plant]
                if through < cost:
                    cost, best_parent = through, parents[at].state
            cost += network.operation[node]
            estimate = cost + remaining + _tail_after(bound, layers, component, node, plant)
            if estimate < cursor.estimate_limit:
                effort += _add_child(layers, estimate, cost, best_parent, node)
        effort += (end - begin) * (parent_count + 4)
    return effort


@kernel
def _advance(network: Network, bound: CompletionBound, layers: Layers, cutoff: int) -> int:
    """Search on until a pause, pruning what cannot cost less than `cutoff`. Returns the effort.

    Pruning loses no cheaper route, because an estimate is never above the true cost.
    """
    cursor, effort = layers.cursor[0], 0
    last_depth = len(layers.ready_list)  # it has room for every component
    cursor.estimate_limit = min(cursor.estimate_limit, cutoff)
    while effort < PAUSE_EFFORT and cursor.state_count and cursor.depth < last_depth:
        if cursor.next_group < cursor.group_count:
            effort += _expand(network, bound, layers, cursor.next_group)
            cursor.next_group += 1
        else:
            effort += next_layer(network, bound, layers)
            cursor.estimate_limit = cutoff
    return effort


@kernel
def _trace_best(network: Network, layers: Layers, route: Route) -> int:
    """Follow the last layer's best state back to the start, into `route`. Returns its cost."""
    cursor, end = layers.cursor[0], route[-1]
    least, chosen = INFINITE_COST, 0
    for state in range(cursor.state_count):
        cost = layers.states[cursor.depth & 1, state].cost + network.operation[end]
        cost += link_cost(network, layers.trace[cursor.trace_offset + state].node, end)
        if cost < least:
            least, chosen = cost, cursor.trace_offset + state
    for at in range(len(route) - 2, 0, -1):
        route[at] = layers.trace[chosen].node
        chosen = layers.trace[chosen].parent
    return least


class BeamResult(NamedTuple):
    route: Route | None  # the best found below the cutoff
    bound: int  # no route costs less
    exact: bool  # a wider beam would find nothing better


def beam_search(
    network: Network, bound: CompletionBound, route: Route, width: int, cutoff: Callable[[], int]
) -> Task[BeamResult]:
    """Search for a route between the ends of `route`, cheaper than `cutoff()`, which may fall."""
    layers = first_layer(network, bound, route, width)
    cursor = layers.cursor[0]
    while cursor["state_count"] and cursor["depth"] < network.size:
        yield 3 * CALL_EFFORT + _advance(network, bound, layers, cutoff())
    best = route.copy()
    cost = _trace_best(network, layers, best) if cursor["state_count"] else INFINITE_COST
    least_kept, least_dropped = min(cost, cutoff()), int(cursor["least_dropped"])
    return BeamResult(
        route=best if cost < cutoff() else None,
        bound=min(least_kept, least_dropped),
        exact=least_dropped >= least_kept,
    )
