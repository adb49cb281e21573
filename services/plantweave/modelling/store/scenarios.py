"""Scenarios that are kept under a name, beside their product."""

import asyncio
import json
from datetime import UTC, datetime

from plantweave.domain.fields import Fields
from plantweave.domain.scenario import Scenario, apply_scenario
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document
from plantweave.modelling.errors import missing
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.ledger import LOCK
from plantweave.modelling.store.products import Products
from plantweave.modelling.store.records import SavedScenario

_PRODUCT = f"{LOCK} WITH ledger MATCH (product:Product {{id: ledger.product_id}})"
_WRITE = f"""{_PRODUCT}
MERGE (product)-[:HAS_SCENARIO]->(scenario:Scenario {{name: $name}})
SET scenario.saved_at = $saved_at, scenario.json = $json
RETURN true
"""
_READ = """
MATCH (product:Product {id: $product_id})
RETURN COLLECT {
    MATCH (product)-[:HAS_SCENARIO]->(scenario) WHERE $name IS NULL OR scenario.name = $name
    RETURN [scenario.name, scenario.saved_at, scenario.json] ORDER BY scenario.name
} AS scenarios
"""
_DELETE = f"""{_PRODUCT}-[:HAS_SCENARIO]->(scenario {{name: $name}})
DETACH DELETE scenario
RETURN true
"""


async def write_scenario(to: Graph | Transaction, product_id: str, saved: SavedScenario) -> None:
    """Keep a scenario unchecked, in place of any of its name. Raises NotFound."""
    text = json.dumps(scenario_to_document(saved.scenario), ensure_ascii=False)
    fields = {"name": saved.name, "saved_at": saved.saved_at, "json": text}
    if not await to.run(_WRITE, product_id=product_id, **fields):
        raise missing("product", product_id)


async def read_scenarios(
    source: Graph | Transaction, product_id: str, name: str | None = None
) -> list[SavedScenario]:
    """All of a product's scenarios by name, or only the one named. Raises NotFound."""
    rows = await source.run(_READ, product_id=product_id, name=name)
    if not rows:
        raise missing("product", product_id)
    return [
        SavedScenario(found, saved_at.to_native(), scenario_from_document(json.loads(text)))
        for found, saved_at, text in rows[0]["scenarios"]
    ]


class Scenarios:
    """Methods raise NotFound for a product or scenario that is not there, and Unavailable."""

    def __init__(self, graph: Graph, products: Products) -> None:
        self._graph, self._products = graph, products

    async def save(self, product_id: str, name: str, scenario: Scenario) -> SavedScenario:
        """Raises InvalidInput if the scenario does not fit the current revision."""
        read = Fields()
        read.name(name, "name")
        read.raise_any()
        matrices = await self._products.matrices(await self._products.summary(product_id))
        await asyncio.to_thread(apply_scenario, matrices, scenario)
        saved = SavedScenario(name, datetime.now(UTC), scenario)
        await write_scenario(self._graph, product_id, saved)
        return saved

    async def get(self, product_id: str, name: str) -> SavedScenario:
        if found := await read_scenarios(self._graph, product_id, name):
            return found[0]
        raise missing("scenario", name)

    async def all_of(self, product_id: str) -> list[SavedScenario]:
        return await read_scenarios(self._graph, product_id)

    async def delete(self, product_id: str, name: str) -> None:
        if not await self._graph.run(_DELETE, product_id=product_id, name=name):
            raise missing("scenario", name)
