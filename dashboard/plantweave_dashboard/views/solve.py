"""The Solve page: start a solve, watch it converge, stop it, and look back at earlier ones."""

import streamlit as st

from plantweave.client import NotFound, Solve
from plantweave.client.jobs import Job, ProgressPoint
from plantweave.formats.wording import money, quality
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.costs import convergence_chart
from plantweave_dashboard.problems import reporting, sentence
from plantweave_dashboard.text import Tone, note, notice, subheading
from plantweave_dashboard.views.choosing import Chosen, best_plan, page_top
from plantweave_dashboard.views.plan_pictures import lanes
from plantweave_dashboard.views.solve_start import start_controls
from plantweave_dashboard.widgets import change_button, draw, row_buttons, table
from plantweave_dashboard.wording import moment

POLL_SECONDS = 0.7
ARRIVAL_SECONDS = 3
# The last solve whose plan became the chosen plan, or is not to: one that nobody asked to see.
FOLLOWED = "followed_solve"
STATES = {
    "queued": "Waiting for a worker",
    "running": "Searching",
    "succeeded": "Finished",
    "failed": "Failed",
    "cancelled": "Stopped",
}


def show() -> None:
    _follow_link()
    if not (product := page_top("Solve")):
        return
    start_controls(product)
    history = client().solves.list(product.id)
    if history and not address.recall("solve"):
        address.remember(solve=history[0].id)
        st.session_state[FOLLOWED] = history[0].id
    with st.container():
        if id := address.recall("solve"):
            solve = client().solves.get(id)
            if solve.ended:
                _ended(solve, product)
            else:
                _live(id)
        else:
            note("This product has not been solved yet.")
    if history:
        _history(history)


def failure(job: Job) -> None:
    """Why a solve or an analysis failed, if it did."""
    if job.failure:
        notice("error", sentence(job.failure.message))


def _follow_link() -> None:
    """The solve decides the product, so that a link needs only the solve's id."""
    with st.container():
        if not (id := address.recall("solve")):
            return
        try:
            solve = client().solves.get(id)
        except NotFound:
            notice(
                "warning", f"There is no solve {id}. Old solves are forgotten; their plans stay."
            )
            address.remember(solve=None)
        else:
            address.remember(product=solve.product_id, solve=id)


@st.fragment(run_every=POLL_SECONDS)
def _live(id: str) -> None:
    with reporting():
        solve = client().solves.get(id)
        if solve.ended:
            st.rerun()
        _figures(solve)
        limit = solve.options.time_limit or 1
        with st.container(horizontal=True, vertical_alignment="center"):
            if change_button("Stop and keep the best plan", icon=":material/stop:"):
                client().solves.cancel(id)
                st.rerun()
            st.progress(min(solve.elapsed_seconds / limit, 1.0))
        _convergence(solve)


def _figures(solve: Solve) -> None:
    scenario = f" · scenario {solve.scenario_name}" if solve.scenario_name else ""
    note(f"Started {moment(solve.created_at)} · revision {solve.revision}{scenario}")
    plan = solve.plan
    with st.grid(4, min_column_width=150):
        st.metric("State", STATES[solve.state], border=True)
        st.metric("Best cost", money(plan.total_cost) if plan else None, border=True)
        st.metric("No plan can cost less", money(plan.lower_bound) if plan else None, border=True)
        st.metric("Time", f"{solve.elapsed_seconds:,.1f} s", border=True)


def _convergence(solve: Solve) -> None:
    if plan := solve.plan:
        now = ProgressPoint(solve.elapsed_seconds, plan.total_cost, plan.lower_bound)
        draw(convergence_chart([*solve.progress, now]))


def _ended(solve: Solve, product: Chosen) -> None:
    _figures(solve)
    failure(solve)
    if not solve.plan:
        if not solve.failure:
            notice("warning", "It was stopped before it had found a plan.")
        return
    tone: Tone = "success" if solve.plan.status == "optimal" else "info"
    notice(tone, f"This plan costs {money(solve.plan.total_cost)}: {quality(solve.plan)}.")
    if not solve.inline:
        _stored_plan(solve, product)
    subheading("How the search went")
    _convergence(solve)


def _stored_plan(solve: Solve, product: Chosen) -> None:
    try:
        plan = client().plans.get(solve.id, wait=ARRIVAL_SECONDS)
    except NotFound:
        note("Its plan is not stored: it is still on its way, or has been deleted.")
        st.button("Look again")
        return
    if st.session_state.get(FOLLOWED) != solve.id:
        st.session_state[FOLLOWED] = solve.id
        address.remember(plan=solve.id)
    with st.container(horizontal=True):
        if st.button("Open the plan", type="primary"):
            address.go("plan", plan=solve.id, alternative=None)
        usual = best_plan(list(product.plans().values())) if plan.has_scenario else None
        if usual and st.button("Compare with the plan without the scenario"):
            address.go("what-if", "Compare plans", first=usual.id, second=solve.id)
    lanes(plan, product.names_at(plan.revision))


def _history(solves: tuple[Solve, ...]) -> None:
    subheading("History")
    rows = [
        {
            "Show": "Shown" if solve.id == address.recall("solve") else "Show",
            "Started": moment(solve.created_at),
            "State": STATES[solve.state],
            "Cost": solve.plan.total_cost if solve.plan else None,
            "How good": quality(solve.plan) if solve.plan else None,
            "Revision": solve.revision,
            "Scenario": solve.scenario_name,
            "Started by": "an edit" if solve.automatic else "a request",
            "Seconds": round(solve.elapsed_seconds, 1),
        }
        for solve in solves
    ]
    ids = [solve.id for solve in solves]
    table(rows, {"Show": row_buttons("show_solve", ids, lambda id: address.remember(solve=id))})
