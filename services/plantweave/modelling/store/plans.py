"""Plans in the graph: each a Plan node with the nodes that it owns, stored once."""

import math
from collections.abc import AsyncIterator
from datetime import datetime

from prometheus_client import Counter

from plantweave.domain.plan import COST_TITLES, Costs, gap
from plantweave.domain.plan_document import plan_from_document, plan_to_document
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document
from plantweave.modelling.errors import missing
from plantweave.modelling.store.batch_size import CHANGES_PER_STEP, in_batches
from plantweave.modelling.store.graph import PLANNED_ONCE, Graph, Row, Transaction
from plantweave.modelling.store.ledger import LOCK
from plantweave.modelling.store.packing import pack, unpack
from plantweave.modelling.store.plan_layout import PLAN_OWNS, next_links, plan_figures, plan_nodes
from plantweave.modelling.store.records import PlanOrigin, PlanRecord
from plantweave.wire import records as api
from plantweave.wire.records import PlanSummary

_STORED = Counter("plantweave_plans_stored", "Plans stored in the graph.")

# The lock makes a second delivery wait for the first, and then find its plan.
_ADD = f"""{PLANNED_ONCE} {LOCK}
WITH ledger
MATCH (product:Product {{id: ledger.product_id}})
UNWIND $plans AS new
WITH product, new
WHERE EXISTS {{ (:Revision {{product_id: product.id, number: new.properties.revision}}) }}
  AND NOT EXISTS {{ (:Plan {{id: new.properties.id}}) }}
CREATE (product)-[:HAS_PLAN]->(plan:Plan) SET plan = new.properties
WITH plan, new
CALL (plan, new) {{
    UNWIND new.nodes.steps AS row
    CREATE (plan)-[:HAS_STEP]->(step:Step) SET step = row
    WITH collect(step) AS steps
    UNWIND new.next AS link
    WITH steps[link[0]] AS before, steps[link[1]] AS after
    CREATE (before)-[:NEXT]->(after)
}}
FOREACH (row IN new.nodes.loads | CREATE (plan)-[:HAS_LOAD]->(node:Load) SET node = row)
FOREACH (row IN new.nodes.shipments | CREATE (plan)-[:HAS_SHIPMENT]->(node:Shipment) SET node = row)
RETURN collect(new.properties.id) AS ids
"""
_WHOLE = "RETURN properties(plan) AS plan, product.revision AS current_revision"
_ONE = f"MATCH (product:Product)-[:HAS_PLAN]->(plan:Plan {{id: $id}}) {_WHOLE}"
_ALL = f"""
MATCH (product:Product {{id: $product_id}})-[:HAS_PLAN]->(plan)
WITH product, plan ORDER BY plan.created_at, plan.id
{_WHOLE}
"""
_LATEST = f"""
MATCH (product:Product {{id: $product_id}})-[:HAS_PLAN]->(plan)
WHERE plan.source = 'solver' AND NOT plan.has_scenario
WITH product, plan ORDER BY plan.revision DESC, plan.created_at DESC LIMIT 1
{_WHOLE}
"""
_PAGE = """
MATCH (product:Product {id: $product_id})
RETURN product.revision AS current_revision, COUNT { (product)-[:HAS_PLAN]->() } AS total, COLLECT {
    MATCH (product)-[:HAS_PLAN]->(plan:Plan)
    WHERE $time IS NULL OR plan.created_at < $time OR (plan.created_at = $time AND plan.id > $id)
    WITH plan ORDER BY plan.created_at DESC, plan.id SKIP $offset LIMIT $limit
    RETURN plan {.*, document: null}
} AS plans
"""
_DELETE = f"""
MATCH (plan:Plan {{id: $id}})
CALL (plan) {{ MATCH (plan)-[:{PLAN_OWNS}]->(node) DETACH DELETE node }}
DETACH DELETE plan
RETURN true
"""


def summarise(record: PlanRecord, current_revision: int) -> PlanSummary:
    return _summary(_figures(record), current_revision)


