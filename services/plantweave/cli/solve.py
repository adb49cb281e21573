"""`plantweave solve`."""

import signal
import threading
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from plantweave.cli.inputs import (
    AsJson,
    ProductFile,
    load_product,
    load_steps,
    naming_options,
    with_reading_options,
)
from plantweave.cli.outputs import output_format, save
from plantweave.cli.plan_display import plan_lines
from plantweave.cli.progress import showing_progress
from plantweave.cli.terminal import show, show_json, tell, warn
from plantweave.domain.faults import listed
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.plan import Step
from plantweave.domain.plan_document import plan_to_document
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides

_SCENARIO_OPTIONS = {
    "pins": "--pin",
    "forbidden": "--forbid",
    "closed_plants": "--close",
    "precedences": "--precede",
    "fixed_steps": "--fix",
}

PlanOutput = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Also write .json, .csv, .xlsx or .html."),
]


@with_reading_options
def solve(
    file: ProductFile,
    *,
    as_json: AsJson = False,
    output: PlanOutput = None,
    method: Annotated[
        str, typer.Option(metavar="hybrid|paper", help="The paper's is its plain particle swarm.")
    ] = "hybrid",
    time_limit: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after S seconds; by default 10.")
    ] = None,
    iterations: Annotated[
        int | None, typer.Option(metavar="N", help="Stop after N rounds, which is repeatable.")
    ] = None,
    stall_time: Annotated[
        float | None, typer.Option(metavar="S", help="Stop after S seconds with no better plan.")
    ] = None,
    target_gap: Annotated[
        float | None, typer.Option(metavar="G", help="Stop this close to the bound; 0.05 is 5%.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Seed of the random search.")] = 0,
    threads: Annotated[int, typer.Option(metavar="N", help="Threads to use.")] = DEFAULT_THREADS,
    best_plans: Annotated[
        int, typer.Option(metavar="K", help="Give the K best plans that differ in their plants.")
    ] = 1,
    position: Annotated[
        bool, typer.Option("--position", help="Give the best particle's position matrix.")
    ] = False,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Start from this plan, and do no worse.")
    ] = None,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="COMPONENT=PLANT", help="Assemble it there.")
    ] = None,
    forbid: Annotated[
        list[str] | None, typer.Option(metavar="COMPONENT=PLANT", help="Assemble it elsewhere.")
    ] = None,
    close: Annotated[
        list[str] | None, typer.Option(metavar="PLANT", help="Do not use this plant.")
    ] = None,
    precede: Annotated[
        list[str] | None, typer.Option(metavar="FIRST=SECOND", help="Add a precedence.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="COMPONENT=PLANT", help="A step already built; give them in order."),
    ] = None,
    overrides: Overrides,
) -> None:
    """Find the cheapest plan for a product. Ctrl-C gives the best plan so far."""
    from plantweave.domain.costs import broken_rules
    from plantweave.domain.matrices import compile_matrices
    from plantweave.domain.scenario import Scenario, apply_scenario
    from plantweave.formats.writing import PLAN_FORMATS, write_plan

    with naming_options():
        options = Options(
            method=method,
            time_limit=time_limit,
            iterations=iterations,
            stall_time=stall_time,
            target_gap=target_gap,
            seed=seed,
            threads=threads,
            best_plans=best_plans,
            keep_position=position,
        )
    file_format = output_format(output, PLAN_FORMATS, file) if output else ""
    product = load_product(file, overrides)
    matrices = compile_matrices(product)
    ids = matrices.component_index
    scenario = Scenario(
        pins=_pins(_pairs("--pin", pin, ids)),
        forbidden=_pairs("--forbid", forbid, ids),
        closed_plants=close or (),
        precedences=_pairs("--precede", precede, ids),
        fixed_steps=[Step(*pair) for pair in _pairs("--fix", fix, ids)],
    )
    with naming_options(_SCENARIO_OPTIONS):
        restricted = apply_scenario(matrices, scenario)
    steps = load_steps(start, product) if start else None
    if steps is not None and (broken := broken_rules(restricted, steps)):
        rules = listed([str(fault) for fault in broken], 3)
        warn([f"--start: that plan is not feasible, so it only guides the search ({rules})"])

    from plantweave.planning import plan_matrices, warm_up

    if method == "hybrid":
        warm_up(lambda: tell("Compiling the solver for this machine; later runs start at once."))
    with _cancelled_by_ctrl_c() as cancel, showing_progress(options) as on_progress:
        plan = plan_matrices(matrices, options, scenario, steps, on_progress, cancel)
    try:
        show_json(plan_to_document(plan)) if as_json else show(plan_lines(product, plan))
    finally:
        if output:
            save(output, write_plan(product, plan, file_format))


def _pairs(option: str, entries: list[str] | None, ids: Collection[str]) -> list[tuple[str, str]]:
    """An id may itself hold "=", so an entry is cut where its left side is a component."""
    pairs = []
    for entry in entries or ():
        cuts = [(entry[:at], entry[at + 1 :]) for at, sign in enumerate(entry) if sign == "="]
        if not cuts:
            refuse(option, f'"{entry}" needs two ids joined by "=", as in C3=F2')
        pairs.append(next((cut for cut in reversed(cuts) if cut[0] in ids), cuts[0]))
    return pairs


def _pins(pairs: list[tuple[str, str]]) -> dict[str, str]:
    pins: dict[str, str] = {}
    for component, plant in pairs:
        if pins.setdefault(component, plant) != plant:
            refuse("--pin", f"{component} is pinned to both {pins[component]} and {plant}")
    return pins


@contextmanager
def _cancelled_by_ctrl_c() -> Iterator[threading.Event]:
    cancel = threading.Event()
    previous = signal.signal(signal.SIGINT, lambda *_: cancel.set())
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, previous)
