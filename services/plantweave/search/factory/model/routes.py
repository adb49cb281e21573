"""What a route costs, and what it uses of each limit."""

from typing import NamedTuple

import numpy as np

from plantweave.domain.factory import NONE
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
    Route,
)
from plantweave.search.kernels.compiling import inlined, kernel, unsigned


class Cargo(NamedTuple):
    """All the pieces of an assembly in one product, as far as it is built."""

    pieces: float
    weight: float
    value: float


class Tally(NamedTuple):
    """What `measure` finds out about a route, beside its cost."""

    usage: Floats  # of each limit
    steps_at: Ints  # each plant
    finish_day: Floats  # of each assembly


def new_tally(problem: Problem) -> Tally:
    steps_at = np.zeros(problem.plant_count, np.int32)
    return Tally(np.zeros(len(problem.limits)), steps_at, np.zeros(len(problem.built)))


def excess(problem: Problem, usage: Floats) -> Floats:
    """How far each limit is passed."""
    return np.where(usage > problem.limits * TOLERANCE, usage - problem.limits, 0.0)


@inlined
def freight(lanes: Floats, origin: int, target: int, cargo: Cargo) -> float:
    """The cost of a shipment; inf if there is no lane."""
    old, new = unsigned(origin), unsigned(target)
    flat, per_kg, duty = lanes[old, new, FLAT], lanes[old, new, PER_KG], lanes[old, new, DUTY]
    cost: float = cargo.pieces * flat + cargo.weight * per_kg + cargo.value * duty
    return cost


@inlined
def changeover(problem: Problem, before: int, after: int) -> float:
    """The tool change and the setup change between two components, for one piece."""
    old, new, tool, setup = unsigned(before), unsigned(after), problem.tool, problem.setup
    tool_change: float = problem.tool_change[unsigned(tool[old]), unsigned(tool[new])]
    setup_change: float = problem.setup_change[unsigned(setup[old]), unsigned(setup[new])]
    return tool_change + setup_change


@inlined
def finishing_plant(problem: Problem, route: Route, assembly: int) -> int:
    plant: int = problem.plant[route[problem.first_slot[assembly + 1] - 1]]
    return plant


@inlined
def finish_day(problem: Problem, route: Route, finished: Floats, assembly: int) -> float:
    """When an assembly is finished, given when its subassemblies are."""
    day, here = 0.0, len(problem.fixed_cost)
    for slot in range(problem.first_slot[assembly], problem.first_slot[assembly + 1]):
        plant, joined = problem.plant[route[slot]], problem.made_by[problem.component[route[slot]]]
        day += problem.lanes[here, plant, TRANSIT_DAYS]
        if joined != NONE:
            origin = finishing_plant(problem, route, joined)
            day = max(day, finished[joined] + problem.lanes[origin, plant, TRANSIT_DAYS])
        here = plant
    if problem.joins_as[assembly] == NONE:
        day += problem.lanes[here, problem.destination, TRANSIT_DAYS]
    return day


@kernel
def measure(problem: Problem, route: Route, tally: Tally) -> float:
    """A route's cost, whatever limits it passes; inf if it needs a lane that is missing."""
    lanes, usage, cost = problem.lanes, tally.usage, 0.0
    usage.fill(0)
    tally.steps_at.fill(0)
    for assembly in range(len(problem.built)):
        cargo = Cargo(problem.built[assembly], 0.0, 0.0)
        here, last = len(problem.fixed_cost), NONE
        for slot in range(problem.first_slot[assembly], problem.first_slot[assembly + 1]):
            node = route[slot]
            component, plant = problem.component[node], problem.plant[node]
            weight, value = problem.weight[component], problem.value[component]
            cost += problem.cost[node] + freight(lanes, here, plant, cargo)
            usage[CO2] += problem.co2[node] + cargo.weight * lanes[here, plant, CO2_PER_KG]
            if last != NONE:
                cost += cargo.pieces * changeover(problem, last, component)
            joined = problem.made_by[component]
            if joined != NONE:
                origin = finishing_plant(problem, route, joined)
                whole = Cargo(problem.built[joined], weight, value)
                cost += freight(lanes, origin, plant, whole)
                usage[CO2] += weight * lanes[origin, plant, CO2_PER_KG]
            usage[plant] += problem.hours[node]
            tally.steps_at[plant] += 1
            cargo = Cargo(cargo.pieces, cargo.weight + weight, cargo.value + value)
            here, last = plant, component
        if problem.joins_as[assembly] == NONE:
            cost += freight(lanes, here, problem.destination, cargo)
            usage[CO2] += cargo.weight * lanes[here, problem.destination, CO2_PER_KG]
        usage[DAYS] = tally.finish_day[assembly] = finish_day(
            problem, route, tally.finish_day, assembly
        )
    for plant in range(len(problem.fixed_cost)):
        if tally.steps_at[plant]:
            cost += problem.fixed_cost[plant]
            usage[PLANTS] += 1
    return cost
