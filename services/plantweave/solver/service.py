"""SolverService's methods."""

from collections.abc import AsyncGenerator, AsyncIterator, Awaitable, Callable
from contextlib import aclosing, asynccontextmanager
from typing import Any, TypeVar

import grpc

from plantweave.settings import Settings
from plantweave.solver import metrics
from plantweave.solver.backend import Backend
from plantweave.solver.job_builder import JobBuilder, checked_key, digest_of, id_for
from plantweave.solver.lifecycle import Lifecycle
from plantweave.solver.solve_index import SolveIndex
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.v1.solver_pb2_grpc import SolverServiceServicer
from plantweave.wire.status import reported

READ_ONLY = ("GetSolve", "WatchSolve", "ListSolves", "GetAnalysis", "WatchAnalysis")

Context = Any  # The generated base class types it as both a blocking and an asyncio context.
_Start = TypeVar("_Start", pb.StartSolveRequest, pb.StartAnalysisRequest)


class SolverService(SolverServiceServicer):
    """The contract of each method is in solver.proto."""

    def __init__(self, backend: Backend, settings: Settings, index: SolveIndex) -> None:
        self._records, self._index = backend.records, index
        self._builder, self._lifecycle = JobBuilder(backend, settings), Lifecycle(backend)

    async def StartSolve(
        self, request: pb.StartSolveRequest, context: Context
    ) -> pb.StartSolveResponse:
        async with _call("StartSolve", context):
            scope = request.product_id or request.product.id
            record = await self._start("solve", request, scope, self._builder.solve_job)
            return pb.StartSolveResponse(solve=record.solve)

    async def GetSolve(self, request: pb.GetSolveRequest, context: Context) -> pb.GetSolveResponse:
        async with _call("GetSolve", context):
            entry = await self._records.get(checked_key("solve", request.id))
            return pb.GetSolveResponse(solve=entry.record.solve)

    async def WatchSolve(self, request: pb.WatchSolveRequest, context: Context) -> None:  # type: ignore[override]
        async with _call("WatchSolve", context), self._watching("solve", request) as changes:
            async for record in changes:
                await context.write(pb.WatchSolveResponse(solve=record.solve))

    async def CancelSolve(
        self, request: pb.CancelSolveRequest, context: Context
    ) -> pb.CancelSolveResponse:
        async with _call("CancelSolve", context):
            record = await self._lifecycle.cancel(checked_key("solve", request.id))
            return pb.CancelSolveResponse(solve=record.solve)

    async def ListSolves(
        self, request: pb.ListSolvesRequest, context: Context
    ) -> pb.ListSolvesResponse:
        async with _call("ListSolves", context):
            return await self._index.page(request)

    async def StartAnalysis(
        self, request: pb.StartAnalysisRequest, context: Context
    ) -> pb.StartAnalysisResponse:
        async with _call("StartAnalysis", context):
            build = self._builder.analysis_job
            record = await self._start("analysis", request, request.plan_id, build)
            return pb.StartAnalysisResponse(analysis=record.analysis)

    async def GetAnalysis(
        self, request: pb.GetAnalysisRequest, context: Context
    ) -> pb.GetAnalysisResponse:
        async with _call("GetAnalysis", context):
            entry = await self._records.get(checked_key("analysis", request.id))
            return pb.GetAnalysisResponse(analysis=entry.record.analysis)

    async def WatchAnalysis(self, request: pb.WatchAnalysisRequest, context: Context) -> None:  # type: ignore[override]
        async with _call("WatchAnalysis", context), self._watching("analysis", request) as changes:
            async for record in changes:
                await context.write(pb.WatchAnalysisResponse(analysis=record.analysis))

    async def CancelAnalysis(
        self, request: pb.CancelAnalysisRequest, context: Context
    ) -> pb.CancelAnalysisResponse:
        async with _call("CancelAnalysis", context):
            record = await self._lifecycle.cancel(checked_key("analysis", request.id))
            return pb.CancelAnalysisResponse(analysis=record.analysis)

    async def _start(
        self,
        kind: str,
        request: _Start,
        scope: str,
        build: Callable[[_Start, str, bytes], Awaitable[Job]],
    ) -> JobRecord:
        """A request id names one job within `scope`: a product, or the plan that is analysed."""
        job_id, digest = id_for(request.request_id, scope), digest_of(request)
        return await self._lifecycle.accept(
            f"{kind}.{job_id}", digest, lambda: build(request, job_id, digest)
        )

    def _watching(
        self, kind: str, request: pb.WatchSolveRequest | pb.WatchAnalysisRequest
    ) -> aclosing[AsyncGenerator[JobRecord]]:
        key = checked_key(kind, request.id)
        return aclosing(self._lifecycle.follow(key, request.after_sequence))


@asynccontextmanager
async def _call(method: str, context: Context) -> AsyncIterator[None]:
    """Report a call's errors as statuses, and count it."""
    code = grpc.StatusCode.CANCELLED
    try:
        async with reported(context):
            yield
        code = grpc.StatusCode.OK
    except grpc.aio.AbortError:
        code = context.code()
        raise
    finally:
        metrics.CALLS.labels(method, code.name).inc()
