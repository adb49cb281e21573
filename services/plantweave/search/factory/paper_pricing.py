"""The factory model's costs for the paper's swarm, vectorised over its particles with NumPy."""

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.factory import NONE
from plantweave.domain.faults import Cause
from plantweave.search.factory.model.problem import (
    CO2,
    CO2_PER_KG,
    DAYS,
    DUTY,
    FLAT,
    PER_KG,
    PLANTS,
    TOLERANCE,
    TRANSIT_DAYS,
    Floats,
    Ints,
    Problem,
)
from plantweave.search.paper import Priced
from plantweave.search.solutions import Obstacle, Solution


class FactoryPricing:
    """A plan that passes a limit scores above every plan that keeps them, by how far it does."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._assembly = np.sort(problem.assembly)  # of each slot
        self._ends = problem.first_slot[1:] - 1
        self._least_overrun = np.inf
        self.obstacle = Obstacle(Cause.LANES, False, None)
        self.bound = float(np.minimum.reduceat(problem.cost, problem.first_node[:-1]).sum())

    def __call__(self, orders: Ints, plants: Ints) -> Priced:
        problem = self._problem
        by_slot = np.argsort(problem.assembly[orders], axis=1, kind="stable")
        orders, plants = (np.take_along_axis(steps, by_slot, 1) for steps in (orders, plants))
        costs, usage = self._measure(orders, plants)
        over = np.where(usage > problem.limits * TOLERANCE, usage - problem.limits, 0)
        overrun = (over / np.where(over > 0, usage, 1)).sum(axis=1) + np.where(
            costs == np.inf, np.inf, 0
        )
        nearest = overrun.argmin()
        if 0 < overrun[nearest] < self._least_overrun:
            self._least_overrun = overrun[nearest]
            limit = np.flatnonzero(over[nearest])[0] - len(problem.limits)
            cause = {PLANTS: Cause.PLANTS, DAYS: Cause.DAYS, CO2: Cause.CO2}.get(limit)
            solution = Solution(np.inf, orders[nearest], plants[nearest], "paper")
            self.obstacle = Obstacle(cause or Cause.CAPACITY, False, solution)
        scores = np.where(overrun > 0, problem.ceiling * (1 + overrun), costs)
        return Priced(orders, plants, np.where(overrun > 0, np.inf, costs), scores)

    def _measure(self, orders: Ints, plants: Ints) -> tuple[Floats, Floats]:
        """Each plan's cost and its use of each limit, as `routes.measure` gives them."""
        problem, ends, swarm = self._problem, self._ends, np.arange(len(orders))[:, None]
        nodes = problem.node_at[orders, plants]
        plant_of = np.full((len(orders), problem.size + 1), problem.destination)
        plant_of[swarm, orders] = plants
        onward = np.roll(plants, -1, axis=1)  # where each step's assembly goes next
        onward[:, ends] = plant_of[:, problem.joins_as]
        lanes = problem.lanes[plants, onward]
        weight, value = (self._carried(own[orders]) for own in (problem.weight, problem.value))
        tools, setups = problem.tool[orders], problem.setup[orders]
        changes = problem.tool_change[tools, np.roll(tools, -1, axis=1)]
        changes += problem.setup_change[setups, np.roll(setups, -1, axis=1)]
        changes[:, ends] = 0
        costs = np.where(nodes == NONE, np.inf, problem.cost[nodes])
        costs += problem.built[self._assembly] * (changes + lanes[..., FLAT])
        costs += weight * lanes[..., PER_KG] + value * lanes[..., DUTY]

        usage = np.zeros((len(orders), len(problem.limits)))
        np.add.at(usage, (swarm, plants), problem.hours[nodes])
        used = np.zeros((len(orders), problem.plant_count), np.bool_)
        used[swarm, plants] = True
        usage[:, PLANTS] = used.sum(axis=1)
        usage[:, CO2] = (problem.co2[nodes] + weight * lanes[..., CO2_PER_KG]).sum(axis=1)
        if problem.limits[DAYS] < np.inf:
            usage[:, DAYS] = self._transit_days(orders, lanes[..., TRANSIT_DAYS])
        return costs.sum(axis=1) + used @ problem.fixed_cost, usage

    def _carried(self, added: Floats) -> Floats:
        """The running sum within each assembly."""
        total = added.cumsum(axis=1)
        carried: Floats = total - (total - added)[:, self._problem.first_slot[self._assembly]]
        return carried

    def _transit_days(self, orders: Ints, onward_days: Floats) -> NDArray[np.float64]:
        """An assembly arrives after the longest chain from any of its steps."""
        problem, swarm = self._problem, np.arange(len(orders))[:, None]
        arrival = np.zeros((len(orders), len(problem.built) + 1))  # NONE indexes the last: day 0
        for assembly in range(len(problem.built)):
            slots = problem.slots(assembly)
            to_come = onward_days[:, slots][:, ::-1].cumsum(axis=1)[:, ::-1]
            ready = arrival[swarm, problem.made_by[orders[:, slots]]]
            arrival[:, assembly] = (ready + to_come).max(axis=1)
        return arrival[:, -2]
