"""Lays a precedence graph out in layers, each component to the right of all it waits for.

No arc runs through a component. A component keeps its row free as far as its last successor's
layer, its arcs run along that row, and they change rows only in the gap between two layers.
"""

from bisect import bisect_left, insort
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import accumulate
from statistics import fmean
from typing import NamedTuple

Links = Mapping[str, Sequence[str]]
Point = tuple[float, float]

BOX_WIDTH = 0.66  # the share of a layer's width that is kept for a component and its label
SWEEPS = 8


class Place(NamedTuple):
    layer: int
    row: int


@dataclass(frozen=True)
class Layout:
    """Each component's place among `layer_count` x `row_count`, and the arcs worth drawing."""

    places: dict[str, Place]
    arcs: list[tuple[str, str]]
    layer_count: int
    row_count: int

    def route(self, first: str, then: str) -> list[Point]:
        """The ends of an arc and its bends, as (layer, row)."""
        start, end = self.places[first], self.places[then]
        if start.row == end.row:
            return [start, end]
        gap_start, gap_end = end.layer - 1 + BOX_WIDTH / 2, end.layer - BOX_WIDTH / 2
        return [start, (gap_start, start.row), (gap_end, end.row), end]


def lay_out(predecessors: Links) -> Layout:
    """Place every component of an acyclic graph. Arcs that others imply are left out."""
    order = list(TopologicalSorter(predecessors).static_order())
    before = _direct_predecessors(predecessors, order)
    after = _reversed(before)
    layer_of = _layer_numbers(before, after, order)
    layers = [_Layer([], []) for _ in range(max(layer_of.values(), default=-1) + 1)]
    for id in order:
        last_layer = max((layer_of[later] - 1 for later in after[id]), default=layer_of[id])
        layers[layer_of[id]].components.append(id)
        layers[last_layer].leaving.append(id)
    row_count = _rows_needed(layers)
    rows = _untangled_rows(layers, row_count, before, after)
    return Layout(
        places={id: Place(layer_of[id], rows[id]) for id in order},
        arcs=[(first, id) for id in order for first in before[id]],
        layer_count=len(layers),
        row_count=row_count,
    )


def neighbourhood(predecessors: Links, centre: str, reach: int) -> dict[str, list[str]]:
    """The part of the graph at most `reach` arcs before or after `centre`."""
    kept = {centre}
    for links in (predecessors, _reversed(predecessors)):
        frontier = {centre}
        for _ in range(reach):
            frontier = {other for id in frontier for other in links[id]}
            kept |= frontier
    return {
        id: [first for first in firsts if first in kept]
        for id, firsts in predecessors.items()
        if id in kept
    }


def _reversed(links: Links) -> dict[str, list[str]]:
    reverse: dict[str, list[str]] = {id: [] for id in links}
    for id, others in links.items():
        for other in others:
            reverse[other].append(id)
    return reverse


def _direct_predecessors(predecessors: Links, order: Sequence[str]) -> dict[str, list[str]]:
    """The transitive reduction, with each component's ancestors as the bits of an integer."""
    bit = {id: 1 << index for index, id in enumerate(order)}
    ancestors: dict[str, int] = {}
    direct = {}
    for id in order:
        implied = 0
        for first in predecessors[id]:
            implied |= ancestors[first]
        direct[id] = [
            first for first in dict.fromkeys(predecessors[id]) if not implied & bit[first]
        ]
        ancestors[id] = implied | sum(bit[first] for first in direct[id])
    return direct


def _layer_numbers(before: Links, after: Links, order: Sequence[str]) -> dict[str, int]:
    """As early as possible, but as late as possible where that shortens more arcs than not."""
    layer_of: dict[str, int] = {}
    for id in order:
        layer_of[id] = max((layer_of[first] + 1 for first in before[id]), default=0)
    for id in reversed(order):
        if len(after[id]) > len(before[id]):
            layer_of[id] = min(layer_of[later] for later in after[id]) - 1
    return layer_of


class _Layer(NamedTuple):
    """`leaving` are the components, of this layer or an earlier one, whose rows end here."""

    components: list[str]
    leaving: list[str]


def _rows_needed(layers: Sequence[_Layer]) -> int:
    most = in_use = 0
    for layer in layers:
        in_use += len(layer.components)
        most = max(most, in_use)
        in_use -= len(layer.leaving)
    return most


def _untangled_rows(
    layers: Sequence[_Layer], row_count: int, before: Links, after: Links
) -> dict[str, int]:
    """The barycentre heuristic: each sweep moves components towards their neighbours' mean row.

    Of all sweeps, the one whose arcs climb and fall the least is kept.
    """
    both = {id: [*before[id], *after[id]] for id in before}
    rows = dict.fromkeys(before, row_count // 2)
    sweeps = []
    for number in range(SWEEPS):
        rows = _sweep(layers, row_count, rows, both if number % 2 else before)
        sweeps.append(rows)

    def climb(rows: Mapping[str, int]) -> int:
        return sum(abs(rows[id] - rows[first]) for id in before for first in before[id])

    return min(sweeps, key=climb)


def _sweep(
    layers: Sequence[_Layer], row_count: int, previous: Mapping[str, int], neighbours: Links
) -> dict[str, int]:
    rows = dict(previous)
    free = list(range(row_count))
    for layer in layers:
        wanted = {
            id: fmean(rows[other] for other in neighbours[id] or [id]) for id in layer.components
        }
        from_the_top = sorted(wanted, key=wanted.__getitem__)
        nearest = [bisect_left(free, wanted[id] - 0.5) for id in from_the_top]
        chosen = _spread(nearest, len(free))
        for id in reversed(from_the_top):
            rows[id] = free.pop(chosen.pop())
        for id in layer.leaving:
            insort(free, rows[id])
    return rows


def _spread(wanted: Sequence[int], count: int) -> list[int]:
    """Rising numbers in range(count), each close to the one wanted.

    Less their ranks they need only never fall. The closest such sequence, by the largest error,
    lies midway between the running maximum from the left and the running minimum from the right.
    """
    offsets = [number - rank for rank, number in enumerate(wanted)]
    highs = accumulate(offsets, max)
    lows = reversed(list(accumulate(reversed(offsets), min)))
    middles = ((high + low + 1) // 2 for high, low in zip(highs, lows, strict=True))
    spare = count - len(wanted)
    return [rank + min(max(middle, 0), spare) for rank, middle in enumerate(middles)]
