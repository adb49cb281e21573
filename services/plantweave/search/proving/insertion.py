"""Which left-out components a diagram's cheap paths would find dearest to take in."""

import numpy as np
from numpy.typing import NDArray

from plantweave.search.kernels.arrays import Amounts, Flags, Integers
from plantweave.search.kernels.compiling import kernel, signed
from plantweave.search.kernels.random_state import RandomState, metropolis_threshold
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.problem.network import INFINITE_COST, Network, Route, link_cost
from plantweave.search.proving.diagram import Diagram

_SAMPLES = 8
_TEMPERATURE = 0.3  # in mean steps of the cheapest path


@kernel
def _walk(
    network: Network,
    diagram: Diagram,
    ahead: Amounts,
    slack: int,
    temperature: float,
    random_state: RandomState,
    route: Route,
) -> int:
    """Follow a path that is less than `slack` above the cheapest. Returns its length in nodes."""
    edge, length = 0, 1
    route[0] = diagram.node[0]
    while diagram.head[edge] < len(diagram.offsets) - 2:
        old, group = diagram.node[edge], diagram.head[edge]
        least_onward = ahead[edge] - network.operation[old]
        best_score, spent = INFINITE_COST, 0
        for onward in range(diagram.offsets[group], diagram.offsets[group + 1]):
            excess = link_cost(network, old, diagram.node[onward]) + ahead[onward] - least_onward
            score = excess - metropolis_threshold(random_state, temperature)
            if excess < slack and score < best_score:
                best_score, spent, edge = score, excess, signed(onward)
        slack -= spent
        route[length] = diagram.node[edge]
        length += 1
    return length


@kernel
def _fill_insertions(
    network: Network, precedes: Flags, route: Route, left_out: Integers, found: Amounts
) -> int:
    """For each, the least that it adds to the route, and at how many places it may go in.

    Returns the effort.
    """
    effort = 0
    for index, component in enumerate(left_out):
        at = len(route) - 2
        while not precedes[network.component[route[at]], component]:
            at -= 1
        begin, end = network.node_offsets[component], network.node_offsets[component + 1]
        least, places = INFINITE_COST, 0
        while not precedes[component, network.component[route[at]]]:
            old, new = route[at], route[at + 1]
            for node in range(begin, end):
                added = link_cost(network, old, node) + link_cost(network, node, new)
                least = min(least, added + network.operation[node] - link_cost(network, old, new))
            at, places = at + 1, places + 1
        found[0, index], found[1, index] = least, places
        effort += len(route) + 4 * places * (end - begin)
    return effort


def draw_route(
    network: Network,
    diagram: Diagram,
    ahead: Amounts,
    random_state: RandomState,
    slack: int = 1,
    temperature: float = 0.0,
) -> Route:
    """The nodes of a random cheap path; by default, of a cheapest one."""
    route = np.empty(network.size + 2, np.uint32)
    return route[: _walk(network, diagram, ahead, slack, temperature, random_state, route)]


def insertion_weights(
    network: Network,
    diagram: Diagram,
    ahead: Amounts,
    slack: int,
    precedes: Flags,
    left_out: Flags,
    random_state: RandomState,
) -> Task[NDArray[np.float64]]:
    """For each left-out component a positive weight, and 0 for the others.

    It is higher the more the component would raise the bound, and lower the more places it has,
    since the diagram doubles wherever it may go.
    """
    components = np.flatnonzero(left_out)
    mean_step = int(ahead[0]) / np.count_nonzero(~left_out)
    temperature = _TEMPERATURE * float(min(mean_step, slack / 10))
    found, totals = np.empty((2, len(components)), np.int64), np.ones((2, len(components)))
    for _ in range(_SAMPLES):
        route = draw_route(network, diagram, ahead, random_state, slack, temperature)
        effort = _fill_insertions(network, precedes, route, components, found)
        totals += (found[0].clip(0, slack), found[1])
        yield 4 * CALL_EFFORT + 200 * len(route) + effort
    weights = np.zeros(len(left_out))
    weights[components] = totals[0] / np.sqrt(totals[1])
    return weights
