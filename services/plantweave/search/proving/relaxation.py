"""The assignment relaxation: each component gets one next component, and subtours are allowed.

Its cost bounds that of a route's links, and its duals say which links are promising. In its tables
row N is the start of the route and column N is its end.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Flags
from plantweave.search.kernels.compiling import kernel
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.problem.network import INFINITE_COST, Network, Route
from plantweave.search.proving.assignment import FORBIDDEN_COST, Matching, cheapest_matching

MAX_COMPONENTS = 3000  # beyond it the N x N tables would cost too much memory


class AssignmentRelaxation(NamedTuple):
    """`costs` are the least that a link from one component to another can cost."""

    costs: Amounts
    matching: Matching

    @property
    def link_density(self) -> float:
        """The share of pairs of components that precedence lets be consecutive."""
        return int(np.count_nonzero(self.costs < FORBIDDEN_COST)) / self.costs.size


@kernel
def _mark_possible_links(network: Network, route: Route, possible: Flags) -> None:
    """Who can come straight after whom: unrelated components, and direct successors.

    `possible` comes in all true. The route is a topological order, so read from its end it gives
    the transitive closure in one pass.
    """
    size = len(possible) - 1
    offsets = network.successor_offsets
    for at in range(size, 0, -1):  # first, each row says who need not come later
        component = network.component[route[at]]
        row = possible[component]
        row[component] = False
        for arc in range(offsets[component], offsets[component + 1]):
            inherited = possible[network.successors[arc]]
            for other in range(size):
                row[other] &= inherited[other]
    for one in range(size):
        for other in range(one):
            unrelated = possible[one, other] & possible[other, one]
            possible[one, other] = possible[other, one] = unrelated
    for one in range(size):
        for arc in range(offsets[one], offsets[one + 1]):
            possible[one, network.successors[arc]] = True
        can_be_first = network.predecessor_offsets[one] == network.predecessor_offsets[one + 1]
        can_be_last = offsets[one] == offsets[one + 1]
        possible[size, one], possible[one, size] = can_be_first, can_be_last
    possible[size, size] = False


@kernel
def _fill_costs(
    network: Network, possible: Flags, costs: Amounts, least_transport: Amounts, row: int
) -> tuple[int, int]:
    """Fill rows from `row` on, until a pause. Returns the next row and the effort.

    Each link takes the pair of plants that suits it best, so no route's link costs less.
    `least_transport` is working space, one for each plant; if it is empty, transport is left out.
    """
    size, effort = len(costs) - 1, 0
    offsets, plant_count = network.node_offsets, len(least_transport)
    while row <= size and effort < PAUSE_EFFORT:
        for plant in range(plant_count):
            least_transport[plant] = INFINITE_COST
        for old in range(offsets[row], offsets[row + 1]):
            lanes = network.transport[network.plant[old]]
            for plant in range(plant_count):
                least_transport[plant] = min(least_transport[plant], lanes[plant])
            effort += plant_count
        changeovers = network.changeover[network.family[offsets[row]]]
        for column in range(size + 1):
            component = size + 1 if column == size else column
            begin, end = offsets[component], offsets[component + 1]
            least = 0
            if plant_count:
                least = INFINITE_COST
                for new in range(begin, end):
                    least = min(least, least_transport[network.plant[new]])
            least += changeovers[network.family[begin]]
            costs[row, column] = least if possible[row, column] else FORBIDDEN_COST
        effort += 4 * size + (len(network.plant) if plant_count else 0)
        row += 1
    return row, effort


def relax(
    network: Network, route: Route, with_transport: bool = False
) -> Task[AssignmentRelaxation]:
    """Solve the relaxation. `route` is any that keeps the precedence.

    Where plants are shared it leaves out transport, which the completion bound's tails count,
    unless `with_transport` is set.
    """
    possible = np.ones((network.size + 1, network.size + 1), np.bool_)
    _mark_possible_links(network, route, possible)
    yield CALL_EFFORT + possible.size
    counts_transport = with_transport or not network.shares_plants()
    least_transport = np.empty(len(network.transport) if counts_transport else 0, np.int64)
    costs, row = np.empty(possible.shape, np.int64), 0
    while row < len(costs):
        row, effort = _fill_costs(network, possible, costs, least_transport, row)
        yield CALL_EFFORT + effort
    matching = yield from cheapest_matching(costs)
    return AssignmentRelaxation(costs, matching)
