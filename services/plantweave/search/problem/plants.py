"""The best plants for a fixed order: a shortest path through each step's capable plants."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Ids
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.problem.network import INFINITE_COST, Direction, Network, Route, oriented


class Paths(NamedTuple):
    """For each node, the cost of the cheapest way to it and the node before it on that way."""

    cost: Amounts
    previous: Ids


def new_paths(network: Network) -> Paths:
    return Paths(np.zeros(len(network.plant), np.int64), np.zeros(len(network.plant), np.uint32))


@inlined
def assign_plants_inlined(network: Network, route: Route, paths: Paths) -> int:
    old_begin, old_end = int(route[0]), route[0] + 1  # the nodes of the step before
    paths.cost[old_begin] = 0
    effort = 0
    for at in range(1, len(route)):
        component = network.component[route[at]]
        begin, end = network.node_offsets[component], network.node_offsets[component + 1]
        for node in range(begin, end):
            least, previous = INFINITE_COST, old_begin
            for old in range(old_begin, old_end):
                cost = paths.cost[old] + network.transport[network.plant[old], network.plant[node]]
                if cost < least:
                    least, previous = cost, old
            paths.cost[node] = least + network.operation[node]
            paths.previous[node] = previous
        effort += 10 + (end - begin) * (old_end - old_begin + 4)
        old_begin, old_end = begin, end
    for at in range(len(route) - 1, 1, -1):
        route[at - 1] = paths.previous[route[at]]
    return effort


@kernel
def assign_plants(network: Network, route: Route, paths: Paths) -> int:
    """Give every step its best plant, in place. Returns the effort.

    This is the generalised TSP's cluster optimisation: a shortest path through one layer of nodes
    for each step. Changeovers depend only on the order, so they are left out.
    """
    return assign_plants_inlined(network, route, paths)


def other_plant_choices(network: Network, route: Route, count: int) -> Iterator[Route]:
    """The cheapest routes in this order that put some component at another plant.

    The best route through a node is the best way to it, joined to the best way on from it.
    """
    forward, backward = new_paths(network), new_paths(network)
    assign_plants(network, route.copy(), forward)
    assign_plants(oriented(network, Direction.BACKWARD), route[::-1].copy(), backward)
    cost_through = forward.cost + backward.cost - network.operation
    cost_through[route] = INFINITE_COST
    unused_count = len(cost_through) - len(route)
    cheapest_nodes = np.argsort(cost_through, kind="stable")[: min(count, unused_count)]
    place = np.argsort(network.component[route])
    node_before, node_after = forward.previous.tolist(), backward.previous.tolist()
    for node in cheapest_nodes.tolist():
        nodes = [node]
        for _ in range(place[network.component[node]]):
            nodes.append(node_before[nodes[-1]])
        nodes.reverse()
        while len(nodes) < len(route):
            nodes.append(node_after[nodes[-1]])
        yield np.array(nodes, np.uint32)
