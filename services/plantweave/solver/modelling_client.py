"""What the solver asks of the modelling service."""

import asyncio
from typing import TypeVar

import grpc

from plantweave.domain.matrices import Matrices
from plantweave.v1 import modelling_pb2 as pb
from plantweave.v1.modelling_pb2_grpc import ModellingServiceStub
from plantweave.v1.plan_pb2 import Plan
from plantweave.v1.scenario_pb2 import Scenario
from plantweave.v1.solver_pb2 import Solve
from plantweave.wire.channels import bearer
from plantweave.wire.errors import Unavailable
from plantweave.wire.matrices import matrices_from_chunks
from plantweave.wire.status import error_from_rpc

_Request = TypeVar("_Request")
_Answer = TypeVar("_Answer")

_CALL_SECONDS = 20.0
_STREAM_SECONDS = 120.0
_CACHED_PRODUCTS = 4
_CACHED_SECONDS = 10.0
_REFUSED_TOKEN = (grpc.StatusCode.UNAUTHENTICATED, grpc.StatusCode.PERMISSION_DENIED)


class LoadFailed(Unavailable):
    """A dependency was up, yet did not deliver a job's input. The input may be the cause."""


class ModellingClient:
    """Each method raises NotFound and Unavailable."""

    def __init__(self, channel: grpc.aio.Channel, token: str | None) -> None:
        self._stub, self._metadata = ModellingServiceStub(channel), bearer(token)
        self._cache: dict[tuple[str, int], Matrices] = {}

    async def summary(self, product_id: str, revision: int = 0) -> pb.ProductSummary:
        request = pb.GetProductSummaryRequest(product_id=product_id, revision=revision)
        return (await self._ask(self._stub.GetProductSummary, request)).summary

    async def scenario(self, product_id: str, name: str) -> Scenario:
        request = pb.GetScenarioRequest(product_id=product_id, name=name)
        return (await self._ask(self._stub.GetScenario, request)).scenario.scenario

    async def plan(self, plan_id: str) -> Solve:
        """A stored plan, with its product, revision and scenario as a solve would hold them."""
        stored = (await self._ask(self._stub.GetPlan, pb.GetPlanRequest(id=plan_id))).plan
        return Solve(
            product_id=stored.product_id,
            revision=stored.revision,
            plan=stored.plan,
            scenario=stored.scenario,
        )

    async def latest_plan(self, product_id: str) -> Plan | None:
        request = pb.GetLatestPlanRequest(product_id=product_id)
        answer = await self._ask(self._stub.GetLatestPlan, request)
        return answer.plan.plan if answer.HasField("plan") else None

    async def matrices(self, product_id: str, revision: int) -> Matrices:
        """Kept for a few seconds: enough for a run of solves, and then the memory is free again."""
        key = (product_id, revision)
        if cached := self._cache.get(key):
            return cached
        request = pb.StreamMatricesRequest(product_id=product_id, revision=revision)
        await self.summary(product_id, revision)  # Tells an outage from a failure of this load.
        try:
            call = self._stub.StreamMatrices(
                request, timeout=_STREAM_SECONDS, metadata=self._metadata
            )
            matrices = matrices_from_chunks([answer.chunk async for answer in call])
        except grpc.aio.AioRpcError as failure:
            error = _error_for(failure)
            if isinstance(error, Unavailable):
                raise LoadFailed(str(error)) from None
            raise error from None
        if len(self._cache) < _CACHED_PRODUCTS:
            self._cache[key] = matrices
            asyncio.get_running_loop().call_later(_CACHED_SECONDS, self._cache.pop, key, None)
        return matrices

    async def _ask(
        self, method: "grpc.aio.UnaryUnaryMultiCallable[_Request, _Answer]", request: _Request
    ) -> _Answer:
        try:
            return await method(request, timeout=_CALL_SECONDS, metadata=self._metadata)
        except grpc.aio.AioRpcError as failure:
            raise _error_for(failure) from None


def _error_for(failure: grpc.aio.AioRpcError) -> Exception:
    """A refused token is an outage, and so no fault of a job's."""
    error = error_from_rpc(failure, "modelling")
    if error is not failure:
        return error
    cause = f"the modelling service failed with {failure.code().name}: {failure.details()}"
    return Unavailable(cause) if failure.code() in _REFUSED_TOKEN else LoadFailed(cause)
