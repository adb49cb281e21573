"""Routes for plans: the solver's, a user's own, and comparing them."""

import asyncio
import uuid
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from pydantic import BaseModel, Field

from plantweave.domain.comparison import compare_plans
from plantweave.domain.costs import charges_and_shipments, priced_plan
from plantweave.domain.limits import MAX_ID_LENGTH
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Load, PlanCharge, Shipment
from plantweave.domain.plan_document import plan_to_document, steps_from_document, steps_to_document
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_document import scenario_from_document
from plantweave.domain.scenario_rules import apply_scenario, repriced
from plantweave.modelling.errors import missing
from plantweave.modelling.http import openapi
from plantweave.modelling.http.requests import LARGEST_NUMBER, Name, TheStore, shaped_body
from plantweave.modelling.store.plans import summarise
from plantweave.modelling.store.records import PlanOrigin, PlanRecord
from plantweave.modelling.store.store import Store
from plantweave.wire.errors import NotFound
from plantweave.wire.records import Charge, Comparison, PlanSummary, ScenarioDocument

router = APIRouter(prefix="/v1", tags=["Plans"])

_LARGEST_PAGE = 10_000

Alternative = Annotated[int, Query(ge=0, description="An alternative, from 1; 0 is the plan.")]


class PlanList(BaseModel):
    plans: list[PlanSummary]
    total: int


class PlantVisit(BaseModel):
    plant: str
    components: tuple[str, ...]


@dataclass(frozen=True)
class WholePlan(PlanSummary):
    """A plan with its steps, the cause of each charge, and its alternatives as plan files."""

    current_revision: int
    found_by: str
    stopped_by: str
    scenario: ScenarioDocument | None
    steps: list[dict[str, str]]
    charges: list[Charge]
    shipments: tuple[Shipment, ...]
    plan_charges: tuple[PlanCharge, ...]
    loads: tuple[Load, ...]
    into: dict[str, str]
    visits: list[PlantVisit]
    alternatives: list[dict[str, Any]]


class OwnPlan(BaseModel, extra="allow"):
    """A plan file, with what it is a plan of."""

    name: str | None = Field(None, max_length=MAX_ID_LENGTH)
    revision: int | None = Field(None, ge=1, le=LARGEST_NUMBER)
    scenario_name: str | None = Field(None, max_length=MAX_ID_LENGTH)
    scenario: Any = None


@router.get("/products/{product_id}/plans")
async def list_plans(
    store: TheStore,
    product_id: Name,
    limit: Annotated[int, Query(ge=1, le=_LARGEST_PAGE)] = _LARGEST_PAGE,
    offset: Annotated[int, Query(ge=0, le=LARGEST_NUMBER)] = 0,
) -> PlanList:
    """A product's plans, newest first."""
    plans, total = await store.plans.page(product_id, limit, offset)
    return PlanList(plans=plans, total=total)


@router.post("/products/{product_id}/price", openapi_extra=openapi.OWN_PLAN_BODY)
async def price_plan(store: TheStore, product_id: Name, request: Request) -> WholePlan:
    """Price your own plan, or list each rule that it breaks. Nothing is stored."""
    own = await shaped_body(request, OwnPlan)
    return await _whole(store, await _priced(store, product_id, own, None))


@router.post("/products/{product_id}/plans", status_code=201, openapi_extra=openapi.OWN_PLAN_BODY)
async def save_plan(store: TheStore, product_id: Name, request: Request) -> WholePlan:
    """Price your own plan and store it, so that it can be compared."""
    own = await shaped_body(request, OwnPlan)
    record = await _priced(store, product_id, own, uuid.uuid4().hex)
    if not await store.plans.add(record):
        raise missing("product", product_id)
    return await _whole(store, record)


@router.get("/plans/{plan_id}")
async def get_plan(store: TheStore, plan_id: Name, alternative: Alternative = 0) -> WholePlan:
    """A plan in full. A solve's plan has the solve's id."""
    record, _ = await chosen_plan(store, plan_id, alternative)
    return await _whole(store, record)


