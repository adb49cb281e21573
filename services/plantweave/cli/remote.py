"""The commands that work on a running system: push, start, watch, cancel and solves."""

from contextlib import suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated, Any

import typer

from plantweave.cli import remote_display as display
from plantweave.cli.connecting import DataDir, connected
from plantweave.cli.inputs import AsJson, ProductFile, load_product, with_reading_options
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
from plantweave.cli.solve import PlanOutput
from plantweave.cli.terminal import BAD_INPUT, INTERRUPTED, NO_PLAN_FOUND, show, show_json, tell
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.plan import Plan, Progress
from plantweave.domain.product import Component, Plant, Product
from plantweave.formats.about import About
from plantweave.formats.limits import refuse
from plantweave.formats.overrides import Overrides

if TYPE_CHECKING:
    from plantweave.client import Client, Solve
    from plantweave.domain.scenario import Scenario


_OPTION_OF_FIELD = {
    "options.time_limit_seconds": "--time-limit",
    "options.threads": "--threads",
    **{f"scenario.{field}": option for field, option in SCENARIO_OPTIONS.items()},
}

SolveId = Annotated[str, typer.Argument(metavar="SOLVE", help="A solve's id.")]


@with_reading_options
def push(
    file: ProductFile,
    *,
    product_id: Annotated[
        str | None, typer.Option("--id", metavar="ID", help="Store it under this id.")
    ] = None,
    expect_revision: Annotated[
        int | None,
        typer.Option(metavar="N", min=0, help="Save only over revision N; 0 for a new product."),
    ] = None,
    keep_planned: Annotated[
        bool | None, typer.Option(help="Have each new revision start a solve, or no longer.")
    ] = None,
    as_json: AsJson = False,
    data_dir: DataDir = None,
    overrides: Overrides,
) -> None:
    """Store a product in the running system, as a new revision."""
    product = load_product(file, overrides)
    with connected(data_dir) as client:
        saved = client.products.save(product, product_id, expected_revision=expect_revision)
        if keep_planned is not None:
            saved = client.products.keep_planned(saved.id, keep_planned)
    if as_json:
        show_json(asdict(saved) | {"saved_at": saved.saved_at.isoformat()})
    else:
        show([display.saved_line(saved)])


@with_search_options
@with_scenario_options
def start(
    product_id: Annotated[str, typer.Argument(metavar="PRODUCT", help="A stored product's id.")],
    *,
    follow: Annotated[bool, typer.Option("--watch", help="Wait, and print the plan.")] = False,
    revision: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=2**31 - 1, help="An older revision.")
    ] = None,
    scenario: Annotated[
        str | None, typer.Option(metavar="NAME", help="A scenario saved with the product.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="PLAN", help="Start from the stored plan with this id.")
    ] = None,
    request_id: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Makes a retry give the same solve.")
    ] = None,
    as_json: AsJson = False,
    data_dir: DataDir = None,
    options: Options,
    what_if: WhatIf,
) -> None:
    """Queue a solve of a stored product, and print its id."""
    if scenario is not None and what_if.typed:
        others = (SCENARIO_OPTIONS[name] for name in what_if.typed)
        refuse("--scenario", f"cannot be combined with {', '.join(others)}")
    with connected(data_dir) as client:
        supposed = _supposed(client, product_id, revision, what_if) if what_if.typed else scenario
        with naming_options(_OPTION_OF_FIELD):
            solve = client.solves.start(
                product_id,
                revision=revision,
                scenario=supposed,
                start=start,
                request_id=request_id,
                **_search_arguments(options),
            )
        if follow:
            tell(f"Started solve {solve.id}")
            _report(client, _followed(client, solve), as_json)
        elif as_json:
            show_json(display.solve_document(solve))
        else:
            show([solve.id])


