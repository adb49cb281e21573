"""A job's computation. It runs in a thread, and the worker's loop reads what it has so far."""

import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Progress
from plantweave.planning import plan_matrices
from plantweave.solver.cases import Cases, plants_to_try
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.v1.solver_pb2 import ProgressPoint
from plantweave.wire import messages

MAX_POINTS = 200
_LEAST_SECONDS = 0.1


class Search(Protocol):
    """Continues from what the record already holds."""

    def run(self, matrices: Matrices, cancel: threading.Event) -> bool:
        """Tell whether it finished, as against being cancelled. Raises NoPlan and InvalidInput."""

    def standing(self) -> object:
        """A value that changes whenever there is something new to save."""

    def write(self, record: JobRecord) -> None:
        """Put all that is known so far in the record. Safe to repeat, and beside `run`."""


class Point(NamedTuple):
    seconds: float
    cost: float
    bound: float


def thinned(points: Sequence[Point]) -> list[Point]:
    """Halve a history that has grown too long, keeping its first point and its latest ones."""
    if len(points) <= MAX_POINTS:
        return list(points)
    return [*points[:-10:2], *points[-10:]]


class SolveSearch:
    def __init__(self, job: Job, record: JobRecord) -> None:
        solve = self._solve = record.solve
        self._plan = messages.plan_from_message(solve.plan) if solve.HasField("plan") else None
        self._start = self._plan.steps if self._plan else messages.steps_from_messages(job.start)
        self._points = [
            Point(p.elapsed_seconds, p.total_cost, p.lower_bound) for p in solve.progress
        ]
        self._earlier = self._elapsed = solve.elapsed_seconds

    def run(self, matrices: Matrices, cancel: threading.Event) -> bool:
        options = messages.options_from_message(self._solve.options)
        if self._plan:
            left = self._solve.options.time_limit_seconds - self._earlier
            options = replace(options, time_limit=max(left, _LEAST_SECONDS))
        scenario = messages.scenario_from_message(self._solve.scenario)
        began = time.monotonic()
        plan = plan_matrices(matrices, options, scenario, self._start or None, self._note, cancel)
        self._note(Progress(time.monotonic() - began, 0, plan.lower_bound, plan))
        return plan.stopped_by != "cancelled"

    def standing(self) -> object:
        return self._points[-1:]

    def write(self, record: JobRecord) -> None:
        solve, points, plan = record.solve, self._points, self._plan
        solve.elapsed_seconds = self._elapsed
        if plan:
            solve.plan.CopyFrom(messages.plan_to_message(plan))
        del solve.progress[:]
        solve.progress.extend(
            ProgressPoint(elapsed_seconds=seconds, total_cost=cost, lower_bound=bound)
            for seconds, cost, bound in points
        )

    def _note(self, progress: Progress) -> None:
        self._elapsed = self._earlier + progress.seconds
        if (plan := progress.plan) is None:
            return
        if self._plan and self._plan.lower_bound > plan.lower_bound:  # An earlier worker's holds.
            bound = min(self._plan.lower_bound, plan.total_cost)
            status = self._plan.status if bound == plan.total_cost else plan.status
            plan = replace(plan, lower_bound=bound, status=status)
        self._plan = plan
        point = Point(self._elapsed, plan.total_cost, plan.lower_bound)
        if not self._points or self._points[-1][1:] != point[1:]:
            self._points = thinned([*self._points, point])


class AnalysisSearch:
    def __init__(self, job: Job, record: JobRecord, threads: int) -> None:
        self._job, self._analysis, self._threads = job, record.analysis, threads
        self._answers = list(record.analysis.cases)
        self._elapsed = record.analysis.elapsed_seconds

    def run(self, matrices: Matrices, cancel: threading.Event) -> bool:
        """Each case may take an even share of the time that those before it have left."""
        analysis = self._analysis
        scenario = messages.scenario_from_message(self._job.scenario)
        cases = Cases(matrices, scenario, messages.steps_from_messages(self._job.start), analysis)
        plants = plants_to_try(matrices, scenario, analysis)[len(self._answers) :]
        searches_left = sum(map(cases.needs_search, plants))
        origin = time.monotonic() - self._elapsed
        for plant in plants:
            share = (analysis.time_limit_seconds - self._elapsed) / max(searches_left, 1)
            options = Options(time_limit=max(share, _LEAST_SECONDS), threads=self._threads)
            answer = cases.answer(plant, options, cancel)
            if cancel.is_set():
                return False
            searches_left -= cases.needs_search(plant)
            self._answers = [*self._answers, answer]
            self._elapsed = time.monotonic() - origin
        return True

    def standing(self) -> object:
        return len(self._answers)

    def write(self, record: JobRecord) -> None:
        record.analysis.elapsed_seconds = self._elapsed
        del record.analysis.cases[:]
        record.analysis.cases.extend(self._answers)
