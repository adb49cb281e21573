"""Depth-first branch and bound on the assignment relaxation (after Carpaneto and Toth).

With one plant for each component and almost no precedence, the problem is close to an asymmetric
travelling salesman's. The relaxation is then nearly tight, while local search does badly.

A matching that is not a route has a *violation*: a subtour, or a stretch that breaks a precedence.
No route has all its links. So the k-th child forbids the k-th link and fixes those before it, and
each route falls under exactly one child.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Indices
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Network
from plantweave.search.proving.assignment import (
    FORBIDDEN_COST,
    Matching,
    match_free_rows,
    new_frontier,
)
from plantweave.search.proving.relaxation import AssignmentRelaxation

_MAX_DEPTH = 200
_MANY_LINKS = 0.9  # as a link density


class _Branch(NamedTuple):
    bound: int
    cycle_count: int
    forbidden_link: int  # its index among the parent's free links
    matching: Matching
    violation: list[int]  # the rows of its links; empty if the matching is a route


def suits(network: Network, relaxation: AssignmentRelaxation) -> bool:
    """True if nearly any order is feasible, and each component has one plant, rarely shared."""
    one_plant_each = network.choice_count == network.size
    return relaxation.link_density > _MANY_LINKS and one_plant_each and not network.shares_plants()


@inlined
def _shortest_inversion(network: Network, place: Indices) -> tuple[int, int]:
    """The shortest stretch that begins with a successor of its last component; length 0 if none."""
    first_row, length = 0, 0
    for before in range(len(place) - 1):
        for arc in range(network.successor_offsets[before], network.successor_offsets[before + 1]):
            after = network.successors[arc]
            span = place[before] - place[after]
            if span > 0 and (length == 0 or span < length):
                first_row, length = after, span
    return first_row, length


@kernel
def _shortest_violation(
    network: Network, column_of: Indices, place: Indices
) -> tuple[int, int, int]:
    """The number of cycles, and the first row and length of the violation with fewest children.

    The start and the end share the last index, so a route is one cycle. That index is walked
    first: with one cycle, `place` is left holding each component's place in the route.
    """
    size = len(column_of)
    for row in range(size):
        place[row] = -1
    cycle_count, first_row, length = 0, 0, size
    for origin in range(size - 1, -1, -1):
        row, count = origin, 0
        while place[row] < 0:
            place[row] = count
            row, count = column_of[row], count + 1
        cycle_count += count > 0
        if 0 < count < length:
            first_row, length = origin, count
    if cycle_count == 1:
        first_row, length = _shortest_inversion(network, place)
    return cycle_count, first_row, length


class _Tree:
    """Forbidden and fixed links are written into `costs` going down, and undone coming up."""

    def __init__(self, incumbent: Incumbent, costs: Amounts) -> None:
        self.incumbent, self.costs = incumbent, costs.copy()
        self.frontier, self.place = new_frontier(len(costs)), np.empty(len(costs), np.int32)
        self.operations = int(incumbent.network.operation.sum())
        self.fixed_rows: set[int] = set()
        self.exhaustive = True  # no branch was left for being too deep

    def evaluate(self, matching: Matching, forbidden_link: int) -> _Branch:
        """Find a matching's violation or, if it has none, offer it as a route."""
        network = self.incumbent.network
        cycle_count, row, length = _shortest_violation(network, matching.column_of, self.place)
        violation = []
        for _ in range(length):
            violation.append(row)
            row = int(matching.column_of[row])
        if not violation:  # with one plant each, a component's number is its node's
            route = np.append(np.argsort(self.place), network.end)
            self.incumbent.offer(route.astype(np.uint32), "branching")
        bound = matching.cost + self.operations
        return _Branch(bound, cycle_count, forbidden_link, matching, violation)

    def explore(self, branch: _Branch, depth: int) -> Task[None]:
        rows = [row for row in branch.violation if row not in self.fixed_rows]
        links = [(row, int(branch.matching.column_of[row])) for row in rows]
        saved_costs = self.costs[rows]
        children = yield from self._children(branch.matching, links)
        self._restore(rows, saved_costs)
        for child in sorted(children, key=lambda child: (child.bound, child.cycle_count)):
            if child.bound >= self.incumbent.cutoff():
                return
            if depth == _MAX_DEPTH:
                self.exhaustive = False
                return
            for row, column in links[: child.forbidden_link]:
                self._fix(row, column)
            self.costs[links[child.forbidden_link]] = FORBIDDEN_COST
            yield from self.explore(child, depth + 1)
            self._restore(rows, saved_costs)

    def _children(self, parent: Matching, links: list[tuple[int, int]]) -> Task[list[_Branch]]:
        """Those that could hold a better route. Each takes one augmenting path from its parent."""
        children = []
        for index, (row, column) in enumerate(links):
            cost = self.costs[row, column]
            self.costs[row, column] = FORBIDDEN_COST
            matching = parent.copy()
            matching.column_of[row] = matching.row_of[column] = -1
            _, effort = match_free_rows(self.costs, matching, self.frontier, row)
            yield 4 * CALL_EFFORT + effort
            matched = matching.column_of[row] >= 0
            if matched and matching.cost + self.operations < self.incumbent.cutoff():
                children.append(self.evaluate(matching, index))
            self.costs[row, column] = cost
            self._fix(row, column)
        return children

    def _fix(self, row: int, column: int) -> None:
        cost = self.costs[row, column]
        self.costs[row] = FORBIDDEN_COST
        self.costs[row, column] = cost
        self.fixed_rows.add(row)

    def _restore(self, rows: list[int], costs: Amounts) -> None:
        self.costs[rows] = costs
        self.fixed_rows.difference_update(rows)


def branch_and_bound(incumbent: Incumbent, relaxation: AssignmentRelaxation) -> Task[None]:
    """Search until the best plan is proven, or until it has long found no better one."""
    tree = _Tree(incumbent, relaxation.costs)
    patience = effort_left = 200_000_000 + 5000 * incumbent.network.size**2
    best_cost = incumbent.cost
    root = tree.evaluate(relaxation.matching, forbidden_link=0)
    for effort in tree.explore(root, depth=0):
        yield effort
        effort_left -= effort
        if incumbent.cost < best_cost and incumbent.found_by == "branching":
            best_cost, effort_left = incumbent.cost, patience
        if effort_left < 0:
            return
    if tree.exhaustive:
        incumbent.raise_bound(incumbent.cutoff())
