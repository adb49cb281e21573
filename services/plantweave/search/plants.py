"""The best plants for a fixed order: a shortest path through each step's capable plants."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from plantweave.search.compiling import inlined, kernel
from plantweave.search.network import NEVER, Amounts, Ids, Network, Route, mirrored


class Paths(NamedTuple):
    """For each node, the cheapest way to it and the node before it on that way."""

    cost: Amounts
    previous: Ids


def new_paths(network: Network) -> Paths:
    return Paths(np.zeros(len(network.plant), np.int64), np.zeros(len(network.plant), np.uint32))


@inlined
def shortest_path(network: Network, route: Route, paths: Paths) -> int:
    begin, end = int(route[0]), route[0] + 1
    paths.cost[begin] = 0
    effort = 0
    for at in range(1, len(route)):
        component = network.component[route[at]]
        low, high = network.first[component], network.first[component + 1]
        for node in range(low, high):
            least, source = NEVER, begin
            for old in range(begin, end):
                cost = paths.cost[old] + network.transport[network.plant[old], network.plant[node]]
                if cost < least:
                    least, source = cost, old
            paths.cost[node] = least + network.operation[node]
            paths.previous[node] = source
        effort += 10 + (high - low) * (end - begin + 4)
        begin, end = low, high
    for at in range(len(route) - 1, 1, -1):
        route[at - 1] = paths.previous[route[at]]
    return effort


@kernel
def assign_plants(network: Network, route: Route, paths: Paths) -> int:
    """Give every step its best plant. Returns the effort."""
    return shortest_path(network, route, paths)


def detours(network: Network, route: Route, count: int) -> Iterator[Route]:
    """The cheapest routes in this order that put some component at another plant."""
    ahead, behind = new_paths(network), new_paths(network)
    assign_plants(network, route.copy(), ahead)
    assign_plants(mirrored(network), route[::-1].copy(), behind)
    through = ahead.cost + behind.cost - network.operation
    through[route] = NEVER
    place = np.argsort(network.component[route])
    before, after = ahead.previous.tolist(), behind.previous.tolist()
    for node in np.argsort(through, kind="stable")[
        : min(count, len(through) - len(route))
    ].tolist():
        head, tail = [node], [node]
        for _ in range(place[network.component[node]]):
            head.append(before[head[-1]])
        for _ in range(len(route) - len(head)):
            tail.append(after[tail[-1]])
        yield np.array(head[::-1] + tail[1:], np.uint32)
