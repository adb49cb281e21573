"""A product's current revision as components, plants and the relationships between them."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from plantweave.domain.product import ChangeCost, Component, Plant, Product
from plantweave.modelling.store.graph import PLANNED_ONCE, Graph, Row, Transaction
from plantweave.modelling.store.packing import pack, unpack

# Lanes grow with the square of the plants. Beyond this many, one transaction could not hold a
# relationship for each, so the transport costs are kept as a tool change table is.
MAX_PLANTS_WITH_LANES = 300

_CHANGE_FIELDS = ("tool_change_cost", "setup_change_cost", "transport_cost")
_PRODUCT = "MATCH (product:Product {id: $id})"
_MEMBERS = {"Plant": "HAS_PLANT", "Component": "HAS_COMPONENT"}

_SET_PRODUCT = """
MERGE (product:Product {id: $id}) ON CREATE SET product.keep_planned = false
SET product += $properties
"""
_DROP_TABLES = f"{_PRODUCT}-[:HAS_COST_TABLE]->(table) DETACH DELETE table"
_ADD_TABLE = f"""{_PRODUCT}
CREATE (product)-[:HAS_COST_TABLE]->(:CostTable {{kind: $kind, document: $document}})
"""
_DROP_NODES = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row DETACH DELETE n"
_SET_NODES = "UNWIND $rows AS row MATCH (n) WHERE elementId(n) = row[0] SET n = row[1]"
_READ = f"{PLANNED_ONCE} {_PRODUCT} WITH product LIMIT 1"
_READ_PRODUCT = f"""{_READ}
RETURN properties(product) AS properties,
       [(product)-[:HAS_COST_TABLE]->(table) | [table.kind, table.document]] AS tables
"""
_READ_PLANTS = f"""{_READ}
MATCH (product)-[:HAS_PLANT]->(plant)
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
_READ_COMPONENTS = f"""{_READ}
MATCH (product)-[:HAS_COMPONENT]->(part)
WITH part ORDER BY part.position
RETURN collect([part.id, part.name, part.tool, part.setup, COLLECT {{
    MATCH (before)-[arc:PRECEDES]->(part) RETURN before.id ORDER BY arc.position
}}]) AS parts
"""


class _Link(NamedTuple):
    """A kind of relationship. `incoming` gives its one property, by target and then by source."""

    source: str
    type: str
    target: str
    key: str
    incoming: Callable[[Product], Mapping[str, Mapping[str, float]]]


async def write_graph(
    transaction: Transaction, product: Product, revision: int, shown: Product | None
) -> None:
    """Make the graph show `product` in place of `shown`, writing only what differs."""
    await _set_product(transaction, product, revision, is_new=shown is None)
    for label in _MEMBERS:
        await _set_members(transaction, product, label, is_new=shown is None)
    for link in (
        _Link("Plant", "CAN_ASSEMBLE", "Component", "cost", _capabilities),
        _Link("Component", "PRECEDES", "Component", "position", _predecessors),
        _Link("Plant", "SHIPS_TO", "Plant", "cost", _lanes),
    ):
        await _set_links(transaction, link, product, shown)


async def rehearse_reading(graph: Graph) -> None:
    """Have Neo4j plan the statements of `read_graph` now, so that no solve waits for that."""
    for statement in (_READ_PRODUCT, _READ_PLANTS, _READ_COMPONENTS):
        await graph.run(statement, id="")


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


async def _set_product(
    transaction: Transaction, product: Product, revision: int, is_new: bool
) -> None:
    """A flat cost is a property; a table is a node, unless SHIPS_TO holds it."""
    rules: dict[str, ChangeCost] = {field: getattr(product, field) for field in _CHANGE_FIELDS}
    tables = {field: rule for field, rule in rules.items() if isinstance(rule, Mapping)}
    flat = {field: None if field in tables else rule for field, rule in rules.items()}
    about = {"name": product.name, "description": product.description, "revision": revision}
    await transaction.run(_SET_PRODUCT, id=product.id, properties=about | flat)
    if not is_new:
        await transaction.run(_DROP_TABLES, id=product.id)
    for field, table in tables.items():
        if field != "transport_cost" or len(product.plants) > MAX_PLANTS_WITH_LANES:
            await transaction.run(_ADD_TABLE, id=product.id, kind=field, document=pack(table))


