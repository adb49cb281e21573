"""The gRPC API: plantweave.v1.ModellingService."""

import asyncio
import base64
from collections.abc import AsyncIterator, Callable, Sequence
from dataclasses import fields
from datetime import UTC, datetime
from typing import Any, Protocol, TypeVar

import grpc
from google.protobuf.message import Message

from plantweave.domain.faults import Fault, InvalidInput
from plantweave.domain.plan import Plan
from plantweave.modelling.store.plans import summarise
from plantweave.modelling.store.records import PlanRecord
from plantweave.modelling.store.store import Store
from plantweave.v1 import modelling_pb2 as pb
from plantweave.v1.modelling_pb2_grpc import ModellingServiceServicer
from plantweave.wire import messages
from plantweave.wire.matrices import matrices_to_chunks
from plantweave.wire.records import PlanSummary, ProductSummary, SavedScenario
from plantweave.wire.status import reported

Context = grpc.aio.ServicerContext[Any, Any]
T = TypeVar("T")

SERVICE = pb.DESCRIPTOR.services_by_name["ModellingService"]
READ_ONLY = [name for name in SERVICE.methods_by_name if name.startswith(("Get", "List", "Stream"))]

_DEFAULT_PAGE, _LARGEST_PAGE = 100, 1000
_BAD_TOKEN = Fault("page_token", "is not a token that this call gave")


class ModellingService(ModellingServiceServicer):
    """The contract of each call is in modelling.proto."""

    def __init__(self, store: Store) -> None:
        self._products, self._plans, self._scenarios = store.products, store.plans, store.scenarios

    async def SaveProduct(
        self, request: pb.SaveProductRequest, context: Context
    ) -> pb.SaveProductResponse:
        async with reported(context):
            product = await asyncio.to_thread(messages.product_from_message, request.product)
            summary, _ = await self._products.save(product, _expected(request))
            return pb.SaveProductResponse(summary=_summary_message(summary))

    async def GetProduct(
        self, request: pb.GetProductRequest, context: Context
    ) -> pb.GetProductResponse:
        async with reported(context):
            summary = await self._products.summary(request.product_id, request.revision or None)
            product = await self._products.content(summary)
            message = await asyncio.to_thread(messages.product_to_message, product)
            return pb.GetProductResponse(product=message, summary=_summary_message(summary))

    async def GetProductSummary(
        self, request: pb.GetProductSummaryRequest, context: Context
    ) -> pb.GetProductSummaryResponse:
        async with reported(context):
            summary = await self._products.summary(request.product_id, request.revision or None)
            return pb.GetProductSummaryResponse(summary=_summary_message(summary))

    async def ListProducts(
        self, request: pb.ListProductsRequest, context: Context
    ) -> pb.ListProductsResponse:
        async with reported(context):
            page, token = _page_of(await self._products.summaries(), lambda p: p.id, request)
            products = map(_summary_message, page)
            return pb.ListProductsResponse(products=products, next_page_token=token)

    async def DeleteProduct(
        self, request: pb.DeleteProductRequest, context: Context
    ) -> pb.DeleteProductResponse:
        async with reported(context):
            await self._products.delete(request.product_id, _expected(request))
            return pb.DeleteProductResponse()

    async def SetKeepPlanned(
        self, request: pb.SetKeepPlannedRequest, context: Context
    ) -> pb.SetKeepPlannedResponse:
        async with reported(context):
            summary = await self._products.keep_planned(request.product_id, request.keep_planned)
            return pb.SetKeepPlannedResponse(summary=_summary_message(summary))

    async def StreamMatrices(
        self, request: pb.StreamMatricesRequest, context: Context
    ) -> AsyncIterator[pb.StreamMatricesResponse]:
        async with reported(context):
            summary = await self._products.summary(request.product_id, request.revision or None)
            matrices = await self._products.matrices(summary)
        for chunk in matrices_to_chunks(matrices):
            yield pb.StreamMatricesResponse(chunk=chunk, revision=summary.revision)

    async def GetPlan(self, request: pb.GetPlanRequest, context: Context) -> pb.GetPlanResponse:
        async with reported(context):
            return pb.GetPlanResponse(plan=_whole_plan(*await self._plans.get(request.id)))

    async def GetLatestPlan(
        self, request: pb.GetLatestPlanRequest, context: Context
    ) -> pb.GetLatestPlanResponse:
        async with reported(context):
            await self._products.summary(request.product_id)
            found = await self._plans.latest(request.product_id)
            return pb.GetLatestPlanResponse(plan=_whole_plan(*found) if found else None)

    async def ListPlans(
        self, request: pb.ListPlansRequest, context: Context
    ) -> pb.ListPlansResponse:
        async with reported(context):
            size, after = _page_size(request), _last_plan(request)
            found, _ = await self._plans.page(request.product_id, size + 1, after=after)
            last = found[size - 1] if len(found) > size else None
            return pb.ListPlansResponse(
                plans=map(_plan_message, found[:size]),
                next_page_token=_token(f"{last.created_at.isoformat()} {last.id}") if last else "",
            )

    async def SaveScenario(
        self, request: pb.SaveScenarioRequest, context: Context
    ) -> pb.SaveScenarioResponse:
        async with reported(context):
            scenario = messages.scenario_from_message(request.scenario)
            saved = await self._scenarios.save(
                request.product_id, request.name, scenario, _expected(request)
            )
            return pb.SaveScenarioResponse(scenario=_scenario_message(saved))

    async def GetScenario(
        self, request: pb.GetScenarioRequest, context: Context
    ) -> pb.GetScenarioResponse:
        async with reported(context):
            saved = await self._scenarios.get(request.product_id, request.name)
            return pb.GetScenarioResponse(scenario=_scenario_message(saved))

    async def ListScenarios(
        self, request: pb.ListScenariosRequest, context: Context
    ) -> pb.ListScenariosResponse:
        async with reported(context):
            saved = await self._scenarios.all_of(request.product_id)
            page, token = _page_of(saved, lambda scenario: scenario.name, request)
            scenarios = map(_scenario_message, page)
            return pb.ListScenariosResponse(scenarios=scenarios, next_page_token=token)

    async def DeleteScenario(
        self, request: pb.DeleteScenarioRequest, context: Context
    ) -> pb.DeleteScenarioResponse:
        async with reported(context):
            await self._scenarios.delete(request.product_id, request.name, _expected(request))
            return pb.DeleteScenarioResponse()


