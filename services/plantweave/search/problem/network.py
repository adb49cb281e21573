"""An assembly as the kernels see it: a node for each (component, capable plant), integer costs.

A *route* is the start node, one node of each component, and the end node. The start and the end
are components N and N + 1, and have the last two nodes. For a whole assembly, moving from or to
them is free. A *link* joins two consecutive nodes of a route; an *arc* is a precedence.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from plantweave.domain.matrices import Matrices
from plantweave.domain.precedence import reduction
from plantweave.search.kernels.arrays import Amounts, Ids, Indices, Integers
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.problem.scale import Scale

Route = Ids

INFINITE_COST = 2**62  # above the cost of every route, even one with missing lanes
_MOST_SHARED_PLANTS = 128
_SHARED_PLANT_USES = 1.5  # the mean number of components that a shared plant can assemble


class Network(NamedTuple):
    """Component `c` has the nodes from `node_offsets[c]` up to `node_offsets[c + 1]`.

    Its direct successors and predecessors are listed in the same way (compressed sparse rows).
    Components of one *family* have the same tool and the same setup.
    """

    component: Ids  # of each node
    plant: Ids  # of each node; the last plant is "nowhere", to and from which transport is free
    family: Ids  # of each node
    operation: Amounts  # of each node
    node_offsets: Indices
    changeover: Amounts  # family to family: the tool change plus the setup change
    transport: Amounts  # plant to plant; a missing lane costs more than any feasible route
    successor_offsets: Indices
    successors: Ids
    predecessor_offsets: Indices
    predecessors: Ids

    @property
    def size(self) -> int:
        """The number of components, without the start and the end."""
        return len(self.node_offsets) - 3

    @property
    def choice_count(self) -> int:
        """The number of nodes, without the start and the end."""
        return len(self.plant) - 2

    @property
    def plant_count(self) -> int:
        return len(self.transport) - 1

    @property
    def start(self) -> int:
        return self.choice_count

    @property
    def end(self) -> int:
        return self.choice_count + 1

    def route_through(self, nodes: Integers) -> Route:
        return np.concatenate([[self.start], nodes, [self.end]]).astype(np.uint32)

    def least_operations(self) -> Amounts:
        """Each component's cheapest operation."""
        return np.minimum.reduceat(self.operation, self.node_offsets[:-1])

    def least_operation_total(self) -> int:
        return int(self.least_operations().sum())

    def shares_plants(self) -> bool:
        """True if the plants are few enough that one typically does several steps in a row.

        Then most links have no transport, the assignment relaxation sees almost none of it, and it
        is bounded along chains of precedence instead.
        """
        if not 1 < self.plant_count <= _MOST_SHARED_PLANTS:
            return False
        uses = np.bincount(self.plant[: self.choice_count])
        return bool(uses.sum() >= _SHARED_PLANT_USES * np.count_nonzero(uses))


class Direction(IntEnum):
    """Which end a search begins at. As a slice's step, it turns a route to face that way."""

    FORWARD = 1
    BACKWARD = -1


def oriented(network: Network, direction: Direction) -> Network:
    """Backwards, it is the assembly taken apart: a reversed route costs the same there."""
    if direction is Direction.FORWARD:
        return network
    return network._replace(
        changeover=np.ascontiguousarray(network.changeover.T),
        transport=np.ascontiguousarray(network.transport.T),
        successor_offsets=network.predecessor_offsets,
        successors=network.predecessors,
        predecessor_offsets=network.successor_offsets,
        predecessors=network.successors,
    )


def build_network(matrices: Matrices, scale: Scale) -> Network:
    size, plant_count = matrices.operation.shape
    components, plants = np.nonzero(matrices.pct())
    component = np.append(components, [size, size + 1])
    family, changeover = _families(matrices, scale)
    nowhere = plant_count
    transport = np.zeros((plant_count + 1, plant_count + 1), np.int64)
    transport[:nowhere, :nowhere] = scale.amounts(matrices.transport)
    arcs = np.array(reduction(size, matrices.arcs.tolist()), np.int64).reshape(-1, 2)
    before, after = arcs.T
    successor_offsets, successors = adjacency(size + 2, before, after)
    predecessor_offsets, predecessors = adjacency(size + 2, after, before)
    return Network(
        component=component.astype(np.uint32),
        plant=np.append(plants, [nowhere, nowhere]).astype(np.uint32),
        family=family[component].astype(np.uint32),
        operation=np.append(scale.amounts(matrices.operation[components, plants]), [0, 0]),
        node_offsets=np.searchsorted(component, np.arange(size + 3)).astype(np.int32),
        changeover=changeover,
        transport=transport,
        successor_offsets=successor_offsets,
        successors=successors,
        predecessor_offsets=predecessor_offsets,
        predecessors=predecessors,
    )


def _families(matrices: Matrices, scale: Scale) -> tuple[Integers, Amounts]:
    """The family of each component, of the start and of the end, and the changeovers between them.

    Tools and setups are numbered from 1 here. Number 0 is none, and changing to or from it is free.
    """
    stride = len(matrices.setup_ids) + 1
    pairs = (matrices.tool.astype(np.int64) + 1) * stride + matrices.setup + 1
    distinct, family = np.unique(np.append(pairs, [0, 0]), return_inverse=True)
    tools, setups = np.divmod(distinct, stride)
    changeover = _changes_between(tools, scale.amounts(matrices.tool_change))
    changeover += _changes_between(setups, scale.amounts(matrices.setup_change))
    return family, changeover


def _changes_between(numbers: Integers, table: Amounts) -> Amounts:
    with_none = np.zeros((len(table) + 1, len(table) + 1), np.int64)
    with_none[1:, 1:] = table
    return with_none.take(numbers, axis=0).take(numbers, axis=1)


def adjacency(count: int, sources: Integers, targets: Integers) -> tuple[Indices, Ids]:
    """The offset at which each source's targets begin, and the targets."""
    order = np.argsort(sources, kind="stable")
    offsets = np.searchsorted(sources[order], np.arange(count + 1))
    return offsets.astype(np.int32), targets[order].astype(np.uint32)


@inlined
def link_cost(network: Network, old: int, new: int) -> int:
    """The changeover and transport between two consecutive nodes."""
    changeover: int = network.changeover[network.family[old], network.family[new]]
    transport: int = network.transport[network.plant[old], network.plant[new]]
    return changeover + transport


@inlined
def route_cost_inlined(network: Network, route: Route) -> int:
    cost = 0
    for at in range(1, len(route)):
        cost += link_cost(network, route[at - 1], route[at]) + network.operation[route[at]]
    return cost


@kernel
def route_cost(network: Network, route: Route) -> int:
    """The cost of a route, or of a stretch of one: each link, and the operation after it."""
    return route_cost_inlined(network, route)
