"""The hybrid's swarm: each particle moves by the paper's rule, is improved, and is written back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from plantweave.search.annealing import anneal
from plantweave.search.improving import cross
from plantweave.search.ledger import Ledger
from plantweave.search.network import NEVER, Network, Route, Task
from plantweave.search.paper import SPAN, TOP_SPEED, move
from plantweave.search.particles import Position, decode, encode
from plantweave.search.survey import Neighbours

_PARTICLES = 4  # on each thread
_FIRST_EFFORT = 30_000  # of one annealing, for each component
_KNEE = 1200  # times the number of components: effort grows fast up to it, and slowly after
_LAST_EFFORT = 4_000_000
_HEATS = (0.8, 3.0)  # the cool one keeps much of the particle's position, the hot one little
_PATIENCE = 3  # moves without a better route, after which a particle starts afresh


@dataclass
class Particle:
    position: Position
    velocity: Position
    best: Route | None = None
    cost: int = NEVER
    stale: int = 0


def _scattered(network: Network, random: np.random.Generator) -> Particle:
    cells = network.size + len(network.plant) - 2
    return Particle(random.uniform(0, SPAN, cells), random.uniform(-TOP_SPEED, TOP_SPEED, cells))


def _longer(effort: float, size: int) -> float:
    return min(max(min(2.5 * effort, _KNEE * size), 1.03 * effort), _LAST_EFFORT)


def fly(
    ledger: Ledger,
    near: Callable[[], Neighbours],
    random: np.random.Generator,
    moving: bool,
    crossing: bool,
) -> Task[None]:
    """Fly for ever, annealing for longer and longer. The ledger's route is the swarm's best."""
    network, effort = ledger.network, float(_FIRST_EFFORT)
    swarm = [_scattered(network, random) for _ in range(_PARTICLES)]
    while True:
        for number, particle in enumerate(swarm):
            if moving and particle.best is not None:
                bests = encode(network, particle.best), encode(network, ledger.route)
                move(particle.position, particle.velocity, *bests, random.random(), random.random())
            route, heat = decode(network, particle.position), float(random.choice(_HEATS))
            route = yield from anneal(
                network, near(), route, ledger.typical_step(), heat, effort * network.size, random
            )
            cost = ledger.offer(route, "swarm")
            if crossing:
                route, cost = yield from _cross_with_bests(ledger, particle, route, cost, random)
            particle.position = encode(network, route)
            particle.stale = 0 if cost < particle.cost else particle.stale + 1
            if cost <= particle.cost:
                particle.best, particle.cost = route, cost
            if particle.stale == _PATIENCE:
                swarm[number] = _scattered(network, random)
            effort = _longer(effort, network.size)


def _cross_with_bests(
    ledger: Ledger, particle: Particle, route: Route, cost: int, random: np.random.Generator
) -> Task[tuple[Route, int]]:
    """Cross a new route with the particle's best, and let the swarm's best learn from the child."""
    if particle.best is not None:
        better, worse = (route, particle.best) if cost < particle.cost else (particle.best, route)
        route = yield from cross(ledger.network, better, worse, random)
        cost = ledger.offer(route, "crossing")
    if cost > ledger.cost:
        ledger.drift((yield from cross(ledger.network, ledger.route, route, random)), "crossing")
    return route, cost
