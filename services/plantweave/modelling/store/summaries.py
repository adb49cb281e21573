"""Which products and revisions there are, without their content."""

from contextlib import suppress

from plantweave.domain.faults import shorten
from plantweave.modelling.errors import missing
from plantweave.modelling.store.graph import PLANNED_ONCE, Graph, Transaction
from plantweave.modelling.store.ledger import lock
from plantweave.modelling.store.records import ProductSummary, RevisionSummary
from plantweave.wire.errors import NotFound

_SUMMARY = """
RETURN product.id AS id, product.revision AS current_revision, product.keep_planned AS keep_planned,
       r.number AS revision, r.name AS name, r.saved_at AS saved_at, r.digest AS digest,
       r.component_count AS component_count, r.plant_count AS plant_count,
       coalesce(r.format_version, 1) AS format_version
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


async def find_summary(source: Graph | Transaction, product_id: str) -> ProductSummary | None:
    """The summary of a product's current revision, if there is such a product."""
    rows = await source.run(_ONE, id=product_id, revision=None)
    return ProductSummary(**rows[0]) if rows and rows[0]["revision"] else None


async def locked_summary(transaction: Transaction, product_id: str) -> ProductSummary:
    """Lock a product, and give the summary of its current revision. Raises NotFound."""
    await lock(transaction, product_id)
    if summary := await find_summary(transaction, product_id):
        return summary
    raise missing("product", product_id)


async def read_summary(graph: Graph, product_id: str, revision: int | None) -> ProductSummary:
    """Of the given revision, or else of the current one. Raises NotFound."""
    rows = await graph.run(_ONE, id=product_id, revision=revision)
    if rows and rows[0]["revision"] is None:
        # A save shows piece by piece while it commits. Its lock is held until it is whole.
        async with graph.rolled_back() as transaction:
            await lock(transaction, product_id)
            rows = await transaction.run(_ONE, id=product_id, revision=revision)
    if not rows:
        (known,) = await graph.run(_IDS)
        raise missing("product", product_id, known["ids"])
    if rows[0]["revision"] is None:
        raise NotFound(f'product "{shorten(product_id)}" has no revision {revision}')
    return ProductSummary(**rows[0])


async def list_products(graph: Graph) -> list[ProductSummary]:
    found = []
    for row in await graph.run(_ALL):
        if row["revision"] is not None:
            found.append(ProductSummary(**row))
        else:
            with suppress(NotFound):
                found.append(await read_summary(graph, row["id"], None))
    return found


async def list_revisions(graph: Graph, product_id: str) -> list[RevisionSummary]:
    if rows := await graph.run(_REVISIONS, id=product_id):
        return [RevisionSummary(**row) for row in rows]
    raise missing("product", product_id)
