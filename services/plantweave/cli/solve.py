"""`plantweave solve`."""

import gc
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from plantweave.cli.inputs import (
    AsJson,
    ProductFile,
    load_product,
    load_steps,
    with_reading_options,
)
from plantweave.cli.option_groups import naming_options
from plantweave.cli.outputs import output_format, save
from plantweave.cli.plan_display import plan_lines
from plantweave.cli.progress import showing_progress
from plantweave.cli.search_options import (
    SCENARIO_OPTIONS,
    WhatIf,
    with_scenario_options,
    with_search_options,
)
from plantweave.cli.terminal import show, show_json, tell, warn
from plantweave.domain.faults import listed
from plantweave.domain.options import Options
from plantweave.formats.overrides import Overrides
from plantweave.interrupt import cancelled_by_ctrl_c

PlanOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Also write .json, .csv, .xlsx or .html."),
]


@with_search_options
@with_scenario_options
@with_reading_options
def solve(
    file: ProductFile,
    *,
    as_json: AsJson = False,
    output: PlanOutput = None,
    position: Annotated[
        bool, typer.Option("--position", help="Give the best particle's position matrix.")
    ] = False,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Start from this plan, and do no worse.")
    ] = None,
    options: Options,
    what_if: WhatIf,
    overrides: Overrides,
) -> None:
    """Find the cheapest plan for a product. Ctrl-C gives the best plan so far."""
    gc.disable()  # collecting among the objects of NumPy and Numba is a third of a short solve
    from plantweave.domain.costs import broken_rules
    from plantweave.domain.matrices import compile_matrices
    from plantweave.domain.scenario_rules import apply_scenario
    from plantweave.formats.about import About
    from plantweave.formats.writing import PLAN_FORMATS, plan_file_document, write_plan

    options = replace(options, keep_position=position)
    file_format = output_format(output, PLAN_FORMATS, file) if output else ""
    product = load_product(file, overrides)
    matrices = compile_matrices(product)
    scenario = what_if.scenario(matrices.component_index)
    with naming_options(SCENARIO_OPTIONS):
        restricted = apply_scenario(matrices, scenario)
    steps = load_steps(start, product) if start else None
    if steps is not None and (broken := broken_rules(restricted, steps)):
        rules = listed([str(fault) for fault in broken], 3)
        warn([f"--start: that plan is not feasible, so it only guides the search ({rules})"])

    from plantweave.planning import plan_matrices, warm_up_for

    if options.method == "hybrid":
        warm_up_for(matrices, scenario, _begin_compiling)
    gc.freeze()
    gc.enable()
    with cancelled_by_ctrl_c() as cancel, showing_progress(options) as on_progress:
        plan = plan_matrices(matrices, options, scenario, steps, on_progress, cancel)
    about = About.of(product.id, product.name, scenario=scenario)
    try:
        if as_json:
            show_json(plan_file_document(plan, about))
        else:
            show(plan_lines(product, plan, about, scenario))
    finally:
        if output:
            save(output, write_plan(product, plan, file_format, scenario))


def _begin_compiling() -> None:
    gc.enable()
    tell("Compiling the solver for this machine; later runs start at once.")
