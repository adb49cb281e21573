"""The Why page: what another plant for a component would cost, and what losing a plant would."""

from functools import partial

import streamlit as st

from plantweave import Fault, InvalidInput
from plantweave.client import Analysis, NotFound, StoredPlan
from plantweave.client.jobs import Case
from plantweave.domain.faults import listed
from plantweave.formats.wording import counted, money
from plantweave_dashboard import address, drafts
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.numbers import Typed, number_fault
from plantweave_dashboard.figures.costs import extra_cost_chart
from plantweave_dashboard.inputs import number_field
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import showing_errors
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import (
    choose_plan,
    follow_plan_link,
    page_top,
    plan_caveats,
)
from plantweave_dashboard.views.solve import POLL_SECONDS, failure
from plantweave_dashboard.widgets import plant_cell, plant_column, table, tabs, write_button
from plantweave_dashboard.wording import difference

SECONDS = "Seconds of search for each question"


def show() -> None:
    follow_plan_link()
    if not (product := page_top("Why")):
        return
    choice, advanced = st.columns([1, 1], vertical_alignment="bottom")
    with choice:
        if not (id := choose_plan(product)):
            return
    with advanced, st.popover("Advanced"):
        seconds = number_field(drafts.open_draft(("why",), {"seconds": 10}), "seconds", SECONDS)
    plan = client().plans.get(id)
    document = product.at(plan.revision)
    names = Names(product.document, document)
    capable = {part["id"]: len(part["plants"]) for part in document["components"]}
    with st.container():
        plan_caveats(plan, names)
    contents = {
        "Why this plant?": partial(_component, plan, names, capable, seconds),
        "Losing a plant": partial(_plant_loss, plan, names, seconds),
    }
    about_loss = address.recall("loss") and not address.recall("move")
    tabs("why_tab", contents, "Losing a plant" if about_loss else None)


def _component(plan: StoredPlan, names: Names, capable: dict[str, int], seconds: Typed) -> None:
    note("What the plan would cost with one component at each other plant, and the rest replanned.")
    plants, asked = dict(plan.steps), _asked("move", plan)
    with_a_choice = (id for id in plants if capable[id] > 1)
    first = asked.component if asked else next(with_a_choice, None)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        component = st.selectbox(
            "Component",
            list(plants),
            list(plants).index(first) if first else 0,
            lambda id: f"{names.component(id)}, now at {names.plant_name(plants[id])}",
            key=f"why_component_{plan.id}",
            width=560,
        )
        alone = capable[component] == 1
        pressed = write_button("Try the other plants", type="primary", disabled=alone)
    if alone:
        place = names.plant(plants[component])
        notice("info", f"Only {place} can assemble {names.component(component)}.")
    elif pressed:
        _ask("move", plan, component, seconds)
    elif asked and asked.component == component:
        _answer(asked, names, plan)


def _plant_loss(plan: StoredPlan, names: Names, seconds: Typed) -> None:
    note("What the plan would cost without each plant, or which components that would strand.")
    if write_button("Try without each plant", type="primary"):
        _ask("loss", plan, None, seconds)
    elif asked := _asked("loss", plan):
        _answer(asked, names, plan)


def _ask(parameter: str, plan: StoredPlan, component: str | None, seconds: Typed) -> None:
    with showing_errors("The question was not asked:"):
        if fault := number_fault(seconds, 0.5):
            raise InvalidInput([Fault(SECONDS, fault)])
        analysis = client().analyses.start(plan.id or "", component, time_limit=float(seconds or 0))
        address.remember(**{parameter: analysis.id})
        st.rerun()


def _asked(parameter: str, plan: StoredPlan) -> Analysis | None:
    """The question about this plan that the URL names, while the solver remembers it."""
    id = address.recall(parameter)
    try:
        analysis = client().analyses.get(id) if id else None
    except NotFound:
        notice("warning", "The answer that this link names is no longer kept. Ask again.")
        address.remember(**{parameter: None})
        return None
    return analysis if analysis and analysis.plan_id == plan.id else None


def _answer(analysis: Analysis, names: Names, plan: StoredPlan) -> None:
    if analysis.ended:
        failure(analysis)
        if len(analysis.cases) < analysis.case_count:
            note(f"Stopped after {len(analysis.cases)} of {counted(analysis.case_count, 'plant')}.")
        _cases(analysis, names, plan)
    else:
        _live(analysis.id, names, plan)


@st.fragment(run_every=POLL_SECONDS)
def _live(id: str, names: Names, plan: StoredPlan) -> None:
    with showing_errors():
        analysis = client().analyses.get(id)
        if analysis.ended:
            st.rerun()
        done, count = len(analysis.cases), analysis.case_count
        state = f"{done} of {count} tried" if count else "Waiting for a worker"
        with st.container(horizontal=True, vertical_alignment="center"):
            if write_button("Stop and keep these answers", icon=":material/stop:"):
                client().analyses.cancel(id)
                st.rerun()
            st.progress(done / max(count, 1), state)
        _cases(analysis, names, plan)


def _cases(analysis: Analysis, names: Names, plan: StoredPlan) -> None:
    if not analysis.cases:
        return
    cases = sorted(analysis.cases, key=lambda case: (case.difference is None, case.difference))
    _findings(analysis, names, plan)
    extra = {case.plant: case.difference for case in cases if case.difference is not None}
    if any(extra.values()):
        draw(extra_cost_chart(extra, names), "extra-cost", about_plan(plan))
    title = "Moved to" if analysis.component else "Without"
    rows = (
        {
            title: plant_cell(case.plant, names),
            "Plan would cost": case.total_cost,
            "Difference": None if case.difference is None else difference(case.difference),
            "How sure": certainty(case, analysis.plan_cost or 0),
            "No plan, because": _obstacle(case, names) or None,
        }
        for case in cases
    )
    table(rows, {title: plant_column(names)})
    if stranded := [case for case in cases if case.stranded]:
        with st.expander("Every stranded component"):
            rows = (
                {"Without": plant_cell(case.plant, names), "Stranded": names.component(id)}
                for case in stranded
                for id in case.stranded
            )
            table(rows, {"Without": plant_column(names)})


def _findings(analysis: Analysis, names: Names, plan: StoredPlan) -> None:
    cases, proven = analysis.cases, sum(case.proven for case in analysis.cases)
    standing = "is proven best" if analysis.plan_proven else "is not proven best"
    if plan.outdated:
        standing = f"is of the old revision {analysis.revision}"
    lines = [f"Proven: {proven} of {len(cases)} answers."]
    if proven < len(cases):
        lines[0] += " The others are only the best found in the time."
    if vital := [names.plant(case.plant) for case in cases if case.stranded]:
        lines.append(f"The product cannot be built without: {listed(vital)}.")
    if any(round(case.difference or 0, 6) < 0 for case in cases):
        lines.append("A negative difference is a cheaper plan than this one: solve for longer.")
    cost = money(analysis.plan_cost or 0)
    notice("info", f"Differences are from this plan, which costs {cost} and {standing}.", lines)


def certainty(case: Case, plan_cost: float) -> str:
    """Whether an answer is proven, and else how much of it is."""
    if case.proven:
        return "Proven"
    if case.total_cost is None:
        return "None found; one may exist"
    least = round((case.lower_bound or 0) - plan_cost, 6)
    return f"Best found; at least {difference(least)}" if least > 0 else "Best found"


def _obstacle(case: Case, names: Names) -> str:
    if not case.stranded:
        return case.reason
    stranded = listed([names.component_name(id) for id in case.stranded])
    return f"it strands {counted(len(case.stranded), 'component')}: {stranded}"
