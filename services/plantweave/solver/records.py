"""The state of a job, and the rules that solves, analyses and trade-offs share."""

from plantweave.domain.faults import NoPlan
from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.v1.solver_pb2 import Failure, FailureReason, SolveState
from plantweave.wire.answers import Work, no_plan_to_failure

QUEUED = SolveState.SOLVE_STATE_QUEUED
RUNNING = SolveState.SOLVE_STATE_RUNNING
SUCCEEDED = SolveState.SOLVE_STATE_SUCCEEDED
FAILED = SolveState.SOLVE_STATE_FAILED
CANCELLED = SolveState.SOLVE_STATE_CANCELLED

_LONGEST_FAILURE = 2000


def work_of(record: JobRecord) -> Work:
    work: Work = getattr(record, kind_of(record))
    return work


def kind_of(record: JobRecord) -> str:
    return record.WhichOneof("work") or "solve"


def key_of(record: JobRecord) -> str:
    """As `solve.ID`: the record's key, and the end of each subject about it."""
    return f"{kind_of(record)}.{work_of(record).id}"


def state_name(record: JobRecord) -> str:
    return SolveState.Name(work_of(record).state).removeprefix("SOLVE_STATE_").lower()


def has_ended(record: JobRecord) -> bool:
    return work_of(record).state in (SUCCEEDED, FAILED, CANCELLED)


def end(record: JobRecord, state: SolveState.ValueType) -> None:
    work = work_of(record)
    work.state = state
    work.end_time.GetCurrentTime()
    if state == SUCCEEDED and record.HasField("analysis"):  # A sweep may end with fewer.
        record.analysis.case_count = len(record.analysis.cases)


def fail(record: JobRecord, reason: FailureReason.ValueType, message: str) -> None:
    end(record, FAILED)
    work_of(record).failure.CopyFrom(Failure(reason=reason, message=message[:_LONGEST_FAILURE]))


def fail_without_plan(record: JobRecord, no_plan: NoPlan) -> None:
    failure = no_plan_to_failure(no_plan)
    fail(record, failure.reason, failure.message)
    failure.ClearField("message")
    work_of(record).failure.MergeFrom(failure)


def requeue(record: JobRecord) -> None:
    """Give up the lease, and leave the job to the next worker."""
    record.lease = ""
    work_of(record).state = QUEUED
    if record.solve.HasField("plan"):
        record.solve.plan.stopped_by = ""


def cancel(record: JobRecord) -> None:
    """End a job with what it has saved, unless it has ended already."""
    if not has_ended(record):
        end(record, CANCELLED)
        if record.solve.HasField("plan"):
            record.solve.plan.stopped_by = "cancelled"
