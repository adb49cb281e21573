"""SolverService's methods."""

from collections.abc import AsyncIterator
from contextlib import aclosing, asynccontextmanager
from typing import Any

import grpc

from plantweave.settings import Settings
from plantweave.solver import metrics
from plantweave.solver.backend import Backend
from plantweave.solver.history import History
from plantweave.solver.intake import Intake, checked_key, digest_of, id_for
from plantweave.solver.lifecycle import Lifecycle
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.solver_pb2_grpc import SolverServiceServicer
from plantweave.wire.status import reported

READ_ONLY = ("GetSolve", "WatchSolve", "ListSolves", "GetAnalysis", "WatchAnalysis")

Context = Any  # The generated base class types it as both a blocking and an asyncio context.


class SolverService(SolverServiceServicer):
    """The contract of each method is in solver.proto."""

    def __init__(self, backend: Backend, settings: Settings, history: History) -> None:
        self._records, self._history = backend.records, history
        self._intake, self._lifecycle = Intake(backend, settings), Lifecycle(backend)

    async def StartSolve(
        self, request: pb.StartSolveRequest, context: Context
    ) -> pb.StartSolveResponse:
        async with _call("StartSolve", context):
            name = id_for(request.request_id, request.product_id or request.product.id)
            digest = digest_of(request)
            record = await self._lifecycle.accept(
                f"solve.{name}", digest, lambda: self._intake.solve_job(request, name, digest)
            )
            return pb.StartSolveResponse(solve=record.solve)

    async def GetSolve(self, request: pb.GetSolveRequest, context: Context) -> pb.GetSolveResponse:
        async with _call("GetSolve", context):
            entry = await self._records.get(checked_key("solve", request.id))
            return pb.GetSolveResponse(solve=entry.record.solve)

    async def WatchSolve(self, request: pb.WatchSolveRequest, context: Context) -> None:  # type: ignore[override]
        async with _call("WatchSolve", context):
            key = checked_key("solve", request.id)
            async with aclosing(self._lifecycle.follow(key, request.after_sequence)) as changes:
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
            return await self._history.page(request)

    async def StartAnalysis(
        self, request: pb.StartAnalysisRequest, context: Context
    ) -> pb.StartAnalysisResponse:
        async with _call("StartAnalysis", context):
            name, digest = id_for(request.request_id, request.plan_id), digest_of(request)
            record = await self._lifecycle.accept(
                f"analysis.{name}", digest, lambda: self._intake.analysis_job(request, name, digest)
            )
            return pb.StartAnalysisResponse(analysis=record.analysis)

    async def GetAnalysis(
        self, request: pb.GetAnalysisRequest, context: Context
    ) -> pb.GetAnalysisResponse:
        async with _call("GetAnalysis", context):
            entry = await self._records.get(checked_key("analysis", request.id))
            return pb.GetAnalysisResponse(analysis=entry.record.analysis)

    async def WatchAnalysis(self, request: pb.WatchAnalysisRequest, context: Context) -> None:  # type: ignore[override]
        async with _call("WatchAnalysis", context):
            key = checked_key("analysis", request.id)
            async with aclosing(self._lifecycle.follow(key, request.after_sequence)) as changes:
                async for record in changes:
                    await context.write(pb.WatchAnalysisResponse(analysis=record.analysis))

    async def CancelAnalysis(
        self, request: pb.CancelAnalysisRequest, context: Context
    ) -> pb.CancelAnalysisResponse:
        async with _call("CancelAnalysis", context):
            record = await self._lifecycle.cancel(checked_key("analysis", request.id))
            return pb.CancelAnalysisResponse(analysis=record.analysis)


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
