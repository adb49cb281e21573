"""Simulated annealing over the moves, with the plants chosen exactly at each temperature."""

import numpy as np

from plantweave.search.compiling import inlined, kernel
from plantweave.search.dice import allowance, below, new_dice, roll
from plantweave.search.exchanges import exchange
from plantweave.search.moves import Walk, relocate, slide
from plantweave.search.network import CALL, SLICE, Network, Route, Task, stretch_cost
from plantweave.search.plants import Paths, assign_plants, new_paths, shortest_path
from plantweave.search.survey import Neighbours, shares_plants

_LONGEST_VISIT = 30
_STAGES = 24
_CHAIN = 8  # the most swaps in one exchange
_COLD = 0.15
_EXCHANGING = {False: 0.5, True: 0.1}  # by whether plants are shared


@inlined
def _block_at(network: Network, walk: Walk, at: int) -> tuple[int, int]:
    """A block that begins or ends at a step: a few steps, or the rest of its plant's visit."""
    route, plant, end = walk.route, network.plant, len(walk.route) - 1
    bits = roll(walk.dice) >> 8
    way = 1 if bits & 1 else -1
    edge = at
    if bits & 6:
        edge += way * (1 + below(walk.dice, 2 << (bits >> 3) % 3))
    else:
        while abs(edge - at) < _LONGEST_VISIT and 0 < edge < end:
            if plant[route[edge + way]] != plant[route[at]]:
                break
            edge += way
    return max(1, min(at, edge)), min(end, max(at, edge) + 1)


@kernel
def _wander(
    network: Network,
    near: Neighbours,
    walk: Walk,
    paths: Paths,
    best: Route,
    temperature: float,
    budget: int,
    exchanging: float,
) -> int:
    """Move at one temperature, keeping the cheapest route seen in `best`. Returns the effort.

    Exchanges get the share `exchanging` of the effort; relocations and slides halve the rest.
    """
    route = walk.route
    planting = shortest_path(network, route, paths) + 5 * len(route)
    for at in range(len(route)):
        walk.place[network.component[route[at]]] = at
    cost, least = stretch_cost(network, route), stretch_cost(network, best)
    relocated = slid = exchanged = 0
    while True:
        if cost < least:
            least = cost
            for at in range(len(route)):
                best[at] = route[at]
        spent = relocated + slid + exchanged
        if spent >= budget:
            return spent + planting
        at = 1 + below(walk.dice, len(route) - 2)
        allowed = allowance(walk.dice, temperature)
        if exchanged < exchanging * spent:
            delta, effort = exchange(network, near, walk, at - below(walk.dice, 2), allowed)
            exchanged += effort
        elif relocated <= slid:
            delta, effort = relocate(network, walk, at, allowed)
            relocated += effort
        else:
            begin, end = _block_at(network, walk, at)
            delta, effort = slide(network, walk, begin, end, allowed)
            slid += effort
        cost += delta


def anneal(
    network: Network,
    near: Neighbours,
    route: Route,
    step_cost: float,
    heat: float,
    effort: float,
    random: np.random.Generator,
) -> Task[Route]:
    """Cool from `heat` times a typical step's cost, then descend.

    Gives the best route seen after the first quarter, so that it is not the one it began with.
    """
    exchanging = _EXCHANGING[shares_plants(network)] if near.nearest.size else 0.0
    place, journal = np.zeros(len(route), np.int32), np.zeros((_CHAIN, 5), np.int32)
    walk = Walk(route.copy(), place, route.copy(), new_dice(random), journal)
    paths, best = new_paths(network), route.copy()
    planting = assign_plants(network, best, paths)
    stages = int(max(2, min(_STAGES, effort / (4 * planting)), effort / max(SLICE, 4 * planting)))
    hot, cold = heat * step_cost, _COLD * step_cost
    for stage in range(stages):
        if stage == stages // 4 + 1:
            best[:] = walk.route
        temperature = hot * (cold / hot) ** (stage / (stages - 1))
        budget = int(effort / stages)
        yield CALL + _wander(network, near, walk, paths, best, temperature, budget, exchanging)
    walk.route[:] = best
    budget = int(min(effort / 8, SLICE, 3000 * len(route)))
    yield CALL + _wander(network, near, walk, paths, best, 0.0, budget, exchanging)
    yield CALL + assign_plants(network, best, paths)
    return best
