"""The memory of a beam search, and how one layer's best children become the next layer."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.search.compiling import inlined, signed
from plantweave.search.guide import Guide
from plantweave.search.network import (
    NEVER,
    Amounts,
    Ids,
    Network,
    Places,
)

_CHILD = np.dtype([("estimate", "i8"), ("cost", "i8"), ("parent", "i4"), ("node", "u4")])
_STATE = np.dtype([("cost", "i8"), ("group", "i4"), ("sibling", "i4")])
_GROUP = np.dtype([("rest", "i8"), ("key", "i8"), ("state", "i8")])
_GATHERED = np.dtype(
    [("cost", "i8"), ("changed", "i8"), ("state", "i8"), ("kind", "u4"), ("plant", "u4")]
)
_TRACE = np.dtype([("parent", "i4"), ("node", "u4")])
_CURSOR = np.dtype(
    [
        (name, "i8")
        for name in ("depth", "groups", "group", "base", "states", "children", "limit", "cut")
    ]
)
Records = NDArray[np.void]


class Layers(NamedTuple):
    """The first axis of `states`, `groups`, `done` and `ready` alternates between layers."""

    children: Records
    states: Records
    groups: Records
    done: Amounts
    ready: Amounts
    slots: Places
    trace: Records
    cursor: Records
    gathered: Records
    listed: Ids
    tails: Amounts


def widest(network: Network, memory: int) -> int:
    """The width at which a search fills this many bytes."""
    words = (network.size + 63) // 64
    fixed = 2 * (_CHILD.itemsize + _STATE.itemsize + _GROUP.itemsize + 16 * words + 8)
    return max(1, memory // (fixed + network.size * _TRACE.itemsize))


def first_layer(network: Network, guide: Guide, start: int, end: int, width: int) -> Layers:
    size = network.size
    words = (size + 63) // 64
    layers = Layers(
        children=np.empty(2 * width + 2, _CHILD),
        states=np.empty((2, width), _STATE),
        groups=np.empty((2, width), _GROUP),
        done=np.empty((2, width, words), np.int64),
        ready=np.empty((2, width, words), np.int64),
        slots=np.empty(4 * width + 2, np.int32),
        trace=np.empty(size * width + 1, _TRACE),
        cursor=np.array([(0, 1, 0, 0, 1, 0, NEVER, NEVER)], _CURSOR),
        gathered=np.empty(min(width, len(network.plant)), _GATHERED),
        listed=np.empty(size, np.uint32),
        tails=np.empty((2, guide.tail.shape[1]), np.int64),
    )
    ready = np.zeros(64 * words, np.bool_)
    ready[:size] = np.diff(network.earlier_at)[:size] == 0
    layers.ready[0, 0] = np.packbits(ready, bitorder="little").view(np.int64)
    layers.done[0, 0] = 0
    layers.groups[0, 0] = (guide.price[:size].sum() + guide.price[network.component[end]], 0, 0)
    layers.states[0, 0], layers.trace[0] = (0, 0, -1), (0, start)
    return layers


@inlined
def _has(bits: Amounts, component: int) -> bool:
    return bool(bits[component >> 6] >> (component & 63) & 1)


@inlined
def _key(component: int) -> int:
    """Scattered bits for a component; a group's hash is the exclusive or over its components."""
    mixed = (component + 1) * 0x1E3779B97F4A7C15
    mixed = (mixed ^ (mixed >> 29)) * 0x3F58476D1CE4E5B9
    return mixed ^ (mixed >> 32)


@inlined
def _keep_best(children: Records, count: int, width: int) -> int:
    """Quickselect: move the `width` lowest estimates to the front, and give the next lowest."""
    low, high = 0, count - 1
    while low < high:
        pivot = children[(low + high) >> 1].estimate
        left, right = low, high
        while left <= right:
            while children[left].estimate < pivot:
                left += 1
            while children[right].estimate > pivot:
                right -= 1
            if left <= right:
                children[-1] = children[left]
                children[left] = children[right]
                children[right] = children[-1]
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
    cursor, width = layers.cursor[0], layers.states.shape[1]
    effort = 20 * signed(cursor.children)
    cursor.limit = _keep_best(layers.children, cursor.children, width)
    cursor.cut = min(cursor.cut, cursor.limit)
    cursor.children = width
    return effort


@inlined
def _is_child(parent: Amounts, component: int, other: Amounts) -> bool:
    same = True
    for word in range(len(parent)):
        added = 1 << (component & 63) if word == component >> 6 else 0
        same &= parent[word] | added == other[word]
    return same


@inlined
def _slot_of(layers: Layers, side: int, parent: int, component: int, key: int, mask: int) -> int:
    """The hash slot that holds a child's group, or the empty one where it belongs."""
    slot = key & mask
    while True:
        group = layers.slots[slot]
        if group < 0 or (
            layers.groups[1 - side, group].key == key
            and _is_child(layers.done[side, parent], component, layers.done[1 - side, group])
        ):
            return slot
        slot = (slot + 1) & mask


@inlined
def _open_group(
    network: Network, layers: Layers, side: int, parent: int, component: int, group: int
) -> None:
    """Work out what is done and what is ready once `component` joins the group `parent`."""
    done, ready = layers.done[1 - side, group], layers.ready[1 - side, group]
    for word in range(len(done)):
        done[word], ready[word] = layers.done[side, parent, word], layers.ready[side, parent, word]
    done[component >> 6] |= 1 << (component & 63)
    ready[component >> 6] ^= 1 << (component & 63)
    for arc in range(network.later_at[component], network.later_at[component + 1]):
        later = signed(network.later[arc])
        back, end = network.earlier_at[later], network.earlier_at[later + 1]
        while back < end and _has(done, signed(network.earlier[back])):
            back += 1
        if back == end:
            ready[later >> 6] |= 1 << (later & 63)


@inlined
def next_layer(network: Network, guide: Guide, layers: Layers) -> int:
    """Make the surviving children the new layer, in groups."""
    cursor = layers.cursor[0]
    effort = trim(layers) if cursor.children > layers.states.shape[1] else 0
    side, base, groups, mask = cursor.depth & 1, cursor.base + cursor.states, 0, 1
    while mask < 2 * cursor.children:
        mask = 2 * mask + 1
    for slot in range(mask + 1):
        layers.slots[slot] = -1
    for index in range(cursor.children):
        child = layers.children[index]
        component = signed(network.component[child.node])
        parent = layers.states[side, child.parent].group
        key = layers.groups[side, parent].key ^ _key(component)
        slot = _slot_of(layers, side, parent, component, key, mask)
        group = signed(layers.slots[slot])
        if group < 0:
            group = layers.slots[slot] = groups
            groups += 1
            _open_group(network, layers, side, parent, component, group)
            new = layers.groups[1 - side, group]
            new.rest = layers.groups[side, parent].rest - guide.price[component]
            new.key, new.state = key, -1
        state, trace = layers.states[1 - side, index], layers.trace[base + index]
        state.cost, state.group, state.sibling = (
            child.cost,
            group,
            layers.groups[1 - side, group].state,
        )
        layers.groups[1 - side, group].state = index
        trace.parent, trace.node = cursor.base + child.parent, child.node
    cursor.depth, cursor.base, cursor.states = cursor.depth + 1, base, cursor.children
    cursor.groups, cursor.group, cursor.children = groups, 0, 0
    return effort + 40 * signed(cursor.states) + groups * (50 + 3 * len(layers.done[0, 0]))
