"""The PSO of Tseng, Chen and Huang (2009), vectorised over the swarm with NumPy.

A particle is an (M+1) x N matrix. Row 0, the paper's row S, ranks the components; in each column
the other rows rank the plants.
"""

from collections.abc import Generator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.matrices import Matrices
from plantweave.search.solutions import Obstacle, SearchState, Solution, SolutionPool, Start

PARTICLES = 20
INERTIA = 0.9
ACCELERATION = 2.0  # c1 and c2
SPAN = 10.0  # positions start in [0, SPAN), like the paper's worked examples
MAX_VELOCITY = 0.2 * SPAN  # the paper's settings diverge unless velocity is clamped
CHOSEN, NOT_CHOSEN = 0.25 * SPAN, 0.75 * SPAN  # the plants' values when a plan is encoded

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]


class Priced(NamedTuple):
    """The swarm's plans. A cost is inf if its plan is not feasible; a score may still rank it."""

    orders: Ints
    plants: Ints
    costs: Floats
    scores: Floats


class Pricing(Protocol):
    """The costs of a model other than the paper's."""

    bound: float
    obstacle: Obstacle

    def __call__(self, orders: Ints, plants: Ints) -> Priced: ...


class Decoder:
    """Turns a stack of position matrices into plans and their costs."""

    def __init__(self, matrices: Matrices) -> None:
        self._matrices = matrices
        count = len(matrices.component_ids)
        self._successors = np.zeros((count, count), np.int8)
        self._successors[matrices.arcs[:, 0], matrices.arcs[:, 1]] = 1
        self._predecessors = self._successors.sum(axis=0, dtype=np.int16)
        self._incapable = np.where(matrices.pct().T, 0.0, np.inf)
        # Class -1, no tool or setup, lands on a last row and column of zeros.
        self._tool_change = np.pad(matrices.tool_change, (0, 1))
        self._setup_change = np.pad(matrices.setup_change, (0, 1))

    def decode(self, positions: Floats) -> tuple[Ints, Ints]:
        """Each particle's order, and the plant of each of its steps.

        The next component is the ready one with the smallest value in row S, which is the plain
        sort whenever that is feasible. Its plant is the capable one with the smallest value.
        """
        swarm = np.arange(len(positions))
        waiting = np.tile(self._predecessors, (len(positions), 1))
        orders = np.empty(waiting.shape, np.int32)
        for step in range(len(self._successors)):
            chosen = np.where(waiting == 0, positions[:, 0], np.inf).argmin(axis=1)
            orders[:, step] = chosen
            waiting -= self._successors[chosen]
            waiting[swarm, chosen] = -1
        plants = (positions[:, 1:] + self._incapable).argmin(axis=1).astype(np.int32)
        return orders, np.take_along_axis(plants, orders, axis=1)

    def costs(self, orders: Ints, plants: Ints) -> Floats:
        """The total cost of each plan; inf where it needs a lane that is missing."""
        matrices = self._matrices
        tools, setups = matrices.tool[orders], matrices.setup[orders]
        changes = (
            self._tool_change[tools[:, :-1], tools[:, 1:]]
            + self._setup_change[setups[:, :-1], setups[:, 1:]]
            + matrices.transport[plants[:, :-1], plants[:, 1:]]
        )
        total: Floats = matrices.operation[orders, plants].sum(axis=1) + changes.sum(axis=1)
        return total


def move(
    position: Floats,
    velocity: Floats,
    own_best: Floats,
    swarm_best: Floats,
    r1: Floats | float,
    r2: Floats | float,
) -> None:
    """The paper's equations 3 and 4, in place, for one particle or a stack of them."""
    velocity *= INERTIA
    velocity += ACCELERATION * r1 * (own_best - position)
    velocity += ACCELERATION * r2 * (swarm_best - position)
    np.clip(velocity, -MAX_VELOCITY, MAX_VELOCITY, out=velocity)
    position += velocity


def position_of(solution: Solution, plant_count: int) -> Floats:
    """A position matrix that decodes to this plan."""
    count = len(solution.order)
    position = np.full((plant_count + 1, count), NOT_CHOSEN)
    position[0, solution.order] = np.arange(count) * SPAN / count
    position[solution.plants + 1, solution.order] = CHOSEN
    return position


def search(
    matrices: Matrices,
    seed: int,
    best_plans: int,
    start: Start | None,
    pricing: Pricing | None = None,
) -> Generator[SearchState, None, None]:
    """Move the swarm, reporting after each iteration."""
    random, decoder = np.random.default_rng(seed), Decoder(matrices)
    count, plant_count = matrices.operation.shape
    shape = (PARTICLES, plant_count + 1, count)
    positions = random.uniform(0, SPAN, shape)
    velocities = random.uniform(-MAX_VELOCITY, MAX_VELOCITY, shape)
    pool = SolutionPool(best_plans)
    if start is not None:
        positions[0, 0] = start.ranks * SPAN
    if start is not None and start.solution is not None:
        positions[0] = position_of(start.solution, plant_count)
        pool.offer(start.solution)
    bound = pricing.bound if pricing else float(matrices.operation.min(axis=1).sum())
    own_best, own_cost = positions.copy(), np.full(PARTICLES, np.inf)
    iteration = 0
    while True:
        iteration += 1
        orders, plants = decoder.decode(positions)
        if pricing:
            orders, plants, costs, scores = pricing(orders, plants)
        else:
            costs = scores = decoder.costs(orders, plants)
        better = (scores < own_cost) | np.isinf(own_cost)
        own_best[better], own_cost[better] = positions[better], scores[better]
        for at in np.flatnonzero(costs < pool.threshold):
            pool.offer(Solution(float(costs[at]), orders[at], plants[at], "paper"))
        swarm_best = own_best[own_cost.argmin()].copy()
        proven = bool(own_cost.min() <= bound)
        finished = proven and best_plans == 1
        obstacle = pricing.obstacle if pricing else None
        yield SearchState(pool.solutions, bound, iteration, proven, finished, swarm_best, obstacle)
        r1, r2 = random.random(shape), random.random(shape)
        move(positions, velocities, own_best, swarm_best, r1, r2)
