"""A product as the kernels see it: a node for each (component, capable plant), integer costs.

A plan is a *route*: the start node, one node of each component, the end node. The start and the
end are components N and N + 1. For a whole product, moving from or to them is free.
"""

from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.matrices import Matrices
from plantweave.domain.precedence import reduction
from plantweave.search.compiling import inlined, kernel
from plantweave.search.scale import Scale

Ids = NDArray[np.uint32]
Places = NDArray[np.int32]
Amounts = NDArray[np.int64]
Route = Ids
Result = TypeVar("Result")
Task = Generator[int, None, Result]
"""Work that can be paused. It yields its effort since the last pause: counted operations, weighted
to take about a nanosecond each. Effort, unlike time, is the same on every run."""

NEVER = 2**62  # above the cost of every route
SLICE = 2_000_000  # the effort after which a kernel pauses
CALL = 10_000  # the effort of the Python around one kernel call


def finish(task: Task[Result]) -> Result:
    """Run a task to its end, without pausing."""
    try:
        while True:
            next(task)
    except StopIteration as stop:
        result: Result = stop.value
        return result


class Network(NamedTuple):
    """A component's nodes are `first[c]` to `first[c + 1]`; likewise its later and earlier ones."""

    component: Ids  # of each node
    plant: Ids
    kind: Ids  # its component's pair of tool and setup
    operation: Amounts
    first: Places
    change: Amounts  # kind to kind
    transport: Amounts  # plant to plant; a missing lane costs more than any feasible route
    later_at: Places
    later: Ids
    earlier_at: Places
    earlier: Ids

    @property
    def size(self) -> int:
        """The number of components, without the start and the end."""
        return len(self.first) - 3

    @property
    def has_choice(self) -> bool:
        """Whether any component has more than one capable plant."""
        return len(self.plant) > self.size + 2

    def least_operations(self) -> Amounts:
        return np.minimum.reduceat(self.operation, self.first[:-1])


def build_network(matrices: Matrices, scale: Scale) -> Network:
    count, plant_count = matrices.operation.shape
    components, plants = np.nonzero(matrices.pct())
    component = np.append(components, [count, count + 1])
    stride = len(matrices.setup_ids) + 1
    pairs = (matrices.tool.astype(np.int64) + 1) * stride + matrices.setup + 1
    kinds, kind = np.unique(np.append(pairs, [0, 0]), return_inverse=True)
    change = _classes(scale.amounts(matrices.tool_change), kinds // stride)
    change += _classes(scale.amounts(matrices.setup_change), kinds % stride)
    transport = np.zeros((plant_count + 1, plant_count + 1), np.int64)
    transport[:-1, :-1] = scale.amounts(matrices.transport)
    arcs = np.array(reduction(count, matrices.arcs.tolist()), np.int64).reshape(-1, 2)
    return Network(
        component.astype(np.uint32),
        np.append(plants, [plant_count, plant_count]).astype(np.uint32),
        kind[component].astype(np.uint32),
        np.append(scale.amounts(matrices.operation[components, plants]), [0, 0]),
        np.searchsorted(component, np.arange(count + 3)).astype(np.int32),
        change,
        transport,
        *adjacency(count + 2, arcs[:, 0], arcs[:, 1]),
        *adjacency(count + 2, arcs[:, 1], arcs[:, 0]),
    )


def _classes(table: Amounts, chosen: Amounts) -> Amounts:
    """The table between the chosen classes, numbered from 1; class 0, none, is free."""
    padded = np.zeros((len(table) + 1, len(table) + 1), np.int64)
    padded[1:, 1:] = table
    return padded.take(chosen, axis=0).take(chosen, axis=1)


def adjacency(count: int, sources: Amounts, targets: Amounts) -> tuple[Places, Ids]:
    """Where each source's targets begin, and the targets."""
    order = np.argsort(sources, kind="stable")
    begins = np.searchsorted(sources[order], np.arange(count + 1))
    return begins.astype(np.int32), targets[order].astype(np.uint32)


def mirrored(network: Network) -> Network:
    """The same product taken apart: a route through it is a reversed route of the original."""
    return network._replace(
        change=np.ascontiguousarray(network.change.T),
        transport=np.ascontiguousarray(network.transport.T),
        later_at=network.earlier_at,
        later=network.earlier,
        earlier_at=network.later_at,
        earlier=network.later,
    )


@inlined
def link(network: Network, old: int, new: int) -> int:
    """The tool change, setup change and transport between two consecutive nodes."""
    change: int = network.change[network.kind[old], network.kind[new]]
    transport: int = network.transport[network.plant[old], network.plant[new]]
    return change + transport


@inlined
def stretch_cost(network: Network, route: Route) -> int:
    cost = 0
    for at in range(1, len(route)):
        cost += link(network, route[at - 1], route[at]) + network.operation[route[at]]
    return cost


@kernel
def route_cost(network: Network, route: Route) -> int:
    """The cost of a route, or of a stretch of one, after its first node."""
    return stretch_cost(network, route)
