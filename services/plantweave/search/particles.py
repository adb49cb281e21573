"""The paper's position matrix, holding only the cells that can matter.

A position is row S, one value for each component, and then one value for each (component, capable
plant), in the order of the network's nodes.
"""

import numpy as np
from numpy.typing import NDArray

from plantweave.search.compiling import kernel
from plantweave.search.network import Ids, Network, Places, Route
from plantweave.search.paper import SPAN

Position = NDArray[np.float64]


@kernel
def _decode(
    network: Network, position: Position, route: Route, waiting: Places, ready: Ids
) -> None:
    size, count = len(route) - 2, 0
    for component in range(size):
        if waiting[component] == 0:
            ready[count], count = component, count + 1
    for at in range(1, size + 1):
        chosen = 0
        for index in range(1, count):
            if position[ready[index]] < position[ready[chosen]]:
                chosen = index
        component, count = ready[chosen], count - 1
        ready[chosen] = ready[count]
        route[at] = network.first[component]
        for node in range(network.first[component], network.first[component + 1]):
            if position[size + node] < position[size + route[at]]:
                route[at] = node
        for arc in range(network.later_at[component], network.later_at[component + 1]):
            waiting[network.later[arc]] -= 1
            if waiting[network.later[arc]] == 0:
                ready[count], count = network.later[arc], count + 1


def decode(network: Network, position: Position) -> Route:
    """The paper's rule: the ready component with the least value, at its plant with the least."""
    route = np.empty(network.size + 2, np.uint32)
    route[0], route[-1] = network.first[-3:-1]
    _decode(network, position, route, np.diff(network.earlier_at), np.empty_like(route))
    return route


def encode(network: Network, route: Route) -> Position:
    """A position that decodes to this route."""
    size, steps = network.size, route[1:-1]
    position = np.full(size + len(network.plant) - 2, 0.75 * SPAN)
    position[network.component[steps]] = np.arange(size) * SPAN / size
    position[size + steps] = 0.25 * SPAN
    return position


def in_rank_order(network: Network, ranks: Position) -> Route:
    """The feasible order nearest to these ranks, each component at its first capable plant."""
    return decode(network, np.append(ranks, np.zeros(len(network.plant) - 2)))
