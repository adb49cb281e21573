"""Today's plan, uploaded or entered, and what the solver's best would save on it."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from plantweave import Fault, InvalidInput, Step
from plantweave.client import ServiceError, StoredPlan
from plantweave.client.records import PlanSummary
from plantweave.formats.factory_plan import FINAL_ASSEMBLY
from plantweave.formats.wording import rounded
from plantweave_dashboard import address, drafts
from plantweave_dashboard.charts import about_plan
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.grid import Column, Grid, Row
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.editing.structure import in_building_order
from plantweave_dashboard.inputs import binding, choice_field, files_field, grid_field, text_field
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import CurrentProduct, best_plan
from plantweave_dashboard.views.comparing import costs_by_kind, verdict
from plantweave_dashboard.widgets import write_button
from plantweave_dashboard.wording import plan_title

KEPT, UPLOAD, ENTER = "A plan that I kept", "Upload it", "Enter it in a table"
FILE_LABEL = "A workbook or CSV file with a component and a plant in each row, in order; or JSON"
NAME = "Today"


def todays_plan(product: CurrentProduct) -> None:
    plans = product.plans()
    best = best_plan(plan for plan in plans.values() if not plan.outdated)
    own = {id: plan for id, plan in plans.items() if plan.source == "user"}
    ways = (KEPT, UPLOAD, ENTER) if own else (UPLOAD, ENTER)
    form = drafts.open_draft(("today", product.id), {"name": NAME})
    way = form.document.get("way") if form.document.get("way") in ways else ways[0]
    bound = binding(form, "way")
    st.session_state[bound["key"]] = way
    st.segmented_control("How you build it today", ways, required=True, **bound)
    with showing_errors("This plan cannot be used:"):
        if way == KEPT:
            _kept(product, form, own, best)
            return
        if way == UPLOAD:
            steps = _uploaded(product, files_field(form, FILE_LABEL, several=False))
        else:
            steps = _entered(product, best)
        if steps is None:
            return
        today = client().plans.price(product.id, steps)
        _saving(today, best)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            name = text_field(form, "name", "Name of the plan", width=260)
            pressed = write_button("Keep it and see what moves", type="primary")
        if pressed:
            kept = client().plans.save(product.id, today.steps, name, revision=today.revision)
            address.go("what-if", "Compare plans", first=kept.id, second=best.id if best else None)


def keep_routing(product_id: str, steps: Sequence[Step]) -> None:
    """Store a routing as today's plan. One that breaks a rule waits in the table, to be mended."""
    try:
        kept = client().plans.save(product_id, steps, NAME)
    except (InvalidInput, ServiceError) as error:
        table = {"rows": _numbered(steps), "origin": "the routing in your files"}
        drafts.open_draft(("today's steps", product_id), {}).replace(table)
        drafts.open_draft(("today", product_id), {"name": NAME}).update({"way": ENTER})
        advice = "The routing was not kept as today's plan. Mend it in What if, Today's plan:"
        flash("warning", advice, str(error).splitlines())
    else:
        cost = rounded(kept.total_cost)
        flash("success", f"The routing costs {cost}, and is kept in What if as today's plan.")


def _kept(
    product: CurrentProduct, form: Draft, own: Mapping[str, PlanSummary], best: PlanSummary | None
) -> None:
    """A plan that is named as today's is offered first. It is priced as the product is now."""
    offered = sorted(own, key=lambda id: own[id].name != NAME)
    titles = {id: plan_title(own[id]) for id in offered}
    id = choice_field(form, "plan", "Your plan", titles, width=560) or ""
    if own[id].outdated or own[id].has_scenario:
        note("It is priced afresh here: for the product as it now is, and with no scenario.")
    _saving(client().plans.price(product.id, client().plans.get(id)), best)
    if best and st.button("See what moves", type="primary"):
        address.go("what-if", "Compare plans", first=id, second=best.id)


def _numbered(steps: Sequence[Step]) -> Document:
    return {id: {"step": number, "plant": plant} for number, (id, plant) in enumerate(steps, 1)}


