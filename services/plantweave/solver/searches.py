"""A job's computation. It runs in a thread, and the worker's loop reads what it has so far."""

import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Generic, NamedTuple, Protocol, TypeVar

from plantweave.domain.analysis import Case, Question
from plantweave.domain.costs import priced_plan
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.plan import Progress
from plantweave.domain.scenario_rules import repriced
from plantweave.planning import plan_matrices
from plantweave.questions.analyses import analysis_of
from plantweave.questions.series import LEAST_SECONDS, SolveSeries
from plantweave.questions.tradeoff import Found, FrontSearch, series_options
from plantweave.v1.jobs_pb2 import Job, JobRecord, LimitTried
from plantweave.v1.solver_pb2 import ProgressPoint
from plantweave.wire import answers, messages

MAX_POINTS = 200

OnProgress = Callable[[], None]
_Answer = TypeVar("_Answer")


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


def search_for(job: Job, record: JobRecord, max_threads: int) -> Search:
    if record.HasField("analysis"):
        return AnalysisSearch(job, record, min(DEFAULT_THREADS, max_threads))
    if record.HasField("tradeoff"):
        return TradeoffSearch(record)
    return SolveSearch(job, record)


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
            options = replace(options, time_limit=max(left, LEAST_SECONDS))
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


class _SeriesSearch(ABC, Generic[_Answer]):
    """A job of many solves. Its answer is replaced whole, so another thread may read it."""

    def __init__(self, options: Options, elapsed: float, answer: _Answer) -> None:
        self._options, self._earlier_seconds, self._answer = options, elapsed, answer
        self._elapsed, self._changes = elapsed, 0

    def run(self, matrices: Matrices, cancel: threading.Event, on_progress: OnProgress) -> bool:
        def report() -> None:
            on_progress()
            self._elapsed = series.elapsed

        series = SolveSeries(matrices, self._options, cancel, report, self._earlier_seconds)
        for answer in self._answers(series):
            report()
            self._answer = answer
            self._changes += 1
        return not cancel.is_set()

    def change_marker(self) -> object:
        return self._changes

    @abstractmethod
    def _answers(self, series: SolveSeries) -> Iterator[_Answer]: ...


class AnalysisSearch(_SeriesSearch[Sequence[Case]]):
    def __init__(self, job: Job, record: JobRecord, threads: int) -> None:
        asked = self._asked = record.analysis
        self._scenario = messages.scenario_from_message(job.scenario)
        self._steps = messages.steps_from_messages(job.start)
        options = Options(time_limit=asked.time_limit_seconds, threads=threads)
        cases = [answers.case_from_message(case) for case in asked.cases]
        super().__init__(options, asked.elapsed_seconds, cases)

    def _answers(self, series: SolveSeries) -> Iterator[Sequence[Case]]:
        asked, matrices = self._asked, series.matrices
        plan = replace(
            priced_plan(repriced(matrices, self._scenario), self._steps),
            lower_bound=asked.plan_cost if asked.plan_proven else asked.plan_lower_bound,
            status="optimal" if asked.plan_proven else "feasible",
        )
        question = Question(**answers.question_fields(asked))
        return analysis_of(matrices, self._scenario, plan, question).answers(series, self._answer)

    def write(self, record: JobRecord) -> None:
        analysis, cases = record.analysis, self._answer
        analysis.elapsed_seconds = self._elapsed
        analysis.case_count = max(analysis.case_count, len(cases))
        del analysis.cases[:]
        analysis.cases.extend(map(answers.case_to_message, cases))


class TradeoffSearch(_SeriesSearch[Found]):
    def __init__(self, record: JobRecord) -> None:
        asked = record.tradeoff
        self._scenario = messages.scenario_from_message(asked.scenario)
        self._asked = messages.tradeoff_options_from_message(asked.options)
        bounds = {tried.limit: tried.lower_bound for tried in record.limits_tried}
        found = Found(answers.front_from_message(asked), bounds)
        super().__init__(series_options(self._asked), asked.elapsed_seconds, found)

    def _answers(self, series: SolveSeries) -> Iterator[Found]:
        return FrontSearch(series, self._scenario, self._asked, self._answer).run()

    def write(self, record: JobRecord) -> None:
        tradeoff, (front, bounds) = record.tradeoff, self._answer
        tradeoff.elapsed_seconds, tradeoff.complete = self._elapsed, front.complete
        del tradeoff.plans[:], record.limits_tried[:]
        tradeoff.plans.extend(map(messages.plan_to_message, front.plans))
        record.limits_tried.extend(
            LimitTried(limit=limit, lower_bound=bound) for limit, bound in bounds.items()
        )
