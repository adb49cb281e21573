"""What one thread knows: its best route, its best bound, and its runners-up."""

import numpy as np

from plantweave.search.findings import Found
from plantweave.search.network import NEVER, Network, Route, route_cost
from plantweave.search.scale import Scale
from plantweave.search.shortlist import Shortlist


class Ledger:
    """The best route may still use missing lanes; such a route never reaches the shortlist."""

    def __init__(
        self, network: Network, scale: Scale, keep: int, route: Route, source: str
    ) -> None:
        self.network, self.scale = network, scale
        self.shortlist = Shortlist(keep)
        self.route, self.cost, self.source = route, NEVER, source
        self.bound = 0
        self.offer(route, source)

    @property
    def proven(self) -> bool:
        """Whether the best route is optimal or, if it is barred, that every route is."""
        return self.bound >= min(self.cost, self.scale.barred)

    def cutoff(self) -> int:
        """A partial route whose bound reaches this cannot lead to a better plan."""
        return min(self.cost, self.scale.barred) - self.scale.grain + 1

    def typical_step(self) -> float:
        """What a step of the best route costs beyond the least, the measure of temperatures."""
        avoidable = self.cost % self.scale.barred - int(self.network.least_operations().sum())
        return max(avoidable / self.network.size, self.scale.grain / 4, 1.0)

    def offer(self, route: Route, source: str) -> int:
        """Record a route, which must not change afterwards. Returns its cost."""
        cost = route_cost(self.network, route)
        if cost < self.cost:
            self.route, self.cost, self.source = route, cost, source
        money = self.scale.money(cost)
        if cost < self.scale.barred and money < self.shortlist.threshold:
            order, plants = self.network.component[route[1:-1]], self.network.plant[route[1:-1]]
            self.shortlist.offer(Found(money, order.astype("i4"), plants.astype("i4"), source))
        return cost

    def drift(self, route: Route, source: str) -> None:
        """Like `offer`, but a route that ties with the best replaces it, to cross plateaus."""
        if self.offer(route, source) == self.cost:
            self.route = route

    def patch(self, base: Route, at: slice, stretch: Route, source: str) -> None:
        """Offer `base` with a new stretch; or the best route with it, if the stretch still fits.

        It does if the two routes agree there: precedence within the stretch is then the same.
        """
        route = (self.route if np.array_equal(self.route[at], base[at]) else base).copy()
        route[at] = stretch
        self.drift(route, source)

    def raise_bound(self, bound: int) -> None:
        self.bound = max(self.bound, self.scale.rounded_up(bound))

    def copy(self) -> "Ledger":
        twin = Ledger(self.network, self.scale, self.shortlist.size, self.route, self.source)
        twin.learn(self)
        return twin

    def learn(self, other: "Ledger") -> None:
        for found in other.shortlist.plans:
            self.shortlist.offer(found)
        if other.cost < self.cost:
            self.route, self.cost, self.source = other.route, other.cost, other.source
        self.bound = max(self.bound, other.bound)
