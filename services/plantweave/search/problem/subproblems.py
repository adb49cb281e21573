"""Some of a route's steps as a small network of their own, which any search can then work on."""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Ids, Integers
from plantweave.search.problem.network import Network, Route, adjacency


class Subproblem(NamedTuple):
    """Its components are numbered in the order of the steps that it was made from."""

    network: Network
    route: Route  # those steps
    original_nodes: Ids  # what each of its nodes is in the whole network


class Arcs(NamedTuple):
    """Component `before[k]` must precede `after[k]`."""

    before: Integers
    after: Integers


def window(network: Network, stretch: Route, rival: Route | None = None) -> Subproblem:
    """The subproblem of consecutive steps, whose first and last stay as they are.

    With a `rival` route, two components keep their order wherever both routes agree on it.
    """
    members = network.component[stretch[1:-1]]
    if rival is None:
        return subproblem(network, stretch, _arcs_among(network, members))
    place_in_rival = np.argsort(network.component[rival])
    return subproblem(network, stretch, _agreed_arcs(place_in_rival[members]))


def subproblem(network: Network, steps: Route, arcs: Arcs) -> Subproblem:
    """The first and last of `steps` become the start and the end; the rest keep their plants."""
    inner_steps, terminals = steps[1:-1], steps[[0, -1]]
    size, members = len(inner_steps), network.component[inner_steps]
    old_offsets = network.node_offsets[members]
    node_counts = np.append(network.node_offsets[members + 1] - old_offsets, [1, 1])
    node_offsets = np.append(0, np.cumsum(node_counts)).astype(np.int32)
    # What to add to a new node's number to get its old one, for each component.
    shifts = np.append(old_offsets, terminals) - node_offsets[:-1]
    nodes = (np.arange(node_offsets[-1]) + np.repeat(shifts, node_counts)).astype(np.uint32)
    operation = network.operation[nodes]
    operation[-len(terminals) :] = 0
    family, changeover = _compact(network.family[nodes], network.changeover)
    plant, transport = _compact(network.plant[nodes], network.transport)
    successor_offsets, successors = adjacency(size + 2, arcs.before, arcs.after)
    predecessor_offsets, predecessors = adjacency(size + 2, arcs.after, arcs.before)
    inner = Network(
        component=np.repeat(np.arange(size + 2, dtype=np.uint32), node_counts),
        plant=plant,
        family=family,
        operation=operation,
        node_offsets=node_offsets,
        changeover=changeover,
        transport=transport,
        successor_offsets=successor_offsets,
        successors=successors,
        predecessor_offsets=predecessor_offsets,
        predecessors=predecessors,
    )
    return Subproblem(inner, inner.route_through(inner_steps - shifts[:size]), nodes)


def _compact(rows: Ids, table: Amounts) -> tuple[Ids, Amounts]:
    """Cut a from-to table to the rows in use. The last row, as a plant "nowhere", stays last."""
    used = np.zeros(len(table), np.bool_)
    used[rows] = used[-1] = True
    kept = np.flatnonzero(used)
    return np.searchsorted(kept, rows).astype(np.uint32), table[kept[:, None], kept]


def _arcs_among(network: Network, members: Ids) -> Arcs:
    """A chain between two members of a stretch never leaves it, so direct arcs are enough."""
    number = np.full(network.size + 2, -1)
    number[members] = np.arange(len(members))
    before = np.repeat(number, np.diff(network.successor_offsets))
    after = number[network.successors]
    inside = (before >= 0) & (after >= 0)
    return Arcs(before[inside], after[inside])


def _agreed_arcs(rival_places: Integers) -> Arcs:
    """The pairs i < j that the rival has in that order too, without those that others imply.

    A pair is implied if a third member lies between them in both orders. So of the members agreed
    to follow i, read in order, keep each that comes sooner in the rival than all before it.
    """
    places, none = rival_places.astype(np.int16), np.int16(np.iinfo(np.int16).max)
    agreed = np.triu(places[:, None] < places, 1)
    follower_places = np.where(agreed, places, none)
    soonest_so_far = np.minimum.accumulate(follower_places, axis=1)
    before, after = np.nonzero(agreed & (follower_places == soonest_so_far))
    return Arcs(before, after)
