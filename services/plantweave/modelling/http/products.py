"""Routes for products, their tables and their revisions."""

import asyncio
import json
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from numpy.typing import NDArray
from pydantic import BaseModel, StrictBool

from plantweave.domain.faults import Fault, InvalidInput
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.domain.revisions import changes_between
from plantweave.formats.json_text import json_bytes
from plantweave.modelling.http import openapi
from plantweave.modelling.http.requests import (
    LARGEST_NUMBER,
    Name,
    NamedRevision,
    Precondition,
    TheStore,
    json_body,
    shaped_body,
)
from plantweave.modelling.http.responses import etag, shown_faults
from plantweave.wire.records import Change, Diff, ProductSummary, Revision, Table

router = APIRouter(prefix="/v1", tags=["Products"])

_MOST_CHANGES = 5000
_TABLE_BLOCK_CELLS = 500_000

Offset = Annotated[int, Query(ge=0, description="The first row to give, from 0.")]
Limit = Annotated[int, Query(ge=1, description="The most rows to give.")]


class ProductList(BaseModel):
    products: Sequence[ProductSummary]


class Verdict(BaseModel):
    valid: bool
    faults: list[Fault]


class KeepPlanned(BaseModel, extra="forbid"):
    keep_planned: StrictBool


class RevisionList(BaseModel):
    revisions: Sequence[Revision]


@router.get("/products")
async def list_products(store: TheStore) -> ProductList:
    """The stored products, by id."""
    return ProductList(products=await store.products.summaries())


@router.put("/products/{product_id}", openapi_extra=openapi.PRODUCT_BODY)
async def save_product(
    store: TheStore, product_id: Name, expected: Precondition, request: Request, response: Response
) -> ProductSummary:
    """Validate a product file and store it, under the id in the path, as a new revision."""
    document = await json_body(request)
    if isinstance(document, dict):
        document["id"] = product_id
    product = await asyncio.to_thread(product_from_document, document)
    summary, created = await store.products.save(product, expected)
    response.status_code = 201 if created else 200
    response.headers.update(etag(summary.revision))
    return summary


@router.get("/products/{product_id}", responses=openapi.PRODUCT_ANSWER)
async def get_product(store: TheStore, summary: NamedRevision) -> Response:
    """The product file. Its revision is the ETag."""
    product = await store.products.content(summary)
    content = await asyncio.to_thread(lambda: json_bytes(product_to_document(product)))
    return Response(content, headers=etag(summary.revision), media_type="application/json")


@router.delete("/products/{product_id}", status_code=204)
async def delete_product(store: TheStore, product_id: Name, expected: Precondition) -> None:
    """Delete a product with its revisions, scenarios and plans."""
    await store.products.delete(product_id, expected)


@router.get("/products/{product_id}/summary")
async def get_summary(summary: NamedRevision) -> ProductSummary:
    """A product's size and revision."""
    return summary


@router.put("/products/{product_id}/keep-planned", openapi_extra=openapi.body_of(KeepPlanned))
async def set_keep_planned(store: TheStore, product_id: Name, request: Request) -> ProductSummary:
    """Say whether each new revision starts a solve from the last plan."""
    wish = await shaped_body(request, KeepPlanned)
    return await store.products.keep_planned(product_id, wish.keep_planned)


@router.post("/validate", openapi_extra=openapi.PRODUCT_BODY)
async def validate_product(request: Request) -> Verdict:
    """List every fault of a product file, and store nothing."""
    try:
        await asyncio.to_thread(product_from_document, await json_body(request))
    except InvalidInput as invalid:
        return Verdict(valid=False, faults=shown_faults(invalid.faults))
    return Verdict(valid=True, faults=[])


@router.get("/products/{product_id}/apm", response_model=Table)
async def get_apm(
    store: TheStore, summary: NamedRevision, offset: Offset = 0, limit: Limit = LARGEST_NUMBER
) -> Response:
    """The assembly precedence matrix: 1 where the column's component must precede the row's."""
    matrices = await store.products.matrices(summary)
    ids, part = matrices.component_ids, slice(offset, offset + limit)
    return _table(summary, ids[part], ids, (await asyncio.to_thread(matrices.apm))[part])


@router.get("/products/{product_id}/pct", response_model=Table)
async def get_pct(
    store: TheStore, summary: NamedRevision, offset: Offset = 0, limit: Limit = LARGEST_NUMBER
) -> Response:
    """The plant capability table: 1 where the column's plant can assemble the row's component."""
    matrices = await store.products.matrices(summary)
    part = slice(offset, offset + limit)
    return _table(summary, matrices.component_ids[part], matrices.plant_ids, matrices.pct()[part])


@router.get("/products/{product_id}/revisions")
async def list_revisions(store: TheStore, product_id: Name) -> RevisionList:
    """A product's revisions, newest first."""
    return RevisionList(revisions=await store.products.revisions(product_id))


@router.get("/products/{product_id}/diff")
async def diff_revisions(
    store: TheStore,
    product_id: Name,
    start: Annotated[int, Query(alias="from", ge=1, le=LARGEST_NUMBER)],
    to: Annotated[int | None, Query(ge=1, le=LARGEST_NUMBER)] = None,
) -> Diff:
    """What changed from one revision to another, or to the current one."""
    old, new = [await store.products.summary(product_id, number) for number in (start, to)]
    products = [await store.products.content(summary) for summary in (old, new)]
    lines, count = await asyncio.to_thread(_change_lines, *products)
    return Diff(
        from_revision=old.revision, to_revision=new.revision, change_count=count, changes=lines
    )


@router.post("/products/{product_id}/revisions/{revision}/restore")
async def restore_revision(
    store: TheStore,
    product_id: Name,
    revision: Annotated[int, Path(ge=1, le=LARGEST_NUMBER)],
    expected: Precondition,
    response: Response,
) -> ProductSummary:
    """Save an older revision again, as the newest."""
    summary = await store.products.restore(product_id, revision, expected)
    response.headers.update(etag(summary.revision))
    return summary


def _change_lines(old: Product, new: Product) -> tuple[tuple[Change, ...], int]:
    changes = changes_between(old, new)
    lines = tuple(
        Change(kind=change.kind, text=str(change), **vars(change))
        for change in islice(changes, _MOST_CHANGES)
    )
    return lines, len(lines) + sum(1 for _ in changes)


def _table(
    summary: ProductSummary, rows: Sequence[str], columns: Sequence[str], marks: NDArray[np.bool_]
) -> Response:
    """Streamed from the array: as Python lists, a large APM would take a gigabyte."""

    def pieces() -> Iterator[bytes]:
        heading = json.dumps({"revision": summary.revision, "rows": rows, "columns": columns})
        yield heading[:-1].encode() + b', "values": ['
        step = max(1, _TABLE_BLOCK_CELLS // len(columns))
        for start in range(0, len(rows), step):
            block = marks[start : start + step]
            text = np.full((len(block), 2 * len(columns) - 1), ord(","), np.uint8)
            text[:, ::2] = block + ord("0")
            yield b"," * bool(start) + b",".join(b"[%b]" % row.tobytes() for row in text)
        yield b"]}"

    return StreamingResponse(pieces(), media_type="application/json")
