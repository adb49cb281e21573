"""What jobs ask and answer, as protobuf messages and back: questions, cases, fronts, failures."""

from dataclasses import fields
from typing import Any

from plantweave.domain.analysis import Case, Question
from plantweave.domain.faults import NoPlan
from plantweave.domain.front import Front
from plantweave.domain.plan import Load
from plantweave.v1 import solver_pb2 as pb
from plantweave.wire import messages
from plantweave.wire.documents import document_of

Work = pb.Solve | pb.Analysis | pb.Tradeoff

_KIND_PREFIX = "ANALYSIS_KIND_"
_KINDS = {
    number: name.removeprefix(_KIND_PREFIX).lower() for name, number in pb.AnalysisKind.items()
}
_NO_PLAN_DETAILS = [
    name for name in pb.Failure.DESCRIPTOR.fields_by_name if name not in ("reason", "message")
]


def question_to_fields(question: Question) -> dict[str, Any]:
    """As a StartAnalysisRequest and an Analysis both have them."""
    return vars(question) | {"kind": _KIND_PREFIX + question.kind.upper()}


def question_fields(message: pb.StartAnalysisRequest | pb.Analysis) -> dict[str, Any]:
    """The arguments of a Question, unchecked."""
    given = {field.name: value for field, value in message.ListFields()}
    values = {field.name: given.get(field.name) for field in fields(Question)}
    return values | {"kind": _KINDS.get(message.kind, message.kind)}


def case_to_message(case: Case) -> pb.AnalysisCase:
    nested: dict[str, Any] = {
        "costs": messages.costs_to_message(case.costs) if case.costs else None,
        "loads": [vars(load) for load in case.loads],
    }
    return pb.AnalysisCase(**vars(case) | nested)


def case_from_message(message: pb.AnalysisCase) -> Case:
    values = _with_tuples(document_of(message))
    values["loads"] = tuple(Load(**load) for load in values.get("loads", ()))
    if message.HasField("costs"):
        values["costs"] = messages.costs_from_message(message.costs)
    return Case(**values)


def front_from_message(message: pb.Tradeoff) -> Front:
    plans = tuple(map(messages.plan_from_message, message.plans))
    return Front(message.options.against, plans, message.complete)


def no_plan_to_failure(no_plan: NoPlan) -> pb.Failure:
    return pb.Failure(
        reason=pb.FAILURE_REASON_IMPOSSIBLE if no_plan.proven else pb.FAILURE_REASON_NONE_FOUND,
        message=no_plan.message,
        **{name: getattr(no_plan, name) for name in _NO_PLAN_DETAILS},
    )


def no_plan_from_failure(failure: pb.Failure) -> NoPlan | None:
    """None for a failure of another kind."""
    if failure.reason not in (pb.FAILURE_REASON_IMPOSSIBLE, pb.FAILURE_REASON_NONE_FOUND):
        return None
    given = _with_tuples(document_of(failure))
    details = {name: given[name] for name in _NO_PLAN_DETAILS if name in given}
    return NoPlan(failure.message, failure.reason == pb.FAILURE_REASON_IMPOSSIBLE, **details)


def _with_tuples(document: dict[str, Any]) -> dict[str, Any]:
    return {
        name: tuple(value) if isinstance(value, list) else value for name, value in document.items()
    }
