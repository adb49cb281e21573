"""From a request to a job: every check that can be made before the caller is told yes."""

import asyncio
import hashlib
import math
import re
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TypeVar

from google.protobuf.message import Message

from plantweave.domain import front
from plantweave.domain.analysis import KIND_SINCE, SWEEP_TIME_LIMIT, Question
from plantweave.domain.faults import Code, Fault, Faults, InvalidInput, Place, shorten
from plantweave.domain.limits import MAX_ID_LENGTH
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_version
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.domain.schema import fields_of, version_needed
from plantweave.questions.analyses import analysis_of
from plantweave.questions.tradeoff import check_figures
from plantweave.settings import Settings
from plantweave.solver import records, versions
from plantweave.solver.backend import Backend
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.v1.plan_pb2 import Plan
from plantweave.wire import answers, messages
from plantweave.wire.errors import FailedPrecondition, NotFound

_OUR_ID = re.compile("[0-9a-f]{32}")

_OnProduct = pb.Solve | pb.Tradeoff
_ProductRequest = pb.StartSolveRequest | pb.StartTradeoffRequest
_Message = TypeVar("_Message", pb.SolveOptions, pb.TradeoffOptions)
_Options = TypeVar("_Options")


def checked_key(kind: str, name: str) -> str:
    """The key for an id that a caller sent, which must not reach a subject unchecked."""
    if not name:
        raise _invalid("id", "is missing", Code.MISSING)
    if not _OUR_ID.fullmatch(name):
        raise NotFound(f"there is no {kind} {shorten(name)}")
    return f"{kind}.{name}"


def id_for(request_id: str, scope: str) -> str:
    """The same id for the same request id in one scope; without a request id, a new one."""
    if len(request_id) > MAX_ID_LENGTH:
        raise _invalid("request_id", f"is longer than {MAX_ID_LENGTH} characters", Code.TOO_LARGE)
    if not request_id:
        return uuid.uuid4().hex
    return hashlib.sha256(f"{len(scope)}:{scope}{request_id}".encode()).hexdigest()[:32]


def digest_of(request: Message) -> bytes:
    return hashlib.sha256(request.SerializeToString(deterministic=True)).digest()


