"""The top of a page, where the visitor chooses a product and one of its plans."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import streamlit as st

from plantweave.client import NotFound, ServiceError
from plantweave.client.records import PlanSummary, ProductSummary
from plantweave.formats.wording import counted
from plantweave_dashboard import address, drafts
from plantweave_dashboard.connection import client, if_any
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.text import heading, notice
from plantweave_dashboard.wording import plan_title

PLANS_OFFERED = 200
PLAN_PARAMETERS = ("plan", "first", "second")
WATCH_SECONDS = 5
EDIT_TAB = "Edit"


@dataclass(frozen=True)
class CurrentProduct:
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
        for parameter in PLAN_PARAMETERS:
            if (id := address.recall(parameter)) and id not in plans:
                plan = if_any(client().plans.get, id)
                if plan and plan.product_id == self.id:
                    plans = {id: plan, **plans}
        return plans


def page_top(title: str, *, optional: bool = False) -> CurrentProduct | None:
    """The page's heading beside the choice of product; None if no product is chosen.

    A page that is `optional` works without a product.
    """
    left, right = st.columns([5, 2], vertical_alignment="bottom")
    products = {product.id: product for product in client().products.list()}
    wanted = address.recall("product")
    # A link that names a plan or a solve has been followed to its product, if that could be done.
    link_is_dead = not wanted and address.names_any(*PLAN_PARAMETERS, "solve")
    default = None if link_is_dead else next(iter(products), None)
    id = None
    if products:
        with right:
            titles = {id: _title(product) for id, product in products.items()}
            id = address.pick("product", "Product", list(titles), titles.__getitem__, default)
    if id is None:
        with left:
            heading(title)
        if wanted:
            notice("warning", f"There is no product {wanted}. It may have been deleted.")
        elif link_is_dead:
            notice("warning", "What this link names is not there. It may have been deleted.")
        if not (products or optional) and st.button("Add a product first", type="primary"):
            address.go("add")
        return None
    summary = products[id]
    with left:
        heading(f"{title}: {summary.name or id}", _size(summary))
    document = client().products.get(id, summary.revision).document
    with st.container():
        _unsaved_edits(summary, document)
    return CurrentProduct(summary, document, Names(document))


def _unsaved_edits(product: ProductSummary, document: Document) -> None:
    draft = drafts.unsaved(("product", product.id))
    if not draft or draft.document == document or address.recall("tab") == EDIT_TAB:
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        shown = f"This page shows revision {product.revision}, without them."
        notice("warning", f"You have unsaved edits to this product. {shown}")
        if st.button("Go to my edits"):
            address.go("product", EDIT_TAB)


@st.fragment(run_every=WATCH_SECONDS)
def watch_for_edits(product: ProductSummary) -> None:
    """Draw the page again once its product is saved or deleted elsewhere."""
    try:
        is_current = client().products.summary(product.id).revision == product.revision
    except NotFound:
        is_current = False
    except ServiceError:
        return  # The next click says what is wrong.
    if not is_current:
        st.rerun()


def _size(product: ProductSummary) -> str:
    parts = (counted(product.component_count, "component"), counted(product.plant_count, "plant"))
    return " · ".join([*parts, f"revision {product.revision}"])


def follow_plan_link() -> None:
    """A link may name a plan and no product."""
    for parameter in PLAN_PARAMETERS:
        id = address.recall(parameter)
        if id and not address.recall("product") and (plan := if_any(client().plans.get, id)):
            address.remember(product=plan.product_id)


def choose_plan(product: CurrentProduct) -> str | None:
    """The id of the plan in a drop-down of them; None, with a way on, if there is none."""
    watch_for_edits(product.summary)
    plans = product.plans()
    if plans or address.recall("plan"):
        id = pick_plan("plan", "Plan", plans, best_plan(plans.values()))
        if plans:
            return id
    notice("info", "This product has no plan yet.")
    if st.button("Go to Solve", type="primary"):
        address.go("solve", plan=None)
    return None


def pick_plan(
    parameter: str, label: str, plans: Mapping[str, PlanSummary], usual: PlanSummary | None
) -> str | None:
    """A drop-down of plans. None, with a warning, if the URL names one that is not among them."""
    default = usual.id if usual else next(iter(plans), None)
    id = address.pick(parameter, label, list(plans), lambda id: plan_title(plans[id]), default)
    if id is None:
        wanted = address.recall(parameter)
        notice("warning", f"This product has no plan {wanted}. It may have been deleted.")
    return id


def best_plan(plans: Iterable[PlanSummary]) -> PlanSummary | None:
    """The solver's cheapest plan with no scenario, of the newest revision that has one."""
    plain = [plan for plan in plans if plan.source == "solver" and not plan.has_scenario]
    return min(
        plain, key=lambda plan: (-plan.revision, plan.total_cost, -plan.lower_bound), default=None
    )


def _title(product: ProductSummary) -> str:
    return (
        f"{product.name} · {product.id}" if product.name not in (None, product.id) else product.id
    )
