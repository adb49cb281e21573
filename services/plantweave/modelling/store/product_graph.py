"""A product's current revision as components, plants and the relationships between them."""

from collections.abc import Mapping
from typing import Any

from plantweave.domain.product import ChangeCost, Component, Plant, Product
from plantweave.modelling.store.graph import Row, Transaction
from plantweave.modelling.store.packing import pack, unpack

# Lanes grow with the square of the plants. Beyond this many, one transaction could not hold a
# relationship for each, so the transport costs are kept as a tool change table is.
MAX_PLANTS_WITH_LANES = 500

_CHANGE_FIELDS = ("tool_change_cost", "setup_change_cost", "transport_cost")
_PRODUCT = "MATCH (product:Product {id: $id})"
_MEMBERS = {"Plant": "HAS_PLANT", "Component": "HAS_COMPONENT"}

# Relationships name their ends by place in these lists, which is far quicker than a look-up each.
_IN_ORDER = f"""{_PRODUCT}
WITH COLLECT {{ MATCH (product)-[:HAS_PLANT]->(n) RETURN n ORDER BY n.position }} AS plants,
     COLLECT {{ MATCH (product)-[:HAS_COMPONENT]->(n) RETURN n ORDER BY n.position }} AS parts
"""
_LINK_COMPONENTS = f"""{_IN_ORDER}
UNWIND $rows AS row
WITH plants, parts, row, parts[row.at] AS part
CALL (part) {{ MATCH (part)<-[old:CAN_ASSEMBLE|PRECEDES]-() DELETE old }}
CALL (plants, row, part) {{
    UNWIND range(0, size(row.plants) - 1) AS i
    WITH plants[row.plants[i]] AS plant, row.costs[i] AS cost
    CREATE (plant)-[:CAN_ASSEMBLE {{cost: cost}}]->(part)
}}
CALL (parts, row, part) {{
    UNWIND range(0, size(row.after) - 1) AS i
    WITH parts[row.after[i]] AS before, i
    CREATE (before)-[:PRECEDES {{position: i + 1}}]->(part)
}}
"""
_LINK_PLANTS = f"""{_IN_ORDER}
UNWIND $rows AS row
WITH plants, row, plants[row.at] AS source
CALL (source) {{ MATCH (source)-[old:SHIPS_TO]->() DELETE old }}
CALL (plants, row, source) {{
    UNWIND range(0, size(row.plants) - 1) AS i
    WITH plants[row.plants[i]] AS target, row.costs[i] AS cost
    CREATE (source)-[:SHIPS_TO {{cost: cost}}]->(target)
}}
"""
_SET_PRODUCT = """
MERGE (product:Product {id: $id}) ON CREATE SET product.keep_planned = false
SET product += $properties
WITH product
CALL (product) { MATCH (product)-[:HAS_COST_TABLE]->(old) DETACH DELETE old }
UNWIND $tables AS table
CREATE (product)-[:HAS_COST_TABLE]->(:CostTable {kind: table.kind, document: table.document})
"""
_READ_PRODUCT = f"""{_PRODUCT}
RETURN properties(product) AS properties,
       [(product)-[:HAS_COST_TABLE]->(table) | [table.kind, table.document]] AS tables
"""
_READ_PLANTS = f"""{_PRODUCT}-[:HAS_PLANT]->(plant)
CALL (plant) {{
    MATCH (plant)-[lane:SHIPS_TO]->(target)
    RETURN collect(target.position) AS targets, collect(lane.cost) AS lane_costs
}}
CALL (plant) {{
    MATCH (plant)-[can:CAN_ASSEMBLE]->(part)
    RETURN collect(part.position) AS parts, collect(can.cost) AS costs
}}
RETURN plant.id AS id, plant.name AS name, targets, lane_costs, parts, costs ORDER BY plant.position
"""
_READ_COMPONENTS = f"""{_PRODUCT}-[:HAS_COMPONENT]->(part)
WITH part ORDER BY part.position
RETURN collect([part.id, part.name, part.tool, part.setup, COLLECT {{
    MATCH (before)-[arc:PRECEDES]->(part) RETURN before.id ORDER BY arc.position
}}]) AS parts
"""


async def write_graph(
    transaction: Transaction, product: Product, revision: int, shown: Product | None
) -> None:
    """Make the graph show `product` in place of `shown`, writing only what differs."""
    await transaction.run(_SET_PRODUCT, id=product.id, **_product_node(product, revision))
    plants = [{"id": plant.id, "name": plant.name} for plant in product.plants]
    await _set_members(transaction, product.id, "Plant", plants)
    parts = [
        {"id": c.id, "name": c.name, "tool": c.tool, "setup": c.setup} for c in product.components
    ]
    await _set_members(transaction, product.id, "Component", parts)
    await transaction.run(_LINK_COMPONENTS, id=product.id, rows=_component_links(product, shown))
    await transaction.run(_LINK_PLANTS, id=product.id, rows=_plant_links(product, shown))