async def _set_members(
    transaction: Transaction, product: Product, label: str, is_new: bool
) -> None:
    """Add, change and remove nodes, so that they are the product's plants or components."""
    owned = f"-[:{_MEMBERS[label]}]->"
    listing = f"{_PRODUCT}{owned}(n) RETURN elementId(n) AS node, properties(n) AS properties"
    found = [] if is_new else await transaction.run(listing, id=product.id)
    present = {row["properties"]["id"]: row for row in found}
    added, changed = [], []
    for position, member in enumerate(_members(product, label), 1):
        texts = {key: value for key, value in vars(member).items() if isinstance(value, str)}
        properties = texts | {"position": position}
        if (old := present.pop(member.id, None)) is None:
            added.append(properties)
        elif old["properties"] != properties:
            changed.append([old["node"], properties])
    create = f"{_PRODUCT} UNWIND $rows AS row CREATE (product){owned}(n:{label}) SET n = row"
    gone = [row["node"] for row in present.values()]
    for statement, rows in ((_DROP_NODES, gone), (_SET_NODES, changed), (create, added)):
        if rows:
            await transaction.run(statement, id=product.id, rows=rows)


async def _set_links(
    transaction: Transaction, link: _Link, product: Product, shown: Product | None
) -> None:
    """Update the relationships into each node, or replace them if their sources have changed."""
    wanted, present = link.incoming(product), link.incoming(shown) if shown else {}
    updated, replaced = {}, {}
    for at, target in enumerate(_members(product, link.target)):
        row, old = wanted.get(target.id, {}), present.get(target.id, {})
        if row.keys() != old.keys():
            replaced[at] = row
        elif row != old:
            updated[at] = row
    if updated:
        rows = [[at, row] for at, row in updated.items()]
        await transaction.run(_updating(link), id=product.id, rows=rows)
    if shown and replaced:
        await transaction.run(_unlinking(link), id=product.id, ends=list(replaced))
    if any(replaced.values()):
        sources = {member.id: at for at, member in enumerate(_members(product, link.source))}
        await transaction.run(
            _linking(link),
            id=product.id,
            starts=[sources[source] for row in replaced.values() for source in row],
            ends=[at for at, row in replaced.items() for _ in row],
            values=[value for row in replaced.values() for value in row.values()],
        )


def _updating(link: _Link) -> str:
    return f"""{_PRODUCT}
    WITH {_in_order(link.target)} AS targets
    UNWIND $rows AS row WITH targets[row[0]] AS target, row[1] AS values
    MATCH (target)<-[old:{link.type}]-(source) SET old.{link.key} = values[source.id]
    """


def _unlinking(link: _Link) -> str:
    return f"""{_PRODUCT}
    WITH {_in_order(link.target)} AS targets
    UNWIND $ends AS at WITH targets[at] AS target
    MATCH (target)<-[old:{link.type}]-() DELETE old
    """


def _linking(link: _Link) -> str:
    """Ends are named by their place in a list, which is far quicker than a look-up for each."""
    return f"""{_PRODUCT}
    WITH {_in_order(link.source)} AS sources, {_in_order(link.target)} AS targets
    UNWIND range(0, size($values) - 1) AS i
    WITH sources[$starts[i]] AS source, targets[$ends[i]] AS target, $values[i] AS value
    CREATE (source)-[:{link.type} {{{link.key}: value}}]->(target)
    """


def _in_order(label: str) -> str:
    return f"COLLECT {{ MATCH (product)-[:{_MEMBERS[label]}]->(n) RETURN n ORDER BY n.position }}"


def _members(product: Product, label: str) -> Sequence[Plant | Component]:
    return product.plants if label == "Plant" else product.components


def _capabilities(product: Product) -> dict[str, Mapping[str, float]]:
    return {part.id: part.plants for part in product.components}


def _predecessors(product: Product) -> dict[str, Mapping[str, float]]:
    """Each with its place in `after`: the order of arcs can steer a seeded search."""
    return {
        part.id: {before: position for position, before in enumerate(part.after, 1)}
        for part in product.components
    }


def _lanes(product: Product) -> dict[str, Mapping[str, float]]:
    if len(product.plants) > MAX_PLANTS_WITH_LANES:
        return {}
    rule, plants = product.transport_cost, [plant.id for plant in product.plants]

    def cost(source: str, target: str) -> float | None:
        if source == target:
            return None
        return rule[source][target] if isinstance(rule, Mapping) else rule

    return {
        target: {source: due for source in plants if (due := cost(source, target)) is not None}
        for target in plants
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
