"""The top of a page, where the visitor chooses a product and one of its plans."""

from collections.abc import Sequence
from dataclasses import dataclass

import streamlit as st

from plantweave.client import NotFound, StoredPlan
from plantweave.client.records import PlanSummary, ProductSummary
from plantweave.formats.wording import counted
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.text import heading, notice
from plantweave_dashboard.wording import plan_title, scenario_lines

PLANS_OFFERED = 200


@dataclass(frozen=True)
class Chosen:
    """The chosen product, at its current revision."""

    summary: ProductSummary
    document: Document
    names: Names

    @property
    def id(self) -> str:
        return self.summary.id

    def at(self, revision: int) -> Document:
        if revision == self.summary.revision:
            return self.document
        return client().products.get(self.id, revision).document

    def names_at(self, *revisions: int) -> Names:
        """Names that also cover what those revisions had and the current one lacks."""
        return Names(self.document, *map(self.at, set(revisions)))

    def plans(self) -> dict[str, PlanSummary]:
        """Its newest plans by id, and any older one that the URL names."""
        plans = {plan.id or "": plan for plan in client().plans.list(self.id, limit=PLANS_OFFERED)}
        for parameter in ("plan", "first", "second"):
            if (id := address.recall(parameter)) and id not in plans:
                plan = _plan_if_any(id)
                if plan and plan.product_id == self.id:
                    plans = {id: plan, **plans}
                else:
                    address.remember(**{parameter: None})
                    notice("warning", f"This product has no plan {id}.")
        return plans


def page_top(title: str, *, optional: bool = False, named: bool = True) -> Chosen | None:
    """The page's heading beside the choice of product; None if there are no products.

    A page that is `optional` works without a product. A heading that is `named` names it.
    """
    left, right = st.columns([5, 2], vertical_alignment="bottom")
    products = {product.id: product for product in client().products.list()}
    if (wanted := address.recall("product")) and wanted not in products:
        notice("warning", f"There is no product {wanted}.")
        address.remember(product=None)
    if not products:
        with left:
            heading(title)
        if not optional and st.button("Add a product first", type="primary"):
            address.go("product")
        return None
    with right:
        id = address.pick("product", "Product", list(products), lambda id: _title(products[id]))
    summary = products[id]
    with left:
        heading(*(f"{title}: {summary.name or id}", _size(summary)) if named else (title,))
    document = client().products.get(id, summary.revision).document
    return Chosen(summary, document, Names(document))


def _size(product: ProductSummary) -> str:
    parts = (counted(product.component_count, "component"), counted(product.plant_count, "plant"))
    return " · ".join([*parts, f"revision {product.revision}"])


def follow_plan_link() -> None:
    """A link may name a plan and no product."""
    id = address.recall("plan")
    if id and not address.recall("product") and (plan := _plan_if_any(id)):
        address.remember(product=plan.product_id)


def choose_plan(product: Chosen) -> str | None:
    """The id of the plan in a drop-down of them; None, with a way on, if there are none."""
    plans = product.plans()
    if not plans:
        notice("info", "This product has no plan yet.")
        if st.button("Go to Solve", type="primary"):
            address.go("solve")
        return None
    best = best_plan(list(plans.values()))
    return address.pick(
        "plan", "Plan", list(plans), lambda id: plan_title(plans[id]), best.id if best else None
    )


def best_plan(plans: Sequence[PlanSummary]) -> PlanSummary | None:
    """The solver's cheapest plan with no scenario, of the newest revision that has one."""
    plain = [plan for plan in plans if plan.source == "solver" and not plan.has_scenario]
    return min(
        plain, key=lambda plan: (-plan.revision, plan.total_cost, -plan.lower_bound), default=None
    )


def plan_caveats(plan: StoredPlan, names: Names) -> None:
    """Say if the plan is of an older revision, or of a scenario."""
    if plan.outdated:
        notice(
            "warning",
            f"This plan is of revision {plan.revision}, and the product is now at revision "
            f"{plan.current_revision}. Solve again for a current plan.",
        )
    if plan.scenario and (lines := scenario_lines(plan.scenario, names)):
        notice("info", f"Under the scenario {plan.scenario_name or 'given with it'}:", lines)


def _plan_if_any(id: str) -> StoredPlan | None:
    try:
        return client().plans.get(id)
    except NotFound:
        return None


def _title(product: ProductSummary) -> str:
    return (
        f"{product.name} · {product.id}" if product.name not in (None, product.id) else product.id
    )
