"""What the assignment relaxation says of a network: prices, a bound and neighbour lists.

In its tables row N is the start of the route and column N is its end.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.search.assignment import IMPOSSIBLE, Matching, match
from plantweave.search.compiling import kernel
from plantweave.search.network import CALL, NEVER, SLICE, Amounts, Ids, Network, Route, Task

LARGEST = 3000  # components; beyond it the N x N tables would cost too much memory
_MOST_SHARED_PLANTS = 128
_NEIGHBOURS = 8

Flags = NDArray[np.bool_]


class Survey(NamedTuple):
    """`costs` leave out operation costs and, where plants are shared, transport."""

    costs: Amounts
    matching: Matching

    @property
    def openness(self) -> float:
        """The share of pairs of components that precedence lets be consecutive."""
        return int(np.count_nonzero(self.costs < IMPOSSIBLE)) / self.costs.size


class Neighbours(NamedTuple):
    """Each component's most promising next components, by reduced cost."""

    nearest: Ids  # its width is a power of two, or 0
    leave: Amounts  # the relaxation's prices, by component
    entry: Amounts


def shares_plants(network: Network) -> bool:
    """Whether a plant typically does several steps in a row.

    Then most links have no transport, the relaxation sees almost none of it, and it is bounded
    along chains of precedence instead.
    """
    if not 1 < len(network.transport) - 1 <= _MOST_SHARED_PLANTS:
        return False
    uses = np.bincount(network.plant[:-2])
    return bool(uses.sum() >= 1.5 * np.count_nonzero(uses))


@kernel
def _mark_possible(network: Network, route: Route, possible: Flags) -> None:
    """Who can come straight after whom: unrelated components, and direct successors."""
    size = len(possible) - 1
    for at in range(size, 0, -1):  # first, each row says who need not come later
        component = network.component[route[at]]
        row = possible[component]
        row[component] = False
        for arc in range(network.later_at[component], network.later_at[component + 1]):
            inherited = possible[network.later[arc]]
            for other in range(size):
                row[other] &= inherited[other]
    for one in range(size):
        for other in range(one):
            possible[one, other] = possible[other, one] = (
                possible[one, other] & possible[other, one]
            )
    for one in range(size):
        for arc in range(network.later_at[one], network.later_at[one + 1]):
            possible[one, network.later[arc]] = True
        possible[size, one] = network.earlier_at[one] == network.earlier_at[one + 1]
        possible[one, size] = network.later_at[one] == network.later_at[one + 1]
    possible[size, size] = False


@kernel
def _fill_costs(
    network: Network, possible: Flags, costs: Amounts, reach: Amounts, row: int
) -> tuple[int, int]:
    """Fill rows from `row` on, for a slice. Returns the next row and the effort.

    `reach` is room for the least transport to each plant; if it is empty, transport is left out.
    """
    size, effort = len(costs) - 1, 0
    while row <= size and effort < SLICE:
        for plant in range(len(reach)):
            reach[plant] = NEVER
        for old in range(network.first[row], network.first[row + 1]):
            lanes = network.transport[network.plant[old]]
            for plant in range(len(reach)):
                reach[plant] = min(reach[plant], lanes[plant])
            effort += len(reach)
        changes = network.change[network.kind[network.first[row]]]
        for column in range(size + 1):
            component = column + (column == size)
            begin, end = network.first[component], network.first[component + 1]
            least = NEVER if len(reach) else 0
            for new in range(begin, end if len(reach) else begin):
                least = min(least, reach[network.plant[new]])
            least += changes[network.kind[begin]]
            costs[row, column] = least if possible[row, column] else IMPOSSIBLE
        row, effort = row + 1, effort + 4 * size + (len(network.plant) if len(reach) else 0)
    return row, effort


def pair_costs(network: Network, route: Route, with_transport: bool) -> Task[Amounts]:
    """The least that the link from each component to each other can cost."""
    possible = np.ones((network.size + 1, network.size + 1), np.bool_)
    _mark_possible(network, route, possible)
    yield CALL + possible.size
    costs = np.empty(possible.shape, np.int64)
    reach = np.empty(len(network.transport) if with_transport else 0, np.int64)
    row = 0
    while row < len(costs):
        row, effort = _fill_costs(network, possible, costs, reach, row)
        yield CALL + effort
    return costs


def take_survey(network: Network, route: Route) -> Task[Survey]:
    costs = yield from pair_costs(network, route, not shares_plants(network))
    return Survey(costs, (yield from match(costs)))


def no_neighbours() -> Neighbours:
    return Neighbours(np.zeros((1, 0), np.uint32), np.zeros(1, np.int64), np.zeros(1, np.int64))


def neighbours(survey: Survey, random: np.random.Generator) -> Task[Neighbours]:
    """Each row's cheapest columns by reduced cost, with ties broken at random."""
    size = len(survey.costs) - 1
    width = min(_NEIGHBOURS, 2 ** (size.bit_length() - 1))
    nearest = np.empty((size + 1, width), np.uint32)
    rows = max(1, SLICE // (10 * size))
    for row in range(0, size + 1, rows):
        reduced = survey.costs[row : row + rows] - survey.matching.entry
        reduced += random.integers(0, 256, reduced.shape)
        nearest[row : row + rows] = np.argpartition(reduced, width - 1, axis=1)[:, :width]
        yield 3 * CALL + 10 * reduced.size
    nearest[nearest == size] = size + 1
    return Neighbours(nearest, survey.matching.leave, np.insert(survey.matching.entry, size, 0))
