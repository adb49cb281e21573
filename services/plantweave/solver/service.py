"""SolverService's methods."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing, asynccontextmanager
from typing import Any, TypeVar

import grpc
from google.protobuf.message import Message

from plantweave.settings import Settings
from plantweave.solver import metrics
from plantweave.solver.backend import Backend
from plantweave.solver.job_builder import JobBuilder, checked_key, digest_of, id_for
from plantweave.solver.lifecycle import Lifecycle
from plantweave.solver.records import work_of
from plantweave.solver.solve_index import SolveIndex
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.v1.solver_pb2_grpc import SolverServiceServicer
from plantweave.wire.status import reported

READ_ONLY = (
    "GetSolve",
    "WatchSolve",
    "ListSolves",
    "GetAnalysis",
    "WatchAnalysis",
    "GetTradeoff",
    "WatchTradeoff",
)

Context = Any  # The generated base class types it as both a blocking and an asyncio context.
_Start = TypeVar("_Start", pb.StartSolveRequest, pb.StartAnalysisRequest, pb.StartTradeoffRequest)
_Response = TypeVar("_Response", bound=Message)


class SolverService(SolverServiceServicer):
    """The contract of each method is in solver.proto."""

    def __init__(self, backend: Backend, settings: Settings, index: SolveIndex) -> None:
        self._records, self._index = backend.records, index
        self._builder, self._lifecycle = JobBuilder(backend, settings), Lifecycle(backend)

    async def StartSolve(
        self, request: pb.StartSolveRequest, context: Context
    ) -> pb.StartSolveResponse:
        scope, build = request.product_id or request.product.id, self._builder.solve_job
        return await self._start(pb.StartSolveResponse, request, context, scope, build)

    async def GetSolve(self, request: pb.GetSolveRequest, context: Context) -> pb.GetSolveResponse:
        return await self._get(pb.GetSolveResponse, request.id, context)

    async def WatchSolve(self, request: pb.WatchSolveRequest, context: Context) -> None:  # type: ignore[override]
        await self._watch(pb.WatchSolveResponse, request.id, request.after_sequence, context)

    async def CancelSolve(
        self, request: pb.CancelSolveRequest, context: Context
    ) -> pb.CancelSolveResponse:
        return await self._cancel(pb.CancelSolveResponse, request.id, context)

    async def ListSolves(
        self, request: pb.ListSolvesRequest, context: Context
    ) -> pb.ListSolvesResponse:
        async with _call(pb.ListSolvesResponse, context):
            return await self._index.page(request)

    async def StartAnalysis(
        self, request: pb.StartAnalysisRequest, context: Context
    ) -> pb.StartAnalysisResponse:
        scope, build = request.plan_id, self._builder.analysis_job
        return await self._start(pb.StartAnalysisResponse, request, context, scope, build)

    async def GetAnalysis(
        self, request: pb.GetAnalysisRequest, context: Context
    ) -> pb.GetAnalysisResponse:
        return await self._get(pb.GetAnalysisResponse, request.id, context)

    async def WatchAnalysis(self, request: pb.WatchAnalysisRequest, context: Context) -> None:  # type: ignore[override]
        await self._watch(pb.WatchAnalysisResponse, request.id, request.after_sequence, context)

    async def CancelAnalysis(
        self, request: pb.CancelAnalysisRequest, context: Context
    ) -> pb.CancelAnalysisResponse:
        return await self._cancel(pb.CancelAnalysisResponse, request.id, context)

    async def StartTradeoff(
        self, request: pb.StartTradeoffRequest, context: Context
    ) -> pb.StartTradeoffResponse:
        scope, build = request.product_id or request.product.id, self._builder.tradeoff_job
        return await self._start(pb.StartTradeoffResponse, request, context, scope, build)

    async def GetTradeoff(
        self, request: pb.GetTradeoffRequest, context: Context
    ) -> pb.GetTradeoffResponse:
        return await self._get(pb.GetTradeoffResponse, request.id, context)

    async def WatchTradeoff(self, request: pb.WatchTradeoffRequest, context: Context) -> None:  # type: ignore[override]
        await self._watch(pb.WatchTradeoffResponse, request.id, request.after_sequence, context)

    async def CancelTradeoff(
        self, request: pb.CancelTradeoffRequest, context: Context
    ) -> pb.CancelTradeoffResponse:
        return await self._cancel(pb.CancelTradeoffResponse, request.id, context)

    async def _start(
        self,
        response: type[_Response],
        request: _Start,
        context: Context,
        scope: str,
        build: Callable[[_Start, str, bytes], Awaitable[Job]],
    ) -> _Response:
        """A request id names one job within `scope`: a product, or the plan that is analysed."""
        async with _call(response, context):
            job_id, digest = id_for(request.request_id, scope), digest_of(request)
            record = await self._lifecycle.accept(
                f"{_kind_in(response)}.{job_id}", digest, lambda: build(request, job_id, digest)
            )
            return _holding(response, record)

    async def _get(self, response: type[_Response], job_id: str, context: Context) -> _Response:
        async with _call(response, context):
            entry = await self._records.get(checked_key(_kind_in(response), job_id))
            return _holding(response, entry.record)

    async def _watch(
        self, response: type[Message], job_id: str, after: int, context: Context
    ) -> None:
        async with _call(response, context):
            key = checked_key(_kind_in(response), job_id)
            async with aclosing(self._lifecycle.follow(key, after)) as changes:
                async for record in changes:
                    await context.write(_holding(response, record))

    async def _cancel(self, response: type[_Response], job_id: str, context: Context) -> _Response:
        async with _call(response, context):
            record = await self._lifecycle.cancel(checked_key(_kind_in(response), job_id))
            return _holding(response, record)


def _kind_in(response: type[Message]) -> str:
    """The one field of a response is named for its kind of job."""
    [kind] = response.DESCRIPTOR.fields_by_name
    return kind


def _holding(response: type[_Response], record: JobRecord) -> _Response:
    return response(**{_kind_in(response): work_of(record)})


@asynccontextmanager
async def _call(response: type[Message], context: Context) -> AsyncIterator[None]:
    """Report a call's errors as statuses, and count it."""
    method, code = response.__name__.removesuffix("Response"), grpc.StatusCode.CANCELLED
    try:
        async with reported(context):
            yield
        code = grpc.StatusCode.OK
    except grpc.aio.AbortError:
        code = context.code()
        raise
    finally:
        metrics.CALLS.labels(method, code.name).inc()
