"""The core of a diagram: the links that some route within a margin of the cheapest can use.

The *slack* of a link, state or node is how much dearer than the cheapest route, at the sweep's
prices, the cheapest one through it is. It is the reduced cost of linear programming: no plan
through it costs less than the Lagrangian bound plus the slack.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.model.problem import Floats, Problem
from plantweave.search.factory.model.routes import changeover
from plantweave.search.factory.pricing.columns import Sweeper
from plantweave.search.factory.pricing.diagram import Diagram
from plantweave.search.factory.pricing.sweep import Tables, best_entry, cargo_at, priced_freight
from plantweave.search.kernels.arrays import Records
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.kernels.tasks import CALL_EFFORT, Task

# A link leads from one state to the next, in a stage. The first of an assembly has no tail. Its
# last has no head state, and leads to the node of its join, or for the product to none.
LINK = np.dtype(
    [(name, "i4") for name in ("tail", "head", "tail_node", "head_node", "stage", "assembly")]
    + [("slack", "f8")]
)


class Core(NamedTuple):
    """Every link and node whose slack is below `margin`."""

    links: Records
    node_slack: Floats  # inf outside the core
    margin: float

    @property
    def size(self) -> int:
        return len(self.links) + int(np.isfinite(self.node_slack).sum())


class _Found(NamedTuple):
    links: Records
    node_slack: Floats
    state_slack: Floats


def node_slacks(problem: Problem, diagram: Diagram, tables: Tables) -> Floats:
    """The slack of every node in the last sweep."""
    found = _nothing_found(problem, tables, room=0)
    _find(problem, diagram, tables, np.inf, found)
    return found.node_slack


def core_within(sweeper: Sweeper, margin: float, room: int) -> Task[Core | None]:
    """The core of the last sweep, or None if it has more than `room` links."""
    problem, tables = sweeper.problem, sweeper.tables
    found = _nothing_found(problem, tables, room)
    count = _find(problem, sweeper.diagram, tables, margin, found)
    yield 10 * CALL_EFFORT + 3 * len(tables.reach) + 60 * count
    return Core(found.links[:count], found.node_slack, margin) if count <= room else None


def core_of_size(sweeper: Sweeper, margin: float, size: int, noise: float) -> Task[Core]:
    """The core of the last sweep within `margin`, or within less if it is larger than `size`.

    Slacks that differ by less than `noise` count as equal.
    """
    while not (core := (yield from core_within(sweeper, margin, 20 * size))):
        if margin <= noise:  # so many orders tie that none is preferred
            return Core(np.empty(0, LINK), np.full(len(sweeper.problem.cost), np.inf), 0.0)
        margin = max(noise, min(margin, sweeper.problem.ceiling) / 2)
    links, node_slack, _ = core
    slacks = np.append(links["slack"], node_slack[np.isfinite(node_slack)])
    if len(slacks) > size:
        margin = min(margin, float(np.partition(slacks, size)[size]) + noise)
    node_slack[node_slack >= margin] = np.inf
    return Core(links[links["slack"] < margin], node_slack, margin)


def merged(cores: Sequence[Core]) -> Core:
    """The links and nodes of several cores of one diagram. Their slacks then mean nothing."""
    links = np.concatenate([core.links for core in cores])
    ends = np.array([links["tail"], links["head"], links["head_node"]])
    distinct = np.unique(ends, axis=1, return_index=True)[1]
    return Core(links[distinct], np.min([core.node_slack for core in cores], axis=0), 0.0)


def _nothing_found(problem: Problem, tables: Tables, room: int) -> _Found:
    slacks = np.full(len(problem.cost), np.inf), np.full(len(tables.reach), np.inf)
    return _Found(np.empty(room, LINK), *slacks)


@kernel
def _find(
    problem: Problem,
    diagram: Diagram,
    tables: Tables,
    margin: float,
    found: _Found,
) -> int:
    """Go back from the destination, through the states within the margin. Counts the links."""
    count = 0
    for assembly in range(len(problem.built) - 1, -1, -1):
        empty, full = diagram.first_stage[assembly], diagram.first_stage[assembly + 1] - 1
        if full < empty:
            _loose_slacks(problem, tables, assembly, margin, found.node_slack)
            continue
        join = problem.joins_as[assembly]
        first, end = (NONE, 0) if join == NONE else _nodes(problem, join)
        for node in range(first, end):
            slack = 0.0 if node == NONE else found.node_slack[node]
            if slack < margin:
                plant = problem.destination if node == NONE else problem.plant[node]
                least = best_entry(problem, diagram, tables, assembly, full, NONE, plant)
                head = _Head(assembly, full, NONE, node, NONE, plant, slack - least[0])
                count = _link_to(problem, diagram, tables, margin, found, head, count)
        for move in range(diagram.first_move[full] - 1, diagram.first_move[empty] - 1, -1):
            component, stage = diagram.component[move], diagram.source[move]
            first, end = _nodes(problem, component)
            for node in range(first, end):
                state = diagram.first_state[move] + node - first
                slack = found.state_slack[state]
                if slack < margin:
                    found.node_slack[node] = min(found.node_slack[node], slack)
                    offset = slack + tables.price[node] - tables.reach[state]
                    plant = problem.plant[node]
                    head = _Head(assembly, stage, state, node, component, plant, offset)
                    count = _link_to(problem, diagram, tables, margin, found, head, count)
            if count > len(found.links) > 0:
                return count
    return count


class _Head(NamedTuple):
    """Where some links lead. A link's slack is `offset` plus the cost of getting here by it."""

    assembly: int
    stage: int
    state: int
    node: int
    component: int
    plant: int
    offset: float


