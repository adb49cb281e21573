"""TSPLIB-style instances as products: sequential ordering (.sop) and PCGTSP (.pcglns)."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.faults import shorten
from plantweave.domain.limits import MAX_CLASSES, MAX_COMPONENTS, MAX_PLANTS
from plantweave.domain.precedence import Arc, cycles, reduction
from plantweave.formats.limits import check_count, refuse

_SECTIONS = (
    "EDGE_WEIGHT_SECTION",
    "GTSP_SET_SECTION",
    "GTSP_SET_ORDERING",
    "START_GROUP_SECTION",
    "EOF",
)


def sop_document(name: str, text: str) -> dict[str, Any]:
    """One plant; each node is a component with a tool of its own, and the weights change tools.

    A negative weight from i to j says that j precedes i, so that change is never made.
    """
    header, sections = _split(name, text, _SECTIONS[:1])
    size = _declared(name, header, "DIMENSION", MAX_CLASSES)
    weights = _weights(name, sections["EDGE_WEIGHT_SECTION"], size)
    np.fill_diagonal(weights, 0)
    ids = _numbered(size)
    later, earlier = np.nonzero(weights < 0)
    after = _predecessors(ids, list(zip(earlier.tolist(), later.tolist(), strict=True)))
    return {
        "plants": [{"id": "1"}],
        "components": [
            {"id": node, "after": before, "tool": node, "plants": {"1": 0}}
            for node, before in zip(ids, after, strict=True)
        ],
        "tool_change_cost": _table(ids, np.maximum(weights, 0)),
    }


def pcglns_document(name: str, text: str) -> dict[str, Any]:
    """Sets are components and vertices are plants; a last component, "return", closes the tour."""
    header, sections = _split(name, text, _SECTIONS[:3])
    plants = _numbered(_declared(name, header, "DIMENSION", MAX_PLANTS))
    count = _declared(name, header, "GTSP_SETS", MAX_COMPONENTS - 1)
    weights = _weights(name, sections["EDGE_WEIGHT_SECTION"], len(plants))
    rows = _rows(name, sections, "GTSP_SET_SECTION", len(plants))
    vertices = {row[0]: row[1:] for row in rows}
    if sorted(row[0] for row in rows) != list(range(count)):
        refuse(f"{name}, GTSP_SET_SECTION", f"must list each of the sets 1 to {count} once")
    start = (_rows(name, sections, "START_GROUP_SECTION", count) or [[0]])[0][0]
    if len(vertices[start]) != 1:
        refuse(f"{name}, set {start + 1}", "the start set must hold exactly one vertex")
    vertices[count] = vertices[start]
    ordering = _rows(name, sections, "GTSP_SET_ORDERING", count)
    arcs = [(row[0], later) for row in ordering for later in row[1:]]
    arcs += [(start, other) for other in range(count) if other != start]
    arcs += [(other, count) for other in range(count)]
    ids = [*_numbered(count), "return"]
    return {
        "plants": [{"id": plant} for plant in plants],
        "components": [
            {"id": ids[at], "after": after, "plants": {plants[v]: 0 for v in vertices[at]}}
            for at, after in enumerate(_predecessors(ids, arcs))
        ],
        "transport_cost": _table(plants, np.where(weights < 0, None, weights)),  # type: ignore[call-overload]
    }


def _split(name: str, text: str, needed: Sequence[str]) -> tuple[str, dict[str, str]]:
    """The header, and the text of each section."""
    end = text.find(_SECTIONS[0])
    starts = sorted((text.find(title, max(end, 0)), title) for title in _SECTIONS)
    starts = [(start, title) for start, title in starts if start >= 0]
    ends = [start for start, _ in starts[1:]] + [len(text)]
    sections = {
        title: text[start + len(title) : stop].lstrip(": \t")
        for (start, title), stop in zip(starts, ends, strict=False)
    }
    for title in needed:
        if title not in sections:
            refuse(name, f"has no {title}")
    return text[:end], sections


def _declared(name: str, header: str, keyword: str, limit: int) -> int:
    found = re.search(rf"{keyword}\s*:?\s*([1-9][0-9]{{0,17}})\b", header)
    if not found:
        refuse(name, f"has no {keyword} line with a whole number above 0")
    check_count(name, f"as its {keyword}", int(found[1]), limit)
    return int(found[1])


def _numbers(place: str, text: str) -> NDArray[np.float64]:
    lines = [np.empty(0)]
    for chunk in re.finditer(r".{1,500000}\S*", text, re.DOTALL):
        try:
            lines.append(np.array(chunk[0].split(), np.float64))
        except ValueError as error:
            refuse(place, f"{shorten(str(error).partition(': ')[2])} is not a number")
    numbers = np.concatenate(lines)
    if not np.isfinite(numbers).all():
        refuse(place, "holds a number that is not finite")
    return numbers


def _weights(name: str, text: str, size: int) -> NDArray[np.float64]:
    """The full matrix, which in a .sop file follows its size."""
    place = f"{name}, EDGE_WEIGHT_SECTION"
    numbers = _numbers(place, text)
    if len(numbers) == size * size + 1 and numbers[0] == size:
        numbers = numbers[1:]
    elif len(numbers) != size * size or (numbers[0] == size > 1 and numbers[size + 1] != size):
        refuse(place, f"does not hold the {size * size:,} weights of a full matrix of size {size}")
    return numbers.reshape(size, size)


def _rows(name: str, sections: dict[str, str], title: str, most: int) -> list[list[int]]:
    """Rows that each end in -1, with their numbers counted from 0."""
    place = f"{name}, {title}"
    rows: list[list[int]] = [[]]
    for number in _numbers(place, sections.get(title, "")).tolist():
        if number == -1:
            rows.append([])
        elif number.is_integer() and 1 <= number <= most:
            rows[-1].append(int(number) - 1)
        else:
            refuse(place, f"{number:g} is not a whole number from 1 to {most}")
    return [row for row in rows if row]


def _numbered(count: int) -> list[str]:
    return [str(number) for number in range(1, count + 1)]


def _predecessors(ids: list[str], arcs: list[Arc]) -> list[list[str]]:
    """Direct predecessors only. Arcs with a cycle are kept whole, for validation to name it."""
    after: list[list[str]] = [[] for _ in ids]
    for earlier, later in arcs if cycles(len(ids), arcs) else reduction(len(ids), arcs):
        after[later].append(ids[earlier])
    return after


def _table(ids: list[str], weights: NDArray[Any]) -> dict[str, dict[str, float | None]]:
    rows = zip(ids, weights, strict=True)
    return {old: dict(zip(ids, row.tolist(), strict=True)) for old, row in rows}
