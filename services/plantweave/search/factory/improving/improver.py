"""Looks for cheaper routes: chooses plants to open, prices their hours, and anneals."""

from dataclasses import dataclass

import numpy as np

from plantweave.search.factory.improving.annealing import anneal, new_walk
from plantweave.search.factory.improving.openings import dive, with_needed_plants
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import (
    CO2,
    DAYS,
    PLANTS,
    TRANSIT_DAYS,
    Flags,
    Floats,
    Problem,
    Route,
)
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent
from plantweave.search.factory.pricing.relaxation import Relaxation, Space
from plantweave.search.factory.pricing.slack import node_slacks
from plantweave.search.factory.pricing.sweep import sweep
from plantweave.search.kernels.random_state import new_random_state
from plantweave.search.kernels.tasks import PAUSE_EFFORT, Task


@dataclass
class _Choice:
    """A choice of open plants, with its prices and the best route found for it."""

    ascent: Ascent
    route: Route | None = None
    cost: float = np.inf
    runs: int = 0


class Improver:
    def __init__(
        self,
        space: Space,
        incumbent: Incumbent,
        random: np.random.Generator,
        without: frozenset[str],
    ) -> None:
        self._space, self._problem, self._incumbent = space, space.problem, incumbent
        self._random, self._without = random, without
        self._choices: dict[bytes, _Choice] = {}
        self._relaxation: Relaxation

    def run(self) -> Task[None]:
        space, incumbent = self._space, self._incumbent
        yield from self._centre_on(incumbent.route)
        root = self._relaxation.start(space.openings)
        yield from self._relaxation.solve(root, incumbent.cutoff, 100)
        fallback, rounds = _Choice(root), 0
        while True:
            yield from self._propose(root, rounds)
            rounds += 1
            hopeful = [c for c in self._choices.values() if c.ascent.bound < incumbent.cutoff]
            if not hopeful or (incumbent.cost == np.inf and rounds % 2 == 0):
                yield from self._improve(fallback)
            else:
                yield from self._improve(min(hopeful, key=self._promise))

    def _promise(self, choice: _Choice) -> float:
        bound = choice.ascent.bound
        gap = min(self._incumbent.cost, 2 * abs(bound) + 1) - bound
        return -gap / (1 + choice.runs) ** 0.5

    def _centre_on(self, route: Route) -> Task[None]:
        diagram = yield from self._space.diagram_near(route)
        self._relaxation = Relaxation(self._space, diagram, route)

    def _propose(self, root: Ascent, rounds: int) -> Task[None]:
        """Dive from the root, or from the best route's plants with some of them undecided."""
        problem, relaxation, random = self._problem, self._relaxation, self._random
        cutoff, start = self._incumbent.cutoff, root
        free = np.flatnonzero(root.openings == UNDECIDED)
        if cutoff < np.inf and rounds % 3 and len(free):
            openings = root.openings.copy()
            openings[free] = CLOSED
            openings[problem.plant[self._incumbent.route]] = OPEN
            if openings.tobytes() in self._choices:
                flipped = random.choice(free)
                was = openings[flipped]
                openings[free[random.random(len(free)) < 0.5]] = UNDECIDED
                openings[flipped] = OPEN + CLOSED - was
            start = relaxation.start(with_needed_plants(problem, openings), root.prices)
            yield from relaxation.estimate(start, cutoff, 50)
        found = yield from dive(relaxation, start, cutoff, random, noise=min(rounds, 1))
        if found and found.openings.tobytes() not in self._choices:
            ascent = relaxation.start(found.openings, found.prices)
            yield from relaxation.solve(ascent, cutoff, 75)
            self._choices[found.openings.tobytes()] = _Choice(ascent)

    def _improve(self, choice: _Choice) -> Task[None]:
        """One run of annealing, longer each time."""
        problem, incumbent, ascent = self._problem, self._incumbent, choice.ascent
        is_open = ascent.openings != CLOSED
        if incumbent.cost < choice.cost and is_open[problem.plant[incumbent.route]].all():
            choice.route, choice.cost = incumbent.route, incumbent.cost
        if not self._space.is_exact and choice.route is not None:
            yield from self._centre_on(choice.route)
            ascent = choice.ascent = self._relaxation.start(ascent.openings, ascent.prices)
            yield from self._relaxation.solve(ascent, np.inf, 25)
        sweeper = self._relaxation.quick
        priced = yield from sweeper.at_prices(ascent)
        allowed, step = is_open[problem.plant], _typical_cost(problem)
        route = incumbent.route if choice.route is None else choice.route
        if priced.bound < np.inf:
            slack = node_slacks(problem, sweeper.diagram, sweeper.tables, ascent.limit_prices[CO2])
            yield 4 * sweeper.effort
            dearer = np.sort(slack[(slack > 1e-6 * step) & (slack < np.inf)])
            if len(dearer) and problem.limits[DAYS] == np.inf:
                step = float(dearer[min(len(dearer) // 2, problem.size // 2)])
            if choice.route is None or choice.runs % 2 == 0:
                route = sweeper.route
        choice.runs += 1
        effort = problem.size * 30_000 * min(choice.runs, 12)
        heat = step * self._random.uniform(0.1, 0.5)
        route, cost = yield from self._anneal(route, allowed, ascent.limit_prices, heat, effort)
        if cost < np.inf:
            route, cost = yield from self._reorder(route, cost)
        if cost < choice.cost:
            choice.route, choice.cost = route, cost

    def _anneal(
        self, route: Route, allowed: Flags, prices: Floats, heat: float, effort: int
    ) -> Task[tuple[Route, float]]:
        problem, incumbent = self._problem, self._incumbent
        least_penalty = np.maximum(prices, 0.1 * heat / _typical_usage(problem))
        if not allowed.any():
            return route, np.inf
        walk = new_walk(problem, route, allowed, least_penalty, new_random_state(self._random))
        stages, best, cost = max(12, effort // PAUSE_EFFORT), route, np.inf
        for temperature in np.geomspace(heat, heat / 12, stages).tolist():
            anneal(problem, walk, temperature, effort // stages)
            if (found := incumbent.offer(walk.best, "annealing")) < cost:
                best, cost = walk.best.copy(), found
            if incumbent.cost == np.inf or incumbent.pool.size > 1:
                incumbent.offer(walk.route, "annealing")
            yield effort // stages + 100_000 + 100 * problem.size
        return best, cost

    def _reorder(self, route: Route, cost: float) -> Task[tuple[Route, float]]:
        """The best orders for a route's plants, which leave the loads as they are."""
        if self._space.loose.all():
            return route, cost
        if not self._space.is_exact:
            yield from self._centre_on(route)
        problem, whole = self._problem, self._relaxation.whole
        whole.tables.price.fill(np.inf)
        whole.tables.price[route] = problem.cost[route]
        sweep(problem, whole.diagram, whole.tables, 0.0)
        yield whole.effort // 2
        self._relaxation.columns.add(whole.route)
        found = self._incumbent.offer(whole.route, "annealing")
        return (whole.route.copy(), found) if found < cost else (route, cost)


def _typical_usage(problem: Problem) -> Floats:
    """What one move may add to the use of each limit."""
    usage = np.full(len(problem.limits), problem.hours.mean())
    usage[PLANTS], usage[DAYS] = 0.1, problem.lanes[..., TRANSIT_DAYS].mean()
    usage[CO2] = problem.limits[CO2] / problem.size
    return np.where((usage > 0) & (usage < np.inf), usage, 1.0)


def _typical_cost(problem: Problem) -> float:
    """What one move may add to the cost."""
    is_soft = np.isfinite(problem.excess_cost)
    soft = (problem.excess_cost * _typical_usage(problem))[is_soft].max(initial=0)
    return float(problem.cost.mean() + soft) or problem.ceiling / problem.size / 20
