"""Routes for reading uploaded files, and for the examples."""

import asyncio
from collections.abc import Mapping
from functools import cache
from typing import Any

from fastapi import APIRouter, Request
from pydantic import BaseModel, Field

from plantweave.domain.product import Product
from plantweave.domain.product_document import product_to_document
from plantweave.formats.json_text import parse_json
from plantweave.formats.limits import refuse
from plantweave.formats.mapping import overrides_from_document
from plantweave.formats.overrides import CHOICES, KINDS, ROLES, Overrides
from plantweave.formats.plan_reading import read_plan
from plantweave.formats.reading import read_files, read_path
from plantweave.formats.report import report_to_document
from plantweave.modelling.errors import missing
from plantweave.modelling.http import openapi
from plantweave.modelling.http.requests import Name, NamedRevision, TheStore, uploads
from plantweave.modelling.http.responses import shown_faults
from plantweave.shipped import example_files
from plantweave.wire.records import Example, Preview

router = APIRouter(prefix="/v1", tags=["Files"])


class ImportOptions(BaseModel):
    roles: Mapping[str, str] = Field(description="What `columns` may map a header to.")
    kinds: Mapping[str, str] = Field(description="What `sheets` may map a sheet to.")
    choices: Mapping[str, tuple[str, ...]] = Field(description="The values of other options.")


class PlanUpload(BaseModel):
    steps: list[dict[str, str]]
    warnings: list[str]


class ExampleList(BaseModel):
    examples: list[Example]


@router.post("/import", openapi_extra=openapi.PRODUCT_UPLOAD)
async def preview_import(request: Request) -> Preview:
    """Read a workbook, CSV files, JSON or a benchmark file, and store nothing."""
    files, fields = await uploads(request)
    overrides = overrides_from_document(parse_json("options", fields.get("options") or "{}"))
    return await asyncio.to_thread(_preview, files, overrides)


@router.get("/import/options")
async def get_import_options() -> ImportOptions:
    """The values that an import's `options` can take."""
    return ImportOptions(roles=ROLES, kinds=KINDS, choices=CHOICES)


@router.post("/products/{product_id}/import-plan", openapi_extra=openapi.PLAN_UPLOAD)
async def import_plan(store: TheStore, summary: NamedRevision, request: Request) -> PlanUpload:
    """Read the steps in a JSON, CSV or workbook file, to price or store them next."""
    files, _ = await uploads(request)
    if len(files) > 1:
        refuse("request body", "a plan is one file")
    product = await store.products.content(summary)
    steps, warnings = await asyncio.to_thread(read_plan, *files.popitem(), product)
    return PlanUpload(steps=[step._asdict() for step in steps], warnings=list(warnings))


@router.get("/examples")
def list_examples() -> ExampleList:
    """The example products that come with Plantweave."""
    return ExampleList(
        examples=[
            Example(
                id=product.id,
                name=product.name,
                description=product.description,
                component_count=len(product.components),
                plant_count=len(product.plants),
            )
            for product in _examples().values()
        ]
    )


@router.get("/examples/{example_id}", responses=openapi.PRODUCT_ANSWER)
def get_example(example_id: Name) -> dict[str, Any]:
    """An example's product file."""
    if example_id not in _examples():
        raise missing("example", example_id)
    return product_to_document(_examples()[example_id])


def _preview(files: dict[str, bytes], overrides: Overrides) -> Preview:
    reading = read_files(files, overrides)
    return Preview(
        valid=reading.product is not None,
        product=product_to_document(reading.product) if reading.product else reading.draft,
        faults=tuple(shown_faults(reading.faults)),
        report=report_to_document(reading.report),
    )


@cache
def _examples() -> dict[str, Product]:
    products = (read_path(path, Overrides()).valid_product() for path in example_files())
    return {product.id: product for product in products}
