"""A lower bound from a subset of the components: a few long chains of those with fewest plants.

Once changeovers and transport may take the cheapest way round, they obey the triangle inequality,
and leaving a component out of a plan saves at least its cheapest operation. So the subset's
optimum, plus those operations, is a bound. Components are numbered here by their step in a route.
"""

from collections.abc import Iterator

import numpy as np

from plantweave.domain.precedence import descendants
from plantweave.search.kernels.tasks import Task, run_to_end
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Network
from plantweave.search.problem.subproblems import Arcs, Subproblem, subproblem
from plantweave.search.proving.chains import arcs_among, heaviest_chains, successors_by_step
from plantweave.search.proving.detours import with_detours
from plantweave.search.proving.layers import widest_beam
from plantweave.search.proving.relaxation import MAX_COMPONENTS, relax
from plantweave.search.proving.widening import widen

_MOST_FAMILIES = 400  # their shortest paths take cubic time
_MEMORY = 160 * 2**20  # bytes for its beam
_FIRST_WIDTH = 300  # a narrow beam finds the route by which the wide one prunes


def suits(network: Network) -> bool:
    return network.shares_plants() and len(network.changeover) <= _MOST_FAMILIES


def _growing_subsets(
    successors: list[list[int]], weights: list[float]
) -> Iterator[list[int] | None]:
    """Ever larger sets of steps, the first a whole chain. None is a pause between chains."""
    steps: list[int] = []
    size = 0
    for chain in heaviest_chains(successors, weights):
        steps += chain
        size = size or len(steps)
        yield None
        while size <= len(steps):
            yield sorted(steps[:size])
            size += max(2, size // 12)


def _solve(subset: Subproblem, whole: Incumbent) -> Task[Incumbent]:
    incumbent, relaxation = Incumbent(subset.network, whole.scale, subset.route), None
    if subset.network.size <= MAX_COMPONENTS:
        relaxation = yield from relax(subset.network, subset.route)
    widest = widest_beam(subset.network, _MEMORY)
    yield from widen(incumbent, relaxation, [min(_FIRST_WIDTH, widest), widest])
    return incumbent


def raise_bound(incumbent: Incumbent) -> Task[None]:
    """Solve larger and larger subsets, until one is too large to prove."""
    network, route = incumbent.network, incumbent.route
    components = np.arange(network.size + 2)
    metric = run_to_end(with_detours(network, left_out=components < network.size))
    order, successors = network.component[route[1:-1]], successors_by_step(network, route)
    arcs = ((step, after) for step, row in enumerate(successors) for after in row)
    descendant_bits = descendants(len(order), arcs)
    plant_counts = np.diff(network.node_offsets)[order]
    operations = network.least_operation_total()
    for steps in _growing_subsets(successors, weights=(1 / plant_counts).tolist()):
        yield 600 * network.size + 200 * len(network.successors)
        if steps is None:
            continue
        nodes = network.route_through(route[1:-1][steps].astype(np.int64))
        subset = subproblem(metric, nodes, Arcs(*arcs_among(descendant_bits, steps)))
        solved = yield from _solve(subset, incumbent)
        left_out = operations - subset.network.least_operation_total()
        incumbent.raise_bound(solved.bound + left_out)
        if not solved.proven:
            return
