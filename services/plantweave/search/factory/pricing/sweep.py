"""The sweep: the cheapest route in a diagram at given prices, by dynamic programming.

Without limits the tree comes apart. An assembly's least cost, shipped to a plant, is one more cost
of its join at that plant. Weight and value depend only on the stage, so within an assembly the
state (stage, last component, last plant) is enough, as in Held and Karp's recursion.
"""

from typing import NamedTuple

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.model.problem import (
    CO2_PER_KG,
    DAYS,
    TRANSIT_DAYS,
    Floats,
    Ints,
    Problem,
    Route,
)
from plantweave.search.factory.model.routes import Cargo, changeover, freight
from plantweave.search.factory.pricing.diagram import Diagram
from plantweave.search.kernels.compiling import inlined, kernel, unsigned

STATES_A_CALL = 200_000  # after this many a sweep pauses


class Tables(NamedTuple):
    """A sweep's input, its working space and its results."""

    price: Floats  # of each node; inf bars it. The sweep adds what a join's subassembly costs
    co2_price: Floats  # one number
    chain_price: Floats  # of a day on the chain of shipments from each assembly's first step
    day_price: Floats  # for each stage: the sum of those of the chains that pass through it
    reach: Floats  # the least cost of each state's assembly, up to and with that state
    route: Route  # the cheapest
    at_plant: Floats  # inf between uses
    plants: Ints
    joined_at: Ints  # the plant that each assembly is shipped to


class PricedCargo(NamedTuple):
    cargo: Cargo
    co2_price: float  # of the lane's CO2 for each kg, times the weight
    day_price: float


def new_tables(problem: Problem, diagram: Diagram, route: Route) -> Tables:
    """`route` gives the order that loose assemblies keep."""
    return Tables(
        price=problem.cost.copy(),
        co2_price=np.zeros(1),
        chain_price=np.zeros(len(problem.built)),
        day_price=np.zeros(len(diagram.weight)),
        reach=np.empty(diagram.first_state[-1]),
        route=route.copy(),
        at_plant=np.full(problem.plant_count, np.inf),
        plants=np.empty(problem.plant_count, np.int32),
        joined_at=np.empty(len(problem.built), np.int32),
    )


def sweep_effort(problem: Problem, diagram: Diagram) -> int:
    return 25 * int(diagram.first_state[-1]) + 3 * len(problem.cost) + 20 * problem.size


def new_bookmark() -> Ints:
    """The assembly and the stage at which a sweep has paused; zeros if it has not."""
    return np.zeros(2, np.int32)


@kernel
def sweep(problem: Problem, diagram: Diagram, tables: Tables, bookmark: Ints) -> float:
    """The least cost at `tables.price`, fixed costs aside. If it is finite, trace its route.

    NaN is a pause: call again with the same bookmark.
    """
    total, first_assembly, first_stage = 0.0, bookmark[0], bookmark[1]
    bookmark.fill(0)
    if problem.limits[DAYS] < np.inf and not first_stage:
        _price_days(problem, diagram, tables)
    last_state = diagram.first_state[diagram.first_move[first_stage]] + STATES_A_CALL
    for assembly in range(first_assembly, len(problem.built)):
        empty, full = diagram.first_stage[assembly], diagram.first_stage[assembly + 1] - 1
        if full < empty:
            total = _choose_each_plant(problem, tables, assembly)
        for stage in range(max(empty, first_stage), full):
            if diagram.first_state[diagram.first_move[stage]] > last_state:
                bookmark[0], bookmark[1] = assembly, stage
                return np.nan
            _leave(problem, diagram, tables, assembly, stage)
        join = problem.joins_as[assembly]
        if join != NONE:
            for node in range(problem.first_node[join], problem.first_node[join + 1]):
                if full > empty and tables.price[node] < np.inf:
                    plant = problem.plant[node]
                    total = best_entry(problem, diagram, tables, assembly, full, NONE, plant)[0]
                tables.price[node] += total
        elif full > empty:
            plant = problem.destination
            total = best_entry(problem, diagram, tables, assembly, full, NONE, plant)[0]
    if total < np.inf:
        _trace(problem, diagram, tables)
    return total


@inlined
def cargo_at(
    problem: Problem, diagram: Diagram, tables: Tables, assembly: int, stage: int
) -> PricedCargo:
    cargo = Cargo(problem.built[assembly], diagram.weight[stage], diagram.value[stage])
    return PricedCargo(cargo, tables.co2_price[0] * cargo.weight, tables.day_price[stage])


@inlined
def priced_freight(lanes: Floats, origin: int, target: int, priced: PricedCargo) -> float:
    """The cost of a shipment, with the prices of its CO2 and its days."""
    old, new = unsigned(origin), unsigned(target)
    co2_cost: float = priced.co2_price * lanes[old, new, CO2_PER_KG]
    day_cost: float = priced.day_price * lanes[old, new, TRANSIT_DAYS]
    return freight(lanes, origin, target, priced.cargo) + co2_cost + day_cost


