"""`solve`, `tradeoff` and `check`, as Python programs call them."""

import sys
import threading
from collections.abc import Callable, Mapping
from typing import Any

from plantweave.domain.costs import priced_plan
from plantweave.domain.front import Front, TradeoffOptions
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.plan import Plan, Progress
from plantweave.domain.plan_document import Steps, steps_of
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.interrupt import cancelled_by_ctrl_c
from plantweave.planning import plan_matrices, warm_up_for
from plantweave.questions.series import SolveSeries
from plantweave.questions.tradeoff import FrontSearch, check_figures, series_options


def solve(
    product: Product | Mapping[str, Any],
    *,
    method: str = "hybrid",
    time_limit: float | None = None,
    iterations: int | None = None,
    stall_time: float | None = None,
    target_gap: float | None = None,
    seed: int = 0,
    threads: int = DEFAULT_THREADS,
    best_plans: int = 1,
    keep_position: bool = False,
    scenario: Scenario | None = None,
    start: Steps | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """Plan a product, given as a Product or as the contents of a product file.

    The search ends at a proof, at the first stop rule that holds (10 s if none is given), when
    `cancel` is set, or on Ctrl-C, and gives the best plan so far. Raises InvalidInput for a bad
    product, option or scenario, and NoPlan where lanes, capacity or a limit leave no plan.
    """
    options = Options(
        method=method,
        time_limit=time_limit,
        iterations=iterations,
        stall_time=stall_time,
        target_gap=target_gap,
        seed=seed,
        threads=threads,
        best_plans=best_plans,
        keep_position=keep_position,
    )
    matrices = _compiled(product)
    steps = None if start is None else steps_of(start)
    if method == "hybrid":
        warm_up_for(matrices, scenario, _say_compiling)
    return plan_matrices(matrices, options, scenario, steps, on_progress, cancel)


def tradeoff(
    product: Product | Mapping[str, Any],
    against: str,
    *,
    max_plans: int | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = DEFAULT_THREADS,
    scenario: Scenario | None = None,
    on_progress: Callable[[Front], None] | None = None,
    cancel: threading.Event | None = None,
) -> Front:
    """The plans that no other beats on both cost and `against`, which is "days" or "co2".

    Unless `max_plans` is given, that is all of them for a product of up to 20 components, and else
    20 that are well spread. It ends when they are proven, at the time limit (by default 30 s), when
    `cancel` is set, or on Ctrl-C, with the plans so far. `on_progress` gets those after each solve.
    Raises InvalidInput and NoPlan as `solve` does.
    """
    options = TradeoffOptions(
        against=against, max_plans=max_plans, time_limit=time_limit, seed=seed, threads=threads
    )
    matrices = _compiled(product)
    check_figures(matrices, against)
    warm_up_for(matrices, scenario, _say_compiling)
    with cancelled_by_ctrl_c(cancel) as cancel:
        series = SolveSeries(matrices, series_options(options), cancel)
        for front, _ in FrontSearch(series, scenario or Scenario(), options).run():
            if on_progress:
                on_progress(front)
    return front


def check(
    product: Product | Mapping[str, Any], plan: Steps, *, scenario: Scenario | None = None
) -> Plan:
    """Price a plan of your own. Raises InvalidInput with each rule that it breaks."""
    steps = steps_of(plan)
    return priced_plan(apply_scenario(_compiled(product), scenario), steps)


def _compiled(product: Product | Mapping[str, Any]) -> Matrices:
    """A Product may have been built by hand, so it is validated like a file."""
    document = product_to_document(product) if isinstance(product, Product) else product
    return compile_matrices(product_from_document(document))


def _say_compiling() -> None:
    print("Compiling the solver, once; this takes under a minute.", file=sys.stderr)
