"""What the solver service answers with: its jobs, read from their messages."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from plantweave.domain.analysis import Case as Case
from plantweave.domain.analysis import Kind
from plantweave.domain.faults import NoPlan
from plantweave.domain.front import Front, TradeoffOptions
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan
from plantweave.domain.scenario import Scenario
from plantweave.v1 import solver_pb2
from plantweave.wire import answers, messages

State = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Failure(NamedTuple):
    """`reason` is impossible, none_found, invalid_input, workers_died or internal."""

    reason: str
    message: str


class ProgressPoint(NamedTuple):
    elapsed_seconds: float
    total_cost: float | None
    lower_bound: float | None


@dataclass(frozen=True)
class Job:
    """Work for the solver. `sequence` grows with every change.

    If it failed for want of a plan, `no_plan` is the error that the library would have raised.
    """

    id: str
    state: State
    product_id: str
    revision: int
    elapsed_seconds: float
    failure: Failure | None
    sequence: int
    attempts: int
    worker: str
    created_at: datetime | None
    started_at: datetime | None
    ended_at: datetime | None
    no_plan: NoPlan | None = field(default=None, kw_only=True, compare=False, repr=False)

    @property
    def ended(self) -> bool:
        return self.state in ("succeeded", "failed", "cancelled")


@dataclass(frozen=True)
class Solve(Job):
    """`plan` is the best so far. In a list, it has only its figures and no scenario."""

    plan: Plan | None
    options: Options
    scenario: Scenario | None
    scenario_name: str | None
    inline: bool
    automatic: bool
    progress: tuple[ProgressPoint, ...] = field(repr=False)


@dataclass(frozen=True)
class Analysis(Job):
    """The cases answered so far, of `case_count`. What its `kind` does not take is None."""

    plan_id: str
    plan_cost: float | None
    plan_proven: bool
    component: str | None
    current_plant: str | None
    cases: tuple[Case, ...]
    case_count: int
    kind: Kind = "plant_loss"
    extra_hours: float | None = None
    min_volume: float | None = None
    max_volume: float | None = None


@dataclass(frozen=True)
class Tradeoff(Job):
    """`front` has the plans found so far."""

    front: Front
    options: TradeoffOptions
    scenario: Scenario | None
    scenario_name: str | None
    inline: bool


def solve_from_message(message: solver_pb2.Solve) -> Solve:
    return Solve(
        **_job_fields(message),
        **_subject_fields(message),
        plan=messages.plan_from_message(message.plan) if message.HasField("plan") else None,
        options=messages.options_from_message(message.options),
        automatic=message.automatic,
        progress=tuple(
            ProgressPoint(at.elapsed_seconds, _given(at, "total_cost"), _given(at, "lower_bound"))
            for at in message.progress
        ),
    )


def analysis_from_message(message: solver_pb2.Analysis) -> Analysis:
    return Analysis(
        **_job_fields(message),
        **answers.question_fields(message),
        plan_id=message.plan_id,
        plan_cost=_given(message, "plan_cost"),
        plan_proven=message.plan_proven,
        current_plant=message.current_plant or None,
        cases=tuple(map(answers.case_from_message, message.cases)),
        case_count=message.case_count,
    )


def tradeoff_from_message(message: solver_pb2.Tradeoff) -> Tradeoff:
    return Tradeoff(
        **_job_fields(message),
        **_subject_fields(message),
        front=answers.front_from_message(message),
        options=messages.tradeoff_options_from_message(message.options),
    )


def _subject_fields(message: solver_pb2.Solve | solver_pb2.Tradeoff) -> dict[str, Any]:
    scenario = _given(message, "scenario")
    return {
        "scenario": None if scenario is None else messages.scenario_from_message(scenario),
        "scenario_name": message.scenario_name or None,
        "inline": message.inline,
    }


def _job_fields(message: answers.Work) -> dict[str, Any]:
    plain = ("id", "product_id", "revision", "elapsed_seconds", "sequence", "attempts", "worker")
    reason = solver_pb2.FailureReason.Name(message.failure.reason).removeprefix("FAILURE_REASON_")
    failure = Failure(reason.lower(), message.failure.message)
    return {name: getattr(message, name) for name in plain} | {
        "state": solver_pb2.SolveState.Name(message.state).removeprefix("SOLVE_STATE_").lower(),
        "failure": failure if message.HasField("failure") else None,
        "no_plan": answers.no_plan_from_failure(message.failure),
        "created_at": _time(message, "create_time"),
        "started_at": _time(message, "start_time"),
        "ended_at": _time(message, "end_time"),
    }


def _given(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _time(message: Any, name: str) -> datetime | None:
    stamp = _given(message, name)
    return None if stamp is None else stamp.ToDatetime(UTC)
