"""The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant).

A row is a component, and its column is the component that comes next.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Indices
from plantweave.search.kernels.compiling import inlined, kernel, unsigned
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.problem.network import INFINITE_COST

FORBIDDEN_COST = 2**60  # of a pair that may not be matched; a few can be added without overflow


class Matching(NamedTuple):
    """A partial assignment with its dual prices.

    Always `exit_dual[i] + entry_dual[j] <= costs[i, j]`, with equality on each matched pair. The
    difference is the pair's *reduced cost*. So a full matching is optimal, at the duals' sum.
    """

    column_of: Indices  # for each row, or -1
    row_of: Indices  # for each column, or -1
    exit_dual: Amounts  # for each row
    entry_dual: Amounts  # for each column

    def copy(self) -> "Matching":
        column_of, row_of, exit_dual, entry_dual = self
        return Matching(column_of.copy(), row_of.copy(), exit_dual.copy(), entry_dual.copy())

    @property
    def cost(self) -> int:
        return int(self.exit_dual.sum() + self.entry_dual.sum())


class Frontier(NamedTuple):
    """The working arrays of one shortest-path search."""

    distance: Amounts  # to each column
    reached_from: Indices  # the row before each column on its path
    columns: Indices  # the open ones first, then the settled ones


def new_frontier(size: int) -> Frontier:
    return Frontier(np.zeros(size, np.int64), np.zeros(size, np.int32), np.zeros(size, np.int32))


@inlined
def _nearest_free_column(
    costs: Amounts, matching: Matching, frontier: Frontier, row: int
) -> tuple[int, int]:
    """Dijkstra over reduced costs, which are never negative.

    Returns how many columns it left open, and the free column, or -1 if none can be reached.
    """
    distance, columns = frontier.distance, frontier.columns
    open_count = len(costs)
    for column in range(open_count):
        distance[column], columns[column] = INFINITE_COST, column
    reached = 0
    while True:
        least, chosen = INFINITE_COST, 0
        offset = reached - matching.exit_dual[row]
        for index in range(open_count):
            column = unsigned(columns[index])
            through = offset + costs[row, column] - matching.entry_dual[column]
            if through < distance[column]:
                distance[column], frontier.reached_from[column] = through, row
            taken = matching.row_of[column] >= 0
            rank = 2 * distance[column] + taken  # of two as near, the free one ends the search
            if rank < least:
                least, chosen = rank, index
        nearest = columns[chosen]
        reached = distance[nearest]
        open_count -= 1
        columns[chosen], columns[open_count] = columns[open_count], nearest
        if reached >= FORBIDDEN_COST // 2:
            return open_count, -1
        if matching.row_of[nearest] < 0:
            return open_count, nearest
        row = matching.row_of[nearest]


@inlined
def _augment(costs: Amounts, matching: Matching, frontier: Frontier, row: int) -> int:
    """Match a free row along a shortest path, if there is one. Returns the effort.

    The duals are first shifted so that each pair on that path has a reduced cost of 0.
    """
    open_count, column = _nearest_free_column(costs, matching, frontier, row)
    if column >= 0:
        length = frontier.distance[column]
        matching.exit_dual[row] += length
        for index in range(open_count + 1, len(costs)):
            settled = frontier.columns[index]
            shift = length - frontier.distance[settled]
            matching.entry_dual[settled] -= shift
            matching.exit_dual[matching.row_of[settled]] += shift
    while column >= 0:
        new_row = frontier.reached_from[column]
        released = matching.column_of[new_row]
        matching.row_of[column], matching.column_of[new_row] = new_row, column
        column = released
    return (len(costs) - open_count) * (len(costs) + open_count)


@kernel
def match_free_rows(
    costs: Amounts, matching: Matching, frontier: Frontier, row: int
) -> tuple[int, int]:
    """Match the free rows from `row` on, until a pause. Returns the next row and the effort.

    Raising a cost keeps the duals feasible, so a matching can be repaired instead of made anew.
    """
    effort = 0
    while row < len(costs) and effort < PAUSE_EFFORT:
        if matching.column_of[row] < 0:
            effort += _augment(costs, matching, frontier, row)
        row += 1
    return row, effort


def cheapest_matching(costs: Amounts) -> Task[Matching]:
    size = len(costs)
    matching = Matching(
        column_of=np.full(size, -1, np.int32),
        row_of=np.full(size, -1, np.int32),
        exit_dual=np.zeros(size, np.int64),
        entry_dual=costs.min(axis=0),
    )
    frontier, row = new_frontier(size), 0
    while row < size:
        row, effort = match_free_rows(costs, matching, frontier, row)
        yield CALL_EFFORT + effort
    return matching
