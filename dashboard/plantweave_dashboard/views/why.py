"""The Why page: what another plant would cost, or losing one, and what more hours would save."""

from collections.abc import Mapping, Sequence
from functools import partial

import streamlit as st

from plantweave.client import Analysis, StoredPlan
from plantweave.client.jobs import Case
from plantweave.domain.analysis import DEFAULT_EXTRA_HOURS
from plantweave.domain.faults import listed
from plantweave.domain.front import CRITERIA
from plantweave.formats.wording import counted, measured, rounded
from plantweave_dashboard import address, drafts
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.numbers import Typed
from plantweave_dashboard.editing.scenario import plant_capacities
from plantweave_dashboard.figures.costs import plant_amounts_chart
from plantweave_dashboard.inputs import number_field
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.analyses import SECONDS, TITLES, answer, ask, asked
from plantweave_dashboard.views.caveats import plan_caveats
from plantweave_dashboard.views.choosing import (
    choose_plan,
    follow_plan_link,
    page_top,
)
from plantweave_dashboard.widgets import plant_cell, plant_column, table, tabs, write_button
from plantweave_dashboard.wording import certainty, difference, figure_cells, hundredths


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
    if capacities := plant_capacities(document, plan.scenario):
        contents["More hours"] = partial(_more_hours, plan, names, capacities, seconds)
    parameters = zip(("move", "loss", "hours"), contents, strict=False)
    tabs("why_tab", contents, next((tab for name, tab in parameters if address.recall(name)), None))


def _component(plan: StoredPlan, names: Names, capable: dict[str, int], seconds: Typed) -> None:
    note("What the plan would cost with one component at each other plant, and the rest replanned.")
    plants, analysis = dict(plan.steps), asked("move", plan)
    with_a_choice = (id for id in plants if capable[id] > 1)
    first = analysis.component if analysis else next(with_a_choice, None)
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
        ask("move", plan, seconds, component=component)
    elif analysis and analysis.component == component:
        answer(analysis, names, partial(_cases, names=names, plan=plan))


def _plant_loss(plan: StoredPlan, names: Names, seconds: Typed) -> None:
    note("What the plan would cost without each plant, or which components that would strand.")
    if write_button("Try without each plant", type="primary"):
        ask("loss", plan, seconds)
    elif analysis := asked("loss", plan):
        answer(analysis, names, partial(_cases, names=names, plan=plan))


def _more_hours(
    plan: StoredPlan, names: Names, capacities: Mapping[str, float], seconds: Typed
) -> None:
    note("What more capacity at one full plant would save in a period, with everything replanned.")
    form = drafts.open_draft(("more hours",), {"extra_hours": DEFAULT_EXTRA_HOURS})
    with st.container(horizontal=True, vertical_alignment="bottom"):
        hours = number_field(form, "extra_hours", TITLES["extra_hours"], width=150)
        pressed = write_button("Try them at each full plant", type="primary")
    if pressed:
        ask("hours", plan, seconds, kind="extra_hours", extra_hours=hours)
    elif analysis := asked("hours", plan):
        answer(analysis, names, partial(_savings, names=names, plan=plan, capacities=capacities))


def _savings(
    analysis: Analysis, names: Names, plan: StoredPlan, capacities: Mapping[str, float]
) -> None:
    cases = sorted(analysis.cases, key=lambda case: -(case.saving or 0))
    hours = analysis.extra_hours or DEFAULT_EXTRA_HOURS
    more, best = f"Another {measured(hours, 'hours')}", cases[0]
    finding = f"{more} were not found to save anything at any plant."
    if best.saving:
        plant = names.plant_name(best.plant)
        finding = f"{more} save most at {plant}: {rounded(best.saving)} a period."
    elif all(case.proven for case in cases):
        finding = f"{more} save nothing at any plant that was tried."
    lines = [_proven_line(cases), "Steps move whole, so more hours may save where these do not."]
    notice("info", finding, lines)
    if best.saving:
        savings = {case.plant: case.saving or 0 for case in cases}
        chart = plant_amounts_chart(savings, names, "Saving in a period", rounded)
        draw(chart, "saving", about_plan(plan))
    used = {load.plant: load.hours for load in plan.plan.loads}
    rows = (
        {
            "More hours at": plant_cell(case.plant, names),
            "Hours used now": round(used.get(case.plant, 0.0), 1),
            "Capacity now": float(capacities[case.plant]),
            "Saving in a period": round(case.saving or 0.0, 2),
            "For each extra hour": round((case.saving or 0) / hours, 2),
            **figure_cells(case),
            "How sure": certainty(case),
        }
        for case in cases
    )
    table(rows, {"More hours at": plant_column(names)})


def _cases(analysis: Analysis, names: Names, plan: StoredPlan) -> None:
    cases = sorted(analysis.cases, key=lambda case: (case.difference is None, case.difference))
    _findings(analysis, names, plan)
    extra = {case.plant: case.difference for case in cases if case.difference is not None}
    if any(extra.values()):
        draw(
            plant_amounts_chart(extra, names, "Extra cost", difference),
            "extra-cost",
            about_plan(plan),
        )
    title = "Moved to" if analysis.component else "Without"
    rows = (
        {
            title: plant_cell(case.plant, names),
            "Plan would cost": hundredths(case.total_cost),
            "Difference": None if case.difference is None else difference(case.difference),
            **figure_cells(case),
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
    cases = analysis.cases
    standing = "is proven best" if analysis.plan_proven else "is not proven best"
    if plan.outdated:
        standing = f"is of the old revision {analysis.revision}"
    lines = [_proven_line(cases)]
    if vital := [names.plant(case.plant) for case in cases if case.stranded]:
        lines.append(f"The product cannot be built without: {listed(vital)}.")
    if any(round(case.difference or 0, 6) < 0 for case in cases):
        lines.append("A negative difference is a cheaper plan than this one: solve for longer.")
    if own := [
        f"{criterion.title}: {rounded(figure)}"
        for criterion in CRITERIA.values()
        if (figure := criterion.of(plan)) is not None
    ]:
        lines.insert(0, " · ".join(own))
    cost = rounded(analysis.plan_cost or 0)
    notice("info", f"Differences are from this plan, which costs {cost} and {standing}.", lines)


def _proven_line(cases: Sequence[Case]) -> str:
    proven = sum(case.proven for case in cases)
    others = " The others are only the best found in the time." if proven < len(cases) else ""
    return f"Proven: {proven} of {len(cases)} answers.{others}"


def _obstacle(case: Case, names: Names) -> str:
    if not case.stranded:
        return case.reason
    stranded = listed([names.component_name(id) for id in case.stranded])
    return f"it strands {counted(len(case.stranded), 'component')}: {stranded}"
