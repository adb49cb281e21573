"""What the modelling service answers with: the records of its API, and two views of them."""

from dataclasses import dataclass, field
from functools import cached_property

from plantweave.domain.plan import Plan, Step
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_from_document
from plantweave.wire.records import (
    Change,
    Charge,
    Comparison,
    Diff,
    Document,
    Example,
    PlanSummary,
    Preview,
    ProductSummary,
    QueryResult,
    ReadyQuery,
    Revision,
    SavedScenario,
    ScenarioDocument,
    Table,
)

__all__ = [
    "Change",
    "Charge",
    "Comparison",
    "Diff",
    "Document",
    "Example",
    "PlanSummary",
    "Preview",
    "ProductSummary",
    "QueryResult",
    "ReadyQuery",
    "Revision",
    "SavedScenario",
    "StoredPlan",
    "StoredProduct",
    "Table",
]


@dataclass(frozen=True)
class StoredProduct:
    """One revision of a product; `document` is its product file."""

    revision: int
    document: Document = field(repr=False)

    @cached_property
    def product(self) -> Product:
        return product_from_document(self.document)


@dataclass(frozen=True)
class StoredPlan(PlanSummary):
    """A plan in full. `plan` has its steps, visits and alternatives, as the library gives them."""

    current_revision: int
    plan: Plan = field(repr=False)
    scenario: ScenarioDocument | None
    charges: tuple[Charge, ...] = field(repr=False)

    @property
    def steps(self) -> tuple[Step, ...]:
        return self.plan.steps
