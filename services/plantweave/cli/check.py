"""`plantweave check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from plantweave.cli.inputs import (
    AsJson,
    ProductFile,
    load_product,
    load_steps,
    report_lines,
    with_reading_options,
)
from plantweave.cli.outputs import output_format, save
from plantweave.cli.plan_display import plan_lines
from plantweave.cli.solve import PlanOutput
from plantweave.cli.terminal import show, show_json, tell, warn
from plantweave.domain.faults import InvalidInput
from plantweave.domain.plan_document import plan_to_document
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import report_to_document


@with_reading_options
def check(
    file: ProductFile,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan: JSON, CSV or a workbook.")
    ] = None,
    *,
    as_json: AsJson = False,
    output: PlanOutput = None,
    overrides: Overrides,
) -> None:
    """Validate a product, or price a plan of your own and list each rule that it breaks."""
    result: dict[str, Any] = {}
    try:
        if plan is not None:
            _check_plan(file, plan, output, overrides, result if as_json else None)
        elif output is not None:
            refuse("--output", "writes a priced plan, so it needs a PLAN; see `convert`")
        else:
            _check_product(file, overrides, result if as_json else None)
    except InvalidInput as invalid:
        if as_json:
            show_json({"valid": False, "faults": list(map(asdict, invalid.faults))} | result)
        raise
    if as_json:
        show_json({"valid": True, "faults": []} | result)


def _check_product(file: Path, overrides: Overrides, result: dict[str, Any] | None) -> None:
    """Findings go into `result`, or without one to the screen."""
    from plantweave.formats.reading import read_path

    reading = read_path(file, overrides)
    warn(reading.report.warnings)
    if result is not None:
        result["report"] = report_to_document(reading.report)
    elif reading.product:
        title = reading.product.name or reading.product.id
        show([f"{title} is a valid product.", *report_lines(reading.report)])
    else:
        for line in report_lines(reading.report):
            tell(line)
    reading.valid_product()


def _check_plan(
    file: Path, plan: Path, output: Path | None, overrides: Overrides, result: dict[str, Any] | None
) -> None:
    from plantweave.domain.costs import priced_plan
    from plantweave.domain.matrices import compile_matrices
    from plantweave.formats.writing import PLAN_FORMATS, write_plan

    file_format = output_format(output, PLAN_FORMATS, file) if output else ""
    product = load_product(file, overrides)
    steps = load_steps(plan, product)
    priced = priced_plan(compile_matrices(product), steps)
    if output:
        save(output, write_plan(product, priced, file_format))
    if result is not None:
        result.update(plan_to_document(priced))
    else:
        show(plan_lines(product, priced))
