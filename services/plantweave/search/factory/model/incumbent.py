"""The best that one worker knows: its routes, and a bound."""

import copy
import math

import numpy as np

from plantweave.search.factory.model.problem import Problem, Route
from plantweave.search.factory.model.routes import excess, measure, new_tally
from plantweave.search.solutions import Solution, SolutionPool

PROOF_TOLERANCE = 1e-9  # a bound this close to a cost, relative to it, proves it


class Incumbent:
    """`route` is the best feasible route or, until there is one, the nearest to feasible."""

    def __init__(self, problem: Problem, route: Route, found_by: str, pool_size: int = 1) -> None:
        self.problem, self.pool = problem, SolutionPool(pool_size)
        self.route, self.cost, self.bound = route, math.inf, 0.0
        self.overrun = math.inf  # while infeasible: the shares by which it passes limits
        self._tally = new_tally(problem)
        is_soft = np.isfinite(problem.limits) & np.isfinite(problem.excess_cost)
        # An excess over a limit is known no better than the limit's own rounding.
        self.noise = 1e-8 * float(problem.limits[is_soft] @ problem.excess_cost[is_soft])
        self.offer(route, found_by)

    @property
    def cutoff(self) -> float:
        """Whatever is bounded at this or above cannot hold a better route."""
        return self.cost * (1 - PROOF_TOLERANCE) - self.noise

    @property
    def proven(self) -> bool:
        """The route is optimal or, if it is not feasible, none is."""
        return self.bound >= self.cutoff

    def copy(self) -> "Incumbent":
        """One that another thread may write to."""
        other = copy.copy(self)
        other.pool, other._tally = SolutionPool(self.pool.size), new_tally(self.problem)
        other.learn_from(self)
        return other

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def offer(self, route: Route, found_by: str) -> float:
        """Keep a route if it is good enough. Gives its cost, or inf if it is not feasible."""
        problem = self.problem
        cost = measure(problem, route, self._tally)
        over = excess(problem, self._tally.usage)
        passed = np.flatnonzero(over)
        total = cost + float(over[passed] @ problem.excess_cost[passed])
        if total < self.pool.threshold:
            self.pool.offer(
                Solution(total, problem.component[route], problem.plant[route], found_by)
            )
            if total < self.cost:
                self.route, self.cost = route.copy(), total
        elif self.cost == math.inf and cost < math.inf:
            overrun = float((over[passed] / self._tally.usage[passed]).sum())
            if overrun < self.overrun:
                self.route, self.overrun = route.copy(), overrun
        return total

    def offer_neighbours(self) -> None:
        """Offer the best route with one step at another plant, cheapest operations first."""
        problem, best = self.problem, self.route
        slot_of = np.argsort(problem.component[best])[problem.component]
        dearer = problem.cost - problem.cost[best[slot_of]]
        dearer[best] = np.inf
        for node in np.argsort(dearer, kind="stable")[: 100 + 4 * self.pool.size].tolist():
            route = best.copy()
            route[slot_of[node]] = node
            self.offer(route, "next best")

    def learn_from(self, other: "Incumbent") -> None:
        self.raise_bound(other.bound)
        for solution in other.pool.solutions:
            self.pool.offer(solution)
        if (other.cost, other.overrun) < (self.cost, self.overrun):
            self.route, self.cost, self.overrun = other.route, other.cost, other.overrun
