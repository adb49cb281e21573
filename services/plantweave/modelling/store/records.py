"""What the store says about the things that it keeps."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any

import neo4j.time
import pydantic
from pydantic import BaseModel, BeforeValidator

from plantweave.domain.plan import Plan
from plantweave.domain.scenario import Scenario
from plantweave.wire import records
from plantweave.wire.records import SavedScenario as SavedScenario


def _native(time: Any) -> Any:
    return time.to_native() if isinstance(time, neo4j.time.DateTime) else time


Time = Annotated[datetime, BeforeValidator(_native)]


@pydantic.dataclasses.dataclass(frozen=True)
class ProductSummary(records.ProductSummary):
    """The API's summary from a row of the graph, with the digest of the revision's content."""

    saved_at: Time
    digest: str


@pydantic.dataclasses.dataclass(frozen=True)
class RevisionSummary(records.Revision):
    saved_at: Time


class PlanOrigin(BaseModel):
    """What a plan is a plan of, and where it came from. One that is only priced has no id."""

    id: str | None
    product_id: str
    revision: int
    source: records.Source
    name: str | None = None
    scenario_name: str | None = None
    created_at: Time


@dataclass(frozen=True)
class PlanRecord:
    """A plan with all that is needed to price it again."""

    origin: PlanOrigin
    plan: Plan
    scenario: Scenario | None
