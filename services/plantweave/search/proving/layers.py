"""The memory of a beam search, and how one layer's best children become the next layer.

A *state* is a set of assembled components and a last node. A *group* is the states with one set,
as a linked list. A *child* is a candidate for a state of the next layer.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.kernels.arrays import Amounts, Bitsets, Ids, Indices, Records
from plantweave.search.kernels.compiling import inlined, signed
from plantweave.search.problem.network import INFINITE_COST, Network, Route
from plantweave.search.proving.completion_bound import CompletionBound

_CHILD = np.dtype(
    [
        ("estimate", "i8"),  # its cost plus its completion bound
        ("cost", "i8"),
        ("parent", "i4"),  # a state of this layer
        ("node", "u4"),
    ]
)
_STATE = np.dtype([("cost", "i8"), ("group", "i4"), ("next_in_group", "i4")])
_GROUP = np.dtype(
    [
        ("remaining_cost", "i8"),  # the least cost of the components not in the set
        ("key", "i8"),  # the hash of the set
        ("first_state", "i8"),
    ]
)
_PARENT = np.dtype(
    [
        ("cost", "i8"),
        ("with_changeover", "i8"),  # to the component that is being tried
        ("state", "i8"),
        ("family", "u4"),
        ("plant", "u4"),
    ]
)
_TRACE = np.dtype([("parent", "i4"), ("node", "u4")])
_CURSOR = np.dtype(
    [
        ("depth", "i8"),  # the number of components assembled in this layer
        ("group_count", "i8"),
        ("next_group", "i8"),  # to be expanded
        ("trace_offset", "i8"),  # where this layer's states begin in the trace
        ("state_count", "i8"),
        ("child_count", "i8"),
        ("estimate_limit", "i8"),  # a child's estimate must be below it
        ("least_dropped", "i8"),  # the lowest estimate that any layer had no room for
    ]
)


class Layers(NamedTuple):
    """Two layers are held at a time, in the two *sides* of an array: `depth % 2` is this one."""

    children: Records  # twice the width, and a last one as spare for swaps
    states: Records  # (side, state)
    groups: Records  # (side, group)
    assembled: Bitsets  # (side, group)
    ready: Bitsets  # (side, group): not assembled, but all their predecessors are
    slots: Indices  # a hash table of the next layer's groups
    trace: Records  # for the states of every layer, the way back
    cursor: Records  # one record, where the search goes on after a pause
    parents: Records  # this and the rest are of the group that is being expanded
    ready_list: Ids
    longest_tail: Amounts  # from each plant, among the ready components
    second_tail: Amounts


def widest_beam(network: Network, memory: int) -> int:
    """The width at which a search fills this many bytes."""
    bitset_bytes, slot_bytes = 8 * _word_count(network), 4
    records = _CHILD.itemsize + _STATE.itemsize + _GROUP.itemsize
    one_side = records + 2 * bitset_bytes + 2 * slot_bytes
    return max(1, memory // (2 * one_side + network.size * _TRACE.itemsize))


def _word_count(network: Network) -> int:
    return (network.size + 63) // 64


def first_layer(network: Network, bound: CompletionBound, route: Route, width: int) -> Layers:
    """One state: nothing assembled, at the first node of `route`."""
    size, words, plant_count = network.size, _word_count(network), bound.tail.shape[1]
    layers = Layers(
        children=np.empty(2 * width + 2, _CHILD),
        states=np.empty((2, width), _STATE),
        groups=np.empty((2, width), _GROUP),
        assembled=np.empty((2, width, words), np.int64),
        ready=np.empty((2, width, words), np.int64),
        slots=np.empty(4 * width + 2, np.int32),
        trace=np.empty(size * width + 1, _TRACE),
        cursor=np.zeros(1, _CURSOR),
        parents=np.empty(min(width, len(network.plant)), _PARENT),
        ready_list=np.empty(size, np.uint32),
        longest_tail=np.empty(plant_count, np.int64),
        second_tail=np.empty(plant_count, np.int64),
    )
    ready = np.zeros(64 * words, np.bool_)
    ready[:size] = np.diff(network.predecessor_offsets)[:size] == 0
    layers.ready[0, 0] = np.packbits(ready, bitorder="little").view(np.int64)
    layers.assembled[0, 0] = 0
    remaining_cost = bound.least_cost[:size].sum() + bound.least_cost[network.component[route[-1]]]
    _fill(layers.groups[0, 0], remaining_cost=remaining_cost, key=0, first_state=0)
    _fill(layers.states[0, 0], cost=0, group=0, next_in_group=-1)
    _fill(layers.trace[0], parent=0, node=route[0])
    _fill(layers.cursor[0], group_count=1, state_count=1)
    _fill(layers.cursor[0], estimate_limit=INFINITE_COST, least_dropped=INFINITE_COST)
    return layers


def _fill(record: np.void, **fields: int) -> None:
    for name, value in fields.items():
        record[name] = value


@inlined
def _contains(bitset: Bitsets, component: int) -> bool:
    word, bit = component >> 6, component & 63
    return bool((bitset[word] >> bit) & 1)


@inlined
def _zobrist_key(component: int) -> int:
    """Scattered bits for a component. A set's hash is the exclusive or of its members' keys."""
    mixed = (component + 1) * 0x1E3779B97F4A7C15
    mixed = (mixed ^ (mixed >> 29)) * 0x3F58476D1CE4E5B9
    return mixed ^ (mixed >> 32)


@inlined
def _quickselect(children: Records, count: int, width: int) -> int:
    """Move the `width` lowest estimates to the front, and give the next lowest (Hoare)."""
    low, high, spare = 0, count - 1, -1
    while low < high:
        pivot = children[(low + high) >> 1].estimate
        left, right = low, high
        while left <= right:
            while children[left].estimate < pivot:
                left += 1
            while children[right].estimate > pivot:
                right -= 1
            if left <= right:
                children[spare] = children[left]
                children[left] = children[right]
                children[right] = children[spare]
                left, right = left + 1, right - 1
        if width <= right:
            high = right
        elif width >= left:
            low = left
        else:
            break
    return signed(children[width].estimate)


@inlined
def trim(layers: Layers) -> int:
    """Drop all but the beam's width of children. Returns the effort.

    A route through a dropped child costs at least its estimate, so the least of them is a bound.
    """
    cursor, width = layers.cursor[0], layers.states.shape[1]
    effort = 20 * signed(cursor.child_count)
    cursor.estimate_limit = _quickselect(layers.children, cursor.child_count, width)
    cursor.least_dropped = min(cursor.least_dropped, cursor.estimate_limit)
    cursor.child_count = width
    return effort


@inlined
def _is_union(bitset: Bitsets, component: int, other: Bitsets) -> bool:
    """Whether `other` is `bitset` with `component` added."""
    same = True
    for word in range(len(bitset)):
        added = 1 << (component & 63) if word == component >> 6 else 0
        same &= (bitset[word] | added) == other[word]
    return same


@inlined
def _slot_of(layers: Layers, side: int, parent: int, component: int, key: int, mask: int) -> int:
    """The slot that holds a child's group, or the empty one where it belongs, by linear probing.

    Sets are compared in full, so a collision of hashes cannot spoil a proof.
    """
    slot, next_side = key & mask, 1 - side
    while True:
        group = layers.slots[slot]
        if group < 0 or (
            layers.groups[next_side, group].key == key
            and _is_union(
                layers.assembled[side, parent], component, layers.assembled[next_side, group]
            )
        ):
            return slot
        slot = (slot + 1) & mask


@inlined
def _fill_bitsets(
    network: Network, layers: Layers, side: int, parent: int, component: int, group: int
) -> None:
    """Work out what is assembled and what is ready once `component` joins the group `parent`.

    Only that component's successors can have become ready.
    """
    assembled, ready = layers.assembled[1 - side, group], layers.ready[1 - side, group]
    for word in range(len(assembled)):
        assembled[word] = layers.assembled[side, parent, word]
        ready[word] = layers.ready[side, parent, word]
    assembled[component >> 6] |= 1 << (component & 63)
    ready[component >> 6] ^= 1 << (component & 63)
    offsets = network.successor_offsets
    for arc in range(offsets[component], offsets[component + 1]):
        successor = signed(network.successors[arc])
        at, end = network.predecessor_offsets[successor], network.predecessor_offsets[successor + 1]
        while at < end and _contains(assembled, signed(network.predecessors[at])):
            at += 1
        if at == end:
            ready[successor >> 6] |= 1 << (successor & 63)


@inlined
def next_layer(network: Network, bound: CompletionBound, layers: Layers) -> int:
    """Make the surviving children the new layer, in groups. Returns the effort."""
    cursor = layers.cursor[0]
    effort = trim(layers) if cursor.child_count > layers.states.shape[1] else 0
    side = cursor.depth & 1
    next_side, next_offset = 1 - side, cursor.trace_offset + cursor.state_count
    mask = 1  # the hash table's size less one; the table stays under half full
    while mask < 2 * cursor.child_count:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        layers.slots[slot] = -1
    group_count = 0
    for index in range(cursor.child_count):
        child = layers.children[index]
        component = signed(network.component[child.node])
        parent = layers.states[side, child.parent].group
        key = layers.groups[side, parent].key ^ _zobrist_key(component)
        slot = _slot_of(layers, side, parent, component, key, mask)
        group = signed(layers.slots[slot])
        if group < 0:
            group = layers.slots[slot] = group_count
            group_count += 1
            _fill_bitsets(network, layers, side, parent, component, group)
            old, new = layers.groups[side, parent], layers.groups[next_side, group]
            new.remaining_cost = old.remaining_cost - bound.least_cost[component]
            new.key, new.first_state = key, -1
        state, trace = layers.states[next_side, index], layers.trace[next_offset + index]
        state.cost, state.group = child.cost, group
        state.next_in_group = layers.groups[next_side, group].first_state
        layers.groups[next_side, group].first_state = index
        trace.parent, trace.node = cursor.trace_offset + child.parent, child.node
    cursor.depth += 1
    cursor.trace_offset = next_offset
    cursor.state_count, cursor.child_count = cursor.child_count, 0
    cursor.group_count, cursor.next_group = group_count, 0
    words: int = layers.assembled.shape[2]
    return effort + 40 * signed(cursor.state_count) + group_count * (50 + 3 * words)
