"""A product of the factory model as flat arrays, which kernels can read.

A *node* is a component at one capable plant. A *route* is a plan: one node for each *slot*. Each
assembly owns a run of slots, and stands before the assembly that it joins.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.factory import LIMIT_TOLERANCE, NONE, Factory
from plantweave.domain.matrices import Matrices
from plantweave.domain.precedence import successors, topological_order

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Flags = NDArray[np.bool_]
Route = NDArray[np.int32]

SUPPORTED = frozenset(
    {"into", "quantity", "weight_kg", "transport_cost_per_kg"}
    | {"volume", "minutes", "capacity_hours", "fixed_cost", "max_plants"}
    | {"source", "destination", "value", "duty_rate", "transport_days", "max_days"}
    | {"co2_kg_per_hour", "transport_co2_per_kg", "co2_price", "max_co2"}
)
"""The fields that a Problem holds, and so the provers see. With any other, nothing is proven."""

# The last axis of `Problem.lanes`.
FLAT, PER_KG, DUTY, CO2_PER_KG, TRANSIT_DAYS = range(5)
# An array of limits has each plant's hours, and then these.
PLANTS, DAYS, CO2 = -3, -2, -1
# Half of what the domain allows, so that no order of adding up makes the two disagree.
TOLERANCE = 1 + LIMIT_TOLERANCE / 2


class Problem(NamedTuple):
    """Costs, weights and values are for all the pieces in one product."""

    # For each assembly. The final one is last.
    first_slot: Ints  # and the end of the last
    built: Floats  # its count
    joins_as: Ints  # the component that it is, or NONE
    # For each component.
    assembly: Ints  # that it is a member of
    made_by: Ints  # the assembly that it is, or NONE
    weight: Floats
    value: Floats
    tool: Ints  # "none" has a row and a column of zeros in `tool_change`
    setup: Ints
    first_node: Ints  # and the end of the last
    node_at: Ints  # by component and plant; NONE where the plant cannot
    first_predecessor: Ints  # in `predecessors`, which are members of the same assembly
    predecessors: Ints
    first_successor: Ints
    successors: Ints
    # For each node. A bought part's freight, duty and CO2 are included.
    component: Ints
    plant: Ints
    cost: Floats
    hours: Floats
    co2: Floats
    # Between steps.
    tool_change: Floats
    setup_change: Floats
    lanes: Floats  # from, to, kind. One more plant, "nowhere", has free lanes to and from all
    destination: int
    # For the plan as a whole.
    ceiling: float  # above the cost of every route that has its lanes
    fixed_cost: Floats  # of each plant, for one product
    limits: Floats
    excess_cost: Floats  # of passing each limit by one unit; inf for a hard limit

    @property
    def size(self) -> int:
        return len(self.assembly)

    @property
    def plant_count(self) -> int:
        return len(self.fixed_cost)

    @property
    def ships_free(self) -> bool:
        """True if no shipment costs, takes or emits anything."""
        return not self.lanes.any()

    @property
    def opening_matters(self) -> Flags:
        """The plants whose use has a fixed cost or counts against a limit."""
        return (self.fixed_cost > 0) | bool(np.isfinite(self.limits[PLANTS]))

    def slots(self, assembly: int) -> slice:
        return slice(int(self.first_slot[assembly]), int(self.first_slot[assembly + 1]))

    def with_arcs(self, before: Ints, after: Ints) -> "Problem":
        """With this precedence in place of its own."""
        first_predecessor, preceding = _adjacency(after, before, self.size)
        first_successor, following = _adjacency(before, after, self.size)
        return self._replace(
            first_predecessor=first_predecessor,
            predecessors=preceding,
            first_successor=first_successor,
            successors=following,
        )

    def ranked_order(self, ranks: Floats) -> Ints:
        """The components by slot: of those that are ready, the lowest rank goes first."""
        by_rank = np.lexsort((ranks, self.assembly))
        place = np.argsort(by_rank)
        before = np.repeat(np.arange(self.size), np.diff(self.first_successor))
        arcs = zip(place[before].tolist(), place[self.successors].tolist(), strict=True)
        return by_rank[topological_order(successors(self.size, arcs))].astype(np.int32)

    def route_of(self, order: Ints, plants: Ints) -> Route:
        """The route of a plan's steps, however its assemblies interleave."""
        route: Route = self.node_at[order, plants][np.argsort(self.assembly[order], kind="stable")]
        return route


