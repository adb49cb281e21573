"""The plan file as a JSON-like document."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import fields
from typing import Any, TypeVar

from plantweave.domain.checker import Checker, plain_number
from plantweave.domain.faults import Code, Place
from plantweave.domain.plan import Costs, Load, Plan, PlanCharge, Shipment, Step, charged
from plantweave.domain.value_types import StepList

FORMAT_VERSION = 2

Record = TypeVar("Record")
Steps = Plan | Mapping[str, Any] | Iterable[tuple[str, str] | Mapping[str, str]]

_FIGURES = ("volume", "transit_days", "co2_kg")
_LISTS: dict[str, type] = {"shipments": Shipment, "plan_charges": PlanCharge, "loads": Load}


def plan_to_document(plan: Plan) -> dict[str, Any]:
    """The plan of a product of the paper's form is written in format 1, which has no shipments."""
    factory = factory_to_document(plan)
    document: dict[str, Any] = {
        "format_version": FORMAT_VERSION if factory else 1,
        "status": plan.status,
        "total_cost": plain_number(plan.total_cost),
        "lower_bound": plain_number(plan.lower_bound),
        "costs": costs_to_document(plan.costs),
        "steps": steps_to_document(plan.steps),
    }
    extras = {
        "found_by": plan.found_by,
        "stopped_by": plan.stopped_by,
        "alternatives": [plan_to_document(other) for other in plan.alternatives],
        "position": [list(row) for row in plan.position or ()],
    }
    return document | factory | {name: value for name, value in extras.items() if value}


def factory_to_document(plan: Plan) -> dict[str, Any]:
    """What format 2 adds to a plan's document; nothing for a product of the paper's form."""
    figures = _without_defaults(plan, _FIGURES)
    if not (plan.loads or figures):
        return {}
    lists = {name: list(map(_without_defaults, getattr(plan, name))) for name in _LISTS}
    return figures | lists | ({"into": dict(plan.into)} if plan.into else {})


def plan_from_document(document: Mapping[str, Any]) -> Plan:
    """Read back what `plan_to_document` wrote. A user's plan goes through `steps_from_document`.

    Whatever a newer release has added is passed over.
    """
    factory: dict[str, Any] = {name: document.get(name) for name in _FIGURES}
    for name, record in _LISTS.items():
        factory[name] = tuple(_known(record, entry) for entry in document.get(name, ()))
    return Plan(
        steps=tuple(Step(step["component"], step["plant"]) for step in document["steps"]),
        costs=costs_from_document(document["costs"]),
        lower_bound=float(document["lower_bound"]),
        status=document["status"],
        found_by=document.get("found_by", ""),
        stopped_by=document.get("stopped_by", ""),
        alternatives=tuple(map(plan_from_document, document.get("alternatives", ()))),
        position=tuple(map(tuple, document.get("position", ()))) or None,
        into=document.get("into", {}),
        **factory,
    )


def costs_to_document(costs: Costs) -> dict[str, float]:
    return {kind: plain_number(amount) for kind, amount in charged(costs).items()}


def costs_from_document(document: Mapping[str, Any]) -> Costs:
    return _known(Costs, {kind: float(amount) for kind, amount in document.items()})


def steps_to_document(steps: Iterable[Step]) -> list[dict[str, str]]:
    return StepList().write(steps)


def steps_from_document(document: object) -> tuple[Step, ...]:
    """The steps of a plan, or of a bare list of steps. Stated costs are not trusted or read."""
    read, place = Checker(), Place().field("steps")
    if isinstance(document, Mapping):
        read.version(document, FORMAT_VERSION)
        if "steps" not in document:
            cause = 'are missing: a plan lists each step\'s "component" and "plant"'
            read.add(place, cause, Code.MISSING)
        document = document.get("steps")
    steps = StepList().read(read, document, place)
    read.raise_any()
    return tuple(Step(*step) for step in steps)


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


def _known(record: type[Record], document: Mapping[str, Any]) -> Record:
    """A record of the fields that this release knows."""
    names = {field.name for field in fields(record)}  # type: ignore[arg-type]
    return record(**{name: value for name, value in document.items() if name in names})


def _without_defaults(record: Any, names: Collection[str] | None = None) -> dict[str, Any]:
    values = (
        (field, getattr(record, field.name))
        for field in fields(record)
        if names is None or field.name in names
    )
    return {
        field.name: plain_number(value) if isinstance(value, float) else value
        for field, value in values
        if value != field.default
    }
