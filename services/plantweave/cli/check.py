"""`plantweave check`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from plantweave.cli.inputs import (
    AsJson,
    ProductFile,
    as_command,
    load_steps,
    read_product,
    report_lines,
    told,
    warnings_of,
    with_reading_options,
)
from plantweave.cli.option_groups import naming_options
from plantweave.cli.outputs import output_format, save
from plantweave.cli.plan_display import plan_lines
from plantweave.cli.search_options import SCENARIO_OPTIONS, WhatIf, with_scenario_options
from plantweave.cli.solve import PlanOutput
from plantweave.cli.terminal import show, show_json, tell, warn
from plantweave.domain.faults import Code, InvalidInput, listed
from plantweave.domain.plan import Step
from plantweave.domain.plan_document import plan_to_document
from plantweave.formats.files import load_files
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides
from plantweave.formats.report import Report, report_to_document


@with_scenario_options
@with_reading_options
def check(
    file: ProductFile,
    plan: Annotated[
        Path | None, typer.Argument(metavar="[PLAN]", help="A plan: JSON, CSV or a workbook.")
    ] = None,
    *,
    today: Annotated[
        bool, typer.Option("--today", help="Price the plan that FILE's current plants give.")
    ] = False,
    as_json: AsJson = False,
    output: PlanOutput = None,
    what_if: WhatIf,
    overrides: Overrides,
) -> None:
    """Validate a product, or price a plan of your own and list each rule that it breaks."""
    result: dict[str, Any] = {}
    try:
        if plan is not None and today:
            refuse("--today", "prices the plan in FILE, so it takes no PLAN")
        if plan is not None or today:
            _check_plan(file, plan, output, what_if, overrides, result if as_json else None)
        elif output is not None:
            refuse("--output", "writes a priced plan, so it needs a PLAN; see `convert`")
        elif what_if.typed:
            refuse(SCENARIO_OPTIONS[next(iter(what_if.typed))], "applies to a plan: give a PLAN")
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
    reading = read_product(file, overrides)
    warn(warnings_of(reading))
    if result is not None:
        result["report"] = report_to_document(reading.report)
    elif reading.product:
        title = reading.product.name or reading.product.id
        today = ["It names today's plan; price that with --today."] * bool(
            reading.report.todays_steps
        )
        show([f"{title} is a valid product.", *report_lines(reading.report), *today])
    else:
        for line in report_lines(reading.report):
            tell(line)
    reading.valid_product(as_command)


def _check_plan(
    file: Path,
    plan: Path | None,
    output: Path | None,
    what_if: WhatIf,
    overrides: Overrides,
    result: dict[str, Any] | None,
) -> None:
    """With no `plan`, today's is priced."""
    from plantweave.domain.costs import priced_plan
    from plantweave.domain.matrices import compile_matrices
    from plantweave.domain.scenario_rules import apply_scenario
    from plantweave.formats.about import About
    from plantweave.formats.writing import PLAN_FORMATS, write_plan

    file_format = output_format(output, PLAN_FORMATS, file) if output else ""
    reading = read_product(file, overrides)
    product = told(reading)
    matrices = compile_matrices(product)
    scenario = what_if.scenario(matrices.component_index)
    with naming_options(SCENARIO_OPTIONS):
        matrices = apply_scenario(matrices, scenario)
    steps = load_steps(plan, product) if plan else _todays_steps(reading.report)
    if plan and not what_if.typed and (changes := _scenario_changes(plan)):
        how = f"was made under a scenario ({listed(changes, 3)}), and is priced without it"
        warn([f"{plan.name}: {how}; give the same what-if options as to `solve`"])
    priced = priced_plan(matrices, steps)
    if output:
        save(output, write_plan(product, priced, file_format, scenario))
    if result is not None:
        result.update(plan_to_document(priced))
    else:
        about = About.of(product.id, product.name, scenario=scenario)
        show(plan_lines(product, priced, about, scenario))


def _todays_steps(report: Report) -> tuple[Step, ...]:
    if not report.todays_steps:
        advice = 'name the column that does (--column "HEADER=current_plant")'
        refuse(
            "--today", f"FILE does not name today's plant for every step; {advice}", Code.MISSING
        )
    return tuple(Step(**step) for step in report.todays_steps)


def _scenario_changes(plan: Path) -> list[str]:
    """Those that a JSON plan says it was made under."""
    from plantweave.formats.json_text import read_json

    if plan.suffix.lower() != ".json" or not plan.is_file():
        return []
    [(name, content)] = load_files(plan).items()
    match read_json(name, content):
        case {"about": {"scenario_changes": [*changes]}}:
            return list(map(str, changes))
        case _:
            return []