async def read_plans(transaction: Transaction, product_id: str) -> AsyncIterator[PlanRecord]:
    """All of a product's plans, oldest first."""
    async for row in transaction.stream(_ALL, product_id=product_id):
        yield _record(row["plan"])


class Plans:
    """Methods raise NotFound for a plan or product that is not there, and Unavailable."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph

    async def add(self, *records: PlanRecord) -> set[str]:
        """Store plans of one product, each whole or not at all, and give the ids of those stored.

        A plan is left out if its id is stored already, or its revision has been deleted.
        """
        plans = {record.origin.id: _for_storing(record) for record in records}
        product_id = records[0].origin.product_id
        stored: set[str] = set()
        for batch in in_batches(plans.values(), _changes_to_store):
            (row,) = await self._graph.run(_ADD, product_id=product_id, plans=batch)
            _STORED.inc(len(row["ids"]))
            stored.update(row["ids"])
        return stored

    async def get(self, plan_id: str) -> tuple[PlanRecord, int]:
        """A plan, and its product's current revision."""
        if rows := await self._graph.run(_ONE, id=plan_id):
            return _record(rows[0]["plan"]), rows[0]["current_revision"]
        raise missing("plan", plan_id)

    async def latest(self, product_id: str) -> tuple[PlanRecord, int] | None:
        """As `get`: the solver's newest plan with no scenario, of the newest revision with one."""
        rows = await self._graph.run(_LATEST, product_id=product_id)
        return (_record(rows[0]["plan"]), rows[0]["current_revision"]) if rows else None

    async def page(
        self,
        product_id: str,
        limit: int,
        offset: int = 0,
        after: tuple[datetime, str] | None = None,
    ) -> tuple[list[PlanSummary], int]:
        """Some of a product's plans, newest first, and how many it has.

        `after` is the time and id of the last plan on the page before.
        """
        time, plan_id = after or (None, None)
        rows = await self._graph.run(
            _PAGE, product_id=product_id, limit=limit, offset=offset, time=time, id=plan_id
        )
        if not rows:
            raise missing("product", product_id)
        (row,) = rows
        return [_summary(plan, row["current_revision"]) for plan in row["plans"]], row["total"]

    async def delete(self, plan_id: str) -> None:
        if not await self._graph.run(_DELETE, id=plan_id):
            raise missing("plan", plan_id)


def _for_storing(record: PlanRecord) -> Row:
    scenario = record.scenario and scenario_to_document(record.scenario)
    document = pack({"plan": plan_to_document(record.plan), "scenario": scenario})
    properties = _figures(record) | {"document": document}
    return {
        "properties": properties,
        "nodes": plan_nodes(record.plan),
        "next": next_links(record.plan),
    }


def _changes_to_store(plan: Row) -> int:
    return CHANGES_PER_STEP * sum(map(len, plan["nodes"].values()))


def _figures(record: PlanRecord) -> Row:
    """The properties of a Plan node that Cypher can use."""
    has_scenario = {"has_scenario": record.scenario is not None}
    return record.origin.model_dump() | has_scenario | plan_figures(record.plan)


def _summary(figures: Row, current_revision: int) -> PlanSummary:
    """A Plan node has only the kinds of cost that its product, and its release, had."""
    excess = gap(figures["total_cost"], figures["lower_bound"])
    costs = {kind: figures[f"{kind}_cost"] for kind in COST_TITLES if f"{kind}_cost" in figures}
    derived = {
        "outdated": figures["revision"] < current_revision,
        "gap": excess if math.isfinite(excess) else None,
        "costs": Costs(**costs),
    }
    return api.record(PlanSummary, figures | PlanOrigin(**figures).model_dump() | derived)


def _record(properties: Row) -> PlanRecord:
    document = unpack(properties["document"])
    scenario = document["scenario"] and scenario_from_document(document["scenario"])
    return PlanRecord(PlanOrigin(**properties), plan_from_document(document["plan"]), scenario)
