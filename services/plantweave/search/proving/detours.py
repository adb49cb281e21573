"""What a link between two components costs at least, when those left out may come between them.

Each link may take the cheapest way round, through left-out components, which are paid for apart. So
a route with some of its components left out never costs more here than the whole route does.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Flags, Integers
from plantweave.search.kernels.compiling import kernel
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.problem.network import Network
from plantweave.search.proving.assignment import FORBIDDEN_COST
from plantweave.search.proving.relaxation import AssignmentRelaxation

MAX_TABLE_ROWS = 640  # shortest paths take cubic time
FULL_SHARE = 4  # a share of the duals is counted in quarters


class ReducedCosts(NamedTuple):
    """A route costs `prepaid` more than it does in `network`, where nothing is negative."""

    network: Network
    prepaid: int


def less_operations(network: Network) -> ReducedCosts:
    """Each component prepays its cheapest operation."""
    operation = network.operation - network.least_operations()[network.component]
    return ReducedCosts(network._replace(operation=operation), network.least_operation_total())


def less_duals(
    network: Network, relaxation: AssignmentRelaxation, share: int, most: int
) -> ReducedCosts:
    """Each component also prepays a share of its duals for being entered and left.

    A larger share charges more for a left-out component, but makes detours through it cheaper.
    Every node becomes a plant of its own, so that one table holds all the costs, none above `most`.
    """
    network, prepaid = less_operations(network)
    family, plant = network.family, network.plant
    links = network.changeover[family[:, None], family] + network.transport[plant[:, None], plant]
    exit_dual = relaxation.matching.exit_dual // FULL_SHARE * share
    entry_dual = relaxation.matching.entry_dual // FULL_SHARE * share
    row = np.minimum(network.component, network.size)  # the start and the end share the last
    links += network.operation - exit_dual[row, None] - entry_dual[row]
    possible = relaxation.costs[row[:, None], row] < FORBIDDEN_COST
    by_node = network._replace(
        plant=np.arange(len(plant), dtype=np.uint32),
        transport=np.where(possible, np.minimum(links, most), most),
        family=np.zeros_like(family),
        changeover=np.zeros((1, 1), np.int64),
        operation=np.zeros_like(network.operation),
    )
    return ReducedCosts(by_node, prepaid + int(exit_dual.sum() + entry_dual.sum()))


@kernel
def _shorten(distance: Amounts, stops: Integers) -> None:
    """Floyd-Warshall's rounds for these stops."""
    for via in stops:
        onward = distance[via]
        for old in range(len(distance)):
            row, to_via = distance[old], distance[old, via]
            for new in range(len(row)):
                row[new] = min(row[new], to_via + onward[new])


def shortest_paths(table: Amounts, stops: Integers) -> Task[Amounts]:
    """By way of these rows only."""
    distance, stops = table.copy(), np.unique(stops)
    at_once = max(1, 2 * PAUSE_EFFORT // table.size)
    for begin in range(0, len(stops), at_once):
        batch = stops[begin : begin + at_once]
        _shorten(distance, batch)
        yield CALL_EFFORT + table.size * len(batch) // 2
    return distance


def detour_effort(rows: int) -> int:
    """Of `with_detours`, if the larger table has this many rows."""
    return rows**3 // 2 + 10 * CALL_EFFORT


def with_detours(network: Network, left_out: Flags) -> Task[Network]:
    """`left_out` has a flag for each component. With none set, the costs stay as they are."""
    nodes = left_out[network.component]
    families, plants = network.family[nodes].astype(np.int64), network.plant[nodes].astype(np.int64)
    changeover = yield from shortest_paths(network.changeover, families)
    transport = yield from shortest_paths(network.transport, plants)
    return network._replace(changeover=changeover, transport=transport)
