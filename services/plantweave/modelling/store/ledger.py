"""Each product id's ledger: the digest of every revision number that it has ever had.

The ledger outlives the product, so a number never names two contents. It is also the product's
lock: whatever changes a product, or must see it whole, locks the ledger first.
"""

from plantweave.modelling.store.graph import Transaction

LOCK = "MATCH (ledger:Ledger {product_id: $product_id}) SET ledger.lock = true"
UNUSED = ""


async def lock(transaction: Transaction, product_id: str) -> None:
    """Wait for other writers of a product, and keep them out until the transaction ends."""
    await transaction.run(LOCK, product_id=product_id)


async def open_ledger(transaction: Transaction, product_id: str) -> list[str]:
    """Lock the ledger, made if need be. Entry N - 1 is the digest of revision N, or UNUSED."""
    await transaction.run("MERGE (:Ledger {product_id: $product_id})", product_id=product_id)
    rows = await transaction.run(
        f"{LOCK} RETURN coalesce(ledger.digests, []) AS digests", product_id=product_id
    )
    return list(rows[0]["digests"])


async def write_ledger(transaction: Transaction, product_id: str, digests: list[str]) -> None:
    """Whoever writes the product's graph calls this in the same transaction."""
    await transaction.run(
        f"{LOCK}, ledger.digests = $digests, ledger.writes = coalesce(ledger.writes, 0) + 1",
        product_id=product_id,
        digests=digests,
    )


async def count_writes(transaction: Transaction, product_id: str) -> int:
    """Lock the ledger. A reader who gets the same count before and after has seen no write."""
    rows = await transaction.run(f"{LOCK} RETURN ledger.writes AS writes", product_id=product_id)
    return int(rows[0]["writes"] or 0) if rows else 0
