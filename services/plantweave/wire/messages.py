"""Products, plans, scenarios and options as protobuf messages, and back."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import Any

from google.protobuf.struct_pb2 import Value

from plantweave.domain.faults import InvalidInput
from plantweave.domain.options import Options
from plantweave.domain.plan import Costs, Plan, Step
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.domain.scenario import Scenario
from plantweave.v1 import plan_pb2, product_pb2, scenario_pb2, solver_pb2

_CHANGE_FIELDS = ("tool_change_cost", "setup_change_cost", "transport_cost")
_OPTION_FIELDS = {
    "time_limit": "time_limit_seconds",
    "stall_time": "stall_seconds",
    **{n: n for n in ("method", "iterations", "target_gap", "seed", "threads", "best_plans")},
}


def product_to_message(product: Product) -> product_pb2.Product:
    document = product_to_document(product)
    rules = {field: document.pop(field) for field in _CHANGE_FIELDS if field in document}
    message = product_pb2.Product(**document)
    for field, rule in rules.items():
        if isinstance(rule, dict):
            getattr(message, field).struct_value.update(rule)
        else:
            getattr(message, field).number_value = rule
    return message


def product_from_message(message: product_pb2.Product) -> Product:
    """Validate a product. Raises InvalidInput with every fault."""
    places = {plant.id: place for place, plant in enumerate(message.plants)}
    document = {
        "format_version": message.format_version or 1,
        "id": message.id or None,
        "name": message.name,
        "description": message.description,
        "plants": [{"id": plant.id, "name": plant.name} for plant in message.plants],
        "components": [_component_document(part, places) for part in message.components],
    }
    rules = {f.name: _plain(value) for f, value in message.ListFields() if f.name in _CHANGE_FIELDS}
    return product_from_document(document | rules)


def _component_document(part: product_pb2.Component, places: dict[str, int]) -> dict[str, Any]:
    """A map has no order on the wire, so its plants take the product's."""
    plants = sorted(part.plants, key=lambda plant: places.get(plant, -1))
    return {
        "id": part.id,
        "name": part.name,
        "after": list(part.after),
        "tool": part.tool or None,
        "setup": part.setup or None,
        "plants": {plant: part.plants[plant] for plant in plants},
    }


def _plain(value: Value) -> object:
    match value.WhichOneof("kind"):
        case "struct_value":
            fields = value.struct_value.fields
            return {name: _plain(fields[name]) for name in sorted(fields)}
        case "list_value":
            return [_plain(item) for item in value.list_value.values]
        case "null_value" | None:
            return None
        case kind:
            return getattr(value, kind)


def steps_to_messages(steps: Iterable[tuple[str, str]]) -> list[plan_pb2.Step]:
    return [plan_pb2.Step(component=component, plant=plant) for component, plant in steps]


def steps_from_messages(messages: Iterable[plan_pb2.Step]) -> tuple[Step, ...]:
    return tuple(Step(step.component, step.plant) for step in messages)


def costs_to_message(costs: Costs) -> plan_pb2.Costs:
    return plan_pb2.Costs(**asdict(costs))


def plan_to_message(plan: Plan) -> plan_pb2.Plan:
    """All of a plan but the particle's position."""
    return plan_pb2.Plan(
        status=plan.status,
        total_cost=plan.total_cost,
        lower_bound=plan.lower_bound,
        costs=costs_to_message(plan.costs),
        steps=steps_to_messages(plan.steps),
        found_by=plan.found_by,
        stopped_by=plan.stopped_by,
        alternatives=[plan_to_message(other) for other in plan.alternatives],
    )


def plan_from_message(message: plan_pb2.Plan) -> Plan:
    """Read back what `plan_to_message` wrote. A caller's plan must be priced from its steps."""
    costs = message.costs
    return Plan(
        steps=steps_from_messages(message.steps),
        costs=Costs(costs.operation, costs.tool_change, costs.setup_change, costs.transport),
        lower_bound=message.lower_bound,
        status="optimal" if message.status == "optimal" else "feasible",
        found_by=message.found_by,
        stopped_by=message.stopped_by,
        alternatives=tuple(map(plan_from_message, message.alternatives)),
    )


def scenario_to_message(scenario: Scenario) -> scenario_pb2.Scenario:
    return scenario_pb2.Scenario(
        pins=scenario.pins,
        forbidden=steps_to_messages(scenario.forbidden),
        closed_plants=scenario.closed_plants,
        precedences=[scenario_pb2.Precedence(before=a, after=b) for a, b in scenario.precedences],
        fixed_steps=steps_to_messages(scenario.fixed_steps),
        transport_factor=None if scenario.transport_factor == 1 else scenario.transport_factor,
        plant_factors=scenario.plant_factors,
    )


def scenario_from_message(message: scenario_pb2.Scenario) -> Scenario:
    """The scenario as sent; `apply_scenario` checks it against a product."""
    return Scenario(
        pins=dict(sorted(message.pins.items())),
        forbidden=steps_from_messages(message.forbidden),
        closed_plants=tuple(message.closed_plants),
        precedences=[(pair.before, pair.after) for pair in message.precedences],
        fixed_steps=steps_from_messages(message.fixed_steps),
        transport_factor=message.transport_factor if message.HasField("transport_factor") else 1.0,
        plant_factors=dict(sorted(message.plant_factors.items())),
    )


def options_to_message(options: Options) -> solver_pb2.SolveOptions:
    """All options but `keep_position`, which the services do not offer."""
    values = {field: getattr(options, name) for name, field in _OPTION_FIELDS.items()}
    return solver_pb2.SolveOptions(**values)


def options_from_message(message: solver_pb2.SolveOptions) -> Options:
    """Raises InvalidInput, each fault placed at `options.` and the message's name for its field."""
    given = {field.name: value for field, value in message.ListFields()}
    try:
        return Options(**{name: given[f] for name, f in _OPTION_FIELDS.items() if f in given})
    except InvalidInput as error:
        raise InvalidInput(
            replace(fault, place=f"options.{_OPTION_FIELDS[fault.place]}") for fault in error.faults
        ) from None
