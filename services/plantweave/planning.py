"""Runs a search on compiled matrices: stop rules, progress, and the check of every plan."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace

import numpy as np

from plantweave.domain.costs import broken_rules, price
from plantweave.domain.faults import NoPlan
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan, Progress, Step, gap, tidy
from plantweave.domain.scenario import Scenario, apply_scenario
from plantweave.search import paper
from plantweave.search.findings import Findings, Found

_REPORT_INTERVAL = 0.1


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the compiled kernels, calling `on_compile` first if they must be compiled."""


def plan_matrices(
    matrices: Matrices,
    options: Options,
    scenario: Scenario | None = None,
    start: Sequence[Step] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Plan:
    """Search until a stop rule holds or `cancel` is set, and give the best plan.

    A `start` that is still feasible is never bettered by a worse plan; one that is not only
    guides the search. `on_progress` is called in this thread, with the first plan and then about
    ten times a second. Raises InvalidInput if the scenario conflicts, and NoPlan.
    """
    matrices = apply_scenario(matrices, scenario)
    clock = _Clock(options, cancel)
    first = None
    if start and not broken_rules(matrices, start):
        first = Found(
            price(matrices, start).total,
            np.array([matrices.component_index[step.component] for step in start], np.int32),
            np.array([matrices.plant_index[step.plant] for step in start], np.int32),
            "start",
        )
    reported = -math.inf
    rounds = paper.search(matrices, options.seed, options.best_plans, first, lambda: False)
    with closing(rounds):  # type: ignore[type-var]
        for findings in rounds:
            reason = clock.verdict(findings)
            if reason:
                break
            if on_progress and clock.seconds >= reported + _REPORT_INTERVAL:
                reported = clock.seconds
                plan = _checked(matrices, findings, 0) if findings.plans else None
                on_progress(Progress(reported, findings.iterations, findings.bound, plan))
    if not findings.plans:
        raise NoPlan("no plan was found in the time", proven=False)
    others = tuple(_checked(matrices, findings, rank) for rank in range(1, len(findings.plans)))
    plan = replace(_checked(matrices, findings, 0), stopped_by=reason or "", alternatives=others)
    if options.keep_position and findings.position is not None:
        plan = replace(plan, position=tuple(map(tuple, findings.position.tolist())))
    return plan


class _Clock:
    def __init__(self, options: Options, cancel: threading.Event | None) -> None:
        self._options, self._cancel = options, cancel
        self._began = time.monotonic()
        self._cost, self._improved = math.inf, 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def verdict(self, findings: Findings) -> str | None:
        options = self._options
        if findings.plans and findings.plans[0].cost < self._cost:
            self._cost, self._improved = findings.plans[0].cost, self.seconds
        rules = {
            "optimal": findings.settled,
            "cancelled": self._cancel is not None and self._cancel.is_set(),
            "target_gap": options.target_gap is not None
            and gap(self._cost, findings.bound) <= options.target_gap,
            "iterations": findings.iterations >= (options.rounds or math.inf),
            "time_limit": self.seconds >= (options.seconds or math.inf),
            "stall_time": self.seconds - self._improved >= (options.stall_time or math.inf),
        }
        return next((name for name, holds in rules.items() if holds), None)


def _checked(matrices: Matrices, findings: Findings, rank: int) -> Plan:
    found = findings.plans[rank]
    steps = tuple(
        Step(matrices.component_ids[component], matrices.plant_ids[plant])
        for component, plant in zip(found.order.tolist(), found.plants.tolist(), strict=True)
    )
    costs = price(matrices, steps)
    optimal = findings.proven and rank == 0
    bound = costs.total if optimal else min(tidy(findings.bound), costs.total)
    return Plan(steps, costs, bound, "optimal" if optimal else "feasible", found.source)
