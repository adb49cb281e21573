"""The Solve page: start a solve, watch it converge, stop it, and look back at earlier ones."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial

import streamlit as st

from plantweave import NoPlan, Scenario
from plantweave.client import NotFound, Solve
from plantweave.client.jobs import ProgressPoint
from plantweave.client.records import SavedScenario
from plantweave.domain.checker import plain_number
from plantweave.domain.no_plan import LIMITS, rounded_up
from plantweave.formats.factory_plan import is_factory_plan
from plantweave.formats.wording import floored, quality, rounded
from plantweave_dashboard import address
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client, if_any
from plantweave_dashboard.editing.scenario import plant_capacities
from plantweave_dashboard.figures.costs import convergence_chart
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.problems import showing_errors
from plantweave_dashboard.text import Tone, note, notice, subheading
from plantweave_dashboard.views import factory_plan
from plantweave_dashboard.views.caveats import postdates, scenario_notice, why_outdated
from plantweave_dashboard.views.choosing import (
    CurrentProduct,
    best_plan,
    page_top,
    watch_for_edits,
)
from plantweave_dashboard.views.jobs import POLL_SECONDS, WAITING, failure, running
from plantweave_dashboard.views.plan_pictures import lanes
from plantweave_dashboard.views.scenarios import begin_scenario
from plantweave_dashboard.views.solve_start import start_controls
from plantweave_dashboard.widgets import row_buttons, table
from plantweave_dashboard.wording import hundredths, moment

ARRIVAL_SECONDS = 3
REPLAN_SECONDS = 60
# The solve that was last on the page, and the revision that its product was then at.
LAST_SHOWN = "last_shown_solve"
# The last solve whose plan became the chosen plan, or is not to: one that nobody asked to see.
FOLLOWED = "followed_solve"
STATES = {
    "queued": WAITING,
    "running": "Searching",
    "succeeded": "Finished",
    "failed": "Failed",
    "cancelled": "Stopped",
}


def show() -> None:
    _follow_link()
    if not (product := page_top("Solve")):
        return
    watch_for_edits(product.summary)
    saved = {entry.name: entry for entry in client().scenarios.list(product.id)}
    refused = start_controls(product, saved)
    history = client().solves.list(product.id)
    with st.container():
        if not refused:  # An earlier solve's cost would be taken for the answer.
            _shown_solve(product, history)
    if history:
        _history(history, product, saved)


def _follow_link() -> None:
    """The solve decides the product, so that a link needs only the solve's id."""
    if solve := if_any(client().solves.get, address.recall("solve")):
        address.remember(product=solve.product_id, solve=solve.id)


def _shown_solve(product: CurrentProduct, history: Sequence[Solve]) -> None:
    """The solve that the URL names, or else the newest of the product's current revision."""
    revision = product.summary.revision
    last_id, last_revision = st.session_state.get(LAST_SHOWN, (None, revision))
    if last_revision != revision and last_id == address.recall("solve"):
        address.remember(solve=None)  # The product was edited since this solve was on the page.
    newest = next((solve for solve in history if _is_current(solve, product)), None)
    if newest and not address.recall("solve"):
        address.remember(solve=newest.id)
        st.session_state[FOLLOWED] = newest.id
    id = address.recall("solve")
    st.session_state[LAST_SHOWN] = (id, revision)
    if id is None:
        _unsolved(product, solved_before=bool(history))
    elif (solve := if_any(client().solves.get, id)) is None:
        notice("warning", f"There is no solve {id}. Old solves are forgotten; their plans stay.")
    else:
        if outdated := why_outdated(solve, "solve", product):
            with st.container(horizontal=True, vertical_alignment="center"):
                notice("warning", f"{outdated} Solve again for a current plan.")
                if newest and newest.id != id:
                    st.button("Show the newest", on_click=address.remember, kwargs={"solve": None})
        if solve.ended:
            _ended(solve, product, bool(outdated))
        else:
            _live(id, bool(outdated))


def _is_current(solve: Solve, product: CurrentProduct) -> bool:
    return not solve.inline and solve.revision == product.summary.revision


def _unsolved(product: CurrentProduct, solved_before: bool) -> None:
    subject = f"Revision {product.summary.revision}" if solved_before else "This product"
    notice("info", f"{subject} has not been solved yet.")
    if _replan_is_due(product):
        _await_replan(product)


def _replan_is_due(product: CurrentProduct) -> bool:
    age = datetime.now(UTC) - product.summary.saved_at
    return product.summary.keep_planned and age.total_seconds() < REPLAN_SECONDS


@st.fragment(run_every=POLL_SECONDS)
def _await_replan(product: CurrentProduct) -> None:
    note("Waiting for the solve that follows an edit.")
    with showing_errors():
        history = client().solves.list(product.id)
        if any(_is_current(solve, product) for solve in history) or not _replan_is_due(product):
            st.rerun()


@st.fragment(run_every=POLL_SECONDS)
def _live(id: str, outdated: bool) -> None:
    with showing_errors():
        solve = client().solves.get(id)
        if solve.ended:
            st.rerun()
        _figures(solve, outdated)
        limit = solve.options.time_limit or 1
        cancel = partial(client().solves.cancel, id)
        running("Stop and keep the best plan", cancel, solve.elapsed_seconds / limit)
        _convergence(solve)


