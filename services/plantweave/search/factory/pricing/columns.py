"""Column generation: prices are found on the few orders that have paid, and checked on all.

The orders of the routes seen so far make a small diagram, in which two orders cross wherever they
have reached the same stage. A sweep of it takes a small part of the time of a full one.
"""

import numpy as np

from plantweave.search.factory.model.problem import Flags, Problem, Route
from plantweave.search.factory.pricing.ascent import Ascent, ascend, new_ascent
from plantweave.search.factory.pricing.diagram import Diagram, Orders, indexed
from plantweave.search.factory.pricing.sweep import (
    STATES_A_CALL,
    Tables,
    new_bookmark,
    new_tables,
    sweep,
    sweep_effort,
)
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task

_MOST_MOVES_PER_SLOT = 8  # past this the oldest orders are forgotten


class Sweeper:
    """A diagram with the tables to sweep it. Each thread needs its own."""

    def __init__(self, problem: Problem, diagram: Diagram, route: Route) -> None:
        self.problem, self.diagram = problem, diagram
        self.tables: Tables = new_tables(problem, diagram, route)
        self.effort = sweep_effort(problem, diagram)
        self._call_effort = self.effort // (1 + int(diagram.first_state[-1]) // STATES_A_CALL)

    @property
    def route(self) -> Route:
        """The last sweep's, which the next one overwrites."""
        return self.tables.route

    def ascend(self, ascent: Ascent, cutoff: float, sweeps: int) -> Task[None]:
        """Take up to that many steps. It ends early at `cutoff`, or when the steps have shrunk."""
        goal = ascent.sweeps + sweeps
        while ascent.sweeps < goal and ascent.bound < cutoff and not ascent.settled:
            before = ascent.sweeps
            batch = min(goal - before, PAUSE_EFFORT // self.effort + 1)
            ascend(self.problem, self.diagram, self.tables, ascent, cutoff, batch)
            yield 3 * CALL_EFFORT + max(1, ascent.sweeps - before) * self._call_effort

    def sweep_only(self, route: Route) -> Task[float]:
        """Sweep with every step at the route's plant, for the best orders at the last prices."""
        self.tables.price.fill(np.inf)
        self.tables.price[route] = self.problem.cost[route]
        return self.sweep()

    def sweep(self) -> Task[float]:
        """At `tables.price`."""
        bookmark, cost = new_bookmark(), np.nan
        while np.isnan(cost):
            cost = sweep(self.problem, self.diagram, self.tables, bookmark)
            yield 3 * CALL_EFFORT + self._call_effort // 2
        return cost

    def at_prices(self, ascent: Ascent) -> Task[Ascent]:
        """One sweep at another ascent's best prices, which gives their bound on this diagram."""
        again = new_ascent(
            self.problem, ascent.openings, ascent.prices, ascent.scale, ascent.barred
        )
        yield from self.ascend(again, np.inf, 1)
        return again


class Columns:
    """The orders of some routes. A stage is known by a random sum over its members (Zobrist)."""

    def __init__(self, problem: Problem, loose: Flags, route: Route) -> None:
        self._problem = problem
        self._keys = np.random.default_rng(0).integers(0, 2**63, problem.size, np.uint64)
        self._assembly = np.sort(problem.assembly)  # of each slot
        self._slots = np.flatnonzero(~loose[self._assembly])
        self._routes: list[Route] = []
        self._known: set[int] = set()
        self._sweeper: Sweeper | None = None
        self.add(route)

    def add(self, route: Route) -> bool:
        """True if the route's order has a move that is new."""
        keys = self._keys[self._problem.component[route[self._slots]]]
        moves, known = (keys.cumsum() + 2 * keys).tolist(), len(self._known)
        self._known.update(moves)
        if self._routes and len(self._known) == known:
            return False
        self._routes.append(route.copy())
        self._sweeper = None
        if len(self._known) > _MOST_MOVES_PER_SLOT * len(self._slots) or len(self._routes) > 60:
            newer = self._routes[len(self._routes) // 2 :]
            self._routes, self._known = [], set()
            for kept in newer:
                self.add(kept)
        return True

    @property
    def sweeper(self) -> Sweeper:
        if self._sweeper is None:
            self._sweeper = Sweeper(self._problem, self._diagram(), self._routes[-1])
        return self._sweeper

    def _diagram(self) -> Diagram:
        problem, assembly = self._problem, self._assembly[self._slots]
        component = problem.component[np.array(self._routes)[:, self._slots]]
        # The high bits of a stage's name are its place, so that sorting puts moves forwards.
        after = self._keys[component].cumsum(axis=1)
        place = (self._slots + assembly).astype(np.uint64)
        source = place << 48 | (after - self._keys[component]) >> 16
        target = (place + 1) << 48 | after >> 16
        _, new = np.unique(source + (self._keys[component] >> 20), return_index=True)
        new = new[np.argsort(source.flat[new], kind="stable")]
        stages = np.union1d(source.flat[new], target.flat[new])
        tails, heads = (
            np.searchsorted(stages, ends.flat[new]).astype(np.int32) for ends in (source, target)
        )
        weight, value = np.zeros((2, len(stages)))
        begins = np.searchsorted(self._slots, problem.first_slot[assembly])
        for by_stage, own in ((weight, problem.weight), (value, problem.value)):
            carried = own[component].cumsum(axis=1)
            by_stage[heads] = (carried - (carried - own[component])[:, begins]).flat[new]
        first_place = problem.first_slot + np.arange(len(problem.first_slot))
        first_stage = np.searchsorted(stages, first_place.astype(np.uint64) << 48).astype(np.int32)
        orders = Orders(weight, value, tails, component.flat[new], heads)
        return indexed(problem, first_stage, orders)
