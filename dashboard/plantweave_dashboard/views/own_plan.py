"""Today's plan, uploaded or entered, and what the solver's best would save on it."""

import math
from collections.abc import Sequence

import streamlit as st

from plantweave import Step
from plantweave.client import StoredPlan
from plantweave.client.records import PlanSummary
from plantweave.formats.wording import money
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.sheet import Column
from plantweave_dashboard.problems import reporting
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import Chosen, best_plan
from plantweave_dashboard.views.comparing import costs_by_kind, verdict
from plantweave_dashboard.views.sheets import grid
from plantweave_dashboard.widgets import change_button

UPLOAD, ENTER = "Upload it", "Enter it in a table"


def own_plan(product: Chosen) -> None:
    best = best_plan([plan for plan in product.plans().values() if not plan.outdated])
    way = st.segmented_control(
        "How you build it today", (UPLOAD, ENTER), default=UPLOAD, required=True
    )
    with reporting("This plan cannot be used:"):
        steps = _uploaded(product) if way == UPLOAD else _entered(product, best)
        if steps is not None:
            priced = client().plans.price(product.id, steps)
            _saving(priced, best)
            _keep(priced, best)


def _uploaded(product: Chosen) -> Sequence[Step] | None:
    file = st.file_uploader(
        "A workbook or CSV file with a component and a plant in each row, in order; or a JSON plan",
        key=f"own_plan_{product.id}",
    )
    if file is None:
        return None
    steps, warnings = client().plans.read(product.id, file.name, file.getvalue())
    if warnings:
        notice("warning", "Please check:", warnings)
    return steps


def _entered(product: Chosen, best: PlanSummary | None) -> Sequence[Step]:
    """The table starts from the solver's plan, which is kept while the table is on the page."""
    key = f"entered_{product.id}_{product.summary.revision}"
    if key not in st.session_state:
        listed = (
            Step(part["id"], next(iter(part["plants"]))) for part in product.document["components"]
        )
        st.session_state["entered_from"] = (
            client().plans.get(best.id).steps if best and best.id else tuple(listed)
        )
    start, names = st.session_state["entered_from"], product.names
    note("Change plants and step numbers to match. 2.5 puts a step between steps 2 and 3.")
    columns = (
        Column("component", "Component", "fixed"),
        Column("step", "Step", "number"),
        Column("plant", "Plant", "choice", list(names.plants), names.plant),
    )
    rows = [
        {"component": names.component(id), "step": number, "plant": plant}
        for number, (id, plant) in enumerate(start, 1)
    ]
    edited = zip(start, grid(columns, rows, key, growing=False), strict=True)
    ordered = sorted(edited, key=lambda pair: math.inf if (at := pair[1]["step"]) is None else at)
    return [Step(step.component, row["plant"] or "") for step, row in ordered]


def _saving(today: StoredPlan, best: PlanSummary | None) -> None:
    with st.grid(3, min_column_width=150):
        st.metric("Today's plan", money(today.total_cost), border=True)
        if best:
            saving = max(today.total_cost - best.total_cost, 0)
            st.metric("Best plan found", money(best.total_cost), border=True)
            st.metric("**Saving**", money(saving), border=True)
    if best is None:
        notice("info", "Solve the product as it now is, to see what could be saved.")
        return
    sentence = verdict("The best plan found", best.total_cost, "today's", today.total_cost)
    notice("success" if best.total_cost < today.total_cost else "info", sentence)
    costs_by_kind(today.costs, best.costs, ("Today", "Best found"))


def _keep(today: StoredPlan, best: PlanSummary | None) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        name = st.text_input("Name of the plan", "Today", width=260)
        pressed = change_button("Keep it and see what moves", type="primary")
    if pressed:
        kept = client().plans.save(today.product_id, today.steps, name, revision=today.revision)
        address.go("what-if", "Compare plans", first=kept.id, second=best.id if best else None)
