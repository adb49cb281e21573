"""Line-balancing precedence graphs (.IN2, .alb) as products with one plant."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from plantweave.domain.faults import shorten
from plantweave.domain.limits import MAX_COMPONENTS
from plantweave.formats.limits import check_count, refuse
from plantweave.formats.report import Report

_TIME = re.compile(r"[0-9]+(\.[0-9]+)?")
_ARC = re.compile(r"([0-9]{1,9})\s*,\s*([0-9]{1,9})")
_END_OF_ARCS = re.compile(r"-1\s*,\s*-1")
_TASK_TIME = re.compile(r"([0-9]{1,9})[\s:]+([0-9]+([.,][0-9]+)?)")

Arcs = list[tuple[str, int, int]]  # place, before, after


def in2_document(name: str, text: str, report: Report) -> dict[str, Any]:
    """A count, a time for each task, then arcs up to "-1,-1". The count may be missing."""
    times: list[float] = []
    arcs: Arcs = []
    for place, line in _lines(name, text):
        if _END_OF_ARCS.match(line):
            break
        if not arcs and _TIME.fullmatch(line):
            times.append(float(line))
            check_count(name, "or more tasks", len(times) - 1, MAX_COMPONENTS)
        else:
            arcs.append(_arc(place, line))
    else:
        report.warn(name, 'does not end its arcs with "-1,-1", so it may have been cut short')
    highest = max((max(arc[1:]) for arc in arcs), default=0)
    if times and times[0] == len(times) - 1 >= highest:
        return _document(times[1:], arcs)
    report.warn(name, f"has no count line that fits, so all {len(times)} numbers are task times")
    return _document(times, arcs)


def alb_document(name: str, text: str) -> dict[str, Any]:
    """Sections under tags. Only the task times and the precedence relations are used."""
    sections: dict[str, list[tuple[str, str]]] = defaultdict(list)
    tag = ""
    for place, line in _lines(name, text):
        if line.startswith("<"):
            tag = line.strip("<> ").lower()
            sections.setdefault(tag, [])
        else:
            sections[tag].append((place, line))
    for needed in ("number of tasks", "task times", "precedence relations", "end"):
        if needed not in sections:
            refuse(name, f"has no <{needed}> tag")
    times = []
    for place, line in sections["task times"]:
        found = _TASK_TIME.fullmatch(line)
        if not found:
            refuse(place, f'"{shorten(line)}" is not a task and its time, such as "3 140"')
        times.append((int(found[1]), float(found[2].replace(",", "."))))
    times.sort()
    stated = [line for _, line in sections["number of tasks"]]
    if stated != [str(len(times))] or [task for task, _ in times] != [*range(1, len(times) + 1)]:
        refuse(name, "its <task times> must give each task once, from 1 to its <number of tasks>")
    arcs = [_arc(place, line) for place, line in sections["precedence relations"]]
    return _document([time for _, time in times], arcs)


def _lines(name: str, text: str) -> Iterator[tuple[str, str]]:
    """Lines that are not blank, up to a Ctrl-Z."""
    lines = re.finditer(r"([^\r\n]*)(?:\r\n?|\n|\Z)", text.partition("\x1a")[0])
    for number, line in enumerate(lines, 1):
        if stripped := line[1].strip():
            yield f"{name}, line {number}", stripped


def _arc(place: str, line: str) -> tuple[str, int, int]:
    found = _ARC.fullmatch(line)
    if not found:
        refuse(place, f'"{shorten(line)}" is not an arc, such as "3,7"')
    return place, int(found[1]), int(found[2])


def _document(times: list[float], arcs: Arcs) -> dict[str, Any]:
    after: list[list[str]] = [[] for _ in times]
    for place, before, later in arcs:
        for task in (before, later):
            if not 1 <= task <= len(times):
                refuse(place, f"there is no task {task}: the tasks are 1 to {len(times)}")
        after[later - 1].append(str(before))
    return {
        "plants": [{"id": "1"}],
        "components": [
            {"id": str(task), "after": after[task - 1], "plants": {"1": time}}
            for task, time in enumerate(times, 1)
        ],
    }
