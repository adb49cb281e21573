"""The beam's lower bound on the cost of what is not yet assembled.

Three parts add up, since no cost is in two of them: each component's cheapest operation; the
assignment relaxation's duals for entering and leaving it; and the longest *tail*. A component's
tail, from a plant, is the transport and the extra operation cost that its dearest chain of
successors cannot avoid.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts
from plantweave.search.kernels.compiling import kernel
from plantweave.search.problem.network import INFINITE_COST, Network, Route
from plantweave.search.proving.relaxation import AssignmentRelaxation


class CompletionBound(NamedTuple):
    least_cost: Amounts  # of each component that remains: its cheapest operation and both duals
    exit_dual: Amounts  # still due for the component assembled last
    tail: Amounts  # (component, plant); no columns unless plants are shared
    successor_tail: Amounts  # for each node, the longest tail of its successors
    at_root: int  # the bound on a whole route


@kernel
def _fill_tails(network: Network, route: Route, bound: CompletionBound, distance: Amounts) -> None:
    """Work out the tails in reverse topological order, so each successor's is there when needed.

    Other steps may come between two of a chain, so transport is by the shortest way round.
    `distance` comes in as a copy of the transport table, and Floyd-Warshall makes it that.
    """
    plant_count = bound.tail.shape[1]
    for via in range(plant_count):
        for old in range(plant_count):
            for new in range(plant_count):
                through = distance[old, via] + distance[via, new]
                distance[old, new] = min(distance[old, new], through)
    offsets = network.successor_offsets
    for at in range(len(route) - 2, 0, -1):
        component = network.component[route[at]]
        begin, end = network.node_offsets[component], network.node_offsets[component + 1]
        cheapest = INFINITE_COST
        for node in range(begin, end):
            cheapest = min(cheapest, network.operation[node])
        for node in range(begin, end):
            plant = network.plant[node]
            longest = distance[plant, network.plant[route[-1]]]
            for arc in range(offsets[component], offsets[component + 1]):
                longest = max(longest, bound.tail[network.successors[arc], plant])
            bound.successor_tail[node] = longest
            longest += network.operation[node] - cheapest
            for old in range(plant_count):
                through = distance[old, plant] + longest
                bound.tail[component, old] = min(bound.tail[component, old], through)


def completion_bound(
    network: Network, route: Route, relaxation: AssignmentRelaxation | None
) -> CompletionBound:
    """`network` and `route` face the way of the search; `relaxation` is always the forward one."""
    size = network.size
    start, end = size, size + 1  # as components
    exit_dual, entry_dual = np.zeros(size + 2, np.int64), np.zeros(size + 2, np.int64)
    if relaxation is not None:
        matching = relaxation.matching
        exit_dual[:size], exit_dual[start] = matching.exit_dual[:size], matching.exit_dual[size]
        entry_dual[:size], entry_dual[end] = matching.entry_dual[:size], matching.entry_dual[size]
    is_backward = route[0] == network.end
    if is_backward:
        exit_dual, entry_dual = entry_dual, exit_dual
    plant_count = network.plant_count if network.shares_plants() else 0
    bound = CompletionBound(
        least_cost=network.least_operations() + exit_dual + entry_dual,
        exit_dual=exit_dual,
        tail=np.full((size, plant_count), INFINITE_COST, np.int64),
        successor_tail=np.zeros(len(network.plant), np.int64),
        at_root=0,
    )
    longest_tail = 0
    if plant_count:
        _fill_tails(network, route, bound, network.transport.copy())
        by_plant, first_plant = bound.tail.max(axis=0), network.plant[route[0]]
        starts_anywhere = first_plant == plant_count
        longest_tail = by_plant.min() if starts_anywhere else by_plant[first_plant]
    return bound._replace(at_root=int(bound.least_cost.sum() + longest_tail))
