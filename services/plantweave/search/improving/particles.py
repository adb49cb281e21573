"""The paper's position matrix, holding only the cells that can matter.

A position is row S, one value for each component, and then one value for each (component, capable
plant), in the order of the network's nodes.
"""

import numpy as np
from numpy.typing import NDArray

from plantweave.search.kernels.arrays import Ids, Indices
from plantweave.search.kernels.compiling import kernel
from plantweave.search.paper import CHOSEN, NOT_CHOSEN, SPAN
from plantweave.search.problem.network import Network, Route

Position = NDArray[np.float64]


@kernel
def _decode(
    network: Network, position: Position, route: Route, waiting_for: Indices, ready: Ids
) -> None:
    """Kahn's topological sort, with the position as random keys, so any position gives a route.

    `waiting_for` counts each component's predecessors that are not yet in the route.
    """
    size, ready_count = len(route) - 2, 0
    for component in range(size):
        if waiting_for[component] == 0:
            ready[ready_count] = component
            ready_count += 1
    for at in range(1, size + 1):
        chosen = 0
        for index in range(1, ready_count):
            if position[ready[index]] < position[ready[chosen]]:
                chosen = index
        component = ready[chosen]
        ready_count -= 1
        ready[chosen] = ready[ready_count]
        route[at] = network.node_offsets[component]
        for node in range(network.node_offsets[component], network.node_offsets[component + 1]):
            if position[size + node] < position[size + route[at]]:
                route[at] = node
        offsets = network.successor_offsets
        for arc in range(offsets[component], offsets[component + 1]):
            successor = network.successors[arc]
            waiting_for[successor] -= 1
            if waiting_for[successor] == 0:
                ready[ready_count] = successor
                ready_count += 1


def decode(network: Network, position: Position) -> Route:
    """The paper's rule: the ready component with the least value, at its plant with the least."""
    route = np.empty(network.size + 2, np.uint32)
    route[0], route[-1] = network.start, network.end
    _decode(network, position, route, np.diff(network.predecessor_offsets), np.empty_like(route))
    return route


def encode(network: Network, route: Route) -> Position:
    """A position that decodes to this route."""
    size, steps = network.size, route[1:-1]
    position = np.full(size + network.choice_count, NOT_CHOSEN)
    position[network.component[steps]] = np.arange(size) * SPAN / size
    position[size + steps] = CHOSEN
    return position


def in_rank_order(network: Network, ranks: Position) -> Route:
    """The feasible order nearest to these ranks, each component at its first capable plant."""
    return decode(network, np.append(ranks, np.zeros(network.choice_count)))
