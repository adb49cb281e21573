"""The records of the HTTP API: the modelling service writes them, and the client reads them.

Reading passes over fields that a newer service has added.
"""

from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, Literal, TypeVar

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, WithJsonSchema

from plantweave.domain.comparison import Move
from plantweave.domain.faults import Fault
from plantweave.domain.plan import Costs, Status, charged
from plantweave.domain.revisions import Value
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document
from plantweave.domain.schema import record_schema

Record = TypeVar("Record")
Document = dict[str, Any]
Source = Literal["solver", "user"]


def record(kind: type[Record], document: object) -> Record:
    """A JSON document as a record."""
    made: Record = _adapter(kind).validate_python(document)  # type: ignore[arg-type]
    return made


@cache
def _adapter(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def _scenario(given: object) -> Scenario:
    return given if isinstance(given, Scenario) else scenario_from_document(given)


def _with_total(difference: Costs) -> dict[str, float]:
    """Summed in decimal, since savings and surcharges may all but cancel."""
    amounts = charged(difference)
    return amounts | {"total": float(sum(Decimal(repr(amount)) for amount in amounts.values()))}


CostsByKind = Annotated[Costs, PlainSerializer(charged), WithJsonSchema(record_schema(Costs))]
ScenarioDocument = Annotated[
    Scenario,
    PlainValidator(_scenario),
    PlainSerializer(scenario_to_document),
    WithJsonSchema(record_schema(Scenario)),
]
_Cause = Annotated[tuple[str, str] | None, Field(description="[from, to], or null for no change.")]


@dataclass(frozen=True)
class ProductSummary:
    """One revision of a product, without its content."""

    id: str
    name: str | None
    revision: int
    current_revision: int
    saved_at: datetime
    component_count: int
    plant_count: int
    keep_planned: bool
    format_version: int = field(default=1, kw_only=True)


@dataclass(frozen=True)
class Revision:
    revision: int
    saved_at: datetime
    component_count: int
    plant_count: int
    restored_from: int | None = None


@dataclass(frozen=True)
class Change:
    kind: str
    subject: str
    text: str
    id: str | None = None
    field: str | None = None
    before: Value | int = None
    after: Value | int = None


@dataclass(frozen=True)
class Diff:
    from_revision: int
    to_revision: int
    change_count: int
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Table:
    """The APM or the PCT: `values` has a list of 0 and 1 for each of `rows`."""

    revision: int
    rows: list[str]
    columns: list[str]
    values: list[list[int]] = field(repr=False)


@dataclass(frozen=True)
class Example:
    id: str
    name: str | None
    description: str | None
    component_count: int
    plant_count: int


@dataclass(frozen=True)
class Preview:
    """How files were read. With faults, `product` is a draft to mend, or None."""

    valid: bool
    product: Document | None = field(repr=False)
    faults: tuple[Fault, ...]
    report: Document | None


@dataclass(frozen=True)
class PlanSummary:
    """`id` is None for a plan that was priced and not stored; `gap`, where the bound is 0."""

    id: str | None
    product_id: str
    revision: int
    outdated: bool
    source: Source
    name: str | None
    created_at: datetime
    scenario_name: str | None
    has_scenario: bool
    status: Status
    total_cost: float
    lower_bound: float
    gap: float | None
    costs: CostsByKind
    transfer_count: int
    alternative_count: int
    volume: float | None = field(default=None, kw_only=True)
    transit_days: float | None = field(default=None, kw_only=True)
    co2_kg: float | None = field(default=None, kw_only=True)


@dataclass(frozen=True)
class Charge:
    """What one step costs, and why."""

    position: int
    component: str
    plant: str
    total: float
    costs: CostsByKind
    tool_change: _Cause
    setup_change: _Cause
    transfer: _Cause


@dataclass(frozen=True)
class Comparison:
    """`difference` is second minus first, so a saving is negative."""

    first: PlanSummary
    second: PlanSummary
    difference: Annotated[Costs, PlainSerializer(_with_total)]
    moved: tuple[Move, ...]
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]
    same_order: bool


@dataclass(frozen=True)
class SavedScenario:
    """`revision` grows with each change. `faults` says why it no longer fits the product."""

    name: str
    saved_at: datetime
    scenario: ScenarioDocument
    revision: int = 1
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class QueryResult:
    """Nodes, relationships and paths are dicts marked by "$type". `notice` explains a cut."""

    columns: list[str]
    rows: list[list[Any]]
    truncated: bool = False
    notice: str | None = None


@dataclass(frozen=True)
class ReadyQuery:
    """`parameters` names those that it needs, among product, component, plant and plan."""

    title: str
    query: str
    parameters: tuple[str, ...]