@inlined
def _nodes(problem: Problem, component: int) -> tuple[int, int]:
    return problem.first_node[component], problem.first_node[component + 1]


@inlined
def _loose_slacks(
    problem: Problem, tables: Tables, assembly: int, margin: float, node_slack: Floats
) -> None:
    for slot in range(problem.first_slot[assembly], problem.first_slot[assembly + 1]):
        cheapest = tables.route[slot]
        first, end = _nodes(problem, problem.component[cheapest])
        for node in range(first, end):
            if tables.price[node] - tables.price[cheapest] < margin:
                node_slack[node] = tables.price[node] - tables.price[cheapest]


@inlined
def _link_to(
    problem: Problem,
    diagram: Diagram,
    tables: Tables,
    margin: float,
    found: _Found,
    head: _Head,
    count: int,
) -> int:
    """Record the links into `head` that are within the margin. Gives the new count."""
    stage = head.stage
    cargo = cargo_at(problem, diagram, tables, head.assembly, stage)
    if stage == diagram.first_stage[head.assembly]:
        return _record(found, head, NONE, NONE, head.offset, count)
    for index in range(diagram.first_entry[stage], diagram.first_entry[stage + 1]):
        move = diagram.entries[index]
        last, offset = diagram.component[move], head.offset
        if head.component != NONE:
            offset += problem.built[head.assembly] * changeover(problem, last, head.component)
        first, end = _nodes(problem, last)
        for node in range(first, end):
            state = diagram.first_state[move] + node - first
            slack = offset + tables.reach[state]
            slack += priced_freight(problem.lanes, problem.plant[node], head.plant, cargo)
            if slack < margin:
                found.state_slack[state] = min(found.state_slack[state], slack)
                count = _record(found, head, state, node, slack, count)
    return count


@inlined
def _record(found: _Found, head: _Head, tail: int, node: int, slack: float, count: int) -> int:
    if count < len(found.links):
        link = found.links[count]
        link.tail, link.tail_node, link.head, link.head_node = tail, node, head.state, head.node
        link.stage, link.assembly, link.slack = head.stage, head.assembly, slack
    return count + 1
