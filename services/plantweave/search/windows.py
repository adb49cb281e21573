"""A stretch of a route as a small network of its own, which any search can then work on."""

from typing import NamedTuple

import numpy as np

from plantweave.search.network import Amounts, Ids, Network, Route, adjacency


class Window(NamedTuple):
    """Its components are numbered in the order of the stretch, whose two ends stay as they are."""

    network: Network
    route: Route
    nodes: Ids  # what each of its nodes is in the whole network


def open_window(network: Network, stretch: Route, rival: Route | None = None) -> Window:
    """With a `rival` route, two components keep their order wherever both routes agree on it."""
    members = network.component[stretch[1:-1]]
    if rival is None:
        return extract(network, stretch, *_arcs_among(network, members))
    return extract(network, stretch, *_agreed_arcs(np.argsort(network.component[rival])[members]))


def extract(network: Network, stretch: Route, before: Amounts, after: Amounts) -> Window:
    """The components between the ends of `stretch`, with these arcs among them."""
    size = len(stretch) - 2
    members = network.component[stretch[1:-1]]
    begins = network.first[members]
    counts = np.append(network.first[members + 1] - begins, [1, 1])
    first = np.append(0, np.cumsum(counts)).astype(np.int32)
    shifts = np.append(begins, stretch[[0, -1]]) - first[:-1]
    nodes = (np.arange(first[-1]) + np.repeat(shifts, counts)).astype(np.uint32)
    route = np.concatenate([first[-3:-2], stretch[1:-1] - shifts[:size], first[-2:-1]])
    operation = network.operation[nodes]
    operation[-2:] = 0
    kind, change = _compact(network.kind[nodes], network.change)
    plant, transport = _compact(network.plant[nodes], network.transport)
    inner = Network(
        np.repeat(np.arange(size + 2, dtype=np.uint32), counts),
        plant,
        kind,
        operation,
        first,
        change,
        transport,
        *adjacency(size + 2, before, after),
        *adjacency(size + 2, after, before),
    )
    return Window(inner, route.astype(np.uint32), nodes)


def _compact(classes: Ids, table: Amounts) -> tuple[Ids, Amounts]:
    """Renumber to the classes in use. The last class, which as a plant is nowhere, stays last."""
    used = np.zeros(len(table), np.bool_)
    used[classes] = used[-1] = True
    kept = np.flatnonzero(used)
    return np.searchsorted(kept, classes).astype(np.uint32), table[kept[:, None], kept]


def _arcs_among(network: Network, members: Ids) -> tuple[Amounts, Amounts]:
    """A path between two members of a stretch never leaves it, so direct arcs are enough."""
    number = np.full(network.size + 2, -1)
    number[members] = np.arange(len(members))
    before, after = np.repeat(number, np.diff(network.later_at)), number[network.later]
    inside = (before >= 0) & (after >= 0)
    return before[inside], after[inside]


def _agreed_arcs(places: Amounts) -> tuple[Amounts, Amounts]:
    """The pairs i < j with places[i] < places[j] that no third member lies between."""
    ranks, none = places.astype(np.int16), np.iinfo(np.int16).max
    later = np.where(np.triu(ranks[:, None] < ranks, 1), ranks, np.int16(none))
    before, after = np.nonzero((later == np.minimum.accumulate(later, axis=1)) & (later < none))
    return before, after
