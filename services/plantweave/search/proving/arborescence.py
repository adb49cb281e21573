"""The Held-Karp bound: a route is an arborescence in which every component has one child.

The rule of one child is relaxed, with a Lagrange multiplier on each component that subgradient
steps adjust. Unlike the assignment relaxation this one allows no subtours, so it is strong where
costs are nearly symmetric or come in clusters.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Indices, Integers
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import INFINITE_COST
from plantweave.search.proving.relaxation import AssignmentRelaxation, relax

MAX_COMPONENTS = 1000  # beyond it one subgradient step takes too long to pause in time
_PATIENCE = 12  # subgradient steps with little gain, after which the step size is halved
_LEAST_STEP_SIZE = 0.004
_MOMENTUM = 0.7  # how much of the last direction is kept, against zigzags
_UNVISITED, _ROOTED = 0, -1


class Contraction(NamedTuple):
    """The working arrays of Chu, Liu and Edmonds' algorithm, which contracts cycles to *clusters*.

    Clusters 0 to N are single components, N being the start and the root. A merged cluster takes
    over the row of one of its members in `entry_costs` and `entry_heads`.
    """

    entry_costs: Amounts  # (row, source): the reduced cost of entering the row's cluster
    entry_heads: Indices  # (row, source): the component at which that link enters
    outermost: Indices  # the cluster of each component
    row: Indices  # of each cluster, as are the next four
    enclosing: Indices  # the cluster that it was merged into, or -1
    source: Indices  # the component from which its chosen link comes
    head: Indices  # and the one at which that enters
    visit: Indices  # its index in `path` plus one, or _UNVISITED or _ROOTED
    path: Indices  # the clusters met by following chosen links backwards


def _new_contraction(size: int) -> Contraction:
    def for_each_cluster() -> Indices:
        return np.empty(2 * size, np.int32)

    return Contraction(
        entry_costs=np.empty((size, size), np.int64),
        entry_heads=np.empty((size, size), np.int32),
        outermost=np.empty(size, np.int32),
        row=for_each_cluster(),
        enclosing=for_each_cluster(),
        source=for_each_cluster(),
        head=for_each_cluster(),
        visit=for_each_cluster(),
        path=for_each_cluster(),
    )


@inlined
def _choose_entry(graph: Contraction, cluster: int) -> int:
    """Choose a cluster's cheapest way in, and lower every way in by its cost, which is returned.

    Every arborescence enters the cluster, so that lowering does not change which is cheapest.
    """
    row = graph.row[cluster]
    costs = graph.entry_costs[row]
    least, chosen = INFINITE_COST, 0
    for source in range(len(costs)):
        if costs[source] < least and graph.outermost[source] != cluster:
            least, chosen = costs[source], source
    for source in range(len(costs)):
        costs[source] -= least if graph.outermost[source] != cluster else 0
    graph.source[cluster], graph.head[cluster] = chosen, graph.entry_heads[row, chosen]
    return least


@inlined
def _merge(graph: Contraction, begin: int, end: int, cluster: int) -> None:
    """Contract the cycle `path[begin:end]` into a new cluster, with its members' best ways in."""
    row = graph.row[cluster] = graph.row[graph.path[begin]]
    for at in range(begin, end):
        graph.enclosing[graph.path[at]] = cluster
        other = graph.row[graph.path[at]]
        for source in range(len(graph.outermost)):
            if graph.entry_costs[other, source] < graph.entry_costs[row, source]:
                graph.entry_costs[row, source] = graph.entry_costs[other, source]
                graph.entry_heads[row, source] = graph.entry_heads[other, source]
    for component in range(len(graph.outermost)):
        if graph.enclosing[graph.outermost[component]] == cluster:
            graph.outermost[component] = cluster


