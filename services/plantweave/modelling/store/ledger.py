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
    await transaction.run(
        f"{LOCK}, ledger.digests = $digests", product_id=product_id, digests=digests
    )