def _expected(request: Any) -> set[int] | None:
    return {request.expected_revision} if request.HasField("expected_revision") else None


def _shared(record: object, message: type[Message]) -> dict[str, Any]:
    """Those of a record's fields that a message has under the same name."""
    names = message.DESCRIPTOR.fields_by_name
    return {name: value for name, value in vars(record).items() if name in names}


def _summary_message(summary: ProductSummary) -> pb.ProductSummary:
    message = pb.ProductSummary(**_shared(summary, pb.ProductSummary))
    message.save_time.FromDatetime(summary.saved_at)
    return message


def _plan_message(summary: PlanSummary, plan: Plan | None = None) -> pb.StoredPlan:
    if plan is None:
        figures = {field.name for field in fields(Plan)} & vars(summary).keys()
        plan = Plan(steps=(), **{name: getattr(summary, name) for name in figures})
    message = pb.StoredPlan(plan=messages.plan_to_message(plan), **_shared(summary, pb.StoredPlan))
    message.create_time.FromDatetime(summary.created_at)
    return message


def _whole_plan(record: PlanRecord, current_revision: int) -> pb.StoredPlan:
    message = _plan_message(summarise(record, current_revision), record.plan)
    if record.scenario:
        message.scenario.CopyFrom(messages.scenario_to_message(record.scenario))
    return message


def _scenario_message(saved: SavedScenario) -> pb.SavedScenario:
    message = pb.SavedScenario(
        name=saved.name,
        revision=saved.revision,
        scenario=messages.scenario_to_message(saved.scenario),
    )
    message.save_time.FromDatetime(saved.saved_at)
    return message


class _PageRequest(Protocol):
    page_size: int
    page_token: str


def _page_size(request: _PageRequest) -> int:
    if request.page_size < 0:
        raise InvalidInput([Fault("page_size", "must not be negative")])
    return min(request.page_size or _DEFAULT_PAGE, _LARGEST_PAGE)


def _token(key: str) -> str:
    """A page token holds the key of the page's last item, so a change between pages skips none."""
    return base64.b64encode(key.encode()).decode()


def _key_in(request: _PageRequest) -> str:
    try:
        return base64.b64decode(request.page_token, validate=True).decode()
    except ValueError:
        raise InvalidInput([_BAD_TOKEN]) from None


def _last_plan(request: _PageRequest) -> tuple[datetime, str] | None:
    time, _, plan_id = _key_in(request).partition(" ")
    try:
        return (datetime.fromisoformat(time).astimezone(UTC), plan_id) if time else None
    except (ValueError, OverflowError):
        raise InvalidInput([_BAD_TOKEN]) from None


def _page_of(
    items: Sequence[T], key: Callable[[T], str], request: _PageRequest
) -> tuple[list[T], str]:
    size, after = _page_size(request), _key_in(request)
    rest = sorted((item for item in items if key(item) > after), key=key)
    return rest[:size], _token(key(rest[size - 1])) if len(rest) > size else ""
