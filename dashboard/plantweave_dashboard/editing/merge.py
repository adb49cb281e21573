"""Combines two people's edits of one revision."""

from collections.abc import Mapping
from typing import Any

from plantweave_dashboard.names import Document

_ABSENT: Any = object()


def merge(base: Document, mine: Document, theirs: Document) -> tuple[Document, list[str]]:
    """Both sets of edits, and the places where they clash. Mine stands at each of those."""
    clashes: list[str] = []
    merged = _merged(_keyed(base), _keyed(mine), _keyed(theirs), (), clashes)
    components = [
        component | {"after": list(component["after"])}
        for component in merged["components"].values()
    ]
    return merged | {"plants": list(merged["plants"].values()), "components": components}, clashes


def _keyed(product: Document) -> Document:
    """Lists as mappings, so that entries are matched by id and not by position."""
    components = {
        component["id"]: component | {"after": dict.fromkeys(component.get("after", ()))}
        for component in product["components"]
    }
    plants = {plant["id"]: plant for plant in product["plants"]}
    return product | {"plants": plants, "components": components}


def _merged(base: Any, mine: Any, theirs: Any, place: tuple[str, ...], clashes: list[str]) -> Any:
    if mine in (base, theirs):
        return theirs
    if theirs == base:
        return mine
    if not (isinstance(mine, Mapping) and isinstance(theirs, Mapping)):
        clashes.append(", ".join(place))
        return mine
    sides = (base if isinstance(base, Mapping) else {}, mine, theirs)
    merged = {}
    for key in {**theirs, **mine}:
        before, ours, others = (side.get(key, _ABSENT) for side in sides)
        if (value := _merged(before, ours, others, (*place, key), clashes)) is not _ABSENT:
            merged[key] = value
    return merged
