"""Immutable revisions: each holds a whole product file."""

import hashlib
import json
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass, fields
from datetime import datetime
from typing import Self

from plantweave.domain.product import Product
from plantweave.domain.product_document import (
    FORMAT_VERSION,
    product_from_document,
    product_to_document,
)
from plantweave.modelling.errors import missing
from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.packing import pack, unpack

_ADD = """
MATCH (product:Product {id: $product_id})
MERGE (revision:Revision {product_id: $product_id, number: $number})
ON CREATE SET revision += $properties
MERGE (product)-[:HAS_REVISION]->(revision)
"""
_READ = """
MATCH (revision:Revision {product_id: $product_id, number: $number})
RETURN revision.document AS document
"""
_READ_ALL = """
MATCH (:Product {id: $product_id})-[:HAS_REVISION]->(revision)
WITH revision ORDER BY revision.number
RETURN properties(revision) AS revision
"""


@dataclass(frozen=True)
class Content:
    """What a revision keeps of a product. Equal digests mean equal products."""

    digest: str
    document: bytes
    name: str | None
    component_count: int
    plant_count: int

    @classmethod
    def of(cls, product: Product) -> Self:
        document = {"format_version": FORMAT_VERSION} | product_to_document(product)
        digest = hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:32]
        counts = len(product.components), len(product.plants)
        return cls(digest, pack(document), product.name, *counts)


@dataclass(frozen=True)
class Revision:
    number: int
    content: Content
    saved_at: datetime
    restored_from: int | None = None


def unpack_product(document: bytes) -> Product:
    return product_from_document(unpack(document))


async def add_revision(transaction: Transaction, product_id: str, revision: Revision) -> None:
    """Keep a revision under its product. One that is there already stays as it is."""
    about = {"saved_at": revision.saved_at, "restored_from": revision.restored_from}
    await transaction.run(
        _ADD,
        product_id=product_id,
        number=revision.number,
        properties=asdict(revision.content) | about,
    )


async def read_document(source: Graph | Transaction, product_id: str, number: int) -> bytes:
    """A revision's packed product file. Raises NotFound if the product was deleted meanwhile."""
    rows = await source.run(_READ, product_id=product_id, number=number)
    if not rows:
        raise missing("product", product_id)
    return bytes(rows[0]["document"])


async def read_revisions(transaction: Transaction, product_id: str) -> AsyncIterator[Revision]:
    """All of a product's revisions, oldest first."""
    async for row in transaction.stream(_READ_ALL, product_id=product_id):
        stored = row["revision"]
        content = Content(*(stored.get(field.name) for field in fields(Content)))
        saved_at = stored["saved_at"].to_native()
        yield Revision(stored["number"], content, saved_at, stored.get("restored_from"))