def _state(solve: Solve) -> str:
    return "No plan" if solve.no_plan else STATES[solve.state]


def _figures(solve: Solve, outdated: bool) -> None:
    scenario = f" · scenario {solve.scenario_name}" if solve.scenario_name else ""
    note(f"Started {moment(solve.created_at)} · revision {solve.revision}{scenario}")
    plan = solve.plan
    with st.grid(4, min_column_width=150):
        st.metric("State", _state(solve), border=True)
        cost = "Outdated cost" if outdated else "Best cost"
        st.metric(cost, rounded(plan.total_cost) if plan else None, border=True)
        bound = "Outdated bound" if outdated else "No plan can cost less"
        st.metric(bound, floored(plan) if plan else None, border=True)
        st.metric("Time", f"{solve.elapsed_seconds:,.1f} s", border=True)


def _convergence(solve: Solve) -> None:
    if plan := solve.plan:
        now = ProgressPoint(solve.elapsed_seconds, plan.total_cost, plan.lower_bound)
        draw(convergence_chart([*solve.progress, now]), "progress", about_plan(solve))


def _ended(solve: Solve, product: CurrentProduct, outdated: bool) -> None:
    _figures(solve, outdated)
    failure(solve, product.names)
    if solve.no_plan:
        scenario_notice(solve, product.names)
        if not outdated:
            _offer_a_way_out(solve, solve.no_plan, product)
    if not solve.plan:
        if not solve.failure:
            notice("warning", "It was stopped before it had found a plan.")
        return
    if not outdated:
        tone: Tone = "success" if solve.plan.status == "optimal" else "info"
        verdict = f"This plan costs {rounded(solve.plan.total_cost)}: {quality(solve.plan)}"
        if solve.scenario_name or solve.scenario not in (None, Scenario()):
            verdict += f" under the scenario {solve.scenario_name or 'given with it'}"
        notice(tone, f"{verdict}.")
    if not solve.inline:
        _stored_plan(solve, product)
    subheading("How the search went")
    _convergence(solve)


def _offer_a_way_out(solve: Solve, refusal: NoPlan, product: CurrentProduct) -> None:
    """A new scenario with the capacity, or the limit, under which a plan was found."""
    scenario = solve.scenario or Scenario()
    change: Document
    if refusal.extra_hours:
        now, extra = plant_capacities(product.document, scenario), refusal.extra_hours
        raised = {plant: math.ceil(now[plant] + hours) for plant, hours in extra.items()}
        change = {"capacities": {**scenario.capacities, **raised}}
        label, remark = "Try that capacity as a scenario", "more capacity"
    elif refusal.least is not None:
        change = {LIMITS[refusal.cause].field: plain_number(rounded_up(refusal.least))}
        label, remark = "Try that limit as a scenario", "a higher limit"
    else:
        return
    if st.button(label, type="primary"):
        name = f"{solve.scenario_name}, {remark}" if solve.scenario_name else remark.capitalize()
        begin_scenario(product.id, name, replace(scenario, **change))


def _stored_plan(solve: Solve, product: CurrentProduct) -> None:
    try:
        plan = client().plans.get(solve.id, wait=ARRIVAL_SECONDS)
    except NotFound:
        note("Its plan is not stored: it is still on its way, or has been deleted.")
        st.button("Look again")
        return
    if st.session_state.get(FOLLOWED) != solve.id:
        st.session_state[FOLLOWED] = solve.id
        address.remember(plan=solve.id)
    same_revision = (p for p in product.plans().values() if p.revision == plan.revision)
    with st.container(horizontal=True):
        if st.button("Open the plan", type="primary"):
            address.go("plan", plan=solve.id, alternative=None)
        usual = best_plan(same_revision) if plan.has_scenario else None
        if usual and st.button("Compare with the plan without the scenario"):
            address.go("what-if", "Compare plans", first=usual.id, second=solve.id)
    document = product.at(plan.revision)
    names = Names(product.document, document)
    factory = factory_plan.arranged(document, plan.plan, names, plan.scenario)
    if is_factory_plan(factory.product, plan.plan):
        factory_plan.flows(factory, about_plan(plan))
    else:
        lanes(plan, names)


def _history(
    solves: Sequence[Solve], product: CurrentProduct, saved: Mapping[str, SavedScenario]
) -> None:
    def how_good(solve: Solve) -> str | None:
        if not solve.plan:
            return None
        if not _is_current(solve, product):
            return "outdated: the product has changed"
        if solve.scenario_name and not postdates(solve.created_at, saved.get(solve.scenario_name)):
            return "outdated: the scenario has changed"
        return quality(solve.plan)

    subheading("History")
    rows = [
        {
            "Show": "Shown" if solve.id == address.recall("solve") else "Show",
            "Started": moment(solve.created_at),
            "State": _state(solve),
            "Cost": hundredths(solve.plan.total_cost) if solve.plan else None,
            "How good": how_good(solve),
            "Revision": solve.revision,
            "Scenario": solve.scenario_name,
            "Started by": "an edit" if solve.automatic else "a request",
            "Seconds": round(solve.elapsed_seconds, 1),
        }
        for solve in solves
    ]
    ids = [solve.id for solve in solves]
    table(rows, {"Show": row_buttons("show_solve", ids, lambda id: address.remember(solve=id))})
