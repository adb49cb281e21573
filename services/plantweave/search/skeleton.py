"""A lower bound from a product's skeleton: a few long chains of its hardest components.

Once changes and transport may take the cheapest way round, leaving a component out of a plan saves
at least its cheapest operation. So the skeleton's optimum, plus those operations, is a bound.
"""

from collections.abc import Iterator

import numpy as np

from plantweave.domain.precedence import descendants
from plantweave.search import exact
from plantweave.search.layers import widest
from plantweave.search.ledger import Ledger
from plantweave.search.network import Amounts, Ids, Network, Task
from plantweave.search.survey import LARGEST, shares_plants, take_survey
from plantweave.search.windows import extract

_MOST_KINDS = 400
_MEMORY = 160 * 2**20  # bytes for its beam


def suits(network: Network) -> bool:
    return shares_plants(network) and len(network.change) <= _MOST_KINDS


def _cheapest_ways(table: Amounts, stops: Ids) -> Amounts:
    ways = table.copy()
    for via in np.unique(stops).tolist():
        np.minimum(ways, ways[:, via, None] + ways[via], out=ways)
    return ways


def _chains(following: list[list[int]], weights: list[float]) -> Iterator[list[int]]:
    """Each chain is the heaviest among the steps that are left; `weights` is used up."""
    while any(weights):
        best, onward = list(weights), [-1] * len(weights)
        for step in reversed(range(len(weights))):
            if following[step]:
                onward[step] = max(following[step], key=best.__getitem__)
                best[step] += best[onward[step]]
        step, chain = max(range(len(best)), key=best.__getitem__), []
        while step >= 0:
            if weights[step]:
                chain.append(step)
            weights[step], step = 0.0, onward[step]
        yield chain


def _arcs_among(below: list[int], steps: list[int]) -> Amounts:
    """The precedence among some steps, through the others too, without implied arcs."""
    chosen, arcs = sum(1 << step for step in steps), []
    for step in steps:
        left = below[step] & chosen
        while left:
            later = (left & -left).bit_length() - 1
            arcs.append((step, later))
            left &= ~(below[later] | 1 << later)
    return np.searchsorted(steps, np.array(arcs, np.int64).reshape(-1, 2)).T


def _growing(following: list[list[int]], weights: list[float]) -> Iterator[list[int] | None]:
    """Ever larger sets of steps, the first a whole chain. None is a pause between chains."""
    steps: list[int] = []
    size = 0
    for chain in _chains(following, weights):
        steps += chain
        size = size or len(steps)
        yield None
        while size <= len(steps):
            yield sorted(steps[:size])
            size += max(2, size // 12)


def project(ledger: Ledger) -> Task[None]:
    """Raise the bound with larger and larger skeletons, until one is too large to solve."""
    network, route = ledger.network, ledger.route
    relaxed = network._replace(
        change=_cheapest_ways(network.change, network.kind[:-2]),
        transport=_cheapest_ways(network.transport, network.plant[:-2]),
    )
    order = network.component[route[1:-1]]
    later = np.split(np.argsort(order)[network.later], network.later_at[1:-1])
    following = [later[component].tolist() for component in order]
    below = descendants(len(order), ((a, b) for a, row in enumerate(following) for b in row))
    operations = int(network.least_operations().sum())
    for steps in _growing(following, (1 / np.diff(network.first)[order]).tolist()):
        yield 600 * network.size + 200 * len(network.later)
        if steps is None:
            continue
        stretch = np.concatenate([route[:1], route[1:][steps], route[-1:]])
        skeleton, first, _ = extract(relaxed, stretch, *_arcs_among(below, steps))
        inner = Ledger(skeleton, ledger.scale, 1, first, "")
        survey = (yield from take_survey(skeleton, first)) if len(steps) <= LARGEST else None
        widest_beam = widest(skeleton, _MEMORY)
        yield from exact.widen(inner, survey, [min(300, widest_beam), widest_beam], (False,))
        ledger.raise_bound(inner.bound + operations - int(skeleton.least_operations().sum()))
        if not inner.proven:
            return
