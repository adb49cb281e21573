"""Swaps of two adjacent blocks of any length, in a variable-depth move as in Lin-Kernighan.

A swap is the one 3-opt move that reverses nothing. It cuts the links at three gaps, called `one`,
`two` and `three`, and joins the node before each cut to the node after the next, round the three.
Two of the new links come from the neighbour lists. The third is whatever closes the route, and is
often dear, so the next swap cuts that one again.
"""

from typing import NamedTuple

from plantweave.search.improving.moves import WorkingRoute, swap_blocks
from plantweave.search.kernels.arrays import Amounts, Ids
from plantweave.search.kernels.compiling import inlined
from plantweave.search.kernels.random_state import random_bits
from plantweave.search.problem.network import INFINITE_COST, Network, link_cost


class Neighbours(NamedTuple):
    """Each component's most promising next components, by the relaxation's reduced cost."""

    nearest: Ids  # its width is a power of two, or 0
    exit_dual: Amounts  # by component
    entry_dual: Amounts


@inlined
def _can_swap(
    network: Network, work: WorkingRoute, begin: int, middle: int, end: int
) -> tuple[bool, int]:
    """Whether no arc runs from the first block to the second, and how many steps were read.

    The blocks are adjacent, so any chain between them has such an arc. The shorter one is read.
    """
    first_is_shorter = middle - begin <= end - middle
    offsets = network.successor_offsets if first_is_shorter else network.predecessor_offsets
    related = network.successors if first_is_shorter else network.predecessors
    other_begin, other_end = (middle, end) if first_is_shorter else (begin, middle)
    length = min(middle - begin, end - middle)
    for distance in range(length):
        at = middle - 1 - distance if first_is_shorter else middle + distance
        component = network.component[work.route[at]]
        for arc in range(offsets[component], offsets[component + 1]):
            if other_begin <= work.place[related[arc]] < other_end:
                return False, distance + 1
    return True, length


@inlined
def _blocks(one: int, two: int, three: int) -> tuple[int, int, int]:
    """The places at which the two blocks between three cuts begin, meet and end."""
    lowest, highest = min(one, two, three), max(one, two, three)
    median = one + two + three - lowest - highest
    return lowest + 1, median + 1, highest + 1


@inlined
def _is_tabu(work: WorkingRoute, depth: int, node: int) -> bool:
    """Whether this move made the link after a node. Cutting it again could go round in circles."""
    tabu = False
    for level in range(depth):
        swap = work.undo_log[level]
        tabu |= swap.first_node == node or swap.second_node == node
    return tabu


@inlined
def _best_swap(
    network: Network,
    neighbours: Neighbours,
    work: WorkingRoute,
    one: int,
    threshold: int,
    depth: int,
) -> tuple[int, int, int, int]:
    """A feasible swap that cuts at `one`: the first within `threshold`, or else the best to go on
    from. Returns its other two cuts (-1 for none), its change in cost, and the effort.

    This is Lin and Kernighan's gain criterion on reduced costs: a swap is followed only while the
    links that it has added, less those that it has cut, stay within `threshold`.
    """
    route, component, entry_dual = work.route, network.component, neighbours.entry_dual
    width, rotation = neighbours.nearest.shape[1], random_bits(work.random)
    first, loose_end = route[one], route[one + 1]
    after_one_cut = entry_dual[component[loose_end]] - link_cost(network, first, loose_end)
    can_go_on = depth + 1 < len(work.undo_log)
    least_outlook = threshold if can_go_on else -INFINITE_COST
    best_two, best_three, best_delta = -1, -1, 0
    effort = 30 + 4 * width
    for rank in range(width):
        column = (rank + rotation) & (width - 1)  # modulo the width, a power of two
        after_first = neighbours.nearest[component[first], column]
        two = work.place[after_first] - 1
        second = route[two]
        after_one_link = after_one_cut + link_cost(network, first, route[two + 1])
        too_dear = after_one_link - entry_dual[after_first] > threshold
        if two == one or too_dear or _is_tabu(work, depth, second):
            continue
        after_two_cuts = after_one_link - link_cost(network, second, route[two + 1])
        effort += 10 + 5 * width
        for after_second in neighbours.nearest[component[second]]:
            three = work.place[after_second] - 1
            in_cyclic_order = int(one < two) + int(two < three) + int(three < one) == 2
            if not in_cyclic_order:
                continue  # these cuts would leave a subtour
            after_two_links = after_two_cuts + link_cost(network, second, route[three + 1])
            if after_two_links - entry_dual[after_second] > threshold:
                continue
            third = route[three]
            after_three_cuts = after_two_links - link_cost(network, third, route[three + 1])
            closing = link_cost(network, third, loose_end) - entry_dual[component[loose_end]]
            delta = after_three_cuts + closing
            # The change in cost if the closing link had a reduced cost of 0.
            outlook = after_three_cuts + neighbours.exit_dual[component[third]]
            if (delta > threshold and outlook >= least_outlook) or _is_tabu(work, depth, third):
                continue
            begin, middle, end = _blocks(one, two, three)
            feasible, steps_read = _can_swap(network, work, begin, middle, end)
            effort += 20 + 4 * steps_read
            if feasible and delta <= threshold:
                return two, three, delta, effort
            if feasible:
                least_outlook = outlook
                best_two, best_three, best_delta = two, three, delta
    return best_two, best_three, best_delta, effort


@inlined
def variable_depth_swap(
    network: Network, neighbours: Neighbours, work: WorkingRoute, one: int, threshold: int
) -> tuple[int, int]:
    """Swap blocks, from the gap `one` on, until the swaps add at most `threshold`, or undo them.

    Returns the change in cost and the effort.
    """
    total = effort = depth = 0
    while True:
        left = threshold - total
        two, three, delta, spent = _best_swap(network, neighbours, work, one, left, depth)
        effort += spent
        if two < 0:
            break
        begin, middle, end = _blocks(one, two, three)
        swap = work.undo_log[depth]
        swap.begin, swap.middle, swap.end = begin, begin + end - middle, end
        swap.first_node, swap.second_node = work.route[one], work.route[two]
        before_closing_link = network.component[work.route[three]]
        swap_blocks(network, work, begin, middle, end)
        one = work.place[before_closing_link]
        total, depth = total + delta, depth + 1
        effort += 20 + 3 * (end - begin)
        if total <= threshold:
            return total, effort
    for level in range(depth - 1, -1, -1):
        swap = work.undo_log[level]
        swap_blocks(network, work, swap.begin, swap.middle, swap.end)
    return 0, effort
