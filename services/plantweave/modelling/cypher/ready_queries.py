"""Queries that planners often need."""

import re
from textwrap import dedent

from plantweave.wire.records import ReadyQuery


def _ready(title: str, query: str) -> ReadyQuery:
    names = dict.fromkeys(re.findall(r"\$(\w+)", query))
    return ReadyQuery(title=title, query=dedent(query).strip(), parameters=tuple(names))


READY_QUERIES = [
    _ready(
        "Components that only one plant can assemble",
        """
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(c:Component)<-[:CAN_ASSEMBLE]-(p:Plant)
        WITH c, collect(p.id) AS plants
        WHERE size(plants) = 1
        RETURN c.id AS component, c.name AS name, plants[0] AS only_plant
        ORDER BY only_plant, c.position
        """,
    ),
    _ready(
        "Everything that must come before a component",
        """
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(c:Component {id: $component})
        MATCH (c)<-[:PRECEDES|PART_OF*]-(earlier:Component)
        WITH DISTINCT earlier
        RETURN earlier.id AS component, earlier.name AS name
        ORDER BY earlier.position
        """,
    ),
    _ready(
        "Everything that waits for a component",
        """
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(c:Component {id: $component})
        MATCH (c)-[:PRECEDES|PART_OF*]->(later:Component)
        WITH DISTINCT later
        RETURN later.id AS component, later.name AS name
        ORDER BY later.position
        """,
    ),
    _ready(
        "The longest chain of precedence",
        """
        // Level by level, because trying every path would take too long in a large product.
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(c:Component)
        WITH collect(c) AS parts
        WITH reduce(levels = [parts], i IN range(1, size(parts)) |
          CASE WHEN size(levels[0]) = 0 THEN levels ELSE [COLLECT {
            UNWIND levels[0] AS a MATCH (a)-[:PRECEDES|PART_OF]->(b) RETURN DISTINCT b
          }] + levels END) AS levels
        WITH reduce(chain = [levels[1][0]], level IN levels[2..] |
          [head([a IN [(b)-[:PRECEDES|PART_OF]->(c) WHERE c = chain[0] | b] WHERE a IN level])]
          + chain
        ) AS chain
        UNWIND range(1, size(chain)) AS place
        RETURN place, chain[place - 1].id AS component, chain[place - 1].name AS name
        """,
    ),
    _ready(
        "The precedence graph",
        """
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(a:Component)-[r:PRECEDES]->(b:Component)
        RETURN a, r, b
        """,
    ),
    _ready(
        "The bill of materials, exploded",
        """
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(c:Component)
        MATCH path = (c)-[:PART_OF*0..]->(top:Component) WHERE top.into IS NULL
        WITH c, reverse(nodes(path)) AS line
        RETURN size(line) AS level, c.id AS component, c.name AS name, c.into AS part_of,
          coalesce(c.quantity, 1) AS quantity,
          reduce(pieces = 1, n IN line | pieces * coalesce(n.quantity, 1)) AS in_one_product
        ORDER BY [n IN line | n.position]
        """,
    ),
    _ready(
        "Where a component is used",
        """
        // In every product, by its id or by its name.
        MATCH (product:Product)-[:HAS_COMPONENT]->(c:Component) WHERE $component IN [c.id, c.name]
        MATCH path = (c)-[:PART_OF*0..]->(top:Component) WHERE top.into IS NULL
        RETURN product.id AS product, c.id AS component,
          [n IN nodes(path)[1..] | n.id] AS goes_into,
          reduce(pieces = 1, n IN nodes(path) | pieces * coalesce(n.quantity, 1)) AS in_one_product
        ORDER BY product, c.position
        """,
    ),
    _ready(
        "The cheapest plant for each component",
        """
        MATCH (:Product {id: $product})-[:HAS_COMPONENT]->(c:Component)<-[r:CAN_ASSEMBLE]-(p:Plant)
        WITH c, p, r ORDER BY r.cost, p.position
        WITH c, collect(p.id) AS plants, min(r.cost) AS least, max(r.cost) AS most
        RETURN c.id AS component, c.name AS name, plants[0] AS plant, least, most
        ORDER BY most - least DESC, c.position
        """,
    ),
    _ready(
        "What a plant can assemble, and who else can",
        """
        MATCH (:Product {id: $product})-[:HAS_PLANT]->(p:Plant {id: $plant})-[r:CAN_ASSEMBLE]->(c)
        RETURN c.id AS component, c.name AS name, r.cost AS cost,
          [(c)<-[:CAN_ASSEMBLE]-(other) WHERE other <> p | other.id] AS other_plants
        ORDER BY size(other_plants), c.position
        """,
    ),
    _ready(
        "The lanes between plants",
        """
        MATCH (:Product {id: $product})-[:HAS_PLANT]->(a:Plant)-[lane:SHIPS_TO]->(b:Plant)
        RETURN a, lane, b
        """,
    ),
    _ready(
        "A plan's transfers",
        """
        MATCH (:Plan {id: $plan})-[:HAS_STEP]->(a:Step)-[:NEXT]->(b:Step)
        WHERE a.plant <> b.plant
        RETURN a.position AS after_step, a.component AS after_component,
          a.plant AS from_plant, b.plant AS to_plant
        ORDER BY after_step
        """,
    ),
    _ready(
        "A plan's work at each plant",
        """
        MATCH (:Plan {id: $plan})-[:HAS_STEP]->(s:Step)
        WITH s ORDER BY s.position
        RETURN s.plant AS plant, count(s) AS steps, collect(s.component) AS components
        ORDER BY steps DESC
        """,
    ),
    _ready(
        "A plan's loads, against each plant's capacity",
        """
        MATCH (plan:Plan {id: $plan})-[:HAS_STEP]->(s:Step)
        WITH plan, s.plant AS plant, count(s) AS steps
        OPTIONAL MATCH (plan)-[:HAS_LOAD]->(load:Load {plant: plant})
        RETURN plant, steps, round(load.hours, 1) AS hours, load.capacity AS capacity,
          CASE WHEN load.capacity > 0 THEN round(100.0 * load.hours / load.capacity, 1) END
            AS percent_full
        ORDER BY coalesce(percent_full, 0) DESC, plant
        """,
    ),
    _ready(
        "A plan's shipments between plants",
        """
        MATCH (plan:Plan {id: $plan})
        CALL (plan) {
          MATCH (plan)-[:HAS_SHIPMENT]->(s:Shipment)
          RETURN s.from_plant AS from_plant, s.to_plant AS to_plant,
            s.weight_kg AS kg, s.cost AS due
          UNION ALL
          // A plan of one assembly with no factory fields has only its steps.
          MATCH (plan)-[:HAS_STEP]->(a:Step)-[:NEXT]->(b:Step)
          WHERE a.plant <> b.plant AND NOT EXISTS { (plan)-[:HAS_LOAD]->() }
          RETURN a.plant AS from_plant, b.plant AS to_plant, null AS kg, null AS due
        }
        RETURN from_plant, to_plant, count(*) AS shipments,
          CASE WHEN count(kg) > 0 THEN round(sum(kg), 3) END AS weight_kg,
          CASE WHEN count(due) > 0 THEN round(sum(due), 2) END AS cost
        ORDER BY from_plant, to_plant
        """,
    ),
    _ready(
        "A plan's critical path",
        """
        MATCH (:Plan {id: $plan})-[:HAS_SHIPMENT]->(s:Shipment {critical: true})
        RETURN s.start_day AS leaves_on_day, s.days AS days, coalesce(s.cargo, 'product') AS cargo,
          s.from_plant AS from_plant, s.to_plant AS to_plant
        ORDER BY leaves_on_day, days
        """,
    ),
    _ready(
        "A plan's duty and CO2 on each lane",
        """
        MATCH (:Plan {id: $plan})-[:HAS_SHIPMENT]->(s:Shipment)
        RETURN s.from_plant AS from_plant, s.to_plant AS to_plant,
          round(sum(s.duty), 2) AS duty, round(sum(s.co2_kg), 3) AS co2_kg
        ORDER BY duty DESC, from_plant, to_plant
        """,
    ),
    _ready(
        "A product's plans, newest first",
        """
        MATCH (product:Product {id: $product})-[:HAS_PLAN]->(plan:Plan)
        RETURN plan.id AS id, plan.total_cost AS total_cost, plan.status AS status,
          plan.scenario_name AS scenario, plan.revision < product.revision AS outdated,
          plan.transit_days AS transit_days, plan.co2_kg AS co2_kg
        ORDER BY plan.created_at DESC
        """,
    ),
]
