"""Runs a search on compiled matrices, and checks every plan that comes out of it."""

import math
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from plantweave.domain.costs import price
from plantweave.domain.faults import InvalidInput, NoPlan
from plantweave.domain.lanes import no_lane_reason
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan, Progress, Step, tidy
from plantweave.domain.scenario import Scenario, apply_scenario
from plantweave.search import paper
from plantweave.search.findings import Findings, Found, Start
from plantweave.search.stopping import StopRules

_REPORT_INTERVAL = 0.1
_ROUNDING = 1e-8  # how far below a plan's cost a proven bound may fall, relative to it


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the hybrid method's kernels, calling `on_compile` first if they must be compiled."""
    from plantweave.search.warming import load_kernels  # Numba is slow to import

    load_kernels(on_compile)


def plan_matrices(
    matrices: Matrices,
    options: Options,
    scenario: Scenario | None = None,
    start: Sequence[Step] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    without: frozenset[str] = frozenset(),
) -> Plan:
    """Search until a stop rule holds, `cancel` is set or Ctrl-C is pressed; give the best plan.

    The plan is no worse than a `start` that is still feasible; any other start only guides the
    search. `on_progress` is called in this thread, at the start and then about ten times a second.
    `without` names parts of the hybrid method for a benchmark to leave out. Raises InvalidInput if
    the scenario conflicts with the product, and NoPlan.
    """
    if options.method == "hybrid":
        warm_up()
    rules = StopRules(options, cancel)
    matrices = apply_scenario(matrices, scenario)
    if reason := no_lane_reason(matrices):
        raise NoPlan(f"proven impossible: {reason}", proven=True)
    first = _start(matrices, start) if start else None
    with closing(_rounds(matrices, options, first, rules, without)) as rounds:
        findings, stopped_by = _follow(matrices, rounds, rules, on_progress)
    if not findings.plans:
        raise _no_plan(findings.proven)
    best, *others = (_checked(matrices, findings, found) for found in findings.plans)
    if first and first.plan and first.plan.cost < best.total_cost:  # closer than the search can see
        best, others = _checked(matrices, findings, first.plan), []
    position = None
    if options.keep_position:
        leader = findings.leader
        if leader is None:
            leader = paper.position_of(findings.plans[0], len(matrices.plant_ids))
        position = tuple(map(tuple, leader.tolist()))
    return replace(best, stopped_by=stopped_by, alternatives=tuple(others), position=position)


def _rounds(
    matrices: Matrices,
    options: Options,
    start: Start | None,
    rules: StopRules,
    without: frozenset[str],
) -> Generator[Findings, None, None]:
    if options.method == "paper":
        return paper.search(matrices, options.seed, options.best_plans, start)
    from plantweave.search import hybrid

    return hybrid.search(matrices, options, start, rules.halted, without)


def _follow(
    matrices: Matrices,
    rounds: Generator[Findings, None, None],
    rules: StopRules,
    on_progress: Callable[[Progress], None] | None,
) -> tuple[Findings, str]:
    """The last findings, and why they are the last."""
    findings, reported = next(rounds), -math.inf
    try:
        while not (verdict := rules.verdict(findings)):
            if on_progress and rules.seconds >= reported + _REPORT_INTERVAL:
                reported = rules.seconds
                plan = _checked(matrices, findings, findings.plans[0]) if findings.plans else None
                bound = plan.lower_bound if plan else tidy(findings.bound)
                on_progress(Progress(reported, findings.iterations, bound, plan))
            findings = next(rounds)
    except KeyboardInterrupt:
        return findings, "cancelled"
    return findings, verdict


def _start(matrices: Matrices, steps: Sequence[Step]) -> Start:
    index = matrices.component_index
    order = [index[step.component] for step in steps if step.component in index]
    ranks = np.zeros(len(index))  # a new component goes in as soon as it can
    ranks[order] = np.linspace(0, 1, len(order) + 1)[1:]
    try:
        cost = price(matrices, steps).total
    except InvalidInput:
        return Start(ranks, None)
    plants = np.array([matrices.plant_index[step.plant] for step in steps], np.int32)
    return Start(ranks, Found(cost, np.array(order, np.int32), plants, "start"))


def _checked(matrices: Matrices, findings: Findings, found: Found) -> Plan:
    """A found plan, held to the rules and priced by the domain."""
    steps = tuple(
        Step(matrices.component_ids[component], matrices.plant_ids[plant])
        for component, plant in zip(found.order.tolist(), found.plants.tolist(), strict=True)
    )
    try:
        costs = price(matrices, steps)
    except InvalidInput as error:
        raise RuntimeError(
            f"the search ({found.source}) gave a plan that is not valid: {error.faults[0]}"
        ) from error
    if findings.proven and costs.total * (1 - _ROUNDING) <= findings.bound:
        return Plan(steps, costs, costs.total, "optimal", found.source)
    return Plan(steps, costs, min(tidy(findings.bound), costs.total), "feasible", found.source)


def _no_plan(proven: bool) -> NoPlan:
    if proven:
        return NoPlan("proven impossible: every order needs a lane that is missing", proven=True)
    return NoPlan(
        "none found in the time: every plan tried needs a lane that is missing. One may still "
        "exist, so allow more time or add lanes",
        proven=False,
    )
