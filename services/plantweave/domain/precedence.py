"""Precedence graphs over components numbered from 0. An arc is (before, after)."""

import heapq
from collections import deque
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

Arc = tuple[int, int]


def successors(count: int, arcs: Iterable[Arc]) -> list[list[int]]:
    following: list[list[int]] = [[] for _ in range(count)]
    for before, after in arcs:
        following[before].append(after)
    return following


def topological_order(following: list[list[int]]) -> list[int]:
    """A feasible order, lowest number first. It leaves out whatever a cycle holds up."""
    waiting = [0] * len(following)
    for row in following:
        for after in row:
            waiting[after] += 1
    ready = [component for component, count in enumerate(waiting) if count == 0]
    order = []
    while ready:
        order.append(heapq.heappop(ready))
        for after in following[order[-1]]:
            waiting[after] -= 1
            if waiting[after] == 0:
                heapq.heappush(ready, after)
    return order


def cycles(count: int, arcs: Iterable[Arc]) -> list[list[int]]:
    """Short cycles with no component in common, each closed: [3, 7, 3]. Empty if acyclic."""
    following = successors(count, arcs)
    if len(topological_order(following)) == count:
        return []
    found = []
    for members in _strong_components(following):
        while members and (cycle := _shortest_cycle(following, min(members), members)):
            found.append(cycle)
            members -= set(cycle)
    return sorted(found)


def _strong_components(following: list[list[int]]) -> list[set[int]]:
    """Strongly connected components, by Kosaraju's two passes."""
    finished, seen = [], set()
    for root in range(len(following)):
        stack = [] if root in seen else [(root, iter(following[root]))]
        seen.add(root)
        while stack:
            step = next((after for after in stack[-1][1] if after not in seen), None)
            if step is None:
                finished.append(stack.pop()[0])
            else:
                seen.add(step)
                stack.append((step, iter(following[step])))
    reversed_arcs = ((after, before) for before, row in enumerate(following) for after in row)
    preceding = successors(len(following), reversed_arcs)
    found = []
    for root in reversed(finished):
        if root in seen:
            seen.remove(root)
            members = [root]
            for member in members:
                reached = seen.intersection(preceding[member])
                seen -= reached
                members.extend(reached)
            found.append(set(members))
    return found


def _shortest_cycle(following: list[list[int]], start: int, within: set[int]) -> list[int]:
    came_from: dict[int, int] = {}
    queue = deque([start])
    while queue and start not in came_from:
        here = queue.popleft()
        for after in following[here]:
            if after in within and after not in came_from:
                came_from[after] = here
                queue.append(after)
    if start not in came_from:
        return []
    path = [start, came_from[start]]
    while path[-1] != start:
        path.append(came_from[path[-1]])
    return path[::-1]


def _descendants_and_reduction(count: int, arcs: Iterable[Arc]) -> tuple[list[int], list[Arc]]:
    following = successors(count, arcs)
    order = topological_order(following)
    rank = {component: place for place, component in enumerate(order)}
    descendants = [0] * count
    needed = []
    for before in reversed(order):
        for after in sorted(following[before], key=rank.__getitem__):
            if not descendants[before] >> after & 1:
                descendants[before] |= descendants[after] | 1 << after
                needed.append((before, after))
    return descendants, sorted(needed)


def descendants(count: int, arcs: Iterable[Arc]) -> list[int]:
    """For each component of an acyclic graph, a bit for every one that must come after it."""
    return _descendants_and_reduction(count, arcs)[0]


def reduction(count: int, arcs: Iterable[Arc]) -> list[Arc]:
    """The arcs of an acyclic graph that no longer path implies."""
    return _descendants_and_reduction(count, arcs)[1]


def closure(count: int, arcs: Iterable[Arc]) -> NDArray[np.bool_]:
    """For an acyclic graph, `result[i, j]` says that i must precede j, directly or not."""
    width = (count + 7) // 8
    packed = b"".join(bits.to_bytes(width, "little") for bits in descendants(count, arcs))
    rows = np.frombuffer(packed, np.uint8).reshape(count, width)
    return np.unpackbits(rows, axis=1, count=count, bitorder="little").view(np.bool_)
