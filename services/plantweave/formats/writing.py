"""Products and plans as the bytes of a file."""

from collections.abc import Collection

from plantweave.domain.faults import shorten
from plantweave.domain.plan import Plan
from plantweave.domain.plan_document import plan_to_document
from plantweave.domain.product import Product
from plantweave.domain.product_document import FORMAT_VERSION, product_to_document
from plantweave.domain.scenario import Scenario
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


def write_product(product: Product, file_format: str) -> bytes:
    """A file in one of PRODUCT_FORMATS that reads back as an equal product."""
    _check_format(file_format, PRODUCT_FORMATS)
    if file_format == "json":
        return json_bytes({"format_version": FORMAT_VERSION} | product_to_document(product))
    from plantweave.formats.tables.export import product_workbook

    return product_workbook(product)


def write_template() -> bytes:
    """A filled-in .xlsx workbook to start from, with a sheet that explains it."""
    from plantweave.formats.tables.template import template_workbook

    return template_workbook()


def write_plan(
    product: Product, plan: Plan, file_format: str, scenario: Scenario | None = None
) -> bytes:
    """A file in one of PLAN_FORMATS. Each step is priced at the prices of the plan's scenario."""
    _check_format(file_format, PLAN_FORMATS)
    if file_format == "json":
        return json_bytes(plan_to_document(plan))
    from plantweave.formats.plan_page import plan_page
    from plantweave.formats.plan_tables import PlanTables, plan_csv, plan_workbook

    writers = {"csv": plan_csv, "xlsx": plan_workbook, "html": plan_page}
    return writers[file_format](PlanTables(product, plan, scenario))


def _check_format(file_format: str, allowed: Collection[str]) -> None:
    if file_format not in allowed:
        refuse("format", f'must be one of {", ".join(allowed)}, not "{shorten(file_format)}"')
