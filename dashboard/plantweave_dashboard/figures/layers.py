"""Lays a precedence graph out in layers, each component to the right of all it waits for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from graphlib import TopologicalSorter
from statistics import fmean

Links = Mapping[str, Sequence[str]]

SWEEPS = 4


@dataclass(frozen=True)
class Layout:
    """Each component's (layer, row), with rows centred on 0, and the arcs worth drawing."""

    places: dict[str, tuple[int, float]]
    arcs: list[tuple[str, str]]
    depth: int
    breadth: int


def lay_out(predecessors: Links) -> Layout:
    """Place every component of an acyclic graph. Arcs that others imply are left out."""
    order = list(TopologicalSorter(predecessors).static_order())
    before = _direct_predecessors(predecessors, order)
    after = _reversed(before)
    layers = _layers(before, after, order)
    rows = _untangled_rows(layers, before, after)
    return Layout(
        places={id: (depth, rows[id]) for depth, layer in enumerate(layers) for id in layer},
        arcs=[(first, id) for id in order for first in before[id]],
        depth=len(layers),
        breadth=max(map(len, layers), default=0),
    )


def around(predecessors: Links, centre: str, reach: int) -> dict[str, list[str]]:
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


def _layers(before: Links, after: Links, order: Sequence[str]) -> list[list[str]]:
    """As early as possible, except that a first component sits just before its first use."""
    depth: dict[str, int] = {}
    for id in order:
        depth[id] = max((depth[first] + 1 for first in before[id]), default=0)
    for id in order:
        if not before[id] and after[id]:
            depth[id] = min(depth[later] for later in after[id]) - 1
    layers: list[list[str]] = [[] for _ in range(max(depth.values(), default=-1) + 1)]
    for id in order:
        layers[depth[id]].append(id)
    return layers


def _untangled_rows(layers: list[list[str]], before: Links, after: Links) -> dict[str, float]:
    """Sort each layer by its neighbours' mean row, sweeping back and forth to uncross arcs."""
    rows: dict[str, float] = {}
    for layer in layers:
        rows |= _centred(layer)
    for _ in range(SWEEPS):
        for sweep, links in ((layers[::-1], after), (layers, before)):
            for layer in sweep:
                pull = {id: fmean(rows[other] for other in links[id] or [id]) for id in layer}
                rows |= _centred(sorted(layer, key=pull.__getitem__))
    return rows


def _centred(layer: Sequence[str]) -> dict[str, float]:
    return {id: row - (len(layer) - 1) / 2 for row, id in enumerate(layer)}
