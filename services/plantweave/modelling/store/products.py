"""Saving, reading and deleting products. Each change is one transaction, with its event."""

import asyncio
import logging
from collections.abc import Container, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
from prometheus_client import Counter

from plantweave.domain.faults import shorten
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.product import Product
from plantweave.modelling.errors import StaleRevision, missing
from plantweave.modelling.store.batches import Batches
from plantweave.modelling.store.cache import Cache
from plantweave.modelling.store.graph import PLANNED_ONCE, Graph, Transaction
from plantweave.modelling.store.ledger import lock, open_ledger, write_ledger
from plantweave.modelling.store.outbox import Outbox, announce
from plantweave.modelling.store.product_graph import read_graph, write_graph
from plantweave.modelling.store.records import ProductSummary, RevisionSummary
from plantweave.modelling.store.revisions import (
    Content,
    Revision,
    add_revision,
    read_document,
    unpack_product,
)
from plantweave.v1.events_pb2 import Event, ProductDeleted, ProductSaved
from plantweave.wire.errors import NotFound

log = logging.getLogger(__name__)

Expected = Container[int] | None
"""The revisions that a product may be at for a change to go ahead: 0 for none, None for any."""

_SAVED = Counter("plantweave_revisions_saved", "Product revisions stored.")
_CACHE_BYTES = 256 * 2**20

_SUMMARY = """
RETURN product.id AS id, product.revision AS current_revision, product.keep_planned AS keep_planned,
       r.number AS revision, r.name AS name, r.saved_at AS saved_at, r.digest AS digest,
       r.component_count AS component_count, r.plant_count AS plant_count
"""
_ONE = f"""{PLANNED_ONCE}
MATCH (product:Product {{id: $id}})
OPTIONAL MATCH (r:Revision {{product_id: $id, number: coalesce($revision, product.revision)}})
{_SUMMARY}
"""
_ALL = f"""
MATCH (product:Product) WHERE product.id IS NOT NULL
OPTIONAL MATCH (r:Revision {{product_id: product.id, number: product.revision}})
{_SUMMARY} ORDER BY id
"""
_IDS = "MATCH (product:Product) RETURN collect(product.id)[..1000] AS ids"
_REVISIONS = """
MATCH (:Product {id: $id})-[:HAS_REVISION]->(r)
RETURN r.number AS revision, r.saved_at AS saved_at, r.component_count AS component_count,
       r.plant_count AS plant_count, r.restored_from AS restored_from
ORDER BY revision DESC
"""
_KEEP_PLANNED = "MATCH (product:Product {id: $id}) SET product.keep_planned = $keep"
# A product's plans may have more steps than one transaction holds, so they are swept afterwards.
_DELETE = """
MATCH (product:Product {id: $id})
CALL (product) {
    MATCH (product)-[:HAS_PLAN]->(plan) REMOVE plan:Plan SET plan:Discarded, plan = {}
}
CALL (product) {
    MATCH (product)-[:HAS_COMPONENT|HAS_PLANT|HAS_COST_TABLE|HAS_REVISION|HAS_SCENARIO]->(n)
    DETACH DELETE n
}
DETACH DELETE product
"""
_SWEEP = """
MATCH (plan:Discarded) WITH plan LIMIT 20
CALL (plan) { MATCH (plan)-[:HAS_STEP]->(step) DETACH DELETE step }
DETACH DELETE plan
RETURN count(*) AS swept
"""


async def find_summary(source: Graph | Transaction, product_id: str) -> ProductSummary | None:
    """The summary of a product's current revision, if there is such a product."""
    rows = await source.run(_ONE, id=product_id, revision=None)
    return ProductSummary(**rows[0]) if rows and rows[0]["revision"] else None


async def announce_saved(transaction: Transaction, summary: ProductSummary) -> None:
    saved = ProductSaved(
        product_id=summary.id, revision=summary.revision, keep_planned=summary.keep_planned
    )
    await announce(transaction, Event(product_saved=saved))


async def set_keep_planned(transaction: Transaction, product_id: str, keep: bool) -> None:
    await transaction.run(_KEEP_PLANNED, id=product_id, keep=keep)