class JobBuilder:
    """Each method raises InvalidInput, NotFound or Unavailable."""

    def __init__(self, backend: Backend, settings: Settings) -> None:
        self._backend, self._modelling, self._settings = backend, backend.modelling, settings

    async def solve_job(self, request: pb.StartSolveRequest, solve_id: str, digest: bytes) -> Job:
        job = Job(record=JobRecord(solve=pb.Solve(id=solve_id), request_digest=digest))
        faults = Faults()
        _check_start_plan(faults, request)
        with _collecting(faults):
            options = self._solve_options(request.options)
        await self._set_product_and_scenario(job, job.record.solve, request, faults)
        job.record.solve.options.CopyFrom(messages.options_to_message(options))
        versions.require(job.record, version_needed([options], Options))
        job.start.extend((await self._start_plan(request)).steps)
        return _queued_now(job)

    async def tradeoff_job(
        self, request: pb.StartTradeoffRequest, tradeoff_id: str, digest: bytes
    ) -> Job:
        job = Job(record=JobRecord(tradeoff=pb.Tradeoff(id=tradeoff_id), request_digest=digest))
        tradeoff, faults = job.record.tradeoff, Faults()
        with _collecting(faults):
            options = self._checked(request.options, messages.tradeoff_options_from_message)
        inline = await self._set_product_and_scenario(job, tradeoff, request, faults)
        matrices = await self._matrices(tradeoff, inline)
        with _collecting(faults, partial(_under, "options")):
            check_figures(matrices, options.against)
        faults.raise_any()
        seconds = min(options.seconds, self._settings.max_time_limit)
        options = replace(options, time_limit=seconds, threads=self._threads(request.options))
        tradeoff.options.CopyFrom(messages.tradeoff_options_to_message(options))
        versions.require(job.record, front.FORMAT_VERSION)
        return _queued_now(job)

    async def analysis_job(
        self, request: pb.StartAnalysisRequest, analysis_id: str, digest: bytes
    ) -> Job:
        question, seconds = self._checked_question(request)
        source = await self._solve_of_plan(request.plan_id)
        if source.inline:
            raise FailedPrecondition("an inline product is not kept, so its plan has no analysis")
        stored = await self._modelling.summary(source.product_id, source.revision)
        scenario = messages.scenario_from_message(source.scenario)
        plan = messages.plan_from_message(source.plan)
        asked = await asyncio.to_thread(
            analysis_of, await self._matrices(source), scenario, plan, question
        )
        analysis = pb.Analysis(
            id=analysis_id,
            product_id=source.product_id,
            revision=source.revision,
            plan_id=request.plan_id,
            current_plant=dict(plan.steps).get(request.component, ""),
            plan_cost=plan.total_cost,
            plan_lower_bound=plan.lower_bound,
            plan_proven=plan.status == "optimal",
            case_count=asked.case_count,
            time_limit_seconds=seconds,
            **answers.question_to_fields(asked.question),
        )
        record = JobRecord(analysis=analysis, request_digest=digest)
        versions.require(record, stored.format_version)
        versions.require(record, version_needed([scenario], Scenario))
        versions.require(record, KIND_SINCE[question.kind])
        return _queued_now(Job(record=record, start=source.plan.steps, scenario=source.scenario))

    async def _set_product_and_scenario(
        self, job: Job, work: _OnProduct, request: _ProductRequest, faults: Faults
    ) -> Product | None:
        """Give the product if it is inline. The `faults` so far are raised along with its own."""
        _check_product_choices(faults, request)
        inline = None
        if request.HasField("product"):
            with _collecting(faults, partial(_under, "product")):
                inline = await asyncio.to_thread(messages.product_from_message, request.product)
        faults.raise_any()
        if inline:
            work.product_id, work.inline = inline.id, True
            job.product.CopyFrom(request.product)
            versions.require(job.record, product_version(inline))
        else:
            stored = await self._modelling.summary(request.product_id, request.revision)
            work.product_id, work.revision = request.product_id, stored.revision
            versions.require(job.record, stored.format_version)
        await self._set_scenario(work, request)
        if work.HasField("scenario"):
            scenario = await self._checked_scenario(work, inline)
            versions.require(job.record, version_needed([scenario], Scenario))
        return inline

    def _checked(self, message: _Message, read: Callable[[_Message], _Options]) -> _Options:
        """Read options, and hold them to this service's caps."""
        settings, faults = self._settings, Faults()
        if settings.max_time_limit < message.time_limit_seconds < math.inf:
            faults.add(_at("options.time_limit_seconds"), self._above_time_cap(), Code.OUT_OF_RANGE)
        if message.threads > settings.max_threads:
            faults.add(
                _at("options.threads"),
                f"is above this service's cap of {settings.max_threads}",
                Code.OUT_OF_RANGE,
            )
        with _collecting(faults):
            options = read(message)
        faults.raise_any()
        return options

    def _solve_options(self, message: pb.SolveOptions) -> Options:
        """With the defaults filled in. Every solve gets a time limit, so that every solve ends."""
        options = self._checked(message, messages.options_from_message)
        if options.seconds is None:  # Another rule is to stop it.
            seconds = self._settings.max_time_limit
        else:
            seconds = options.time_limit or self._default_seconds()
        threads = self._threads(message)
        return replace(options, time_limit=seconds, iterations=options.rounds, threads=threads)

    def _threads(self, message: pb.SolveOptions | pb.TradeoffOptions) -> int:
        return message.threads or min(DEFAULT_THREADS, self._settings.max_threads)

    def _checked_question(self, request: pb.StartAnalysisRequest) -> tuple[Question, float]:
        """Check an analysis's own fields, and give its question and its time limit."""
        faults = Faults()
        if not request.plan_id:
            faults.add(_at("plan_id"), "is missing", Code.MISSING)
        with _collecting(faults):
            question = Question(**answers.question_fields(request))
        if request.HasField("time_limit_seconds"):
            seconds = request.time_limit_seconds
        elif request.kind == pb.ANALYSIS_KIND_VOLUME:
            seconds = min(SWEEP_TIME_LIMIT, self._settings.max_time_limit)
        else:
            seconds = self._default_seconds()
        if not seconds > 0:
            faults.add(
                _at("time_limit_seconds"),
                f"must be a number of seconds above 0, not {seconds}",
                Code.OUT_OF_RANGE,
            )
        elif seconds > self._settings.max_time_limit:
            faults.add(_at("time_limit_seconds"), self._above_time_cap(), Code.OUT_OF_RANGE)
        faults.raise_any()
        return question, seconds

    def _default_seconds(self) -> float:
        return min(self._settings.default_time_limit, self._settings.max_time_limit)

    def _above_time_cap(self) -> str:
        return f"is above this service's cap of {self._settings.max_time_limit:g} seconds"

    async def _matrices(self, work: _OnProduct, inline: Product | None = None) -> Matrices:
        if inline:
            return await asyncio.to_thread(compile_matrices, inline)
        return await self._modelling.matrices(work.product_id, work.revision)

    async def _set_scenario(self, work: _OnProduct, request: _ProductRequest) -> None:
        scenario = request.scenario
        if request.scenario_name:
            scenario = await self._modelling.scenario(request.product_id, request.scenario_name)
            work.scenario_name = request.scenario_name
        if scenario.ByteSize():
            work.scenario.CopyFrom(scenario)

    async def _checked_scenario(self, work: _OnProduct, inline: Product | None) -> Scenario:
        matrices, faults = await self._matrices(work, inline), Faults()
        with _collecting(faults, partial(_in_scenario, work.scenario_name)):
            scenario = messages.scenario_from_message(work.scenario)
            await asyncio.to_thread(apply_scenario, matrices, scenario)
        faults.raise_any()
        return scenario

    async def _start_plan(self, request: pb.StartSolveRequest) -> Plan:
        if not request.start_plan_id:
            return request.start_plan
        source = await self._solve_of_plan(request.start_plan_id)
        if request.product_id not in ("", source.product_id):
            raise _invalid("start_plan_id", f"is a plan of {source.product_id}", Code.CONFLICT)
        return source.plan

    async def _solve_of_plan(self, plan_id: str) -> pb.Solve:
        """A plan with its product and scenario. Its solve has it before the graph does."""
        ours = _OUR_ID.fullmatch(plan_id)
        entry = await self._backend.records.find(f"solve.{plan_id}") if ours else None
        if entry is None:
            return await self._modelling.plan(plan_id)
        if not entry.record.solve.HasField("plan"):
            state = records.state_name(entry.record)
            raise FailedPrecondition(f"solve {plan_id} has no plan; its state is {state}")
        return entry.record.solve


