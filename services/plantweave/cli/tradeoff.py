"""`plantweave tradeoff`."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from plantweave.cli.inputs import AsJson, ProductFile, load_product, with_reading_options
from plantweave.cli.option_groups import naming_options
from plantweave.cli.outputs import output_format, save
from plantweave.cli.search_options import (
    SCENARIO_OPTIONS,
    WhatIf,
    with_scenario_options,
    with_tradeoff_options,
)
from plantweave.cli.terminal import show, show_json, table_lines, tell
from plantweave.domain.front import Front, TradeoffOptions, front_to_document
from plantweave.formats.about import About
from plantweave.formats.overrides import Overrides
from plantweave.formats.wording import counted, quality, rounded

_SECONDS_BETWEEN_LINES = 1.0


@with_tradeoff_options
@with_scenario_options
@with_reading_options
def tradeoff(
    file: ProductFile,
    *,
    options: TradeoffOptions,
    as_json: AsJson = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Also write each plan, as .json, .csv, .xlsx or .html: plan.html gives "
            "plan-1.html for the cheapest, and so on.",
        ),
    ] = None,
    what_if: WhatIf,
    overrides: Overrides,
) -> None:
    """Weigh cost against days or CO2. Ctrl-C gives the plans so far."""
    from plantweave import library
    from plantweave.formats.writing import PLAN_FORMATS, plan_file_document, write_plan

    file_format = output_format(output, PLAN_FORMATS) if output else ""
    product = load_product(file, overrides)
    scenario = what_if.scenario({component.id for component in product.components})
    with naming_options(SCENARIO_OPTIONS):
        front = library.tradeoff(
            product, **vars(options), scenario=scenario, on_progress=_ProgressLog().add
        )
    about = About.of(product.id, product.name, scenario=scenario)
    if as_json:
        plans = [plan_file_document(plan, about) for plan in front.plans]
        show_json(front_to_document(front) | {"plans": plans})
    else:
        show(_front_lines(product.name or product.id, front, about))
    if output:
        for number, plan in enumerate(front.plans, 1):
            numbered = output.with_stem(f"{output.stem}-{number}")
            output_format(numbered, PLAN_FORMATS, file)
            save(numbered, write_plan(product, plan, file_format, scenario))


def _front_lines(name: str, front: Front, about: About) -> Iterator[str]:
    extent = "none is missing" if front.complete else "there may be others"
    yield from (f"{name}: {counted(len(front.plans), 'plan')}; {extent}", "")
    rows = [
        [
            str(number),
            rounded(plan.total_cost),
            rounded(front.figure(plan)),
            front.sentence(plan),
            "not proven best" if plan.status == "feasible" and not plan.gap else quality(plan),
        ]
        for number, plan in enumerate(front.plans, 1)
    ]
    header = ["Plan", "Cost", front.figure_title, "Beside the cheapest", "Status"]
    yield from table_lines(header, rows, numeric=range(3))
    if about.has_scenario:
        yield from ("", f"Scenario: {about.changes}")


class _ProgressLog:
    def __init__(self) -> None:
        self._due = 0.0

    def add(self, front: Front) -> None:
        now = time.monotonic()
        if now >= self._due:
            self._due = now + _SECONDS_BETWEEN_LINES
            proven = sum(plan.status == "optimal" for plan in front.plans)
            tell(f"{counted(len(front.plans), 'plan')} so far, {proven} proven")
