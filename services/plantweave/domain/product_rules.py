"""The rules of the factory model that span several fields of a product."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Code, Place, listed
from plantweave.domain.limits import MAX_COUNT, MAX_DEPTH
from plantweave.domain.precedence import cycles
from plantweave.domain.product import Component, Plant
from plantweave.domain.tree import Parents, link_fault

Components = list[tuple[Component, Place]]
Plants = list[tuple[Plant, Place]]

_ONLY_OF_PARTS = {
    "weight_kg": "weighs what its parts do",
    "value": "is worth what its parts are",
    "source": "is built, not bought",
}


def check_tree(read: Checker, components: Components) -> None:
    """`into` makes a tree of bounded depth and counts, and `after` stays within its assemblies."""
    parents = _parents(read, components)
    if not parents:
        return
    subassemblies = set(parents.values())
    for part, place in components:
        for name, reason in _ONLY_OF_PARTS.items() if part.id in subassemblies else ():
            if getattr(part, name) is not None:
                cause = f"{part.id} is a subassembly, which {reason}; leave this out"
                read.add(place.field(name), cause, Code.CONFLICT)
    if not _is_acyclic(read, components, parents) or not _is_shallow(read, components, parents):
        return
    for part, place in components:
        for before in part.after:
            if before in read.known["component"] and (why := link_fault(parents, before, part.id)):
                read.add(place.field("after"), why, Code.CONFLICT)


def check_plant_needs(
    read: Checker, product: Mapping[str, Any], plants: Plants, components: Components
) -> None:
    """A capacity or a fixed cost needs a volume, and a capacity needs its steps' minutes."""
    limited = [plant.id for plant, _ in plants if plant.capacity_hours is not None]
    costly = [plant.id for plant, _ in plants if plant.fixed_cost is not None]
    if product.get("volume") is None and (limited or costly):
        what = (
            f"the capacity of {listed(limited)}"
            if limited
            else f"the fixed cost of {listed(costly)}"
        )
        cause = f"is missing: {what} is for a period, so say how many products are built in one"
        read.add(Place().field("volume"), cause, Code.MISSING)
    for plant, place in plants:
        if (plant.latitude is None) != (plant.longitude is None):
            absent = "latitude" if plant.latitude is None else "longitude"
            read.add(place.field(absent), "is missing: coordinates come in pairs", Code.MISSING)
    for part, place in components:
        if limited or part.minutes is not None:
            _check_minutes(read, part, place.field("minutes"), limited)


def _check_minutes(read: Checker, part: Component, place: Place, limited: list[str]) -> None:
    if isinstance(part.minutes, Mapping):
        if untimed := [plant for plant in part.plants if plant not in part.minutes]:
            cause = f"the time at {listed(untimed)} is missing: give one for each capable plant"
            read.add(place.inner(untimed[0]), cause, Code.MISSING)
    elif part.minutes is None and (needy := [plant for plant in limited if plant in part.plants]):
        cause = f"are missing, and count against the capacity of {listed(needy)}"
        read.add(place, cause, Code.MISSING)


def _parents(read: Checker, components: Components) -> dict[str, str]:
    known, parents = read.known["component"], {}
    for part, place in components:
        if part.into and part.into not in known:
            read.unknown(place.field("into"), "subassembly", part.into, known)
        elif part.into and part.id:
            parents[part.id] = part.into
    return parents


def _is_acyclic(read: Checker, components: Components, parents: Parents) -> bool:
    ids = list(read.known["component"])
    rows = {name: row for row, name in enumerate(ids)}
    place_of = {part.id: place for part, place in components}
    found = cycles(len(ids), [(rows[part], rows[parent]) for part, parent in parents.items()])
    for cycle in found:
        names = [ids[row] for row in cycle]
        path = " into ".join(names if len(names) <= 12 else [*names[:10], "...", names[0]])
        read.add(place_of[names[0]].field("into"), f"it goes into itself: {path}", Code.CYCLE)
    return not found


def _is_shallow(read: Checker, components: Components, parents: Parents) -> bool:
    """Walks down level by level, and names the first component past either limit."""
    members: dict[str | None, Components] = defaultdict(list)
    for part, place in {part.id: (part, place) for part, place in components}.values():
        members[parents.get(part.id)].append((part, place))
    level = [(part, place, part.quantity) for part, place in members[None]]
    for _ in range(MAX_DEPTH + 1):
        for _, place, count in level:
            if count > MAX_COUNT:
                cause = f"that makes {count:,} pieces in one product; the limit is {MAX_COUNT:,}"
                read.add(place.field("quantity"), cause, Code.TOO_LARGE)
                return False
        level = [
            (part, place, count * part.quantity)
            for parent, _, count in level
            for part, place in members[parent.id]
        ]
    if level:
        cause = f"subassemblies are nested more than {MAX_DEPTH} deep here, which is the limit"
        read.add(level[0][1].field("into"), cause, Code.TOO_LARGE)
    return not level
