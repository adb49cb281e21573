"""A user's plan, from JSON or from a table such as an exported plan reordered by hand."""

from typing import NamedTuple

from plantweave.domain.plan import Step
from plantweave.domain.plan_document import steps_from_document
from plantweave.domain.product import Product
from plantweave.formats.files import check_files, format_of
from plantweave.formats.json_text import read_json
from plantweave.formats.limits import refuse
from plantweave.formats.report import Report


class PlanReading(NamedTuple):
    steps: tuple[Step, ...]
    warnings: tuple[str, ...]


def read_plan(name: str, content: bytes, product: Product) -> PlanReading:
    """The steps in a file, spelt as `product` spells its ids, and not yet checked against it.

    Raises InvalidInput if the file holds no steps that can be read.
    """
    check_files({name: content})
    file_format = format_of(name, content)
    if file_format == "json":
        return PlanReading(steps_from_document(read_json(name, content)), ())
    if file_format not in ("csv", "workbook"):
        refuse(name, "a plan must be JSON, CSV or a workbook")
    from plantweave.formats.tables.sequence import steps_from_file

    report = Report()
    steps = steps_from_file(name, content, product, report)
    return PlanReading(steps, tuple(report.warnings))
