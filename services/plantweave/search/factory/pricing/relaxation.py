"""The Lagrangian relaxation of a problem, for any choice of open plants."""

from typing import NamedTuple

import numpy as np

from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import PLANTS, Flags, Floats, Ints, Problem, Route
from plantweave.search.factory.pricing.ascent import (
    CLOSED,
    OPEN,
    UNDECIDED,
    Ascent,
    Openings,
    new_ascent,
    price_scale,
)
from plantweave.search.factory.pricing.columns import Columns, Sweeper
from plantweave.search.factory.pricing.diagram import (
    LOOSE,
    Diagram,
    Orders,
    all_orders,
    joined,
    orders_between,
    orders_near,
)
from plantweave.search.kernels.tasks import CALL_EFFORT, Task

_WINDOWS = (9, 6, 4, 1)  # tried in turn on a large assembly
_CROSSING_WINDOWS = (100, 40, 20, 10, 5, 1)
_WINDOW_MOVES = 25_000  # for all the large assemblies together
_CHEAP_SWEEP = 100_000  # of effort; below it, columns would save nothing
_SWEEPS_PER_ROUND = 25  # of the columns, between two of the whole diagram


class Space(NamedTuple):
    """What every worker reads. A *large* assembly has too many orders for a diagram."""

    problem: Problem
    orders: list[Orders | None]  # of each assembly; None for a large one
    diagram: Diagram  # large assemblies are loose in it, so that its sweeps give bounds
    least_changeovers: float  # of the large assemblies, which those bounds leave out
    openings: Openings  # undecided, unless a plant is needed or its use is free
    scale: Floats

    @property
    def is_exact(self) -> bool:
        return all(part is not None for part in self.orders)

    @property
    def large(self) -> list[int]:
        return [number for number, part in enumerate(self.orders) if part is None]

    @property
    def loose(self) -> Flags:
        """The assemblies whose order changes nothing."""
        return np.array([part is LOOSE for part in self.orders])

    def bound_of(self, ascent: Ascent) -> float:
        """What an ascent on `diagram` proves; inf if that there is no plan."""
        bound = ascent.bound + self.least_changeovers
        return np.inf if bound > self.problem.ceiling else bound

    def diagram_near(self, route: Route, mate: Route | None = None) -> Task[Diagram]:
        """A diagram of real plans: each large assembly has the orders near to the route's.

        With a `mate` they reach further, but keep every pair on which the two routes agree.
        """
        if self.is_exact:
            return self.diagram
        problem, parts = self.problem, [part or LOOSE for part in self.orders]
        for assembly in self.large:
            slots = problem.slots(assembly)
            members = problem.component[route[slots]]
            most_moves = _WINDOW_MOVES // len(self.large) + len(members)
            for window in _WINDOWS if mate is None else _CROSSING_WINDOWS:
                if mate is None:
                    part = orders_near(problem, members, window, most_moves)
                else:
                    others = problem.component[mate[slots]]
                    part = orders_between(problem, members, others, window, most_moves)
                    yield 20 * CALL_EFFORT + 10 * window * len(members)
                if part:
                    parts[assembly] = part
                    break
                yield 5 * CALL_EFFORT + 60 * most_moves
        diagram = joined(problem, parts)
        yield 20 * CALL_EFFORT + 150 * len(diagram.source)
        return diagram


def build_space(problem: Problem, route: Route) -> Task[Space]:
    order = problem.component[route]
    orders = yield from all_orders(problem, order)
    diagram = joined(problem, [part or LOOSE for part in orders])
    least = sum(
        problem.built[assembly] * _least_changeovers(problem, order[problem.slots(assembly)])
        for assembly, part in enumerate(orders)
        if part is None
    )
    openings = np.where(problem.opening_matters, UNDECIDED, OPEN).astype(np.int8)
    openings[np.bincount(problem.plant, minlength=problem.plant_count) == 0] = CLOSED
    only_node = problem.first_node[:-1][np.diff(problem.first_node) == 1]
    openings[problem.plant[only_node]] = OPEN
    return Space(problem, orders, diagram, float(least), openings, price_scale(problem))


