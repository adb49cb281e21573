"""The assignment relaxation: each component gets one next component, and loops are allowed."""

from typing import NamedTuple

import numpy as np

from plantweave.search.compiling import inlined, kernel, unsigned
from plantweave.search.network import CALL, NEVER, SLICE, Amounts, Places, Task

IMPOSSIBLE = 2**60  # the cost of a pair that may not be matched


class Matching(NamedTuple):
    """A partial assignment and prices with `leave[i] + entry[j] <= cost[i, j]`, equal on it."""

    following: Places  # the column of each row, or -1
    preceding: Places
    leave: Amounts
    entry: Amounts

    def copy(self) -> "Matching":
        following, preceding, leave, entry = self
        return Matching(following.copy(), preceding.copy(), leave.copy(), entry.copy())

    @property
    def cost(self) -> int:
        return int(self.leave.sum() + self.entry.sum())


class Frontier(NamedTuple):
    """Room for one shortest-path search."""

    distance: Amounts
    via: Places
    columns: Places


def new_frontier(size: int) -> Frontier:
    return Frontier(np.zeros(size, np.int64), np.zeros(size, np.int32), np.zeros(size, np.int32))


@inlined
def _nearest_free(costs: Amounts, matching: Matching, room: Frontier, row: int) -> tuple[int, int]:
    """Dijkstra over reduced costs. Returns how many columns it left open, and the free column."""
    distance, columns = room.distance, room.columns
    remaining = len(costs)
    for column in range(remaining):
        distance[column], columns[column] = NEVER, column
    reached = 0
    while True:
        least, chosen = NEVER, 0
        offset = reached - matching.leave[row]
        for index in range(remaining):
            column = unsigned(columns[index])
            through = offset + costs[row, column] - matching.entry[column]
            if through < distance[column]:
                distance[column], room.via[column] = through, row
            rank = 2 * distance[column] + (matching.preceding[column] >= 0)
            if rank < least:
                least, chosen = rank, index
        nearest = columns[chosen]
        reached = distance[nearest]
        remaining -= 1
        columns[chosen], columns[remaining] = columns[remaining], nearest
        if reached >= IMPOSSIBLE // 2:
            return remaining, -1
        if matching.preceding[nearest] < 0:
            return remaining, nearest
        row = matching.preceding[nearest]


@inlined
def _augment(costs: Amounts, matching: Matching, room: Frontier, row: int) -> int:
    """Match a free row along a shortest path, if there is one. Returns the effort."""
    remaining, column = _nearest_free(costs, matching, room, row)
    if column >= 0:
        reached = room.distance[column]
        matching.leave[row] += reached
        for index in range(remaining + 1, len(costs)):
            seen = room.columns[index]
            matching.entry[seen] -= reached - room.distance[seen]
            matching.leave[matching.preceding[seen]] += reached - room.distance[seen]
    while column >= 0:
        source = room.via[column]
        matching.preceding[column] = source
        matching.following[source], column = column, matching.following[source]
    return (len(costs) - remaining) * (len(costs) + remaining)


@kernel
def complete(costs: Amounts, matching: Matching, room: Frontier, row: int) -> tuple[int, int]:
    """Match the free rows from `row` on, for a slice. Returns the next row and the effort."""
    effort = 0
    while row < len(costs) and effort < SLICE:
        if matching.following[row] < 0:
            effort += _augment(costs, matching, room, row)
        row += 1
    return row, effort


def match(costs: Amounts) -> Task[Matching]:
    """The cheapest assignment, by shortest augmenting paths."""
    size = len(costs)
    free = np.full(size, -1, np.int32)
    matching = Matching(free, free.copy(), np.zeros(size, np.int64), costs.min(axis=0))
    room, row = new_frontier(size), 0
    while row < size:
        row, effort = complete(costs, matching, room, row)
        yield CALL + effort
    return matching
