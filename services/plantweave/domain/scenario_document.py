"""A scenario as a JSON-like document. Pairs are two-item lists, and steps are as in a plan."""

from dataclasses import fields as dataclass_fields
from typing import Any

from plantweave.domain.faults import shorten
from plantweave.domain.fields import Fields
from plantweave.domain.plan_document import read_steps, steps_to_document
from plantweave.domain.scenario import Scenario

FORMAT_VERSION = 1

_FIELDS = ("format_version", *(field.name for field in dataclass_fields(Scenario)))


def scenario_to_document(scenario: Scenario) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "pins": dict(scenario.pins),
        "forbidden": [list(pair) for pair in scenario.forbidden],
        "closed_plants": list(scenario.closed_plants),
        "precedences": [list(pair) for pair in scenario.precedences],
        "fixed_steps": steps_to_document(scenario.fixed_steps),
        "transport_factor": scenario.transport_factor,
        "plant_factors": dict(scenario.plant_factors),
    }


def scenario_from_document(document: object) -> Scenario:
    """Check a scenario's shape; `apply_scenario` checks it against a product."""
    read = Fields()
    fields = read.record(document, "scenario", _FIELDS)
    read.version(fields, FORMAT_VERSION)
    pins = read.mapping(fields.get("pins", {}), "pins")
    closed = read.items(fields.get("closed_plants"), "closed_plants")
    factors = read.mapping(fields.get("plant_factors", {}), "plant_factors")
    scenario = Scenario(
        pins={part: read.name(at, f"pins, {shorten(part)}") or "" for part, at in pins.items()},
        forbidden=_pairs(read, fields.get("forbidden"), "forbidden", "[component, plant]"),
        closed_plants=[read.name(plant, "closed_plants") or "" for plant in closed],
        precedences=_pairs(read, fields.get("precedences"), "precedences", "[before, after]"),
        fixed_steps=read_steps(read, fields.get("fixed_steps"), "fixed_steps"),
        transport_factor=read.cost(fields.get("transport_factor", 1), "transport_factor", "factor"),
        plant_factors={
            plant: read.cost(factor, f"plant_factors, {shorten(plant)}", "factor")
            for plant, factor in factors.items()
        },
    )
    read.raise_any()
    return scenario


def _pairs(read: Fields, value: object, field: str, shape: str) -> list[tuple[str, str]]:
    pairs = []
    for index, entry in enumerate(read.items(value, field)):
        place = f"{field}[{index}]"
        if isinstance(entry, list | tuple) and len(entry) == 2:
            pairs.append((read.name(entry[0], place) or "", read.name(entry[1], place) or ""))
        else:
            read.add(place, f"must be {shape}")
    return pairs
