"""Immutable revisions: each holds a whole product file.

The packed file is the revision's `document`. One that was staged is instead a run of DocumentPart
nodes under the product, which the revision names by their `key`.
"""

import uuid
from collections.abc import AsyncIterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Self

from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.modelling.errors import missing
from plantweave.modelling.store import batch_size
from plantweave.modelling.store.drafts import DRAFT, Draft, StageFirst
from plantweave.modelling.store.graph import Graph, Row, Transaction
from plantweave.modelling.store.packing import digest_of, pack, unpack

_PRODUCT = "MATCH (product:Product {id: $product_id})"
_PRESENT = """
UNWIND $numbers AS number
MATCH (:Revision {product_id: $product_id, number: number})
RETURN number
"""
_ADD = f"""{_PRODUCT}
UNWIND $revisions AS properties
CREATE (product)-[:HAS_REVISION]->(revision:Revision {{product_id: $product_id}})
SET revision += properties
"""
_STAGE_PARTS = f"{DRAFT} UNWIND $parts AS row CREATE (draft)-[:HOLDS]->(part) SET part = row"
_ADOPT_PARTS = f"""{DRAFT} {_PRODUCT}
MATCH (draft)-[held:HOLDS]->(part) WHERE part.key IN $keys
DELETE held
CREATE (product)-[:HAS_DOCUMENT_PART]->(part) SET part:DocumentPart
"""
_READ = """
MATCH (revision:Revision {product_id: $product_id, number: $number})
RETURN revision.document AS document, revision.parts_key AS key, revision.part_count AS part_count
"""
_READ_PART = """
MATCH (part:DocumentPart {key: $key, position: $position}) RETURN part.document AS document
"""
_LIST = f"""{_PRODUCT}-[:HAS_REVISION]->(r)
RETURN r.number AS number, r.digest AS digest, r.name AS name, r.component_count AS component_count,
       r.plant_count AS plant_count, r.saved_at AS saved_at, r.restored_from AS restored_from,
       coalesce(r.format_version, 1) AS format_version
ORDER BY number
"""


@dataclass(frozen=True)
class Content:
    """What a revision keeps of a product. Equal digests mean equal products."""

    digest: str
    document: bytes
    name: str | None
    component_count: int
    plant_count: int
    format_version: int

    @classmethod
    def of(cls, product: Product) -> Self:
        """At the lowest format version that holds it, so that a new field changes no digest."""
        document = product_to_document(product, versioned=True)
        counts = len(product.components), len(product.plants)
        return cls(
            digest_of(document), pack(document), product.name, *counts, document["format_version"]
        )


@dataclass(frozen=True)
class Revision:
    number: int
    content: Content
    saved_at: datetime
    restored_from: int | None = None


class RevisionWriter:
    """Adds revisions to one product, within the `commit` of a draft."""

    def __init__(self, draft: Draft, product_id: str) -> None:
        self._draft, self._product_id = draft, product_id
        self._staged: dict[bytes, Row] = {}  # For each document, the properties that name its parts

    async def add(self, transaction: Transaction, revisions: Sequence[Revision]) -> None:
        """Keep revisions under their product. One that is there already stays as it is."""
        numbers = [revision.number for revision in revisions]
        rows = await transaction.run(_PRESENT, product_id=self._product_id, numbers=numbers)
        present = {row["number"] for row in rows}
        new = [revision for revision in revisions if revision.number not in present]
        documents = [revision.content.document for revision in new]
        unstaged = [document for document in documents if document not in self._staged]
        if batch_size.changes_for_bytes(sum(map(len, unstaged))) > batch_size.MAX_CHANGES:
            raise StageFirst(partial(self._stage, unstaged))
        properties = [self._properties(revision) for revision in new]
        await transaction.run(_ADD, product_id=self._product_id, revisions=properties)
        if keys := [row["parts_key"] for row in properties if "parts_key" in row]:
            await self._draft.run_in(
                transaction, _ADOPT_PARTS, product_id=self._product_id, keys=keys
            )

    async def _stage(self, documents: list[bytes]) -> None:
        parts = (part for document in dict.fromkeys(documents) for part in self._cut(document))
        for batch in batch_size.in_batches(
            parts, lambda part: batch_size.changes_for_bytes(len(part["document"]))
        ):
            await self._draft.stage(_STAGE_PARTS, parts=batch)

    def _cut(self, document: bytes) -> list[Row]:
        key, size = uuid.uuid4().hex, batch_size.MAX_CHANGES * batch_size.BYTES_PER_CHANGE
        starts = range(0, len(document), size)
        self._staged[document] = {"parts_key": key, "part_count": len(starts)}
        return [
            {"key": key, "position": position, "document": document[start : start + size]}
            for position, start in enumerate(starts)
        ]

    def _properties(self, revision: Revision) -> Row:
        content = revision.content
        return {
            "number": revision.number,
            "saved_at": revision.saved_at,
            "restored_from": revision.restored_from,
            "digest": content.digest,
            "name": content.name,
            "component_count": content.component_count,
            "plant_count": content.plant_count,
            "format_version": content.format_version,
            **self._staged.get(content.document, {"document": content.document}),
        }


def unpack_product(document: bytes) -> Product:
    return product_from_document(unpack(document))


async def read_document(source: Graph | Transaction, product_id: str, number: int) -> bytes:
    """A revision's packed product file. Raises NotFound if the product was deleted meanwhile."""

    async def read(statement: str, **parameters: object) -> Row:
        rows = await source.run(statement, **parameters)
        if not rows:
            raise missing("product", product_id)
        return rows[0]

    revision = await read(_READ, product_id=product_id, number=number)
    if revision["key"] is None:
        return bytes(revision["document"])
    parts = [
        await read(_READ_PART, key=revision["key"], position=position)
        for position in range(revision["part_count"])
    ]
    return b"".join(part["document"] for part in parts)


async def read_revisions(transaction: Transaction, product_id: str) -> AsyncIterator[Revision]:
    """All of a product's revisions, oldest first."""
    for row in await transaction.run(_LIST, product_id=product_id):
        document = await read_document(transaction, product_id, row["number"])
        counts = row["component_count"], row["plant_count"]
        content = Content(row["digest"], document, row["name"], *counts, row["format_version"])
        yield Revision(row["number"], content, row["saved_at"].to_native(), row["restored_from"])
