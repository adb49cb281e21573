"""Beam searches of growing width, which end in a proof once one is wide enough."""

import heapq
from functools import partial
from itertools import count

import numpy as np

from plantweave.search.beam import sweep
from plantweave.search.guide import make_guide
from plantweave.search.layers import widest
from plantweave.search.ledger import Ledger
from plantweave.search.network import CALL, Network, Route, Task, mirrored, route_cost
from plantweave.search.survey import Survey, shares_plants

MEMORY = 240 * 2**20  # bytes for each of the two beams over the whole product
_GROWTH = 4
_DENSE = 0.25


def excels(network: Network, survey: Survey | None) -> bool:
    """Whether precedence is dense and the links are all that counts, where beams beat annealing."""
    return survey is not None and survey.openness < _DENSE and not shares_plants(network)


def widths(first: int, last: int) -> list[int]:
    """Up to `last`, each a few times the one before."""
    steps = [last]
    while steps[-1] // _GROWTH >= first:
        steps.append(steps[-1] // _GROWTH)
    return steps[::-1]


def widen(
    ledger: Ledger, survey: Survey | None, steps: list[int], backwards: tuple[bool, ...]
) -> Task[None]:
    """Sweep the whole product at each width, in each of the given directions."""
    ways = []
    for reverse in backwards:
        network = mirrored(ledger.network) if reverse else ledger.network
        step = -1 if reverse else 1
        route = ledger.route[::step].copy()
        ways.append((network, make_guide(network, route, survey), route, step))
        ledger.raise_bound(ways[-1][1].floor)
    for width in steps:
        for network, guide, route, step in ways:
            outcome = yield from sweep(network, guide, route, width, ledger.cutoff)
            if outcome.route is not None:
                ledger.offer(outcome.route[::step].copy(), "beam")
            ledger.raise_bound(outcome.bound)
            if ledger.proven:
                return


def runners_up(ledger: Ledger, survey: Survey | None) -> Task[None]:
    """Fill the shortlist with the next best choices of plants, by Lawler's partition.

    The choices other than a plan's own are split by the first component at which they differ from
    it. Each part is searched, and the best plan of all the parts is split in turn.
    """
    network, serial = ledger.network, count()
    parts = [(ledger.cost, next(serial), ledger.route, np.zeros(len(network.plant), np.bool_))]
    for _ in range(ledger.shortlist.size - 1):
        if not parts:
            return
        _, _, route, barred = heapq.heappop(parts)
        for node in route[1:-1].tolist():
            component = network.component[node]
            choices = slice(network.first[component], network.first[component + 1])
            if np.count_nonzero(~barred[choices]) > 1:
                others = barred.copy()
                others[node] = True
                operation = np.where(others, ledger.scale.barred, network.operation)
                found = yield from _best_of(network._replace(operation=operation), survey, ledger)
                if found is not None:
                    heapq.heappush(
                        parts, (ledger.offer(found, "beam"), next(serial), found, others)
                    )
            barred[choices], barred[node] = True, False


def _best_of(network: Network, survey: Survey | None, ledger: Ledger) -> Task[Route | None]:
    """The best route of a part, if it could enter the shortlist."""
    scale, best = ledger.scale, None
    cutoff = int(min(ledger.shortlist.threshold * scale.per_unit + 1, scale.barred))
    guide = make_guide(network, ledger.route, survey)
    yield 5 * CALL + 10 * len(network.plant) * guide.tail.shape[1]
    for width in widths(64, widest(network, MEMORY)):
        outcome = yield from sweep(network, guide, ledger.route, width, partial(int, cutoff))
        if outcome.route is not None:
            best, cutoff = outcome.route, route_cost(network, outcome.route)
        if outcome.exact:
            break
    return best
