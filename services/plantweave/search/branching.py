"""Depth-first branch and bound on the assignment relaxation (after Carpaneto and Toth).

With one plant for each component and almost no precedence, the problem is close to an asymmetric
travelling salesman's. The relaxation is then nearly tight, while local search does badly.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.assignment import IMPOSSIBLE, Matching, complete, new_frontier
from plantweave.search.compiling import inlined, kernel
from plantweave.search.ledger import Ledger
from plantweave.search.network import CALL, Network, Places, Task
from plantweave.search.survey import Survey, shares_plants

_DEEPEST = 200


class Branch(NamedTuple):
    cost: int
    loops: int
    banned: int  # which of its parent's flawed links; those before that one are kept
    matching: Matching
    flaw: list[int]  # rows whose links cannot all stay; empty if the matching is a plan


def suits(network: Network, survey: Survey) -> bool:
    return survey.openness > 0.9 and not network.has_choice and not shares_plants(network)


@inlined
def _shortest_breach(network: Network, place: Places) -> tuple[int, int]:
    """The shortest stretch that begins with a successor of its last component; length 0 if none."""
    begin, length = 0, 0
    for before in range(len(place) - 1):
        for arc in range(network.later_at[before], network.later_at[before + 1]):
            after = network.later[arc]
            span = place[before] - place[after]
            if span > 0 and (length == 0 or span < length):
                begin, length = after, span
    return begin, length


@kernel
def _find_flaw(network: Network, following: Places, place: Places) -> tuple[int, int, int]:
    """The number of loops, and the first row and length of the shortest loop or breach."""
    size = len(following)
    for row in range(size):
        place[row] = -1
    loops, begin, length = 0, 0, size
    for first in range(size - 1, -1, -1):
        row, count = first, 0
        while place[row] < 0:
            place[row] = count
            row, count = following[row], count + 1
        loops += count > 0
        if 0 < count < length:
            begin, length = first, count
    if loops == 1:
        begin, length = _shortest_breach(network, place)
    return loops, begin, length


class _Tree:
    """Bans and kept links are written into `costs` on the way down, and undone on the way up."""

    def __init__(self, network: Network, survey: Survey, ledger: Ledger) -> None:
        self.network, self.ledger, self.costs = network, ledger, survey.costs.copy()
        self.room, self.place = new_frontier(len(self.costs)), np.empty(len(self.costs), np.int32)
        self.operations = int(network.operation.sum())
        self.kept: set[int] = set()
        self.whole = True

    def assess(self, matching: Matching, index: int) -> Branch:
        loops, row, length = _find_flaw(self.network, matching.following, self.place)
        flaw = []
        for _ in range(length):
            flaw.append(row)
            row = int(matching.following[row])
        if not flaw:
            order = np.append(np.argsort(self.place), len(self.place))
            self.ledger.offer(order.astype(np.uint32), "branching")
        return Branch(matching.cost + self.operations, loops, index, matching, flaw)

    def restrict(self, links: list[tuple[int, int]]) -> None:
        """Keep all of these links but the last, and ban the last."""
        for row, column in links[:-1]:
            cost = self.costs[row, column]
            self.costs[row] = IMPOSSIBLE
            self.costs[row, column] = cost
            self.kept.add(row)
        self.costs[links[-1]] = IMPOSSIBLE

    def explore(self, branch: Branch, depth: int) -> Task[None]:
        rows = [row for row in branch.flaw if row not in self.kept]
        links = [(row, int(branch.matching.following[row])) for row in rows]
        saved, children = self.costs[rows], []
        for index, (row, column) in enumerate(links):
            self.costs[rows[:index][-1:]] = saved[:index][-1:]
            self.restrict(links[max(0, index - 1) : index + 1])
            matching = branch.matching.copy()
            matching.following[row] = matching.preceding[column] = -1
            yield 4 * CALL + complete(self.costs, matching, self.room, row)[1]
            if (
                matching.following[row] >= 0
                and matching.cost + self.operations < self.ledger.cutoff()
            ):
                children.append(self.assess(matching, index))
        for child in [*sorted(children), None]:
            self.costs[rows] = saved
            self.kept.difference_update(rows)
            if child is None or child.cost >= self.ledger.cutoff():
                return
            if depth == _DEEPEST:
                self.whole = False
                return
            self.restrict(links[: child.banned + 1])
            yield from self.explore(child, depth + 1)


def branch_and_bound(network: Network, survey: Survey, ledger: Ledger) -> Task[None]:
    """Search until the best plan is proven, or until it has long found no better one."""
    tree = _Tree(network, survey, ledger)
    patience = left = 200_000_000 + 5000 * network.size**2
    cost = ledger.cost
    for effort in tree.explore(tree.assess(survey.matching, 0), 0):
        yield effort
        left -= effort
        if ledger.cost < cost and ledger.source == "branching":
            cost, left = ledger.cost, patience
        if left < 0:
            return
    if tree.whole:
        ledger.raise_bound(ledger.cutoff())
