"""Swaps of two adjacent blocks of any length, chained as in the Lin-Kernighan heuristic.

A swap cuts three links and joins the ends anew. Two of its new links come from the neighbour lists;
the third is whatever closes the route, and is often dear. A chain then cuts that one again.
"""

from plantweave.search.compiling import inlined
from plantweave.search.dice import roll
from plantweave.search.moves import Walk, swap_blocks
from plantweave.search.network import NEVER, Network, link
from plantweave.search.survey import Neighbours


@inlined
def _can_swap(network: Network, walk: Walk, begin: int, middle: int, end: int) -> tuple[bool, int]:
    """Whether no arc runs from the first block to the second, and how many steps were read."""
    first_is_shorter = middle - begin <= end - middle
    starts = network.later_at if first_is_shorter else network.earlier_at
    others = network.later if first_is_shorter else network.earlier
    low, high = (middle, end) if first_is_shorter else (begin, middle)
    length = min(middle - begin, end - middle)
    for offset in range(length):
        at = middle - 1 - offset if first_is_shorter else middle + offset
        component = network.component[walk.route[at]]
        for arc in range(starts[component], starts[component + 1]):
            if low <= walk.place[others[arc]] < high:
                return False, offset + 1
    return True, length


@inlined
def _blocks(one: int, two: int, three: int) -> tuple[int, int, int]:
    """Where the two blocks between three cuts begin, meet and end."""
    begin, end = min(one, two, three) + 1, max(one, two, three) + 1
    return begin, one + two + three + 3 - begin - end, end


@inlined
def _was_joined(walk: Walk, depth: int, node: int) -> bool:
    """Whether this chain made the link after a node."""
    joined = False
    for level in range(depth):
        joined |= walk.journal[level, 3] == node or walk.journal[level, 4] == node
    return joined


@inlined
def _best_swap(
    network: Network, near: Neighbours, walk: Walk, one: int, allowed: int, depth: int
) -> tuple[int, int, int, int]:
    """A feasible swap that cuts after `one`: the first within `allowed`, or else the best to go on
    from. Returns its other two cuts (-1 for none), its change in cost, and the effort.

    A swap is followed only while the reduced cost of its links so far stays within `allowed`.
    """
    route, component, entry = walk.route, network.component, near.entry
    width, turn = near.nearest.shape[1], roll(walk.dice)
    first, loose = route[one], route[one + 1]
    opened = entry[component[loose]] - link(network, first, loose)
    least = allowed if depth + 1 < len(walk.journal) else -NEVER
    best, effort = (-1, -1, 0), 30 + 4 * width
    for rank in range(width):
        target = near.nearest[component[first], (rank + turn) & (width - 1)]
        two = walk.place[target] - 1
        partial = opened + link(network, first, route[two + 1])
        if two == one or partial - entry[target] > allowed or _was_joined(walk, depth, route[two]):
            continue
        partial -= link(network, route[two], route[two + 1])
        effort += 10 + 5 * width
        for closer in near.nearest[component[route[two]]]:
            three = walk.place[closer] - 1
            if int(one < two) + int(two < three) + int(three < one) != 2:
                continue  # these cuts would leave a loop
            unclosed = partial + link(network, route[two], route[three + 1])
            if unclosed - entry[closer] > allowed:
                continue
            third = route[three]
            unclosed -= link(network, third, route[three + 1])
            delta = unclosed + link(network, third, loose) - entry[component[loose]]
            unclosed += near.leave[component[third]]
            if (delta > allowed and unclosed >= least) or _was_joined(walk, depth, third):
                continue
            begin, middle, end = _blocks(one, two, three)
            free, read = _can_swap(network, walk, begin, middle, end)
            effort += 20 + 4 * read
            if free and delta <= allowed:
                return two, three, delta, effort
            if free:
                least, best = unclosed, (two, three, delta)
    return best[0], best[1], best[2], effort


@inlined
def exchange(
    network: Network, near: Neighbours, walk: Walk, one: int, allowed: int
) -> tuple[int, int]:
    """Chain swaps from the link after `one` until they add at most `allowed`, or undo them all.

    Returns the change in cost and the effort.
    """
    total = effort = depth = 0
    while True:
        two, three, delta, spent = _best_swap(network, near, walk, one, allowed - total, depth)
        effort += spent
        if two < 0:
            break
        begin, middle, end = _blocks(one, two, three)
        entry, third = walk.journal[depth], network.component[walk.route[three]]
        entry[0], entry[1], entry[2] = begin, begin + end - middle, end
        entry[3], entry[4] = walk.route[one], walk.route[two]
        swap_blocks(network, walk, begin, middle, end)
        total, depth, one = total + delta, depth + 1, walk.place[third]
        effort += 20 + 3 * (end - begin)
        if total <= allowed:
            return total, effort
    for level in range(depth - 1, -1, -1):
        entry = walk.journal[level]
        swap_blocks(network, walk, entry[0], entry[1], entry[2])
    return 0, effort
