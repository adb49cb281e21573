"""The next best choices of plants after an optimal one, by Lawler's partition.

The choices other than a route's own are split by the first component at which they differ from it.
Each subspace is searched, and the one with the best route of all is split in turn.
"""

import heapq
from itertools import count
from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Flags
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Route, route_cost
from plantweave.search.proving.beam import beam_search
from plantweave.search.proving.completion_bound import completion_bound
from plantweave.search.proving.relaxation import AssignmentRelaxation
from plantweave.search.proving.widening import growing_widths

_LEAST_WIDTH = 64


class _Subspace(NamedTuple):
    """The routes that avoid some nodes. Subspaces sort by cost, and then by age."""

    cost: int
    serial: int
    best_route: Route
    excluded: Flags  # for each node


def fill_pool(incumbent: Incumbent, relaxation: AssignmentRelaxation | None) -> Task[None]:
    network, serials = incumbent.network, count()
    nothing = np.zeros(len(network.plant), np.bool_)
    heap = [_Subspace(incumbent.cost, next(serials), incumbent.route, excluded=nothing)]
    for _ in range(incumbent.pool.size - 1):
        if not heap:
            return
        parent = heapq.heappop(heap)
        excluded = parent.excluded
        for node in parent.best_route[1:-1].tolist():
            component = network.component[node]
            choices = slice(network.node_offsets[component], network.node_offsets[component + 1])
            if np.count_nonzero(~excluded[choices]) > 1:
                differing_here = excluded.copy()
                differing_here[node] = True
                route = yield from _best_avoiding(differing_here, incumbent, relaxation)
                if route is not None:
                    cost = incumbent.offer(route, "beam")
                    heapq.heappush(heap, _Subspace(cost, next(serials), route, differing_here))
            excluded[choices] = True  # the later subspaces agree with the parent here
            excluded[node] = False


def _best_avoiding(
    excluded: Flags, incumbent: Incumbent, relaxation: AssignmentRelaxation | None
) -> Task[Route | None]:
    """The best route without these nodes, if it could enter the pool."""
    scale, best = incumbent.scale, None
    operation = np.where(excluded, scale.infeasible_cost, incumbent.network.operation)
    network = incumbent.network._replace(operation=operation)
    cutoff = int(min(incumbent.pool.threshold * scale.per_unit + 1, scale.infeasible_cost))

    def current_cutoff() -> int:
        return cutoff

    bound = completion_bound(network, incumbent.route, relaxation)
    yield 5 * CALL_EFFORT + 10 * len(network.plant) * bound.tail.shape[1]
    for width in growing_widths(network, _LEAST_WIDTH):
        result = yield from beam_search(network, bound, incumbent.route, width, current_cutoff)
        if result.route is not None:
            best, cutoff = result.route, route_cost(network, result.route)
        if result.exact:
            break
    return best
