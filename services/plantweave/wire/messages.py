"""Products, plans, scenarios and options as protobuf messages, and back.

A message has the fields of its record's document, so each way goes through the document.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from plantweave.domain.faults import Fault, InvalidInput
from plantweave.domain.front import TradeoffOptions
from plantweave.domain.options import Options
from plantweave.domain.plan import Costs, Plan, Step
from plantweave.domain.plan_document import (
    costs_from_document,
    costs_to_document,
    plan_from_document,
    plan_to_document,
)
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.domain.scenario import Scenario
from plantweave.domain.schema import fields_of, write_record
from plantweave.domain.value_types import Pairs
from plantweave.v1 import plan_pb2, product_pb2, scenario_pb2, solver_pb2
from plantweave.wire.documents import document_of, fill

_RENAMED_OPTIONS = {"time_limit": "time_limit_seconds", "stall_time": "stall_seconds"}

_AnyOptions = TypeVar("_AnyOptions", Options, TradeoffOptions)


def product_to_message(product: Product) -> product_pb2.Product:
    return fill(product_pb2.Product(), product_to_document(product))


def product_from_message(message: product_pb2.Product) -> Product:
    """Validate a product. Raises InvalidInput with every fault."""
    plant_order = {plant.id: place for place, plant in enumerate(message.plants)}
    return product_from_document(document_of(message, plant_order))


def steps_to_messages(steps: Iterable[tuple[str, str]]) -> list[plan_pb2.Step]:
    return [plan_pb2.Step(component=component, plant=plant) for component, plant in steps]


def steps_from_messages(messages: Iterable[plan_pb2.Step]) -> tuple[Step, ...]:
    return tuple(Step(step.component, step.plant) for step in messages)


def costs_to_message(costs: Costs) -> plan_pb2.Costs:
    return fill(plan_pb2.Costs(), costs_to_document(costs))


def costs_from_message(message: plan_pb2.Costs) -> Costs:
    return costs_from_document(document_of(message))


def plan_to_message(plan: Plan) -> plan_pb2.Plan:
    return fill(plan_pb2.Plan(), plan_to_document(plan))


def plan_from_message(message: plan_pb2.Plan) -> Plan:
    """Read back what `plan_to_message` wrote. A caller's plan must be priced from its steps."""
    return plan_from_document({"steps": ()} | document_of(message))


def scenario_to_message(scenario: Scenario) -> scenario_pb2.Scenario:
    return fill(scenario_pb2.Scenario(), write_record(scenario))


def scenario_from_message(message: scenario_pb2.Scenario) -> Scenario:
    """The scenario as sent; `apply_scenario` checks it against a product."""
    values = document_of(message)
    for field in fields_of(Scenario):
        if isinstance(field.type, Pairs):
            pairs = values.get(field.name, ())
            values[field.name] = [_pair(pair, field.type.roles) for pair in pairs]
    return Scenario(**values)


def options_to_message(options: Options) -> solver_pb2.SolveOptions:
    return solver_pb2.SolveOptions(**_option_values(options))


def options_from_message(message: solver_pb2.SolveOptions) -> Options:
    """Raises InvalidInput, each fault placed at `options.` and the message's name for its field."""
    return _read_options(Options, document_of(message))


def tradeoff_options_to_message(options: TradeoffOptions) -> solver_pb2.TradeoffOptions:
    return solver_pb2.TradeoffOptions(**_option_values(options))


def tradeoff_options_from_message(message: solver_pb2.TradeoffOptions) -> TradeoffOptions:
    """Raises InvalidInput as `options_from_message` does."""
    return _read_options(TradeoffOptions, {"against": ""} | document_of(message))


def _option_values(options: Options | TradeoffOptions) -> dict[str, Any]:
    values = {_RENAMED_OPTIONS.get(name, name): value for name, value in vars(options).items()}
    values.pop("keep_position", None)
    return values


def _read_options(record: type[_AnyOptions], given: Mapping[str, Any]) -> _AnyOptions:
    names = {
        _RENAMED_OPTIONS.get(field.name, field.name): field.name for field in fields_of(record)
    }
    values = {names[field]: value for field, value in given.items()}
    try:
        return record(**values)
    except InvalidInput as error:
        raise InvalidInput(map(_placed_in_options, error.faults)) from None


def _pair(pair: Mapping[str, Any], roles: Iterable[str]) -> tuple[str, ...]:
    return tuple(pair.get(role, "") for role in roles)


def _placed_in_options(fault: Fault) -> Fault:
    field = _RENAMED_OPTIONS.get(fault.place, fault.place)
    return replace(fault, place=f"options.{field}", path=("options", field))