async def read_graph(transaction: Transaction, product_id: str) -> Product:
    """The product as the graph shows it. The caller holds its lock."""
    (head,) = await transaction.run(_READ_PRODUCT, id=product_id)
    plants = await transaction.run(_READ_PLANTS, id=product_id)
    (rows,) = await transaction.run(_READ_COMPONENTS, id=product_id)
    costs: list[dict[str, float]] = [{} for _ in rows["parts"]]
    for plant in plants:
        for position, cost in zip(plant["parts"], plant["costs"], strict=True):
            costs[position - 1][plant["id"]] = cost
    rules = {field: head["properties"].get(field) for field in _CHANGE_FIELDS}
    rules |= {kind: unpack(table) for kind, table in head["tables"]}
    if rules["transport_cost"] is None:
        rules["transport_cost"] = _transport_table(plants)
    return Product(
        id=product_id,
        name=head["properties"].get("name"),
        description=head["properties"].get("description"),
        plants=tuple(Plant(plant["id"], plant["name"]) for plant in plants),
        components=tuple(
            Component(part_id, capable, tuple(after), name, tool, setup)
            for (part_id, name, tool, setup, after), capable in zip(
                rows["parts"], costs, strict=True
            )
        ),
        **rules,
    )


def _product_node(product: Product, revision: int) -> dict[str, Any]:
    """A flat cost is a property; a table is a node, unless SHIPS_TO holds it."""
    rules: dict[str, ChangeCost] = {field: getattr(product, field) for field in _CHANGE_FIELDS}
    tables = {field: rule for field, rule in rules.items() if isinstance(rule, Mapping)}
    flat = {field: None if field in tables else rule for field, rule in rules.items()}
    if len(product.plants) <= MAX_PLANTS_WITH_LANES:
        tables.pop("transport_cost", None)
    about = {"name": product.name, "description": product.description, "revision": revision}
    return {
        "properties": about | flat,
        "tables": [{"kind": field, "document": pack(table)} for field, table in tables.items()],
    }


async def _set_members(
    transaction: Transaction, product_id: str, label: str, wanted: list[Row]
) -> None:
    """Add, change and remove a product's plants or components, so that they are those wanted."""
    link = _MEMBERS[label]
    rows = await transaction.run(
        f"{_PRODUCT}-[:{link}]->(n) RETURN collect([elementId(n), properties(n)]) AS nodes",
        id=product_id,
    )
    present = {properties["id"]: (node, properties) for node, properties in rows[0]["nodes"]}
    added, changed = [], []
    for position, fields in enumerate(wanted, 1):
        properties = {k: v for k, v in fields.items() if v is not None} | {"position": position}
        node, old = present.pop(fields["id"], (None, None))
        if node is None:
            added.append(properties)
        elif old != properties:
            changed.append([node, properties])
    await transaction.run(
        f"""{_PRODUCT}
        CALL () {{ UNWIND $gone AS node MATCH (n) WHERE elementId(n) = node DETACH DELETE n }}
        CALL () {{ UNWIND $changed AS row MATCH (n) WHERE elementId(n) = row[0] SET n = row[1] }}
        UNWIND $added AS properties CREATE (product)-[:{link}]->(n:{label}) SET n = properties
        """,
        id=product_id,
        gone=[node for node, _ in present.values()],
        changed=changed,
        added=added,
    )


def _component_links(product: Product, shown: Product | None) -> list[Row]:
    plants = {plant.id: at for at, plant in enumerate(product.plants)}
    parts = {part.id: at for at, part in enumerate(product.components)}
    linked = {part.id: (part.plants, part.after) for part in shown.components} if shown else {}
    return [
        _costs_row(at, part.plants, plants) | {"after": [parts[before] for before in part.after]}
        for at, part in enumerate(product.components)
        if linked.get(part.id) != (part.plants, part.after)
    ]


def _plant_links(product: Product, shown: Product | None) -> list[Row]:
    plants = {plant.id: at for at, plant in enumerate(product.plants)}
    lanes, linked = _lanes(product), _lanes(shown) if shown else {}
    return [
        _costs_row(at, lanes.get(plant, {}), plants)
        for plant, at in plants.items()
        if lanes.get(plant) != linked.get(plant)
    ]


def _costs_row(at: int, costs: Mapping[str, float], plants: Mapping[str, int]) -> Row:
    return {"at": at, "plants": [plants[plant] for plant in costs], "costs": list(costs.values())}


def _lanes(product: Product) -> dict[str, dict[str, float]]:
    """The lanes that the graph shows, by source and target."""
    if len(product.plants) > MAX_PLANTS_WITH_LANES:
        return {}
    rule, plants = product.transport_cost, [plant.id for plant in product.plants]
    if not isinstance(rule, Mapping):
        return {source: {to: rule for to in plants if to != source} for source in plants}
    return {
        source: {to: cost for to, cost in row.items() if cost is not None}
        for source, row in rule.items()
    }


def _transport_table(plants: list[Row]) -> dict[str, dict[str, float | None]]:
    ids = [plant["id"] for plant in plants]
    return {
        plant["id"]: dict.fromkeys(other for other in ids if other != plant["id"])
        | {
            ids[to - 1]: cost
            for to, cost in zip(plant["targets"], plant["lane_costs"], strict=True)
        }
        for plant in plants
    }
