"""The graph's schema, as a user who writes a query is shown it."""

from dataclasses import fields

from pydantic import BaseModel

from plantweave.domain.plan import COST_TITLES, Load, Shipment
from plantweave.modelling.store.graph_layout import (
    COMPONENT_FIELDS,
    LANE_FIELDS,
    PER_PLANT_FIELDS,
    PLANT_FIELDS,
    PRODUCT_FIELDS,
)


class NodeKind(BaseModel):
    label: str
    description: str
    properties: list[str]


class RelationshipKind(BaseModel):
    type: str
    start: str
    end: str
    description: str
    properties: list[str]


class GraphSchema(BaseModel):
    nodes: list[NodeKind]
    relationships: list[RelationshipKind]


def _node(label: str, description: str, properties: str, *declared: str) -> NodeKind:
    return NodeKind(
        label=label, description=description, properties=[*declared, *properties.split()]
    )


def _link(ends: str, description: str, *properties: str) -> RelationshipKind:
    start, kind, end = ends.split()
    return RelationshipKind(
        type=kind, start=start, end=end, description=description, properties=list(properties)
    )


def _names(record: type) -> list[str]:
    return [field.name for field in fields(record)]


SCHEMA = GraphSchema(
    nodes=[
        _node(
            "Product",
            "A product at its current revision. A change cost is here when it is one number.",
            "revision keep_planned omitted",
            *PRODUCT_FIELDS,
        ),
        _node("Component", "A part that is added in one step.", "position", *COMPONENT_FIELDS),
        _node("Plant", "A place where components are assembled.", "position", *PLANT_FIELDS),
        _node(
            "Plan",
            "An order and a plant for each component, for one revision.",
            "id product_id revision total_cost lower_bound status transfer_count alternative_count "
            "source name has_scenario scenario_name created_at volume transit_days co2_kg",
            *(f"{kind}_cost" for kind in COST_TITLES),
        ),
        _node(
            "Step",
            "A component at a plant; positions count from 1.",
            "position component plant into",
        ),
        _node("Load", "A plant's hours in the period, under a plan.", "", *_names(Load)),
        _node("Shipment", "What a plan ships for one product.", "", *_names(Shipment)),
        _node(
            "Revision",
            "One save of a product, which never changes.",
            "product_id number name saved_at component_count plant_count restored_from "
            "format_version",
        ),
        _node("Scenario", "A saved what-if.", "name revision saved_at json"),
    ],
    relationships=[
        _link("Product HAS_COMPONENT Component", "The product's components."),
        _link("Product HAS_PLANT Plant", "The product's plants."),
        _link("Component PRECEDES Component", "The first must be assembled before the second."),
        _link("Component PART_OF Component", "The first goes into the second.", "quantity"),
        _link(
            "Plant CAN_ASSEMBLE Component",
            "The plant can, at this operation cost.",
            "cost",
            *PER_PLANT_FIELDS,
        ),
        _link(
            "Plant SHIPS_TO Plant",
            "A lane, and the cost of a transfer along it.",
            "cost",
            *LANE_FIELDS,
        ),
        _link("Product HAS_PLAN Plan", "The product's plans, of all revisions."),
        _link("Plan HAS_STEP Step", "Each of the plan's steps."),
        _link("Step NEXT Step", "The next step of its assembly or, after the last, the join."),
        _link("Plan HAS_LOAD Load", "For each plant that a plan of format 2 uses."),
        _link("Plan HAS_SHIPMENT Shipment", "All that a plan of format 2 ships."),
        _link("Product HAS_REVISION Revision", "The product's history."),
        _link("Product HAS_SCENARIO Scenario", "The product's saved scenarios."),
    ],
)
