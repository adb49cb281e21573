"""Products and plans as the bytes of a file."""

from collections.abc import Collection
from typing import Any

from plantweave.domain.faults import shorten
from plantweave.domain.plan import Plan
from plantweave.domain.plan_document import plan_to_document
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_to_document
from plantweave.domain.scenario import Scenario
from plantweave.formats.about import About
from plantweave.formats.json_text import json_bytes
from plantweave.formats.limits import refuse

PRODUCT_FORMATS = ("json", "xlsx")
PLAN_FORMATS = ("json", "csv", "xlsx", "html")
MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "html": "text/html; charset=utf-8",
}


def write_product(product: Product, file_format: str, revision: int | None = None) -> bytes:
    """A file in one of PRODUCT_FORMATS that reads back as an equal product.

    Only a workbook states the `revision`: a product's JSON is refused if it has an unknown field.
    """
    _check_format(file_format, PRODUCT_FORMATS)
    if file_format == "json":
        return json_bytes(product_to_document(product, versioned=True))
    from plantweave.formats.sheets.saving import Page, workbook_bytes
    from plantweave.formats.tables.export import product_pages

    pages = list(product_pages(product))
    if revision:
        lines = ["Exported from", *About(product.id, product.name, revision).lines()]
        pages.append(Page("About", [[line] for line in lines]))
    return workbook_bytes(pages)


def write_template() -> bytes:
    """A filled-in .xlsx workbook to start from, with a sheet that explains it."""
    from plantweave.formats.tables.template import template_workbook

    return template_workbook()


def write_plan(
    product: Product,
    plan: Plan,
    file_format: str,
    scenario: Scenario | None = None,
    about: About | None = None,
) -> bytes:
    """A file in one of PLAN_FORMATS, which names its product, revision and scenario.

    Each step is priced at the scenario's prices. Only `about` knows a stored plan's revision and
    its scenario's name.
    """
    _check_format(file_format, PLAN_FORMATS)
    about = about or About.of(product.id, product.name, scenario=scenario)
    if file_format == "json":
        return json_bytes(plan_file_document(plan, about))
    from plantweave.formats.plan_page import plan_page
    from plantweave.formats.plan_tables import plan_csv, plan_tables, plan_workbook

    writers = {"csv": plan_csv, "xlsx": plan_workbook, "html": plan_page}
    return writers[file_format](plan_tables(product, plan, scenario, about))


def plan_file_document(plan: Plan, about: About) -> dict[str, Any]:
    """What the plan is about comes first, so that a reader meets it before the status."""
    return {"about": about.to_document()} | plan_to_document(plan)


def _check_format(file_format: str, allowed: Collection[str]) -> None:
    if file_format not in allowed:
        refuse("format", f'must be one of {", ".join(allowed)}, not "{shorten(file_format)}"')
