"""Reads a product's current revision back from its nodes and relationships."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from plantweave.domain.product import ChangeTable, Component, Plant, Product
from plantweave.domain.schema import field_of
from plantweave.modelling.store.graph import PLANNED_ONCE, Graph, Row
from plantweave.modelling.store.graph_layout import (
    COMPONENT_FIELDS,
    PER_PLANT_FIELDS,
    PLANT_FIELDS,
    PRODUCT_FIELDS,
)
from plantweave.modelling.store.packing import unpack

_COMPONENTS_IN_A_ROW = 50  # The driver spends longer on a row than on a component.
_READ = f"{PLANNED_ONCE} MATCH (product:Product {{id: $id}}) WITH product LIMIT 1"
_READ_PRODUCT = f"""{_READ}
RETURN properties(product) AS properties,
       [(product)-[:HAS_COST_TABLE]->(table) | [table.kind, table.document]] AS tables
"""
# Many rows, in no order, so that Neo4j never holds more than a few nodes' relationships.
_READ_PLANTS = f"""{_READ}
MATCH (product)-[:HAS_PLANT]->(plant)
CALL (plant) {{
    MATCH (plant)-[lane:SHIPS_TO]->(target)
    RETURN collect(target.position) AS targets, collect(lane.cost) AS lane_costs
}}
CALL (plant) {{
    MATCH (plant)-[can:CAN_ASSEMBLE]->(part)
    RETURN collect(part.position) AS parts, collect(can.cost) AS costs, collect(can) AS capabilities
}}
RETURN properties(plant) AS properties, targets, lane_costs, parts, costs,
       [name IN $per_plant | [name, [can IN capabilities | can[name]]]] AS amounts
"""
_READ_COMPONENTS = f"""{_READ}
MATCH (product)-[:HAS_COMPONENT]->(part)
WITH part.position / {_COMPONENTS_IN_A_ROW} AS row, collect(part) AS parts
RETURN [part IN parts | {{properties: properties(part), after: COLLECT {{
    MATCH (before)-[arc:PRECEDES]->(part) RETURN before.position ORDER BY arc.position
}}}}] AS components
"""


class GraphRows(NamedTuple):
    """What was read of one product. It is whole only if nobody wrote the product meanwhile."""

    head: Row
    plants: list[Row]
    components: list[Row]


async def rehearse_reading(graph: Graph) -> None:
    """Have Neo4j plan the statements of `read_graph` now, so that no solve waits for that."""
    await graph.run(_READ_PRODUCT, id="")
    await _read_members(graph, "", list(PER_PLANT_FIELDS))


async def read_graph(graph: Graph, product_id: str, format_version: int) -> GraphRows | None:
    """Takes no lock. Gives None if the product is gone, or the graph omits a part of it."""
    per_plant = [
        name for name in PER_PLANT_FIELDS if field_of(Component, name).since <= format_version
    ]
    heads = await graph.run(_READ_PRODUCT, id=product_id)
    if not heads or heads[0]["properties"].get("omitted"):
        return None
    return GraphRows(heads[0], *await _read_members(graph, product_id, per_plant))


async def _read_members(
    graph: Graph, product_id: str, per_plant: list[str]
) -> tuple[list[Row], list[Row]]:
    plants = await graph.run(_READ_PLANTS, id=product_id, per_plant=per_plant)
    rows = await graph.run(_READ_COMPONENTS, id=product_id)
    return plants, [component for row in rows for component in row["components"]]


def product_from_rows(rows: GraphRows) -> Product:
    plants, components = _in_order(rows.plants), _in_order(rows.components)
    values = _values(rows.head, PRODUCT_FIELDS)
    values |= {name: unpack(table) for name, table in rows.head["tables"]}
    if "transport_cost" not in values:
        values["transport_cost"] = _transport_table(plants)
    return Product(
        plants=tuple(Plant(**_values(plant, PLANT_FIELDS)) for plant in plants),
        components=tuple(_components(components, plants)),
        **values,
    )


def _in_order(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row["properties"]["position"])


def _values(row: Row, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: value for name, value in row["properties"].items() if name in names}


def _components(components: list[Row], plants: list[Row]) -> Iterator[Component]:
    values = [_values(row, COMPONENT_FIELDS) for row in components]
    for plant in plants:
        plant_id = plant["properties"]["id"]
        for name, amounts in [("plants", plant["costs"]), *plant["amounts"]]:
            for position, amount in zip(plant["parts"], amounts, strict=True):
                if amount is not None:
                    values[position - 1].setdefault(name, {})[plant_id] = amount
    for row, own in zip(components, values, strict=True):
        after = tuple(values[position - 1]["id"] for position in row["after"])
        yield Component(after=after, **own)


def _transport_table(plants: list[Row]) -> ChangeTable:
    ids = [plant["properties"]["id"] for plant in plants]
    table = {}
    for source, plant in zip(ids, plants, strict=True):
        costs: dict[str, float | None] = {target: None for target in ids if target != source}
        for position, cost in zip(plant["targets"], plant["lane_costs"], strict=True):
            costs[ids[position - 1]] = cost
        table[source] = costs
    return table
