"""Large neighbourhood search: solve one window of the best route again, and keep the rest."""

from functools import partial

import numpy as np

from plantweave.search.improving.annealing import anneal
from plantweave.search.improving.crossover import cross
from plantweave.search.improving.neighbours import find_neighbours, no_neighbours
from plantweave.search.kernels.tasks import Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import route_cost
from plantweave.search.problem.subproblems import window
from plantweave.search.proving.relaxation import relax

_SIZE_RANGE = (25, 160)
_TEMPERATURE_RANGE = (1.0, 4.0)  # the first temperature, in step costs
_EFFORT = 60_000  # for each component


def _random_stretch(step_count: int, random: np.random.Generator) -> slice:
    """Every step is about as likely to be inside as any other."""
    size = min(step_count, int(random.integers(*_SIZE_RANGE)))
    centre = int(random.integers(step_count + 1))
    begin = min(max(centre - size // 2, 0), step_count - size)
    return slice(begin, begin + size + 2)


def anneal_windows(incumbent: Incumbent, random: np.random.Generator) -> Task[None]:
    """Anneal one window after another, for ever, and cross each with what was there."""
    while True:
        base, at = incumbent.route, _random_stretch(incumbent.network.size, random)
        network, old, original_nodes = window(incumbent.network, base[at])
        neighbours = no_neighbours()
        if not network.shares_plants():
            relaxation = yield from relax(network, old)
            neighbours = yield from find_neighbours(relaxation, random)
        new = yield from anneal(
            network,
            neighbours,
            old,
            random,
            step_cost=incumbent.avoidable_step_cost(),
            first_temperature=random.uniform(*_TEMPERATURE_RANGE),
            effort=_EFFORT * network.size,
        )
        better, worse = sorted([new, old], key=partial(route_cost, network))
        child = yield from cross(network, better, worse, random)
        incumbent.offer_stretch(base, at, original_nodes[child], "windows")