def watch(
    solve_id: SolveId, output: PlanOutput = None, as_json: AsJson = False, data_dir: DataDir = None
) -> None:
    """Follow a solve to its end, and print its plan. Ctrl-C leaves it running."""
    from plantweave.formats.writing import PLAN_FORMATS, write_plan

    file_format = output_format(output, PLAN_FORMATS) if output else ""
    with connected(data_dir) as client:
        solve = _followed(client, client.solves.get(solve_id))
        plan = _report(client, solve, as_json)
        if output and solve.inline:
            refuse("--output", "this solve's product was never stored; use --json")
        if output:
            product = client.products.get(solve.product_id, solve.revision).product
            about = _about(product, solve)
            save(output, write_plan(product, plan, file_format, solve.scenario, about))


def cancel(solve_id: SolveId, as_json: AsJson = False, data_dir: DataDir = None) -> None:
    """End a solve now. It keeps its best plan."""
    with connected(data_dir) as client:
        solve = client.solves.cancel(solve_id)
    if as_json:
        show_json(display.solve_document(solve))
    else:
        show(display.solve_lines([solve]))


def solves(
    product_id: Annotated[
        str | None, typer.Argument(metavar="[PRODUCT]", help="Only this product's.")
    ] = None,
    limit: Annotated[int, typer.Option(metavar="N", min=1, help="How many to list.")] = 20,
    as_json: AsJson = False,
    data_dir: DataDir = None,
) -> None:
    """List solves, newest first."""
    with connected(data_dir) as client:
        found = client.solves.list(product_id, limit=limit)
    if as_json:
        show_json({"solves": [display.solve_document(solve) for solve in found]})
    else:
        show(display.solve_lines(found))


def _supposed(
    client: "Client", product_id: str, revision: int | None, what_if: WhatIf
) -> "Scenario":
    components = client.products.get(product_id, revision).document["components"]
    return what_if.scenario({component["id"] for component in components})


def _search_arguments(options: Options) -> dict[str, Any]:
    """The usual number of threads is left to the service, whose cap may be lower."""
    arguments = asdict(options)
    del arguments["keep_position"]
    return arguments | ({"threads": None} if options.threads == DEFAULT_THREADS else {})


def _followed(client: "Client", solve: "Solve") -> "Solve":
    """The solve in its end state, with its progress shown meanwhile."""
    if solve.ended:
        return solve
    try:
        with showing_progress(solve.options) as on_progress:
            for latest in client.solves.watch(solve.id):
                bound = latest.plan.lower_bound if latest.plan else 0.0
                on_progress(Progress(latest.elapsed_seconds, 0, bound, latest.plan))
    except KeyboardInterrupt:
        tell(f"The solve goes on. To end it and keep its best plan: plantweave cancel {solve.id}")
        raise typer.Exit(INTERRUPTED) from None
    return latest


def _report(client: "Client", solve: "Solve", as_json: bool) -> Plan:
    """Print an ended solve and give its plan; without one, end as `plantweave solve` would."""
    if as_json:
        show_json(display.solve_document(solve))
    elif solve.plan:
        product = _product_of(client, solve, solve.plan)
        show(plan_lines(product, solve.plan, _about(product, solve), solve.scenario))
    if solve.failure or not solve.plan:
        reason, message = solve.failure or ("", "the solve was cancelled before it had a plan")
        tell(f"error: {message}")
        raise typer.Exit(BAD_INPUT if reason in ("impossible", "invalid_input") else NO_PLAN_FOUND)
    return solve.plan


def _about(product: Product, solve: "Solve") -> About:
    return About.of(product.id, product.name, solve.revision, solve.scenario, solve.scenario_name)


def _product_of(client: "Client", solve: "Solve", plan: Plan) -> Product:
    """The solved product, for its names; where it cannot be had, its ids alone."""
    from plantweave.client import ServiceError

    if not solve.inline:
        with suppress(ServiceError):
            return client.products.get(solve.product_id, solve.revision).product
    plants = tuple(Plant(plant) for plant in dict.fromkeys(step.plant for step in plan.steps))
    components = tuple(Component(step.component, {}) for step in plan.steps)
    return Product(solve.product_id or "Inline product", plants, components)
