"""Crossing two routes: a beam search of the orders that keep all that both agree on.

Those orders are few, and they include every mix of the two parents' better stretches. The idea is
known as optimal recombination; here it is only as exact as the beam.
"""

import numpy as np

from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.problem.network import Direction, Network, Route, oriented, route_cost
from plantweave.search.problem.subproblems import Subproblem, window
from plantweave.search.proving.beam import beam_search
from plantweave.search.proving.completion_bound import completion_bound
from plantweave.search.proving.relaxation import relax

_WINDOW_SIZE = 150  # a longer route is crossed in windows of this many steps, which overlap
_BEAM_WIDTH = 300


def _best_stretch(problem: Subproblem, random: np.random.Generator) -> Task[Route]:
    """The best that a beam finds, from either end, and no worse than the subproblem's own route."""
    direction = Direction(random.choice(list(Direction)))
    cutoff = route_cost(problem.network, problem.route) + 1  # a tie will do
    relaxation = yield from relax(problem.network, problem.route)
    network, route = oriented(problem.network, direction), problem.route[::direction].copy()
    bound = completion_bound(network, route, relaxation)
    yield 40 * CALL_EFFORT + 3 * network.transport.size + len(network.plant) * bound.tail.shape[1]
    result = yield from beam_search(network, bound, route, _BEAM_WIDTH, lambda: cutoff)
    best = route if result.route is None else result.route
    return problem.original_nodes[best[::direction]]


def cross(network: Network, route: Route, rival: Route, random: np.random.Generator) -> Task[Route]:
    """A child of the two that is no worse than `route`."""
    child, begin = route.copy(), 0
    if network.size > _WINDOW_SIZE:  # so that the windows do not always end at the same steps
        begin -= int(random.integers(_WINDOW_SIZE // 2))
    while True:
        stretch = child[max(0, begin) : begin + _WINDOW_SIZE + 2]
        stretch[:] = yield from _best_stretch(window(network, stretch, rival), random)
        if begin + _WINDOW_SIZE >= network.size:
            return child
        begin += _WINDOW_SIZE * 2 // 3
