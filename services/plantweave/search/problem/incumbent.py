"""What one thread knows: its best route, its best lower bound, and its next best solutions."""

import numpy as np

from plantweave.search.problem.network import INFINITE_COST, Network, Route, route_cost
from plantweave.search.problem.scale import Scale
from plantweave.search.solutions import Solution, SolutionPool


class Incumbent:
    """The best route may still use missing lanes; such a route never reaches the pool."""

    def __init__(
        self, network: Network, scale: Scale, route: Route, found_by: str = "", pool_size: int = 1
    ) -> None:
        self.network, self.scale = network, scale
        self.pool = SolutionPool(pool_size)
        self.route, self.cost, self.found_by = route, INFINITE_COST, found_by
        self.bound = 0
        self.offer(route, found_by)

    @property
    def proven(self) -> bool:
        """Whether the best route is optimal or, if it is infeasible, that every route is."""
        return self.bound >= min(self.cost, self.scale.infeasible_cost)

    def cutoff(self) -> int:
        """A partial route whose bound reaches this cannot lead to a better plan."""
        return min(self.cost, self.scale.infeasible_cost) - self.scale.granularity + 1

    def avoidable_step_cost(self) -> float:
        """What a mean step of the best route costs beyond its cheapest operation; never 0."""
        without_missing_lanes = self.cost % self.scale.infeasible_cost
        avoidable = without_missing_lanes - self.network.least_operation_total()
        return max(avoidable / self.network.size, self.scale.granularity / 4, 1.0)

    def offer(self, route: Route, found_by: str) -> int:
        """Record a route, which must not change afterwards. Returns its cost."""
        cost = route_cost(self.network, route)
        if cost < self.cost:
            self.route, self.cost, self.found_by = route, cost, found_by
        money = self.scale.money(cost)
        if cost < self.scale.infeasible_cost and money < self.pool.threshold:
            steps = route[1:-1]
            order = self.network.component[steps].astype(np.int32)
            plants = self.network.plant[steps].astype(np.int32)
            self.pool.offer(Solution(money, order, plants, found_by))
        return cost

    def offer_accepting_ties(self, route: Route, found_by: str) -> None:
        """Like `offer`, but a route that ties with the best replaces it, to cross plateaus."""
        if self.offer(route, found_by) == self.cost:
            self.route = route

    def offer_stretch(self, base: Route, at: slice, stretch: Route, found_by: str) -> None:
        """Offer `base` with a new stretch; or the best route with it, if the stretch still fits.

        It does if the two routes agree there: precedence within the stretch is then the same.
        """
        still_fits = np.array_equal(self.route[at], base[at])
        route = self.route.copy() if still_fits else base.copy()
        route[at] = stretch
        self.offer_accepting_ties(route, found_by)

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, self.scale.rounded_up(bound))

    def copy(self) -> "Incumbent":
        twin = Incumbent(self.network, self.scale, self.route, self.found_by, self.pool.size)
        twin.merge(self)
        return twin

    def merge(self, other: "Incumbent") -> None:
        """Take whatever the other knows that is better."""
        for solution in other.pool.solutions:
            self.pool.offer(solution)
        if other.cost < self.cost:
            self.route, self.cost, self.found_by = other.route, other.cost, other.found_by
        self.bound = max(self.bound, other.bound)
