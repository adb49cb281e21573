"""The Held-Karp bound: a route is an arborescence in which every component has one child.

The rule of one child is relaxed, with a penalty on each component that subgradient steps adjust.
Unlike the assignment relaxation this one allows no loops, so it is strong where costs are nearly
symmetric or come in clusters.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.assignment import match
from plantweave.search.compiling import inlined, kernel
from plantweave.search.ledger import Ledger
from plantweave.search.network import CALL, NEVER, Amounts, Places, Task
from plantweave.search.survey import Survey, pair_costs, shares_plants

LARGEST = 1000  # components; beyond it one step takes too long to pause in time
_PATIENCE = 12
_SMALLEST_STEP = 0.004


class Forest(NamedTuple):
    """Edmonds' contraction. Clusters 0 to N are single components, N being the root.

    A merged cluster takes over the row of one of its members in `into` and `heads`.
    """

    into: Amounts  # (row, source): the reduced cost of entering the row's cluster
    heads: Places  # the component that is entered by that arc
    top: Places  # the outermost cluster of each component
    row: Places  # the rest are for each cluster
    outer: Places
    source: Places
    head: Places
    mark: Places
    path: Places


@inlined
def _enter(forest: Forest, cluster: int) -> int:
    """Choose a cluster's cheapest way in, and lower every way in by its cost, which is returned."""
    costs = forest.into[forest.row[cluster]]
    least, chosen = NEVER, 0
    for source in range(len(costs)):
        if costs[source] < least and forest.top[source] != cluster:
            least, chosen = costs[source], source
    for source in range(len(costs)):
        costs[source] -= least if forest.top[source] != cluster else 0
    forest.source[cluster], forest.head[cluster] = chosen, forest.heads[forest.row[cluster], chosen]
    return least


@inlined
def _merge(forest: Forest, begin: int, end: int, cluster: int) -> None:
    """Contract the loop `path[begin:end]` into a new cluster."""
    row = forest.row[cluster] = forest.row[forest.path[begin]]
    for at in range(begin, end):
        forest.outer[forest.path[at]] = cluster
        other = forest.row[forest.path[at]]
        for source in range(len(forest.top)):
            if forest.into[other, source] < forest.into[row, source]:
                forest.into[row, source] = forest.into[other, source]
                forest.heads[row, source] = forest.heads[other, source]
    for component in range(len(forest.top)):
        if forest.outer[forest.top[component]] == cluster:
            forest.top[component] = cluster


@inlined
def _contract(forest: Forest) -> tuple[int, int]:
    """The cost of the cheapest arborescence, and the number of clusters made.

    `mark` is a cluster's place on the path plus one, or -1 once it hangs from the root.
    """
    root = len(forest.top) - 1
    total, clusters = 0, root + 1
    forest.mark[root] = -1
    for component in range(root):
        cluster, length = forest.top[component], 0
        while forest.mark[cluster] >= 0:
            if forest.mark[cluster]:
                begin = forest.mark[cluster] - 1
                _merge(forest, begin, length, clusters)
                cluster, clusters, length = clusters, clusters + 1, begin
            forest.path[length] = cluster
            length = forest.mark[cluster] = length + 1
            total += _enter(forest, cluster)
            cluster = forest.top[forest.source[cluster]]
        for at in range(length):
            forest.mark[forest.path[at]] = -1
    return total, clusters


@kernel
def _relax(arrivals: Amounts, penalties: Amounts, forest: Forest, children: Amounts) -> int:
    """The bound at these penalties. Counts each component's children."""
    root = len(arrivals) - 1
    for cluster in range(len(forest.mark)):
        forest.row[cluster], forest.outer[cluster], forest.mark[cluster] = cluster, -1, 0
    bound, last = NEVER, 0
    for target in range(root + 1):
        forest.top[target], children[target] = target, 0
        for source in range(root + 1):
            forest.into[target, source] = arrivals[target, source] + penalties[source]
            forest.heads[target, source] = target
    for source in range(root):
        if forest.into[root, source] < bound:
            bound, last = forest.into[root, source], source
    children[last] = 1
    total, clusters = _contract(forest)
    for cluster in range(clusters - 1, -1, -1):  # an outer arc replaces the inner ones at its head
        if cluster != root and forest.source[cluster] >= 0:
            children[forest.source[cluster]] += 1
            inner = forest.head[cluster]
            while inner != cluster:
                forest.source[inner] = -1
                inner = forest.outer[inner]
    for source in range(root + 1):
        total -= penalties[source]
    return bound + total


def ascend(ledger: Ledger, survey: Survey) -> Task[None]:
    """Raise the ledger's bound, from the assignment's prices on, until the steps stop gaining."""
    network = ledger.network
    costs, matching = survey
    if shares_plants(network):
        costs = yield from pair_costs(network, ledger.route, with_transport=True)
        matching = yield from match(costs)
    size, operations = len(costs), int(network.least_operations().sum())
    arrivals, penalties = np.ascontiguousarray(costs.T), -matching.leave
    forest, children, direction = _new_forest(size), np.empty(size, np.int64), np.zeros(size)
    best, step, stale = 0, 1.0, 0
    while step > _SMALLEST_STEP:
        bound = operations + _relax(arrivals, penalties, forest, children)
        ledger.raise_bound(bound)
        yield 4 * CALL + 9 * size * size
        shortfall = ledger.cutoff() - max(best, bound)
        stale = 0 if bound - best > shortfall // 1000 else stale + 1
        best = max(best, bound)
        if stale == _PATIENCE:
            step, stale = step / 2, 0
        if (children == 1).all() or ledger.cost >= ledger.scale.barred:
            return
        direction = 0.7 * direction + (children - 1)
        length = step * shortfall / max(1.0, float(np.square(direction).sum()))
        penalties = penalties + (length * direction).astype(np.int64)


def _new_forest(size: int) -> Forest:
    into, heads = np.empty((size, size), np.int64), np.empty((size, size), np.int32)
    return Forest(into, heads, np.empty(size, np.int32), *np.empty((6, 2 * size), np.int32))