@router.delete("/plans/{plan_id}", status_code=204)
async def delete_plan(store: TheStore, plan_id: Name) -> None:
    """Delete a plan."""
    await store.plans.delete(plan_id)


@router.get("/plans/{plan_id}/compare/{other_id}")
async def compare(
    store: TheStore,
    plan_id: Name,
    other_id: Name,
    alternative: Alternative = 0,
    other_alternative: Alternative = 0,
) -> Comparison:
    """The cost difference by kind, and the components that moved to another plant."""
    first, first_current = await chosen_plan(store, plan_id, alternative)
    second, second_current = await chosen_plan(store, other_id, other_alternative)
    found = compare_plans(first.plan, second.plan)
    return Comparison(
        first=summarise(first, first_current),
        second=summarise(second, second_current),
        difference=found.difference,
        moved=found.moved,
        only_in_first=found.only_in_first,
        only_in_second=found.only_in_second,
        same_order=found.same_order,
    )


async def chosen_plan(store: Store, plan_id: str, alternative: int) -> tuple[PlanRecord, int]:
    """A stored plan or one of its alternatives, and its product's current revision."""
    record, current = await store.plans.get(plan_id)
    others = record.plan.alternatives
    if alternative > len(others):
        raise NotFound(f"there is no alternative {alternative}: the plan has {len(others)}")
    return replace(record, plan=others[alternative - 1]) if alternative else record, current


async def _priced(store: Store, product_id: str, own: OwnPlan, plan_id: str | None) -> PlanRecord:
    steps = steps_from_document(own.model_extra)
    summary = await store.products.summary(product_id, own.revision)
    scenario = await _scenario(store, product_id, own)
    matrices = await store.products.matrices(summary)
    plan = await asyncio.to_thread(lambda: priced_plan(apply_scenario(matrices, scenario), steps))
    origin = PlanOrigin(
        id=plan_id,
        product_id=product_id,
        revision=summary.revision,
        source="user",
        name=own.name or None,
        scenario_name=own.scenario_name or None,
        created_at=datetime.now(UTC),
    )
    return PlanRecord(origin, plan, None if scenario == Scenario() else scenario)


async def _scenario(store: Store, product_id: str, own: OwnPlan) -> Scenario:
    if own.scenario is not None:
        return scenario_from_document(own.scenario)
    if own.scenario_name:
        return (await store.scenarios.get(product_id, own.scenario_name)).scenario
    return Scenario()


async def _whole(store: Store, record: PlanRecord) -> WholePlan:
    summary = await store.products.summary(record.origin.product_id, record.origin.revision)
    matrices = await store.products.matrices(summary)
    return await asyncio.to_thread(_explained, record, matrices, summary.current_revision)


def _explained(record: PlanRecord, matrices: Matrices, current_revision: int) -> WholePlan:
    plan, scenario = record.plan, record.scenario
    prices = repriced(matrices, scenario) if scenario else matrices
    charges, shipments = charges_and_shipments(prices, plan.steps)
    return WholePlan(
        **vars(summarise(record, current_revision)),
        current_revision=current_revision,
        found_by=plan.found_by,
        stopped_by=plan.stopped_by,
        scenario=scenario,
        steps=steps_to_document(plan.steps),
        charges=[
            Charge(
                position,
                *due.step,
                total=due.costs.total,
                costs=due.costs,
                tool_change=due.tool_change,
                setup_change=due.setup_change,
                transfer=due.transfer,
            )
            for position, due in enumerate(charges, 1)
        ],
        shipments=shipments,
        plan_charges=plan.plan_charges,
        loads=plan.loads,
        into=dict(plan.into),
        visits=[PlantVisit(**visit._asdict()) for visit in plan.visits],
        alternatives=[plan_to_document(other) for other in plan.alternatives],
    )