class Products:
    """Methods raise NotFound for a product or revision that is not there, and Unavailable.

    Content is cached by its digest, so a cache is never stale, whoever else writes to the graph.
    """

    def __init__(self, graph: Graph, outbox: Outbox) -> None:
        self._graph, self._outbox = graph, outbox
        self._products = Cache(_CACHE_BYTES, _product_bytes)
        self._matrices = Cache(_CACHE_BYTES, _matrices_bytes)
        self._lookups = Batches[tuple[str, int | None], None, ProductSummary](
            lambda key, _: self._look_up(*key)
        )

    async def summaries(self) -> list[ProductSummary]:
        """Of each product's current revision, by id."""
        found = []
        for row in await self._graph.run(_ALL):
            with suppress(NotFound):
                whole = row["revision"] is not None
                found.append(ProductSummary(**row) if whole else await self.summary(row["id"]))
        return found

    async def summary(self, product_id: str, revision: int | None = None) -> ProductSummary:
        """Of the given revision, or else of the current one."""
        return await self._lookups.submit((product_id, revision), None)

    async def revisions(self, product_id: str) -> list[RevisionSummary]:
        """Newest first."""
        if rows := await self._graph.run(_REVISIONS, id=product_id):
            return [RevisionSummary(**row) for row in rows]
        raise missing("product", product_id)

    async def content(self, summary: ProductSummary) -> Product:
        return await self._content(self._graph, summary)

    async def matrices(self, summary: ProductSummary) -> Matrices:
        """Compiled from the graph for the current revision, and from its file for an older one."""
        if cached := self._matrices.get(summary.digest):
            return cached
        product = await self._shown(summary) or await self.content(summary)
        matrices = await asyncio.to_thread(compile_matrices, product)
        return self._matrices.keep(summary.digest, matrices)

    async def save(
        self, product: Product, expected: Expected = None, restored_from: int | None = None
    ) -> tuple[ProductSummary, bool]:
        """Store a valid product as a new revision, unless it is the current one already.

        Gives its summary, and whether the product is new. Raises StaleRevision.
        """
        content = await asyncio.to_thread(Content.of, product)

        async def write(transaction: Transaction) -> tuple[ProductSummary, ProductSummary | None]:
            ledger = await open_ledger(transaction, product.id)
            current = await find_summary(transaction, product.id)
            _check_expected(product.id, current, expected)
            if current and current.digest == content.digest:
                return current, current
            revision = Revision(len(ledger) + 1, content, datetime.now(UTC), restored_from)
            shown = await self._content(transaction, current) if current else None
            await write_graph(transaction, product, revision.number, shown)
            await add_revision(transaction, product.id, revision)
            await write_ledger(transaction, product.id, [*ledger, content.digest])
            saved = await _locked_summary(transaction, product.id)
            await announce_saved(transaction, saved)
            return saved, current

        saved, before = await self._graph.write(write)
        if saved != before:
            self._products.keep(content.digest, product)
            self._outbox.wake()
            _SAVED.inc()
            log.info("saved a product", extra={"product_id": saved.id, "revision": saved.revision})
        return saved, before is None

    async def restore(self, product_id: str, revision: int, expected: Expected) -> ProductSummary:
        """Save an older revision again, as the newest."""
        product = await self.content(await self.summary(product_id, revision))
        saved, _ = await self.save(product, expected, restored_from=revision)
        return saved

    async def keep_planned(self, product_id: str, keep: bool) -> ProductSummary:
        """Set the flag. Switching it on announces the current revision, so that it is planned."""

        async def write(transaction: Transaction) -> ProductSummary:
            before = await _locked_summary(transaction, product_id)
            await set_keep_planned(transaction, product_id, keep)
            after = replace(before, keep_planned=keep)
            if after != before:
                await announce_saved(transaction, after)
            return after

        summary = await self._graph.write(write)
        self._outbox.wake()
        return summary

    async def delete(self, product_id: str, expected: Expected = None) -> None:
        """Delete a product with its revisions, scenarios and plans. Raises StaleRevision."""

        async def write(transaction: Transaction) -> None:
            _check_expected(product_id, await _locked_summary(transaction, product_id), expected)
            await transaction.run(_DELETE, id=product_id)
            deleted = ProductDeleted(product_id=product_id)
            await announce(transaction, Event(product_deleted=deleted))

        await self._graph.write(write)
        self._outbox.wake()
        log.info("deleted a product", extra={"product_id": product_id})
        await self._sweep()

    async def _look_up(self, product_id: str, revision: int | None) -> ProductSummary:
        rows = await self._graph.run(_ONE, id=product_id, revision=revision)
        if rows and rows[0]["revision"] is None:
            # A save shows piece by piece while it commits. Its lock is held until it is whole.
            async with self._graph.rolled_back() as transaction:
                await lock(transaction, product_id)
                rows = await transaction.run(_ONE, id=product_id, revision=revision)
        if not rows:
            raise missing("product", product_id, (await self._graph.run(_IDS))[0]["ids"])
        if rows[0]["revision"] is None:
            raise NotFound(f'product "{shorten(product_id)}" has no revision {revision}')
        return ProductSummary(**rows[0])

    async def _sweep(self) -> None:
        """Remove the steps of discarded plans, with any that an interrupted delete left."""
        while (await self._graph.run(_SWEEP))[0]["swept"]:
            pass

    async def _content(self, source: Graph | Transaction, summary: ProductSummary) -> Product:
        if cached := self._products.get(summary.digest):
            return cached
        document = await read_document(source, summary.id, summary.revision)
        product = await asyncio.to_thread(unpack_product, document)
        return self._products.keep(summary.digest, product)

    async def _shown(self, summary: ProductSummary) -> Product | None:
        """The revision as the graph shows it, if it still does."""
        if summary.revision != summary.current_revision:
            return None
        async with self._graph.rolled_back() as transaction:
            current = await _locked_summary(transaction, summary.id)
            still = current.digest == summary.digest
            return await read_graph(transaction, summary.id) if still else None


async def _locked_summary(transaction: Transaction, product_id: str) -> ProductSummary:
    await lock(transaction, product_id)
    if summary := await find_summary(transaction, product_id):
        return summary
    raise missing("product", product_id)


def _check_expected(product_id: str, current: ProductSummary | None, expected: Expected) -> None:
    revision = current.revision if current else 0
    if expected is not None and revision not in expected:
        raise StaleRevision(product_id, revision or None)


def _product_bytes(product: Product) -> int:
    """An estimate: about 100 bytes for each entry of a table."""
    rules = (product.tool_change_cost, product.setup_change_cost, product.transport_cost)
    entries = sum(len(row) for rule in rules if isinstance(rule, Mapping) for row in rule.values())
    return 100 * (entries + sum(5 + len(c.plants) + len(c.after) for c in product.components))


def _matrices_bytes(matrices: Matrices) -> int:
    arrays = sum(field.nbytes for field in vars(matrices).values() if isinstance(field, np.ndarray))
    return arrays + 200 * len(matrices.component_ids)