@inlined
def _price_days(problem: Problem, diagram: Diagram, tables: Tables) -> None:
    """A chain's price goes wherever its first step goes, so it adds up just as weight does.

    Chains that pass through a loose assembly are dropped from there on, which only lowers a bound.
    """
    for assembly in range(len(problem.built)):
        empty, end = diagram.first_stage[assembly], diagram.first_stage[assembly + 1]
        for stage in range(empty, end):
            price = tables.chain_price[assembly]
            if stage > empty:
                move = diagram.entries[diagram.first_entry[stage]]
                price = tables.day_price[diagram.source[move]]
                joined = problem.made_by[diagram.component[move]]
                if joined != NONE and diagram.first_stage[joined] < diagram.first_stage[joined + 1]:
                    price += tables.day_price[diagram.first_stage[joined + 1] - 1]
            tables.day_price[stage] = price


@inlined
def _choose_each_plant(problem: Problem, tables: Tables, assembly: int) -> float:
    total = 0.0
    for slot in range(problem.first_slot[assembly], problem.first_slot[assembly + 1]):
        component, least = problem.component[tables.route[slot]], np.inf
        for node in range(problem.first_node[component], problem.first_node[component + 1]):
            if tables.price[unsigned(node)] < least:
                least, tables.route[slot] = tables.price[unsigned(node)], node
        total += least
    return total


@inlined
def _leave(problem: Problem, diagram: Diagram, tables: Tables, assembly: int, stage: int) -> None:
    """Work out the states of a stage's moves: first the changeover, and then the shipment."""
    cargo, built = cargo_at(problem, diagram, tables, assembly, stage), problem.built[assembly]
    first_entry, end_entry = diagram.first_entry[stage], diagram.first_entry[stage + 1]
    reach, at_plant, plants = tables.reach, tables.at_plant, tables.plants
    for move in range(diagram.first_move[stage], diagram.first_move[stage + 1]):
        component, origins = diagram.component[unsigned(move)], 0
        for index in range(first_entry, end_entry):
            entry = unsigned(diagram.entries[unsigned(index)])
            last = unsigned(diagram.component[entry])
            change = built * changeover(problem, last, component)
            to_state = diagram.first_state[entry] - problem.first_node[last]
            for node in range(problem.first_node[last], problem.first_node[last + 1]):
                cost = reach[unsigned(node + to_state)] + change
                plant = unsigned(problem.plant[unsigned(node)])
                if at_plant[plant] == np.inf and cost < np.inf:
                    plants[unsigned(origins)] = plant
                    origins += 1
                at_plant[plant] = min(at_plant[plant], cost)
        to_state = diagram.first_state[move] - problem.first_node[component]
        for node in range(problem.first_node[component], problem.first_node[component + 1]):
            price, least = tables.price[unsigned(node)], 0.0
            if first_entry < end_entry and price < np.inf:
                target, least = problem.plant[unsigned(node)], np.inf
                for index in range(origins):
                    origin = unsigned(plants[unsigned(index)])
                    shipping = priced_freight(problem.lanes, origin, target, cargo)
                    least = min(least, at_plant[origin] + shipping)
            reach[unsigned(node + to_state)] = least + price
        for index in range(origins):
            at_plant[unsigned(plants[unsigned(index)])] = np.inf


@inlined
def best_entry(
    problem: Problem,
    diagram: Diagram,
    tables: Tables,
    assembly: int,
    stage: int,
    following: int,
    plant: int,
) -> tuple[float, int, int]:
    """The cheapest way to stand at `plant` in a stage, ready for the `following` component.

    Gives its cost, and the move and the node by which it enters the stage.
    """
    cargo, built = cargo_at(problem, diagram, tables, assembly, stage), problem.built[assembly]
    least, best_move, best_node = np.inf, NONE, NONE
    for index in range(diagram.first_entry[stage], diagram.first_entry[stage + 1]):
        move = diagram.entries[index]
        last = diagram.component[move]
        change = 0.0 if following == NONE else built * changeover(problem, last, following)
        to_state = diagram.first_state[move] - problem.first_node[last]
        for node in range(problem.first_node[last], problem.first_node[last + 1]):
            cost = tables.reach[unsigned(node + to_state)] + change
            if cost < least:
                cost += priced_freight(problem.lanes, problem.plant[node], plant, cargo)
                if cost < least:
                    least, best_move, best_node = cost, move, node
    return least, best_move, best_node


@inlined
def _trace(problem: Problem, diagram: Diagram, tables: Tables) -> None:
    """Follow the cheapest route back from the destination."""
    tables.joined_at[-1] = problem.destination
    for assembly in range(len(problem.built) - 1, -1, -1):
        empty, stage = diagram.first_stage[assembly], diagram.first_stage[assembly + 1] - 1
        following, plant = NONE, tables.joined_at[assembly]
        for slot in range(
            problem.first_slot[assembly + 1] - 1, problem.first_slot[assembly] - 1, -1
        ):
            if stage > empty:
                _, move, tables.route[slot] = best_entry(
                    problem, diagram, tables, assembly, stage, following, plant
                )
                stage = diagram.source[move]
            node = tables.route[slot]
            following, plant = problem.component[node], problem.plant[node]
            if problem.made_by[following] != NONE:
                tables.joined_at[problem.made_by[following]] = plant
