"""A relaxed decision diagram: every route over some of the components, as a path in a DAG.

Its vertices are *groups*, one for each set of those components that can have been assembled. An
*edge* assembles one node. What an edge costs depends on the edge before it, so costs are kept for
edges. Groups are numbered in topological order and edges by the group that they leave: the first
edge is the start node, and the last group follows the end node.

An edge *lives* if some path through it costs less than a threshold. Only living edges are kept when
one more component is taken in, which is what holds the diagram small (Ibaraki and Nakamura's
successive sublimation).
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Flags, Ids, Indices, Integers
from plantweave.search.kernels.compiling import inlined, kernel, signed
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.problem.network import INFINITE_COST, Network

_WITHOUT, _WITH = 0, 1  # the two copies of a group: before and after the new component


class Diagram(NamedTuple):
    """Group `g` is left by the edges from `offsets[g]` up to `offsets[g + 1]`."""

    offsets: Ids
    node: Ids  # of each edge
    head: Ids  # the group that each edge leads to


class PathCosts(NamedTuple):
    """For each edge, the cheapest way to it, and the cheapest way on with its own operation."""

    behind: Amounts
    ahead: Amounts


class Split(NamedTuple):
    """How each group stands to a component that is to be taken in."""

    is_ancestor: Flags  # of each component of the diagram; the start is one
    is_descendant: Flags  # likewise; the end is one
    ancestor_count: int
    first_node: int  # of the new component
    end_node: int
    ancestors_done: Indices  # in each group, or -1 if no living edge leads to it
    too_late: Flags  # a descendant is in the group, so the new component must be too
    copies: Indices  # (group, _WITHOUT or _WITH): its number in the new diagram, or -1
    sizes: Integers  # of the new diagram: its groups, and no fewer than its edges

    @property
    def edge_count(self) -> int:
        return int(self.sizes[1])


def empty_diagram(network: Network) -> Diagram:
    """One path, from the start straight to the end."""
    offsets, nodes, heads = [0, 1, 2, 2], [network.start, network.end], [1, 2]
    return Diagram(*(np.array(numbers, np.uint32) for numbers in (offsets, nodes, heads)))


@inlined
def _lives(costs: PathCosts, edge: int, threshold: int) -> bool:
    return bool(costs.behind[edge] < threshold - costs.ahead[edge])


@kernel
def _sweep_back(network: Network, diagram: Diagram, costs: PathCosts, done: int) -> tuple[int, int]:
    """Fill in `ahead`, from the last edge to the first, and clear `behind`."""
    last_group, effort = len(diagram.offsets) - 2, 0
    while done < len(diagram.node) and effort < PAUSE_EFFORT:
        edge = len(diagram.node) - 1 - done
        old, group = diagram.node[edge], diagram.head[edge]
        changeovers = network.changeover[network.family[old]]
        lanes = network.transport[network.plant[old]]
        least = 0 if group == last_group else INFINITE_COST
        begin, end = diagram.offsets[group], diagram.offsets[group + 1]
        for onward in range(begin, end):
            new = diagram.node[onward]
            link = changeovers[network.family[new]] + lanes[network.plant[new]]
            least = min(least, link + costs.ahead[onward])
        costs.ahead[edge] = least + network.operation[old]
        costs.behind[edge] = INFINITE_COST if edge else 0
        effort += 15 + 3 * signed(end - begin) // 2
        done += 1
    return done, effort


@kernel
def _sweep_on(
    network: Network, diagram: Diagram, costs: PathCosts, threshold: int, edge: int
) -> tuple[int, int]:
    """Fill in `behind`. No living path passes a dead edge, so nothing is carried on from one."""
    effort = 0
    while edge < len(diagram.node) and effort < PAUSE_EFFORT:
        if _lives(costs, edge, threshold):
            old, group = diagram.node[edge], diagram.head[edge]
            changeovers = network.changeover[network.family[old]]
            lanes = network.transport[network.plant[old]]
            so_far = costs.behind[edge] + network.operation[old]
            begin, end = diagram.offsets[group], diagram.offsets[group + 1]
            for onward in range(begin, end):
                new = diagram.node[onward]
                link = changeovers[network.family[new]] + lanes[network.plant[new]]
                costs.behind[onward] = min(costs.behind[onward], so_far + link)
            effort += 10 + 3 * signed(end - begin) // 2
        effort += 3
        edge += 1
    return edge, effort


@kernel
def _number_copies(
    network: Network, diagram: Diagram, costs: PathCosts, threshold: int, split: Split, group: int
) -> tuple[int, int]:
    """Decide which copies each group has. Every path to a group holds the same components."""
    effort = 0
    while group < len(split.copies) and effort < PAUSE_EFFORT:
        split.copies[group, _WITHOUT] = split.copies[group, _WITH] = -1
        if split.ancestors_done[group] >= 0:
            living = 0
            for edge in range(diagram.offsets[group], diagram.offsets[group + 1]):
                if _lives(costs, edge, threshold):
                    component, head = network.component[diagram.node[edge]], diagram.head[edge]
                    done = split.ancestors_done[group] + split.is_ancestor[component]
                    split.ancestors_done[head] = done
                    split.too_late[head] = split.too_late[group] | split.is_descendant[component]
                    living += 1
                effort += 4
            may_lack = not split.too_late[group]
            may_hold = split.ancestors_done[group] == split.ancestor_count
            for copy in range(_WITHOUT if may_lack else _WITH, 1 + may_hold):
                split.copies[group, copy] = split.sizes[0]
                split.sizes[0] += 1
                split.sizes[1] += living
            if may_lack and may_hold:
                split.sizes[1] += split.end_node - split.first_node
        effort += 10
        group += 1
    return group, effort


@kernel
def _copy_edges(
    diagram: Diagram, costs: PathCosts, threshold: int, split: Split, new: Diagram, group: int
) -> tuple[int, int]:
    """Give each copy its group's living edges, and join a group's two copies by the new nodes."""
    effort = 0
    while group < len(split.copies) and effort < PAUSE_EFFORT:
        for copy in range(2):
            number = split.copies[group, copy]
            if number < 0:
                continue
            at = signed(new.offsets[number])
            if copy == _WITHOUT and split.copies[group, _WITH] >= 0:
                for node in range(split.first_node, split.end_node):
                    new.node[at], new.head[at] = node, split.copies[group, _WITH]
                    at += 1
                    effort += 2
            for edge in range(diagram.offsets[group], diagram.offsets[group + 1]):
                if _lives(costs, edge, threshold) and split.copies[diagram.head[edge], copy] >= 0:
                    new.node[at] = diagram.node[edge]
                    new.head[at] = split.copies[diagram.head[edge], copy]
                    at += 1
                effort += 5
            new.offsets[number + 1] = at
        effort += 10
        group += 1
    return group, effort


def _with_pauses(advance: Callable[[int], tuple[int, int]], count: int) -> Task[None]:
    """Call a kernel that takes how many items are done, and gives that anew and its effort."""
    done = 0
    while done < count:
        done, effort = advance(done)
        yield 2 * CALL_EFFORT + effort


def path_costs(network: Network, diagram: Diagram, threshold: int) -> Task[PathCosts]:
    """`ahead[0]` is the cost of the cheapest path. `behind` is exact only for living edges."""
    count = len(diagram.node)
    costs = PathCosts(np.empty(count, np.int64), np.empty(count, np.int64))
    yield from _with_pauses(partial(_sweep_back, network, diagram, costs), count)
    yield from _with_pauses(partial(_sweep_on, network, diagram, costs, threshold), count)
    return costs


def all_living(diagram: Diagram) -> PathCosts:
    """Costs of nothing, for a split that is to keep every edge."""
    nothing = np.zeros(len(diagram.node), np.int64)
    return PathCosts(nothing, nothing)


def plan_split(
    network: Network,
    diagram: Diagram,
    costs: PathCosts,
    threshold: int,
    component: int,
    relatives: tuple[Flags, Flags],
) -> Task[Split]:
    """`relatives` are the component's ancestors and its descendants, among the diagram's."""
    group_count, (is_ancestor, is_descendant) = len(diagram.offsets) - 1, relatives
    split = Split(
        is_ancestor,
        is_descendant,
        ancestor_count=int(np.count_nonzero(is_ancestor)),
        first_node=int(network.node_offsets[component]),
        end_node=int(network.node_offsets[component + 1]),
        ancestors_done=np.full(group_count, -1, np.int32),
        too_late=np.zeros(group_count, np.bool_),
        copies=np.empty((group_count, 2), np.int32),
        sizes=np.zeros(2, np.int64),
    )
    split.ancestors_done[0] = 0
    number = partial(_number_copies, network, diagram, costs, threshold, split)
    yield from _with_pauses(number, group_count)
    return split


def apply_split(diagram: Diagram, costs: PathCosts, threshold: int, split: Split) -> Task[Diagram]:
    """The diagram of the living paths, each with the new component wherever it may go."""
    group_count, most_edges = split.sizes.tolist()
    offsets = np.zeros(group_count + 1, np.uint32)
    new = Diagram(offsets, np.empty(most_edges, np.uint32), np.empty(most_edges, np.uint32))
    copy = partial(_copy_edges, diagram, costs, threshold, split, new)
    yield from _with_pauses(copy, len(split.copies))
    return Diagram(offsets, new.node[: offsets[-1]], new.head[: offsets[-1]])
