"""The plan file as a JSON-like document."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

from plantweave.domain.fields import Fields, plain_number
from plantweave.domain.plan import Costs, Plan, Step

FORMAT_VERSION = 1

Steps = Plan | Mapping[str, Any] | Iterable[tuple[str, str] | Mapping[str, str]]


def plan_to_document(plan: Plan) -> dict[str, Any]:
    document: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "status": plan.status,
        "total_cost": plain_number(plan.total_cost),
        "lower_bound": plain_number(plan.lower_bound),
        "costs": {kind: plain_number(cost) for kind, cost in asdict(plan.costs).items()},
        "steps": steps_to_document(plan.steps),
    }
    extras = {
        "found_by": plan.found_by,
        "stopped_by": plan.stopped_by,
        "alternatives": [plan_to_document(other) for other in plan.alternatives],
        "position": [list(row) for row in plan.position or ()],
    }
    return document | {name: value for name, value in extras.items() if value}


def plan_from_document(document: Mapping[str, Any]) -> Plan:
    """Read back what `plan_to_document` wrote. A user's plan goes through `steps_from_document`."""
    return Plan(
        steps=steps_from_document(document),
        costs=Costs(**{kind: float(cost) for kind, cost in document["costs"].items()}),
        lower_bound=float(document["lower_bound"]),
        status=document["status"],
        found_by=document.get("found_by", ""),
        stopped_by=document.get("stopped_by", ""),
        alternatives=tuple(map(plan_from_document, document.get("alternatives", ()))),
        position=tuple(map(tuple, document.get("position", ()))) or None,
    )


def steps_to_document(steps: Iterable[Step]) -> list[dict[str, str]]:
    return [{"component": component, "plant": plant} for component, plant in steps]


def steps_from_document(document: object) -> tuple[Step, ...]:
    """The steps of a plan, or of a bare list of steps. Stated costs are not trusted or read."""
    read = Fields()
    if isinstance(document, Mapping):
        read.version(document, FORMAT_VERSION)
        if "steps" not in document:
            read.add("steps", 'are missing: a plan lists each step\'s "component" and "plant"')
        document = document.get("steps")
    steps = read_steps(read, document, "steps")
    read.raise_any()
    return steps


def steps_of(given: Steps) -> tuple[Step, ...]:
    """The steps of a plan, of a plan file's contents, or of a list of pairs or of objects."""
    if isinstance(given, Plan):
        return given.steps
    if isinstance(given, Mapping):
        return steps_from_document(given)
    return steps_from_document(
        [
            dict(zip(Step._fields, step, strict=False)) if isinstance(step, tuple | list) else step
            for step in given
        ]
    )


def read_steps(read: Fields, value: object, place: str) -> tuple[Step, ...]:
    steps = []
    for number, entry in enumerate(read.items(value, place), 1):
        if fields := read.mapping(entry, f"step {number}"):
            names = (read.name(fields.get(key), f"step {number}, {key}") for key in Step._fields)
            steps.append(Step(*(name or "" for name in names)))
        elif isinstance(entry, Mapping) and not entry:
            read.add(f"step {number}", "is empty")
    return tuple(steps)