@inlined
def _contract(graph: Contraction) -> tuple[int, int]:
    """The cost of the cheapest arborescence, and the number of clusters made.

    From each component it follows the cheapest ways in until it meets the root's tree. Meeting its
    own path instead closes a cycle, which is contracted.
    """
    root = len(graph.outermost) - 1
    total, cluster_count = 0, root + 1
    graph.visit[root] = _ROOTED
    for component in range(root):
        cluster, length = graph.outermost[component], 0
        while graph.visit[cluster] != _ROOTED:
            if graph.visit[cluster] != _UNVISITED:
                begin = graph.visit[cluster] - 1
                _merge(graph, begin, length, cluster_count)
                cluster, length = cluster_count, begin
                cluster_count += 1
            graph.path[length] = cluster
            length += 1
            graph.visit[cluster] = length
            total += _choose_entry(graph, cluster)
            cluster = graph.outermost[graph.source[cluster]]
        for at in range(length):
            graph.visit[graph.path[at]] = _ROOTED
    return total, cluster_count


@kernel
def _lagrangian_bound(
    costs_into: Amounts, multipliers: Amounts, graph: Contraction, child_counts: Integers
) -> int:
    """The cheapest arborescence and link to the end, when each link pays its source's multiplier.

    A route leaves each component once, so it pays each multiplier once. With their sum taken off
    again, this is a bound whatever they are. Fills in `child_counts`, for the subgradient.
    """
    root = len(costs_into) - 1
    for cluster in range(len(graph.visit)):
        graph.row[cluster], graph.enclosing[cluster], graph.visit[cluster] = cluster, -1, _UNVISITED
    for target in range(root + 1):
        graph.outermost[target], child_counts[target] = target, 0
        for source in range(root + 1):
            graph.entry_costs[target, source] = costs_into[target, source] + multipliers[source]
            graph.entry_heads[target, source] = target
    to_end, last = INFINITE_COST, 0
    for source in range(root):  # as a target, the root's index is the end
        if graph.entry_costs[root, source] < to_end:
            to_end, last = graph.entry_costs[root, source], source
    child_counts[last] = 1
    total, cluster_count = _contract(graph)
    for cluster in range(cluster_count - 1, -1, -1):  # an outer link replaces those at its head
        if cluster != root and graph.source[cluster] >= 0:
            child_counts[graph.source[cluster]] += 1
            inner = graph.head[cluster]
            while inner != cluster:
                graph.source[inner] = -1
                inner = graph.enclosing[inner]
    for source in range(root + 1):
        total -= multipliers[source]
    return to_end + total


def raise_bound(incumbent: Incumbent, relaxation: AssignmentRelaxation) -> Task[None]:
    """Subgradient ascent from the assignment's duals, by Polyak's steps, while they gain."""
    network = incumbent.network
    if network.shares_plants():
        relaxation = yield from relax(network, incumbent.route, with_transport=True)
    size, operations = len(relaxation.costs), network.least_operation_total()
    costs_into = np.ascontiguousarray(relaxation.costs.T)
    multipliers = -relaxation.matching.exit_dual
    graph, child_counts = _new_contraction(size), np.empty(size, np.int64)
    best, step_size, stalled_steps, direction = 0, 1.0, 0, np.zeros(size)
    while step_size > _LEAST_STEP_SIZE:
        bound = operations + _lagrangian_bound(costs_into, multipliers, graph, child_counts)
        incumbent.raise_bound(bound)
        yield 4 * CALL_EFFORT + 9 * size * size
        gap = incumbent.cutoff() - max(best, bound)
        stalled_steps = 0 if bound - best > gap // 1000 else stalled_steps + 1
        best = max(best, bound)
        if stalled_steps == _PATIENCE:
            step_size, stalled_steps = step_size / 2, 0
        subgradient = child_counts - 1
        if not subgradient.any() or incumbent.cost >= incumbent.scale.infeasible_cost:
            return  # the bound is at its highest, or there is no plan's cost to aim at
        direction = _MOMENTUM * direction + subgradient
        length = step_size * gap / max(1.0, float(np.square(direction).sum()))
        multipliers = multipliers + (length * direction).astype(np.int64)
