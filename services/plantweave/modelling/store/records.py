"""What the store says about the things that it keeps."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal

import neo4j.time
from pydantic import BaseModel, BeforeValidator, Field

from plantweave.domain.plan import Costs, Plan, Status
from plantweave.domain.scenario import Scenario


def _native(time: Any) -> Any:
    return time.to_native() if isinstance(time, neo4j.time.DateTime) else time


Time = Annotated[datetime, BeforeValidator(_native)]
Source = Literal["solver", "user"]


class ProductSummary(BaseModel):
    """One revision of a product, without its content."""

    id: str
    name: str | None
    revision: int
    current_revision: int
    saved_at: Time
    component_count: int
    plant_count: int
    keep_planned: bool
    digest: str = Field(exclude=True)


class RevisionSummary(BaseModel):
    revision: int
    saved_at: Time
    component_count: int
    plant_count: int
    restored_from: int | None


class PlanOrigin(BaseModel):
    """What a plan is a plan of, and where it came from. One that is only priced has no id."""

    id: str | None
    product_id: str
    revision: int
    source: Source
    name: str | None = None
    scenario_name: str | None = None
    created_at: Time


class PlanSummary(PlanOrigin):
    """A plan without its steps."""

    outdated: bool = Field(description="The product has a newer revision.")
    has_scenario: bool
    status: Status
    total_cost: float
    lower_bound: float
    gap: float | None = Field(description="(cost - bound) / bound; null if only the bound is 0.")
    costs: Costs
    transfer_count: int
    alternative_count: int


@dataclass(frozen=True)
class PlanRecord:
    """A plan with all that is needed to price it again."""

    origin: PlanOrigin
    plan: Plan
    scenario: Scenario | None


@dataclass(frozen=True)
class SavedScenario:
    name: str
    saved_at: datetime
    scenario: Scenario
