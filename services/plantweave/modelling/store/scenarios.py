"""Scenarios that are kept under a name, beside their product."""

import asyncio
import json
from collections.abc import Container
from dataclasses import replace
from datetime import UTC, datetime

from plantweave.domain.checker import Checker
from plantweave.domain.faults import InvalidInput, Place
from plantweave.domain.matrices import Matrices
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.modelling.errors import StaleRevision, missing
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.ledger import LOCK, lock
from plantweave.modelling.store.products import Products
from plantweave.wire.records import SavedScenario

_MOST_FAULTS = 100

# A scenario that was saved before scenarios had revisions is at revision 1. A new one starts above
# every deleted one, so that a revision which a caller has read never names other content.
_PRODUCT = f"{LOCK} WITH ledger MATCH (product:Product {{id: ledger.product_id}})"
_WRITE = f"""{_PRODUCT}
MERGE (product)-[:HAS_SCENARIO]->(scenario:Scenario {{name: $name}})
ON CREATE SET scenario.revision = coalesce(ledger.deleted_scenario_revision, 0)
SET scenario.saved_at = $saved_at, scenario.json = $json,
    scenario.revision = coalesce(scenario.revision, 1) + 1
RETURN scenario.revision AS revision
"""
_READ = """
MATCH (product:Product {id: $product_id})
OPTIONAL MATCH (product)-[:HAS_SCENARIO]->(scenario) WHERE $name IS NULL OR scenario.name = $name
WITH scenario ORDER BY scenario.name
RETURN properties(scenario) AS scenario
"""
_DELETE = f"""{_PRODUCT}-[:HAS_SCENARIO]->(scenario {{name: $name}})
SET ledger.deleted_scenario_revision = CASE
    WHEN ledger.deleted_scenario_revision > $revision THEN ledger.deleted_scenario_revision
    ELSE $revision
END
DETACH DELETE scenario
"""


async def write_scenario(
    to: Graph | Transaction, product_id: str, saved: SavedScenario
) -> SavedScenario:
    """Keep a scenario unchecked, as the next revision of any of its name. Raises NotFound."""
    text = json.dumps(scenario_to_document(saved.scenario), ensure_ascii=False)
    fields = {"name": saved.name, "saved_at": saved.saved_at, "json": text}
    if rows := await to.run(_WRITE, product_id=product_id, **fields):
        return replace(saved, revision=rows[0]["revision"])
    raise missing("product", product_id)


async def read_scenarios(
    source: Graph | Transaction, product_id: str, name: str | None = None
) -> list[SavedScenario]:
    """All of a product's scenarios by name, or only the one named. Raises NotFound."""
    rows = await source.run(_READ, product_id=product_id, name=name)
    if not rows:
        raise missing("product", product_id)
    return [
        SavedScenario(
            name=stored["name"],
            saved_at=stored["saved_at"].to_native(),
            scenario=scenario_from_document(json.loads(stored["json"])),
            revision=stored.get("revision", 1),
        )
        for row in rows
        if (stored := row["scenario"])
    ]


class Scenarios:
    """Methods raise NotFound for a product or scenario that is not there, and Unavailable.

    `expected` has the revisions that a scenario may be at for a change to go ahead, 0 standing for
    none; at any other, the change raises StaleRevision.
    """

    def __init__(self, graph: Graph, products: Products) -> None:
        self._graph, self._products = graph, products

    async def save(
        self, product_id: str, name: str, scenario: Scenario, expected: Container[int] | None = None
    ) -> SavedScenario:
        """Raises InvalidInput if it does not fit the product. An equal one is left as it is."""
        read = Checker()
        read.name(name, Place().field("name"))
        read.raise_any()
        await asyncio.to_thread(apply_scenario, await self._matrices(product_id), scenario)

        async def write(transaction: Transaction) -> SavedScenario:
            current = await _locked(transaction, product_id, name)
            _check_expected(name, current, expected)
            if current and current.scenario == scenario:
                return current
            saved = SavedScenario(name, datetime.now(UTC), scenario)
            return await write_scenario(transaction, product_id, saved)

        return await self._graph.write(write)

    async def get(self, product_id: str, name: str) -> SavedScenario:
        if found := await read_scenarios(self._graph, product_id, name):
            return found[0]
        raise missing("scenario", name)

    async def all_of(self, product_id: str) -> list[SavedScenario]:
        return await read_scenarios(self._graph, product_id)

    async def with_faults(self, product_id: str, saved: list[SavedScenario]) -> list[SavedScenario]:
        """Each with what keeps it from fitting the product as that is now."""
        if not saved:
            return []
        matrices = await self._matrices(product_id)
        return await asyncio.to_thread(lambda: [_with_faults(matrices, one) for one in saved])

    async def delete(
        self, product_id: str, name: str, expected: Container[int] | None = None
    ) -> None:
        async def write(transaction: Transaction) -> None:
            current = await _locked(transaction, product_id, name)
            if current is None:
                raise missing("scenario", name)
            _check_expected(name, current, expected)
            await transaction.run(
                _DELETE, product_id=product_id, name=name, revision=current.revision
            )

        await self._graph.write(write)

    async def _matrices(self, product_id: str) -> Matrices:
        return await self._products.matrices(await self._products.summary(product_id))


async def _locked(transaction: Transaction, product_id: str, name: str) -> SavedScenario | None:
    """The scenario of this name, which nobody else can change until the transaction ends."""
    await lock(transaction, product_id)
    return next(iter(await read_scenarios(transaction, product_id, name)), None)


def _check_expected(
    name: str, current: SavedScenario | None, expected: Container[int] | None
) -> None:
    revision = current.revision if current else 0
    if expected is not None and revision not in expected:
        raise StaleRevision(name, revision or None, "scenario")


def _with_faults(matrices: Matrices, saved: SavedScenario) -> SavedScenario:
    try:
        apply_scenario(matrices, saved.scenario)
    except InvalidInput as invalid:
        return replace(saved, faults=invalid.faults[:_MOST_FAULTS])
    return saved
