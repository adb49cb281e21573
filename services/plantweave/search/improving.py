"""Ways to improve a route: crossing it with another, and redoing a window of it."""

from functools import partial

import numpy as np

from plantweave.search.annealing import anneal
from plantweave.search.beam import sweep
from plantweave.search.guide import make_guide
from plantweave.search.ledger import Ledger
from plantweave.search.network import CALL, Network, Route, Task, mirrored, route_cost
from plantweave.search.survey import neighbours, no_neighbours, shares_plants, take_survey
from plantweave.search.windows import Window, open_window

_CROSS_SPAN = 150
_CROSS_WIDTH = 300
_ANNEAL_SIZES = (25, 160)
_ANNEAL_EFFORT = 60_000  # for each component
_ANNEAL_HEAT = (1.0, 4.0)


def _redo(window: Window, random: np.random.Generator) -> Task[Route]:
    """The best stretch that a beam finds, from either end, and no worse than the window's own."""
    network, step = window.network, int(random.choice((1, -1)))
    ties = partial(int, route_cost(network, window.route) + 1)
    survey = yield from take_survey(network, window.route)
    network, route = network if step == 1 else mirrored(network), window.route[::step].copy()
    guide = make_guide(network, route, survey)
    yield 40 * CALL + 3 * network.transport.size + len(network.plant) * guide.tail.shape[1]
    outcome = yield from sweep(network, guide, route, _CROSS_WIDTH, ties)
    return window.nodes[(route if outcome.route is None else outcome.route)[::step]]


def cross(network: Network, route: Route, rival: Route, random: np.random.Generator) -> Task[Route]:
    """Improve `route` by a beam search of the orders that keep all that both routes agree on.

    Those orders are few, and they include every mix of the two parents' better stretches.
    """
    child, begin = route.copy(), 0
    if network.size > _CROSS_SPAN:
        begin -= int(random.integers(_CROSS_SPAN // 2))
    while True:
        stretch = child[max(0, begin) : begin + _CROSS_SPAN + 2]
        stretch[:] = yield from _redo(open_window(network, stretch, rival), random)
        if begin + _CROSS_SPAN >= network.size:
            return child
        begin += _CROSS_SPAN * 2 // 3


def _some_stretch(count: int, random: np.random.Generator) -> slice:
    """Every step is about as likely to be inside as any other."""
    size = min(count, int(random.integers(*_ANNEAL_SIZES)))
    begin = min(max(int(random.integers(count + 1)) - size // 2, 0), count - size)
    return slice(begin, begin + size + 2)


def anneal_windows(ledger: Ledger, random: np.random.Generator) -> Task[None]:
    """Anneal one window of the best route after another, and cross it with what was there."""
    while True:
        base, at = ledger.route, _some_stretch(ledger.network.size, random)
        network, old, nodes = open_window(ledger.network, base[at])
        near = no_neighbours()
        if not shares_plants(network):
            near = yield from neighbours((yield from take_survey(network, old)), random)
        heat, effort = random.uniform(*_ANNEAL_HEAT), _ANNEAL_EFFORT * network.size
        new = yield from anneal(network, near, old, ledger.typical_step(), heat, effort, random)
        better, worse = sorted([new, old], key=partial(route_cost, network))
        ledger.patch(base, at, nodes[(yield from cross(network, better, worse, random))], "windows")
