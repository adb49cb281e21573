"""The hybrid's swarm, a memetic PSO.

Each particle moves by the paper's rule, is decoded and annealed, and is written back.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from plantweave.search.improving.annealing import anneal
from plantweave.search.improving.block_swaps import Neighbours
from plantweave.search.improving.crossover import cross
from plantweave.search.improving.particles import Position, decode, encode
from plantweave.search.kernels.tasks import Task
from plantweave.search.paper import MAX_VELOCITY, SPAN, move
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import INFINITE_COST, Network, Route

_PARTICLES = 4  # on each thread
_FIRST_EFFORT = 30_000  # of one annealing, for each component
_LAST_EFFORT = 4_000_000
_FAST_GROWTH, _SLOW_GROWTH = 2.5, 1.03  # of that effort, from one annealing to the next
_FAST_GROWTH_LIMIT = 1200  # times the number of components
_FIRST_TEMPERATURES = (0.8, 3.0)  # in step costs: one keeps much of the position, the other little
_PATIENCE = 3  # moves without a better route, after which a particle starts afresh


@dataclass
class _Particle:
    position: Position
    velocity: Position
    best_route: Route | None = None
    best_cost: int = INFINITE_COST
    stalled_moves: int = 0


def _random_particle(network: Network, random: np.random.Generator) -> _Particle:
    cells = network.size + network.choice_count
    position = random.uniform(0, SPAN, cells)
    return _Particle(position, velocity=random.uniform(-MAX_VELOCITY, MAX_VELOCITY, cells))


def _next_effort(effort: float, size: int) -> float:
    fast = min(_FAST_GROWTH * effort, _FAST_GROWTH_LIMIT * size)
    return min(max(fast, _SLOW_GROWTH * effort), _LAST_EFFORT)


def run_swarm(
    incumbent: Incumbent,
    current_neighbours: Callable[[], Neighbours],
    random: np.random.Generator,
    *,
    moving: bool,
    crossing: bool,
) -> Task[None]:
    """Run for ever, annealing for longer and longer. The incumbent's route is the swarm's best."""
    network, effort = incumbent.network, float(_FIRST_EFFORT)
    swarm = [_random_particle(network, random) for _ in range(_PARTICLES)]
    while True:
        for number, particle in enumerate(swarm):
            if moving and particle.best_route is not None:
                own_best = encode(network, particle.best_route)
                swarm_best = encode(network, incumbent.route)
                r1, r2 = random.random(), random.random()
                move(particle.position, particle.velocity, own_best, swarm_best, r1, r2)
            route = yield from anneal(
                network,
                current_neighbours(),
                decode(network, particle.position),
                random,
                step_cost=incumbent.avoidable_step_cost(),
                first_temperature=float(random.choice(_FIRST_TEMPERATURES)),
                effort=effort * network.size,
            )
            cost = incumbent.offer(route, "swarm")
            if crossing:
                route, cost = yield from _cross_with_bests(incumbent, particle, route, cost, random)
            particle.position = encode(network, route)
            particle.stalled_moves = 0 if cost < particle.best_cost else particle.stalled_moves + 1
            if cost <= particle.best_cost:
                particle.best_route, particle.best_cost = route, cost
            if particle.stalled_moves == _PATIENCE:
                swarm[number] = _random_particle(network, random)
            effort = _next_effort(effort, network.size)


def _cross_with_bests(
    incumbent: Incumbent, particle: _Particle, route: Route, cost: int, random: np.random.Generator
) -> Task[tuple[Route, int]]:
    """Cross a new route with the particle's best, and then the swarm's best with their child."""
    network, own_best = incumbent.network, particle.best_route
    if own_best is not None:
        better, worse = (route, own_best) if cost < particle.best_cost else (own_best, route)
        route = yield from cross(network, better, worse, random)
        cost = incumbent.offer(route, "crossing")
    if cost > incumbent.cost:
        child = yield from cross(network, incumbent.route, route, random)
        incumbent.offer_accepting_ties(child, "crossing")
    return route, cost
