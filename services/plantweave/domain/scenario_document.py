"""A scenario as a JSON-like document. Pairs are two-item lists, and steps are as in a plan."""

from typing import Any

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Place
from plantweave.domain.scenario import Scenario
from plantweave.domain.schema import (
    fields_of,
    newest_version,
    read_fields,
    version_needed,
    write_record,
)

FORMAT_VERSION = newest_version(Scenario)

_KEYS = ("format_version", *(field.name for field in fields_of(Scenario)))


def scenario_to_document(scenario: Scenario) -> dict[str, Any]:
    """In the lowest format version that holds it. The fields of version 1 are always written."""
    version = version_needed([scenario], Scenario)
    return {"format_version": version} | write_record(scenario, with_defaults_up_to=1)


def scenario_from_document(document: object) -> Scenario:
    """Check a scenario's shape; `apply_scenario` checks it against a product."""
    read = Checker()
    given = read.record(document, "scenario", _KEYS)
    read.version(given, FORMAT_VERSION)
    scenario = Scenario(**read_fields(read, fields_of(Scenario), given, Place()))
    read.raise_any()
    return scenario