def _uploaded(product: CurrentProduct, files: dict[str, bytes]) -> Sequence[Step] | None:
    if not files:
        return None
    [(name, content)] = files.items()
    steps, warnings = client().plans.read(product.id, name, content)
    if warnings:
        notice("warning", "Please check:", warnings)
    return steps


def _entered(product: CurrentProduct, best: PlanSummary | None) -> Sequence[Step] | None:
    """The steps in the table; None while it is only a copy of the best plan."""
    if best and best.id:
        start, origin = client().plans.get(best.id).steps, "a copy of the best plan found"
    else:
        parts = in_building_order(product.document)
        start = tuple(Step(part["id"], next(iter(part["plants"]))) for part in parts)
        origin = "the components in a possible order, each at its first capable plant"
    rows = _numbered(start)
    name = ("today's steps", product.id)
    draft = drafts.open_draft(name, {"rows": rows, "origin": origin})
    typed = draft.document["rows"]
    if typed.keys() != rows.keys():  # The product has gained or lost components since.
        kept = {id: cells for id, cells in typed.items() if id in rows}
        added = {id: {"step": None, "plant": None} for id in rows if id not in typed}
        draft.replace(draft.document | {"rows": kept | added})
    if draft.changed:
        notice("info", f"Your changes are laid over {draft.document['origin']}.")
    else:
        notice("warning", f"This is not your plan yet: the table starts as {origin}.")
    note("Change plants and step numbers to match. 2.5 puts a step between steps 2 and 3.")
    grid_field(draft, "steps", partial(_steps_grid, names=product.names))
    st.button("Start again", disabled=not draft.changed, on_click=drafts.discard, args=(name,))
    if best and not draft.changed:
        return None
    return _in_order(draft.document["rows"], product.names)


def _steps_grid(form: Document, names: Names) -> Grid:
    def write(rows: Sequence[Row]) -> Document:
        cells = ({"step": row.cells["step"], "plant": row.cells["plant"]} for row in rows)
        return {"rows": dict(zip(form["rows"], cells, strict=True))}

    columns = [
        Column("component", "Component", "fixed"),
        Column("step", "Step", "number"),
        Column("plant", "Plant", "choice", list(names.plants), names.plant),
    ]
    rows = [{"component": names.component(id), **cells} for id, cells in form["rows"].items()]
    if any("into" in part for part in names.components.values()):
        columns.append(Column("assembly", "Goes into", "fixed"))
        for id, row in zip(form["rows"], rows, strict=True):
            into = names.components[id].get("into")
            row["assembly"] = names.component(into) if into else FINAL_ASSEMBLY
    return Grid(columns, rows, write, growing=False)


def _in_order(rows: Document, names: Names) -> list[Step]:
    """Raises InvalidInput unless each component has a plant, and a step number of its own."""
    faults = []
    numbered: dict[float, str] = {}
    for id, cells in rows.items():
        label, number = names.component(id), cells["step"]
        if fault := number_fault(number):
            faults.append(Fault(f"{label}, Step", fault))
        elif numbered.setdefault(number, id) != id:
            other = names.component(numbered[number])
            faults.append(Fault(f"{label}, Step", f"{other} is step {number} too"))
        if not cells["plant"]:
            faults.append(Fault(f"{label}, Plant", "is empty"))
    if faults:
        raise InvalidInput(faults)
    return [Step(id, rows[id]["plant"]) for _, id in sorted(numbered.items())]


def _saving(today: StoredPlan, best: PlanSummary | None) -> None:
    with st.grid(3, min_column_width=150):
        st.metric("Today's plan", rounded(today.total_cost), border=True)
        if best:
            saving = max(today.total_cost - best.total_cost, 0)
            st.metric("Best plan found", rounded(best.total_cost), border=True)
            st.metric("**Saving**", rounded(saving), border=True)
    if best is None:
        notice("info", "Solve the product as it now is, to see what could be saved.")
        return
    sentence = verdict("The best plan found", best.total_cost, "today's", today.total_cost)
    notice("success" if best.total_cost < today.total_cost else "info", sentence)
    found = client().plans.get(best.id or "")
    costs_by_kind(today.plan, found.plan, ("Today", "Best found"), about_plan(found))
