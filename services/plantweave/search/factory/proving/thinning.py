"""A relaxation in which only some members of each large assembly keep their place in the order.

The others are *left out*: they go into a loose assembly, where each still needs a plant and its
hours. Between two kept members, shipments and changeovers may take the cheapest way round, and a
left-out member's weight and value travel only from a kept one that must come after it. So no plan
costs or uses more here than it really does.
"""

from typing import Any, NamedTuple

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.domain.precedence import closure, descendants
from plantweave.search.factory.model.problem import (
    Flags,
    Floats,
    Ints,
    Problem,
    Route,
    offsets,
)
from plantweave.search.factory.pricing.ascent import price_scale
from plantweave.search.factory.pricing.diagram import LOOSE, Orders, joined, orders_near
from plantweave.search.factory.pricing.relaxation import Space
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.proving.chains import arcs_among


class LargeAssembly(NamedTuple):
    """Its members are numbered by their *step* in a feasible order.

    The last is a made-up *end*, which costs nothing and is always kept. It stands at the plant of
    the real last step, so that the finished assembly is shipped from there with its whole weight.
    """

    number: int
    members: Ints
    successors: list[list[int]]
    descendant_bits: list[int]
    precedes: Flags


class Subset(NamedTuple):
    """The steps of a large assembly that are kept, with what each adds and all their orders."""

    kept: Flags
    weight: Floats
    value: Floats
    orders: Orders


def with_ends(space: Space, route: Route) -> Task[tuple[Problem, list[LargeAssembly]]]:
    """The problem with detours, and with an end for each large assembly."""
    problem, large = space.problem, []
    for number in space.large:
        members = problem.component[route[problem.slots(number)]]
        problem, assembly = _with_end(problem, number, members)
        large.append(assembly)
        yield 20 * CALL_EFFORT + 5000 * len(members) + 5 * len(problem.cost)
    is_large = np.isin(problem.assembly, space.large)
    is_large[space.problem.size :] = False
    lanes = yield from _shortest(problem.lanes, problem.plant[is_large[problem.component]])
    tool, tool_change = yield from _own_classes(problem.tool, problem.tool_change, is_large)
    setup, setup_change = yield from _own_classes(problem.setup, problem.setup_change, is_large)
    problem = problem._replace(
        lanes=lanes, tool=tool, tool_change=tool_change, setup=setup, setup_change=setup_change
    )
    return problem, large


def _with_end(problem: Problem, number: int, members: Ints) -> tuple[Problem, LargeAssembly]:
    end, step_of = problem.size, {member: step for step, member in enumerate(members.tolist())}
    first = problem.first_successor
    successors = [
        [step_of[after] for after in problem.successors[first[member] : first[member + 1]].tolist()]
        for member in step_of
    ]
    may_be_last = members[[not following for following in successors]]
    plants = np.flatnonzero((problem.node_at[may_be_last] != NONE).any(axis=0))
    node_at = np.full((1, problem.plant_count), NONE)
    node_at[0, plants] = len(problem.cost) + np.arange(len(plants))
    added: dict[str, Any] = {
        "assembly": [number],
        "made_by": [NONE],
        "first_node": [len(problem.cost) + len(plants)],
        "node_at": node_at,
        "component": np.full(len(plants), end),
        "plant": plants,
        **dict.fromkeys(("weight", "value", "tool", "setup"), np.zeros(1)),
        **dict.fromkeys(("cost", "hours", "co2"), np.zeros(len(plants))),
    }
    for name, old in problem._asdict().items():
        if name in added:
            added[name] = np.concatenate([old, added[name]]).astype(old.dtype)
    successors = [*(following or [len(members)] for following in successors), []]
    arcs = [(step, after) for step, following in enumerate(successors) for after in following]
    bits, precedes = descendants(len(successors), arcs), closure(len(successors), arcs)
    members = np.append(members, end).astype(np.int32)
    return problem._replace(**added), LargeAssembly(number, members, successors, bits, precedes)


def _shortest(table: Floats, stops: Ints) -> Task[Floats]:
    """Floyd-Warshall by way of these rows. Each kind of figure of a lane has its own best way."""
    table = table.copy()
    for via in np.unique(stops).tolist():
        np.minimum(table, table[:, via, None] + table[via], out=table)
        yield CALL_EFFORT + 2 * table.size
    return table


def _own_classes(classes: Ints, table: Floats, is_large: Flags) -> Task[tuple[Ints, Floats]]:
    """Large assemblies get their own copy of the tools or setups, so that no other has detours."""
    count = len(table)
    both = np.zeros((2 * count, 2 * count))
    both[:count, :count] = table
    both[count:, count:] = yield from _shortest(table, classes[is_large])
    return (classes + count * is_large).astype(np.int32), both


def subset_of(
    problem: Problem, assembly: LargeAssembly, kept: Flags, most_states: int
) -> Task[Subset | None]:
    """None if the orders of the kept steps need more than `most_states`."""
    steps, members = np.flatnonzero(kept), assembly.members
    carrier = np.where(kept, np.arange(len(kept)), steps[assembly.precedes[:, kept].argmax(axis=1)])
    weight, value = problem.weight.copy(), problem.value.copy()
    for own in (weight, value):
        own[members[kept]] = np.bincount(carrier, own[members])[kept]
    before, after = members[steps][arcs_among(assembly.descendant_bits, steps.tolist())]
    among_kept = problem._replace(weight=weight, value=value).with_arcs(before, after)
    choices = np.diff(problem.first_node)[members[kept]].mean()
    most_moves = int(most_states / choices) + len(steps)
    orders = orders_near(among_kept, members[kept], len(steps), most_moves)
    moves = most_moves if orders is None else len(orders.source)
    yield 30 * CALL_EFFORT + 2000 * len(steps) + 20 * problem.size + 40 * moves
    return orders and Subset(kept, weight[members], value[members], orders)


def thinned(
    space: Space, problem: Problem, route: Route, subsets: list[tuple[LargeAssembly, Subset]]
) -> tuple[Space, Route]:
    """The relaxation as a space, and a route of it. `problem` is the one with ends.

    Each assembly of left-out members stands just before its large one, and joins it at the end.
    The space can be swept and priced, but its arcs are not those of its orders.
    """
    is_large = np.array([part is None for part in space.orders])
    renumbered = np.append(np.arange(len(is_large)) + is_large.cumsum(), NONE).astype(np.int32)
    assembly, made_by = renumbered[problem.assembly], renumbered[problem.made_by]
    built, joins_as = problem.built.repeat(1 + is_large), problem.joins_as.repeat(1 + is_large)
    weight, value = problem.weight.copy(), problem.value.copy()
    orders: list[Orders | None] = [None] * len(built)
    for number, part in zip(renumbered.tolist(), space.orders, strict=False):
        orders[number] = part
    for large, subset in subsets:
        number, end = renumbered[large.number], large.members[-1]
        assembly[large.members[~subset.kept]] = made_by[end] = number - 1
        joins_as[number - 1], orders[number] = end, subset.orders
        weight[large.members], value[large.members] = subset.weight, subset.value
    problem = problem._replace(
        first_slot=offsets(assembly, len(built)),
        built=built,
        joins_as=joins_as,
        assembly=assembly,
        made_by=made_by,
        weight=weight,
        value=value,
    )
    nodes = np.append(route, problem.first_node[len(route) : -1])
    route = problem.route_of(problem.component[nodes], problem.plant[nodes])
    diagram = joined(problem, [part or LOOSE for part in orders])
    return Space(problem, orders, diagram, 0.0, space.openings, price_scale(problem)), route