def _check_product_choices(faults: Faults, request: _ProductRequest) -> None:
    inline = request.HasField("product")
    if inline == bool(request.product_id):
        code = Code.CONFLICT if inline else Code.MISSING
        faults.add(_at("product_id"), "give either product_id or product", code)
    if request.revision < 0:
        faults.add(_at("revision"), f"must be 0 or more, not {request.revision}", Code.OUT_OF_RANGE)
    for field in ("revision", "scenario_name"):
        if inline and getattr(request, field):
            faults.add(_at(field), "needs a stored product", Code.CONFLICT)
    if request.scenario_name and request.scenario.ByteSize():
        faults.add(_at("scenario_name"), "give either scenario or scenario_name", Code.CONFLICT)


def _check_start_plan(faults: Faults, request: pb.StartSolveRequest) -> None:
    if request.HasField("start_plan") and request.start_plan_id:
        faults.add(_at("start_plan_id"), "give either start_plan or start_plan_id", Code.CONFLICT)
    elif request.HasField("start_plan") and not request.start_plan.steps:
        faults.add(_at("start_plan.steps"), "are missing", Code.MISSING)


def _at(field: str) -> Place:
    """A field of the request, such as `options.threads`."""
    return Place(field, tuple(field.split(".")))


def _invalid(field: str, message: str, code: Code) -> InvalidInput:
    return InvalidInput([Fault(field, message, code.value, (field,))])


@contextmanager
def _collecting(faults: Faults, move: Callable[[Fault], Fault] | None = None) -> Iterator[None]:
    """Keep the faults of one part of a request, each moved to its place in it, and carry on."""
    try:
        yield
    except InvalidInput as error:
        faults.found.extend(map(move, error.faults) if move else error.faults)


def _under(field: str, fault: Fault) -> Fault:
    path = (field, *fault.path)
    if fault.place.isidentifier():
        return replace(fault, place=f"{field}.{fault.place}", path=path)
    # A place such as "component C7" is no field's name, and so goes in the message.
    return replace(fault, place=field, message=str(fault), path=path)


def _in_scenario(saved_name: str, fault: Fault) -> Fault:
    """A saved scenario is no field of the request, so it is named as a planner knows it."""
    if not saved_name:
        return _under("scenario", fault)
    titles = {field.name: field.title.lower() for field in fields_of(Scenario)}
    place = f'saved scenario "{shorten(saved_name)}"'
    if fault.place:
        place += f", {titles.get(fault.place, fault.place)}"
    return replace(fault, place=place, path=("scenario", *fault.path))


def _queued_now(job: Job) -> Job:
    work = records.work_of(job.record)
    work.state, work.sequence = records.QUEUED, 1
    work.create_time.GetCurrentTime()
    return job
