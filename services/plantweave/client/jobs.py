"""What the solver service answers with: solves and analyses, read from their messages."""

from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

from plantweave.domain.options import Options
from plantweave.domain.plan import Costs, Plan
from plantweave.domain.scenario import Scenario
from plantweave.v1 import solver_pb2
from plantweave.wire.messages import (
    costs_from_message,
    options_from_message,
    plan_from_message,
    scenario_from_message,
)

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
    """Work for the solver. `sequence` grows with every change."""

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

    @property
    def ended(self) -> bool:
        return self.state in ("succeeded", "failed", "cancelled")


@dataclass(frozen=True)
class Solve(Job):
    """`plan` is the best so far. In a list, a solve has no steps, progress or scenario."""

    plan: Plan | None
    options: Options
    scenario: Scenario | None
    scenario_name: str | None
    inline: bool
    automatic: bool
    progress: tuple[ProgressPoint, ...] = field(repr=False)


@dataclass(frozen=True)
class Case:
    """The answer for one plant. With no cost, `reason` says why there is no plan."""

    plant: str
    total_cost: float | None
    lower_bound: float | None
    difference: float | None
    proven: bool
    stranded: tuple[str, ...]
    reason: str
    costs: Costs | None


@dataclass(frozen=True)
class Analysis(Job):
    """The cases answered so far, of `case_count`. `component` is None for the loss of plants."""

    plan_id: str
    plan_cost: float | None
    plan_proven: bool
    component: str | None
    current_plant: str | None
    cases: tuple[Case, ...]
    case_count: int


def solve_from_message(message: solver_pb2.Solve) -> Solve:
    return Solve(
        **_job_fields(message),
        plan=plan_from_message(message.plan) if message.HasField("plan") else None,
        options=options_from_message(message.options),
        scenario=scenario_from_message(message.scenario) if message.HasField("scenario") else None,
        scenario_name=message.scenario_name or None,
        inline=message.inline,
        automatic=message.automatic,
        progress=tuple(
            ProgressPoint(at.elapsed_seconds, _given(at, "total_cost"), _given(at, "lower_bound"))
            for at in message.progress
        ),
    )


def analysis_from_message(message: solver_pb2.Analysis) -> Analysis:
    return Analysis(
        **_job_fields(message),
        plan_id=message.plan_id,
        plan_cost=_given(message, "plan_cost"),
        plan_proven=message.plan_proven,
        component=message.component or None,
        current_plant=message.current_plant or None,
        cases=tuple(map(_case, message.cases)),
        case_count=message.case_count,
    )


def _case(message: solver_pb2.AnalysisCase) -> Case:
    costs = _given(message, "costs")
    return Case(
        plant=message.plant,
        total_cost=_given(message, "total_cost"),
        lower_bound=_given(message, "lower_bound"),
        difference=_given(message, "difference"),
        proven=message.proven,
        stranded=tuple(message.stranded),
        reason=message.reason,
        costs=None if costs is None else costs_from_message(costs),
    )


def _job_fields(message: solver_pb2.Solve | solver_pb2.Analysis) -> dict[str, Any]:
    plain = ("id", "product_id", "revision", "elapsed_seconds", "sequence", "attempts", "worker")
    reason = solver_pb2.FailureReason.Name(message.failure.reason).removeprefix("FAILURE_REASON_")
    failure = Failure(reason.lower(), message.failure.message)
    return {name: getattr(message, name) for name in plain} | {
        "state": solver_pb2.SolveState.Name(message.state).removeprefix("SOLVE_STATE_").lower(),
        "failure": failure if message.HasField("failure") else None,
        "created_at": _time(message, "create_time"),
        "started_at": _time(message, "start_time"),
        "ended_at": _time(message, "end_time"),
    }


def _given(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _time(message: Any, name: str) -> datetime | None:
    stamp = _given(message, name)
    return None if stamp is None else stamp.ToDatetime(UTC)
