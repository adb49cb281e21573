"""Why there is no plan: the first limit that cannot be kept, and the route that comes nearest.

The limits are taken in the order lanes, capacity, plants, days, CO2. Each in turn is made the only
cost, with the earlier ones kept and the later ones dropped. A bound above 0 is then the proof.
"""

from collections.abc import Generator

import numpy as np

from plantweave.domain.faults import Cause
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import (
    CO2,
    CO2_PER_KG,
    DAYS,
    FLAT,
    PLANTS,
    Problem,
    Route,
)
from plantweave.search.factory.model.routes import excess, measure, new_tally
from plantweave.search.factory.portfolio import Setup, first_incumbent, iterate
from plantweave.search.solutions import Obstacle, Solution

_LIMITS = {
    Cause.LANES: slice(0, 0),
    Cause.CAPACITY: slice(0, PLANTS),
    Cause.PLANTS: slice(PLANTS, DAYS),
    Cause.DAYS: slice(DAYS, CO2),
    Cause.CO2: slice(CO2, None),
}
_PATIENCE = 12  # iterations in which a proven excess may still be lowered


class Diagnosis:
    """`route` is the nearest to feasible so far, and may turn out to be feasible."""

    def __init__(self, problem: Problem, route: Route) -> None:
        self._problem, self.route = problem, route
        self._proven: Cause | None = None
        self.none_exists = False  # set by the caller, if its own search has proven that

    def steps(self, setup: Setup) -> Generator[int, None, None]:
        """Yields as `portfolio.iterate` does."""
        for cause, limits in _LIMITS.items():
            if cause != Cause.LANES and np.isinf(self._problem.limits[limits]).all():
                continue
            incumbent = first_incumbent(_only(self._problem, limits), self.route, "", 1)
            idle, cost = 0, incumbent.cost
            for done in () if incumbent.proven else iterate(incumbent, setup):
                idle, cost = idle + done if incumbent.cost == cost else 0, incumbent.cost
                self._note(cause, incumbent)
                if (self._proven or self.none_exists) and idle > _PATIENCE and cost < np.inf:
                    break
                yield done
            self._note(cause, incumbent)
            if incumbent.cost > 0:
                return

    def _note(self, cause: Cause, incumbent: Incumbent) -> None:
        if incumbent.cost < np.inf:
            self.route = incumbent.route
        if min(incumbent.bound, incumbent.cost) > 10 * incumbent.noise:
            self._proven = cause

    @property
    def is_proven(self) -> bool:
        return self._proven is not None

    def obstacle(self, *others: Route) -> Obstacle:
        """The first limit that the nearest of these routes and the diagnosis's own passes."""
        problem = self._problem
        ranked = [(*_first_passed(problem, route), route) for route in (self.route, *others)]
        cause, _, route = min(ranked, key=lambda found: (-list(_LIMITS).index(found[0]), found[1]))
        nearest = Solution(np.inf, problem.component[route], problem.plant[route], "")
        return Obstacle(cause, self._proven == cause, None if cause == Cause.LANES else nearest)


def _first_passed(problem: Problem, route: Route) -> tuple[Cause, float]:
    tally = new_tally(problem)
    if measure(problem, route, tally) == np.inf:
        return Cause.LANES, np.inf
    over = excess(problem, tally.usage)
    passed = ((cause, float(over[limits].sum())) for cause, limits in _LIMITS.items())
    return next((found for found in passed if found[1]), (Cause.CO2, 0.0))


def _only(problem: Problem, soft: slice) -> Problem:
    """The problem whose one cost is the excess over these limits. Later limits are dropped."""
    limits, excess_cost = problem.limits.copy(), problem.excess_cost.copy()
    if soft.stop is not None:
        limits[soft.stop :] = np.inf
    excess_cost[soft] = 1
    lanes = problem.lanes.copy()
    lanes[..., :CO2_PER_KG] = 0
    lanes[..., FLAT][np.isinf(problem.lanes[..., FLAT])] = np.inf
    if limits[DAYS] == limits[CO2] == np.inf:
        lanes[..., CO2_PER_KG:] = 0
    most_usage = problem.hours.sum() + problem.co2.sum() + problem.plant_count
    most_usage += 2 * problem.size * lanes[..., CO2_PER_KG:].max() * (1 + problem.weight.sum())
    return problem._replace(
        cost=np.zeros_like(problem.cost),
        tool_change=np.zeros_like(problem.tool_change),
        setup_change=np.zeros_like(problem.setup_change),
        lanes=lanes,
        ceiling=float(most_usage),
        fixed_cost=np.zeros_like(problem.fixed_cost),
        limits=limits,
        excess_cost=excess_cost,
    )