def _least_changeovers(problem: Problem, members: Ints) -> float:
    """Every tool and setup is changed to once, but the first and one after each step with none."""
    total = 0.0
    for classes, table in (
        (problem.tool[members], problem.tool_change),
        (problem.setup[members], problem.setup_change),
    ):
        used = np.unique(classes[classes > 0])
        due = len(used) - 1 - int((classes == 0).sum())
        if due > 0:
            changes = table[np.ix_(used, used)] + np.diag(np.full(len(used), np.inf))
            total += float(np.sort(changes.min(axis=0))[:due].sum())
    return total


def _first_hour_prices(problem: Problem, openings: Openings) -> Floats:
    """Each undecided plant's hours bear its fixed cost, and a soft capacity its whole excess cost.

    Where a step takes as long at any plant, prices gain only by rising together, which an ascent
    from 0 does not find.
    """
    capacity, excess_cost = problem.limits[:PLANTS], problem.excess_cost[:PLANTS]
    shared = problem.fixed_cost * (openings == UNDECIDED) / np.where(capacity, capacity, np.inf)
    return np.where(np.isfinite(capacity) & np.isfinite(excess_cost), excess_cost, shared)


class Relaxation:
    """Finds good prices, by column generation if that is quicker. Offers the routes that fit."""

    def __init__(self, space: Space, incumbent: Incumbent) -> None:
        self._incumbent, diagram, route = incumbent, space.diagram, incumbent.route
        self.space, self.whole = space, Sweeper(space.problem, diagram, route)
        self.columns = Columns(space.problem, np.diff(diagram.first_stage) == 0, route)
        self._centre = b""
        states_of_one_order = len(space.problem.cost)
        self._is_direct = (
            self.whole.effort < _CHEAP_SWEEP or diagram.first_state[-1] < 4 * states_of_one_order
        )

    def recentre(self, route: Route) -> Task[None]:
        """Give each large assembly the orders near to the route's, keeping the columns."""
        if not self.space.is_exact and route.tobytes() != self._centre:
            diagram = yield from self.space.diagram_near(route)
            self.whole, self._is_direct = Sweeper(self.space.problem, diagram, route), False
            if not self._centre:
                self.columns = Columns(self.space.problem, self.space.loose, route)
            self.columns.add(route)
            self._centre = route.tobytes()

    def start(
        self, openings: Openings, prices: Floats | None = None, barred: Flags | None = None
    ) -> Ascent:
        problem = self.space.problem
        if prices is None:
            prices = np.zeros(len(self.space.scale))
            prices[-len(problem.limits) : PLANTS] = _first_hour_prices(problem, openings)
        if barred is None:
            barred = np.zeros(len(problem.cost), np.bool_)
        return new_ascent(problem, openings, prices, self.space.scale, barred)

    @property
    def quick(self) -> Sweeper:
        return self.whole if self._is_direct else self.columns.sweeper

    def estimate(self, ascent: Ascent, cutoff: float, sweeps: int) -> Task[None]:
        """Ascend on the orders that are known. Its "bound" may be too high."""
        yield from self.quick.ascend(ascent, cutoff, sweeps)
        if ascent.has_found:
            self._incumbent.offer(ascent.found, "sweep")
        yield 15 * CALL_EFFORT + 5 * len(ascent.prices)

    def solve(self, ascent: Ascent, cutoff: float, sweeps: int) -> Task[None]:
        """Ascend to a bound on the whole diagram, and leave `whole` swept at its prices."""
        goal = ascent.sweeps + sweeps
        while True:
            before = ascent.sweeps
            yield from self.estimate(
                ascent, cutoff, sweeps if self._is_direct else min(sweeps, _SWEEPS_PER_ROUND)
            )
            checked = yield from self.whole.at_prices(ascent)
            ascent.progress["bound"], ascent.opening_cost[:] = checked.bound, checked.opening_cost
            if self._is_direct or ascent.bound == np.inf:
                return
            is_new = self.columns.add(self.whole.route)
            yield 30 * CALL_EFFORT + 1000 * self.space.problem.size
            if ascent.bound >= cutoff or ascent.sweeps >= goal:
                return
            if ascent.sweeps == before or (ascent.settled and not is_new):
                return
