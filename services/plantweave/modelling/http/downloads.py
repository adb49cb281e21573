"""Routes that answer with a file to save: a plan, a product and the template."""

import asyncio
import re
from typing import Literal
from urllib.parse import quote

from fastapi import APIRouter, Response

from plantweave.formats.about import About
from plantweave.formats.writing import MEDIA_TYPES, write_plan, write_product, write_template
from plantweave.modelling.http.plans import Alternative, chosen_plan
from plantweave.modelling.http.requests import Name, NamedRevision, TheStore

router = APIRouter(prefix="/v1", tags=["Files"])


@router.get("/plans/{plan_id}/export", response_class=Response)
async def export_plan(
    store: TheStore,
    plan_id: Name,
    format: Literal["json", "csv", "xlsx", "html"] = "json",
    alternative: Alternative = 0,
) -> Response:
    """The plan as a file to send on."""
    record, _ = await chosen_plan(store, plan_id, alternative)
    origin = record.origin
    summary = await store.products.summary(origin.product_id, origin.revision)
    product = await store.products.content(summary)
    about = About.of(
        product.id, product.name, origin.revision, record.scenario, origin.scenario_name
    )
    content = await asyncio.to_thread(
        write_plan, product, record.plan, format, record.scenario, about
    )
    return _download(content, about.plan_file_stem(alternative), format)


@router.get("/products/{product_id}/export", response_class=Response)
async def export_product(
    store: TheStore, summary: NamedRevision, format: Literal["json", "xlsx"] = "json"
) -> Response:
    """The product as a file that reads back equal."""
    product = await store.products.content(summary)
    content = await asyncio.to_thread(write_product, product, format, summary.revision)
    about = About(product.id, product.name, summary.revision)
    return _download(content, about.file_stem("product"), format)


@router.get("/template", response_class=Response)
def get_template() -> Response:
    """A filled-in workbook to start from."""
    return _download(write_template(), "plantweave-template", "xlsx")


def _download(content: bytes, stem: str, file_format: str) -> Response:
    """A file to save. Its name may have any letters, so it is escaped, with an ASCII fallback."""
    name = f"{stem}.{file_format}"
    plain = re.sub(r"[^A-Za-z0-9._-]", "_", name)
    headers = {
        "Content-Disposition": f"attachment; filename=\"{plain}\"; filename*=UTF-8''{quote(name)}",
        "X-Content-Type-Options": "nosniff",
    }
    return Response(content, media_type=MEDIA_TYPES[file_format], headers=headers)