def build_problem(matrices: Matrices) -> Problem:
    factory, (size, plant_count) = matrices.factory, matrices.operation.shape
    joins_as = _bottom_up(factory)
    number = np.full(size + 1, NONE, np.int32)  # NONE indexes the last: the final assembly
    number[joins_as] = np.arange(len(joins_as))
    assembly = number[factory.into]
    lanes = _lanes(matrices)
    weight, value = factory.count * factory.piece_weight, factory.count * factory.piece_value

    supplied = np.isfinite(lanes[:, :-1, FLAT])[factory.source]
    component, plant = np.nonzero(matrices.pct() & supplied)
    node_at = np.full((size, plant_count), NONE, np.int32)
    node_at[component, plant] = np.arange(len(component))
    supply, pieces = lanes[factory.source[component], plant], factory.count[component]
    hours = pieces * factory.minutes[component, plant] / 60
    work_co2 = hours * factory.co2_kg_per_hour[plant]
    cost = pieces * matrices.operation[component, plant] + factory.co2_price * work_co2
    cost += weight[component] * supply[:, PER_KG] + value[component] * supply[:, DUTY]

    arcs = matrices.arcs[assembly[matrices.arcs[:, 0]] == assembly[matrices.arcs[:, 1]]]
    before, after = arcs.T
    first_predecessor, preceding = _adjacency(after, before, size)
    first_successor, following = _adjacency(before, after, size)
    most_plants = factory.max_plants if factory.max_plants < plant_count else np.inf
    limits = np.array([*factory.capacity_hours, most_plants, factory.max_days, factory.max_co2])
    problem = Problem(
        first_slot=offsets(assembly, len(joins_as)),
        built=np.append(factory.count, 1.0)[joins_as],
        joins_as=joins_as,
        assembly=assembly,
        made_by=number[:-1].copy(),
        weight=weight,
        value=value,
        tool=(matrices.tool + 1).astype(np.int32),
        setup=(matrices.setup + 1).astype(np.int32),
        first_node=offsets(component, size),
        node_at=node_at,
        first_predecessor=first_predecessor,
        predecessors=preceding,
        first_successor=first_successor,
        successors=following,
        component=component.astype(np.int32),
        plant=plant.astype(np.int32),
        cost=cost,
        hours=factory.volume * hours,
        co2=work_co2 + weight[component] * supply[:, CO2_PER_KG],
        tool_change=np.pad(matrices.tool_change, (1, 0)),
        setup_change=np.pad(matrices.setup_change, (1, 0)),
        lanes=lanes,
        destination=plant_count if factory.destination == NONE else factory.destination,
        ceiling=np.inf,
        fixed_cost=factory.fixed_cost / factory.volume,
        limits=limits,
        excess_cost=np.full(len(limits), np.inf),
    )
    return problem._replace(ceiling=_ceiling(problem))


def _ceiling(problem: Problem) -> float:
    """As if each step brought its dearest node, a changeover and two shipments of its assembly."""
    lanes, assembly = problem.lanes, problem.assembly
    flat, per_kg, duty = np.where(np.isfinite(lanes), lanes, 0).max(axis=(0, 1))[:CO2_PER_KG]
    change = problem.tool_change.max() + problem.setup_change.max()
    weight, value = np.bincount(assembly, problem.weight), np.bincount(assembly, problem.value)
    link = problem.built * (flat + change) + weight * per_kg + value * duty
    return float(1 + problem.cost.sum() + 2 * link[assembly].sum() + problem.fixed_cost.sum())


def offsets(groups: NDArray[np.integer], count: int) -> Ints:
    """Where each group begins once the items are sorted by group, and where the last ends."""
    return np.append(0, np.bincount(groups, minlength=count).cumsum()).astype(np.int32)


def _adjacency(sources: Ints, targets: Ints, count: int) -> tuple[Ints, Ints]:
    """Where each source's targets begin, and the targets."""
    return offsets(sources, count), targets[np.argsort(sources, kind="stable")].astype(np.int32)


def _bottom_up(factory: Factory) -> Ints:
    """The assemblies depth first, so that each follows straight on its own subassemblies."""
    members, top_down, waiting = factory.members, [], [NONE]
    while waiting:
        top_down.append(waiting.pop())
        waiting.extend(member for member in members[top_down[-1]] if member in members)
    return np.array(top_down[::-1], np.int32)


def _lanes(matrices: Matrices) -> Floats:
    factory, plant_count = matrices.factory, len(matrices.plant_ids)
    lanes = np.zeros((plant_count + 1, plant_count + 1, 5))
    real = lanes[:-1, :-1]
    real[..., FLAT] = matrices.transport
    real[..., PER_KG] = factory.transport_cost_per_kg
    real[..., PER_KG] += factory.co2_price * factory.transport_co2_per_kg
    real[..., DUTY] = factory.duty_rate
    real[..., CO2_PER_KG] = factory.transport_co2_per_kg
    real[..., TRANSIT_DAYS] = factory.transport_days
    return lanes
