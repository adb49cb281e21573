"""Writes a backup of a store, which may be in use meanwhile."""

from collections import Counter
from collections.abc import AsyncIterator, Callable

from plantweave.modelling.backup.archive import (
    KINDS,
    ProductStart,
    Stored,
    end_line,
    entry_line,
    heading_line,
)
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.ledger import lock
from plantweave.modelling.store.plans import read_plans
from plantweave.modelling.store.revisions import read_revisions
from plantweave.modelling.store.scenarios import read_scenarios
from plantweave.modelling.store.summaries import find_summary


async def write_backup(graph: Graph, write: Callable[[bytes], object]) -> Counter[str]:
    """Give `write` each line of a backup, and count the entries of each kind.

    Each product is locked while it is read, so it is in the backup as it was at one moment.
    """
    counts = Counter[str]()
    write(heading_line())
    for row in await graph.run("MATCH (product:Product) RETURN product.id AS id ORDER BY id"):
        async with graph.rolled_back() as transaction:
            async for entry in _entries(transaction, row["id"]):
                write(entry_line(entry))
                counts[KINDS[type(entry)]] += 1
    write(end_line(counts.total()))
    return counts


async def _entries(transaction: Transaction, product_id: str) -> AsyncIterator[Stored]:
    await lock(transaction, product_id)
    if summary := await find_summary(transaction, product_id):
        yield ProductStart(product_id, summary.keep_planned)
        async for revision in read_revisions(transaction, product_id):
            yield revision
        for scenario in await read_scenarios(transaction, product_id):
            yield scenario
        async for plan in read_plans(transaction, product_id):
            yield plan
