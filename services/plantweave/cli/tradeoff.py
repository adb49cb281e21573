"""`plantweave tradeoff`."""

import time
from collections.abc import Iterator

from plantweave.cli.inputs import AsJson, ProductFile, load_product, with_reading_options
from plantweave.cli.option_groups import naming_options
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
    what_if: WhatIf,
    overrides: Overrides,
) -> None:
    """Weigh cost against days or CO2. Ctrl-C gives the plans so far."""
    from plantweave import library
    from plantweave.formats.writing import plan_file_document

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


def _front_lines(name: str, front: Front, about: About) -> Iterator[str]:
    extent = "no other is worth having" if front.complete else "there may be others"
    yield from (f"{name}: {counted(len(front.plans), 'plan')}; {extent}", "")
    rows = [
        [
            rounded(plan.total_cost),
            f"{front.figure(plan):,.6g}",
            front.sentence(plan),
            "not proven best" if plan.status == "feasible" and not plan.gap else quality(plan),
        ]
        for plan in front.plans
    ]
    yield from table_lines(["Cost", front.figure_title, "Against the cheapest", "Status"], rows)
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
