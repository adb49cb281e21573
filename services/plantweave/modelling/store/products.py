"""Saving, reading and deleting products. Each change takes effect at once, with its event."""

import asyncio
import logging
from collections.abc import Container
from dataclasses import replace
from datetime import UTC, datetime

from prometheus_client import Counter

from plantweave.domain.matrices import Matrices
from plantweave.domain.product import Product
from plantweave.modelling.errors import StaleRevision
from plantweave.modelling.store import batch_size
from plantweave.modelling.store.batches import Batches
from plantweave.modelling.store.contents import Contents
from plantweave.modelling.store.drafts import Draft
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.graph_writer import GraphWriter
from plantweave.modelling.store.ledger import open_ledger, write_ledger
from plantweave.modelling.store.outbox import Outbox, announce
from plantweave.modelling.store.records import ProductSummary, RevisionSummary
from plantweave.modelling.store.revisions import Content, Revision, RevisionWriter
from plantweave.modelling.store.summaries import (
    find_summary,
    list_products,
    list_revisions,
    locked_summary,
    read_summary,
)
from plantweave.modelling.store.sweeper import Sweeper
from plantweave.v1.events_pb2 import Event, ProductDeleted, ProductSaved

log = logging.getLogger(__name__)

Expected = Container[int] | None
"""The revisions that a product may be at for a change to go ahead: 0 for none, None for any."""

_SAVED = Counter("plantweave_revisions_saved", "Product revisions stored.")

_KEEP_PLANNED = "MATCH (product:Product {id: $id}) SET product.keep_planned = $keep"
# Without its label a node is out of every query and index, and the sweeper removes it. Plans and
# scenarios past the limit keep theirs until then; the service reaches them only from a Product.
_DISCARD = """
MATCH (product:Product {id: $id})
CALL (product) {
    MATCH (product)-[:HAS_COMPONENT|HAS_PLANT|HAS_COST_TABLE|HAS_REVISION]->(node)
    REMOVE node:Component:Plant:CostTable:Revision
}
CALL (product) {
    MATCH (product)-[:HAS_PLAN|HAS_SCENARIO]->(node) WITH node LIMIT $limit
    REMOVE node:Plan:Scenario
}
REMOVE product:Product SET product:Discarded, product = {}
RETURN elementId(product) AS root
"""


async def announce_saved(transaction: Transaction, summary: ProductSummary) -> None:
    saved = ProductSaved(
        product_id=summary.id, revision=summary.revision, keep_planned=summary.keep_planned
    )
    await announce(transaction, Event(product_saved=saved))


async def set_keep_planned(transaction: Transaction, product_id: str, keep: bool) -> None:
    await transaction.run(_KEEP_PLANNED, id=product_id, keep=keep)


class Products:
    """Methods raise NotFound for a product or revision that is not there, and Unavailable."""

    def __init__(self, graph: Graph, outbox: Outbox, sweeper: Sweeper) -> None:
        self._graph, self._outbox, self._sweeper = graph, outbox, sweeper
        self._contents = Contents(graph)
        self._lookups = Batches[tuple[str, int | None], None, ProductSummary](
            lambda key, _: read_summary(graph, *key)
        )

    async def summaries(self) -> list[ProductSummary]:
        """Of each product's current revision, by id."""
        return await list_products(self._graph)

    async def summary(self, product_id: str, revision: int | None = None) -> ProductSummary:
        """Of the given revision, or else of the current one."""
        return await self._lookups.submit((product_id, revision), None)

    async def revisions(self, product_id: str) -> list[RevisionSummary]:
        """Newest first."""
        return await list_revisions(self._graph, product_id)

    async def content(self, summary: ProductSummary) -> Product:
        return await self._contents.product(summary)

    async def matrices(self, summary: ProductSummary) -> Matrices:
        """Compiled from the graph for the current revision, and from its file for an older one."""
        return await self._contents.matrices(summary)

    async def save(
        self, product: Product, expected: Expected = None, restored_from: int | None = None
    ) -> tuple[ProductSummary, bool]:
        """Store a valid product as a new revision, unless it is the current one already.

        Gives its summary, and whether the product is new. Raises StaleRevision.
        """
        content = await asyncio.to_thread(Content.of, product)
        draft = Draft(self._graph, self._sweeper)
        graph_writer = GraphWriter(draft, product)
        revision_writer = RevisionWriter(draft, product.id)

        async def write(transaction: Transaction) -> tuple[ProductSummary, ProductSummary | None]:
            ledger = await open_ledger(transaction, product.id)
            current = await find_summary(transaction, product.id)
            _check_expected(product.id, current, expected)
            if current and current.digest == content.digest:
                return current, current
            revision = Revision(len(ledger) + 1, content, datetime.now(UTC), restored_from)
            shown = await self._contents.product_in(transaction, current) if current else None
            await graph_writer.show(transaction, revision.number, shown)
            await revision_writer.add(transaction, [revision])
            await write_ledger(transaction, product.id, [*ledger, content.digest])
            saved = await locked_summary(transaction, product.id)
            await announce_saved(transaction, saved)
            return saved, current

        async with draft:
            saved, before = await draft.commit(write)
        if saved != before:
            self._contents.keep(content.digest, product)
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
            before = await locked_summary(transaction, product_id)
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

        async def write(transaction: Transaction) -> str:
            _check_expected(product_id, await locked_summary(transaction, product_id), expected)
            (row,) = await transaction.run(_DISCARD, id=product_id, limit=batch_size.MAX_CHANGES)
            deleted = ProductDeleted(product_id=product_id)
            await announce(transaction, Event(product_deleted=deleted))
            return str(row["root"])

        root = await self._graph.write(write)
        self._outbox.wake()
        log.info("deleted a product", extra={"product_id": product_id})
        await self._sweeper.sweep(root)


def _check_expected(product_id: str, current: ProductSummary | None, expected: Expected) -> None:
    revision = current.revision if current else 0
    if expected is not None and revision not in expected:
        raise StaleRevision(product_id, revision or None)
