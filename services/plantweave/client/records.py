"""What the modelling service answers with. The fields are those of the HTTP API."""

from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from plantweave.domain.comparison import Move
from plantweave.domain.faults import Fault
from plantweave.domain.plan import Costs, Plan, Status, Step
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import Scenario

Document = dict[str, Any]


@dataclass(frozen=True)
class ProductSummary:
    id: str
    name: str | None
    revision: int
    current_revision: int
    saved_at: datetime
    component_count: int
    plant_count: int
    keep_planned: bool


@dataclass(frozen=True)
class StoredProduct:
    """One revision of a product; `document` is its product file."""

    revision: int
    document: Document = field(repr=False)

    @cached_property
    def product(self) -> Product:
        return product_from_document(self.document)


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
    before: Any = None
    after: Any = None


@dataclass(frozen=True)
class Diff:
    from_revision: int
    to_revision: int
    change_count: int
    changes: tuple[Change, ...]


@dataclass(frozen=True)
class Table:
    """The APM or the PCT."""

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
    source: Literal["solver", "user"]
    name: str | None
    created_at: datetime | None
    scenario_name: str | None
    has_scenario: bool
    status: Status
    total_cost: float
    lower_bound: float
    gap: float | None
    costs: Costs
    transfer_count: int
    alternative_count: int


@dataclass(frozen=True)
class Charge:
    """What one step costs; each cause is (from, to)."""

    position: int
    component: str
    plant: str
    total: float
    costs: Costs
    tool_change: tuple[str, str] | None
    setup_change: tuple[str, str] | None
    transfer: tuple[str, str] | None


@dataclass(frozen=True)
class StoredPlan(PlanSummary):
    """A plan in full. `plan` has its steps, visits and alternatives, as the library gives them."""

    current_revision: int
    plan: Plan = field(repr=False)
    scenario: Scenario | None
    charges: tuple[Charge, ...] = field(repr=False)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.plan.steps


@dataclass(frozen=True)
class Comparison:
    """`difference` is second minus first, so a saving is negative."""

    first: PlanSummary
    second: PlanSummary
    difference: Costs
    moved: tuple[Move, ...]
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]
    same_order: bool


@dataclass(frozen=True)
class SavedScenario:
    name: str
    saved_at: datetime
    scenario: Scenario


@dataclass(frozen=True)
class QueryResult:
    """Nodes, relationships and paths are dicts marked by "$type". `notice` explains a cut."""

    columns: list[str]
    rows: list[list[Any]]
    truncated: bool = False
    notice: str | None = None


@dataclass(frozen=True)
class ReadyQuery:
    title: str
    query: str
    parameters: tuple[str, ...]
