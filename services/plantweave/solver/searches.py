"""A job's computation. It runs in a thread, and the worker's loop reads what it has so far."""

import threading
import time
from collections.abc import Callable, Sequence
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

OnProgress = Callable[[], None]


class Search(Protocol):
    """Continues from what the record already holds."""

    def run(self, matrices: Matrices, cancel: threading.Event, on_progress: OnProgress) -> bool:
        """Tell whether it finished, as against being cancelled. Raises NoPlan and InvalidInput.

        Calls `on_progress` whenever the search reports, with a better plan or without.
        """

    def change_marker(self) -> object:
        """A value that changes whenever there is something new to save."""

    def write(self, record: JobRecord) -> None:
        """Put all that is known so far in the record. Safe to repeat, and beside `run`."""


class Point(NamedTuple):
    seconds: float
    cost: float
    bound: float


def downsampled(points: Sequence[Point]) -> list[Point]:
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
        self._earlier_seconds = self._elapsed = solve.elapsed_seconds

    def run(self, matrices: Matrices, cancel: threading.Event, on_progress: OnProgress) -> bool:
        options = messages.options_from_message(self._solve.options)
        if self._plan:
            left = self._solve.options.time_limit_seconds - self._earlier_seconds
            options = replace(options, time_limit=max(left, _LEAST_SECONDS))
        scenario = messages.scenario_from_message(self._solve.scenario)

        def report(progress: Progress) -> None:
            on_progress()
            self._record_progress(progress)

        began = time.monotonic()
        plan = plan_matrices(matrices, options, scenario, self._start or None, report, cancel)
        self._record_progress(Progress(time.monotonic() - began, 0, plan.lower_bound, plan))
        return plan.stopped_by != "cancelled"

    def change_marker(self) -> object:
        return self._points[-1] if self._points else None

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

    def _record_progress(self, progress: Progress) -> None:
        self._elapsed = self._earlier_seconds + progress.seconds
        if (plan := progress.plan) is None:
            return
        if self._plan and self._plan.lower_bound > plan.lower_bound:  # An earlier worker's holds.
            bound = min(self._plan.lower_bound, plan.total_cost)
            status = self._plan.status if bound == plan.total_cost else plan.status
            plan = replace(plan, lower_bound=bound, status=status)
        self._plan = plan
        last = self._points[-1] if self._points else None
        if last is None or (last.cost, last.bound) != (plan.total_cost, plan.lower_bound):
            point = Point(self._elapsed, plan.total_cost, plan.lower_bound)
            self._points = downsampled([*self._points, point])


class AnalysisSearch:
    def __init__(self, job: Job, record: JobRecord, threads: int) -> None:
        self._job, self._analysis, self._threads = job, record.analysis, threads
        self._answers = list(record.analysis.cases)
        self._elapsed = record.analysis.elapsed_seconds

    def run(self, matrices: Matrices, cancel: threading.Event, on_progress: OnProgress) -> bool:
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
            answer = cases.answer(plant, options, cancel, lambda _: on_progress())
            on_progress()
            if cancel.is_set():
                return False
            searches_left -= cases.needs_search(plant)
            self._answers = [*self._answers, answer]
            self._elapsed = time.monotonic() - origin
        return True

    def change_marker(self) -> object:
        return len(self._answers)

    def write(self, record: JobRecord) -> None:
        record.analysis.elapsed_seconds = self._elapsed
        del record.analysis.cases[:]
        record.analysis.cases.extend(self._answers)
