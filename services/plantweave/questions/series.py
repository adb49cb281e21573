"""Solves of one product under one scenario after another, which share a time limit."""

import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from plantweave.domain.costs import priced_plan
from plantweave.domain.faults import InvalidInput
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan, Progress, Step
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.planning import plan_matrices

LEAST_SECONDS = 0.1
_COST_ROUNDING = 1e-9
_SEARCH_SHARE = 0.9  # of the time limit; the rest is for setting up solves and giving the answer


class SolveSeries:
    """`options` give the seed, the threads and the time limit of all the solves together.

    `on_progress` is called whenever a solve reports. `elapsed` is the time that is already spent.
    """

    def __init__(
        self,
        matrices: Matrices,
        options: Options,
        cancel: threading.Event | None = None,
        on_progress: Callable[[], None] = lambda: None,
        elapsed: float = 0.0,
    ) -> None:
        self.matrices, self._options = matrices, options
        self._cancel, self._on_progress = cancel or threading.Event(), on_progress
        self.seconds = _SEARCH_SHARE * (options.seconds or np.inf)
        self._began = time.monotonic() - elapsed

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    @property
    def seconds_left(self) -> float:
        return self.seconds - self.elapsed

    @property
    def cancelled(self) -> bool:
        return self._cancel.is_set()

    def solve(
        self,
        scenario: Scenario,
        seconds: float,
        starts: Sequence[Sequence[Step]] = (),
        bound: float = 0.0,
        explain: bool = True,
    ) -> Plan:
        """The best plan found in `seconds`. Raises InvalidInput and NoPlan.

        It begins from the cheapest of `starts` that is feasible, and keeps that one on a tie. If
        none is, the first is repaired. `bound` must hold under the scenario; a start that
        meets it needs no search. Without `explain`, it stops once it is proven that there is no
        plan, and of the NoPlan only `proven` is to be trusted.
        """
        self._on_progress()
        matrices = apply_scenario(self.matrices, scenario)
        start = cheapest_feasible(matrices, starts)
        if start and at_most(start.total_cost, bound):
            return with_bound(start, bound)
        steps = start.steps if start else repaired(matrices, starts[0]) if starts else None
        seconds = max(min(seconds, self.seconds_left), LEAST_SECONDS)
        options = replace(self._options, time_limit=seconds)
        stop = _Stop(self._cancel)

        def report(progress: Progress) -> None:
            self._on_progress()
            if progress.lower_bound == np.inf and not explain:
                stop.set()

        plan = plan_matrices(matrices, options, None, steps, report, stop)
        best = start if start and at_most(start.total_cost, plan.total_cost) else plan
        return with_bound(best, max(bound, plan.lower_bound))


class _Stop(threading.Event):
    """Ends one solve. It also counts as set once the whole series is cancelled."""

    def __init__(self, cancel: threading.Event) -> None:
        super().__init__()
        self._cancel = cancel

    def is_set(self) -> bool:
        return super().is_set() or self._cancel.is_set()


def at_most(cost: float, other: float) -> bool:
    """Compare two costs, the rounding of their sums aside."""
    return cost * (1 - _COST_ROUNDING) <= other


def with_bound(plan: Plan, bound: float) -> Plan:
    """The plan with this lower bound, and optimal if it meets it."""
    if at_most(plan.total_cost, bound):
        return replace(plan, lower_bound=plan.total_cost, status="optimal")
    return replace(plan, lower_bound=bound, status="feasible")


def cheapest_feasible(matrices: Matrices, candidates: Iterable[Sequence[Step]]) -> Plan | None:
    """Of equally cheap ones, the first."""
    plans = []
    for steps in candidates:
        with suppress(InvalidInput):
            plans.append(replace(priced_plan(matrices, steps), found_by="start"))
    return min(plans, key=lambda plan: plan.total_cost, default=None)


def repaired(matrices: Matrices, steps: Sequence[Step]) -> list[Step]:
    """Each step that is not allowed, or does not fit, moves to its cheapest plant with room.

    The steps with the fewest plants choose first. Lanes and the other limits are not looked at, so
    the result may still be infeasible.
    """
    factory, able = matrices.factory, matrices.pct()
    room = factory.capacity_hours.copy()
    plant_of = {matrices.component_index[name]: matrices.plant_index[at] for name, at in steps}
    for row in np.argsort(able.sum(axis=1), kind="stable").tolist():
        fits = able[row] & (factory.hours[row] <= room)
        choices = fits if fits.any() else able[row]
        if not choices[plant_of[row]]:
            plant_of[row] = int(np.where(choices, matrices.operation[row], np.inf).argmin())
        room[plant_of[row]] -= factory.hours[row, plant_of[row]]
    return [
        Step(matrices.component_ids[row], matrices.plant_ids[at]) for row, at in plant_of.items()
    ]
