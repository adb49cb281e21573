"""The Plan page: what a plan costs, how good it is, and what happens where."""

from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import Literal

import streamlit as st

from plantweave import Step
from plantweave.client import StoredPlan
from plantweave.client.records import Charge
from plantweave.domain.faults import listed
from plantweave.domain.plan import COST_TITLES, charged
from plantweave.formats.about import About
from plantweave.formats.factory_plan import FactoryPlan, is_factory_plan
from plantweave.formats.factory_tables import Row, step_work
from plantweave.formats.wording import counted, floored, money, quality, shipping
from plantweave_dashboard import address
from plantweave_dashboard.charts import about_plan
from plantweave_dashboard.connection import client
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import Tone, note, notice
from plantweave_dashboard.views import factory_plan
from plantweave_dashboard.views.caveats import plan_caveats
from plantweave_dashboard.views.choosing import (
    choose_plan,
    follow_plan_link,
    page_top,
)
from plantweave_dashboard.views.comparing import moved_components
from plantweave_dashboard.views.plan_pictures import lanes, plant_flow
from plantweave_dashboard.views.precedence import precedence_graph
from plantweave_dashboard.widgets import download, plant_cell, plant_column, table, tabs
from plantweave_dashboard.wording import causes, difference, figure_cells, hundredths

Tabs = dict[str, Callable[[], None]]

DOWNLOADS: dict[Literal["json", "csv", "xlsx", "html"], str] = {
    "xlsx": "Workbook",
    "html": "Report",
    "csv": "CSV",
    "json": "JSON",
}


def show() -> None:
    follow_plan_link()
    if not (product := page_top("Plan")):
        return
    choice, downloads = st.columns([1, 1], vertical_alignment="bottom")
    with choice:
        if not (id := choose_plan(product)):
            return
    best = client().plans.get(id)
    alternative = _alternative_in_url(best)
    plan = client().plans.get(id, alternative) if alternative else best
    document = product.at(plan.revision)
    names = Names(product.document, document)
    about = about_plan(plan)
    with downloads, st.container(horizontal=True, horizontal_alignment="right"):
        for kind, label in DOWNLOADS.items():
            content = partial(client().plans.export, id, kind, alternative)
            download(label, about.plan_file_stem(alternative), kind, content)
    factory = factory_plan.arranged(document, plan.plan, names, plan.scenario)
    is_factory = is_factory_plan(factory.product, plan.plan)
    if is_factory:
        factory_plan.headlines(factory)
    else:
        _costs(plan)
    with st.container():
        _verdict(plan, alternative, floored(plan.plan) if is_factory else money(plan.lower_bound))
        plan_caveats(plan, names)
        if factory.assumptions:
            notice("warning", "Assumptions", factory.assumptions)
    if is_factory:
        contents = _factory_tabs(plan, factory, names, about)
    else:
        contents = {
            "Sequence": partial(lanes, plan, names),
            "Plant flow": partial(plant_flow, plan, names),
            **_map_tab(factory, about),
        }
    contents |= {
        "Precedence": partial(precedence_graph, document, names, plan.steps, about),
        "Steps": partial(_steps, plan, names, factory if is_factory else None),
        "Alternatives": partial(_alternatives, id, best, names),
    }
    tabs("plan_tab", contents)


def _factory_tabs(plan: StoredPlan, factory: FactoryPlan, names: Names, about: About) -> Tabs:
    contents: Tabs = {
        "Flows": partial(factory_plan.flows, factory, about),
        "Plants": partial(factory_plan.plants, factory),
        **_map_tab(factory, about),
    }
    if plan.plan.transit_days is not None:
        contents["Lead time"] = partial(factory_plan.lead_time, factory)
    contents["Shipments"] = partial(factory_plan.shipments, factory, names)
    contents["Sequence"] = partial(lanes, plan, names)
    return contents


def _map_tab(factory: FactoryPlan, about: About) -> Tabs:
    if not factory_plan.has_map(factory):
        return {}
    return {"Map": partial(factory_plan.maps, {"": factory}, about)}


def _alternative_in_url(plan: StoredPlan) -> int | None:
    numbers = {str(number): number for number in range(1, plan.alternative_count + 1)}
    wanted = address.recall("alternative")
    if wanted and wanted not in numbers:
        notice("warning", f"This plan has no alternative {wanted}, so the plan itself is shown.")
    return numbers.get(wanted or "")


def _costs(plan: StoredPlan) -> None:
    amounts = charged(plan.costs)
    with st.grid(len(amounts) + 1, min_column_width=130):
        st.metric("**Total cost**", money(plan.total_cost), border=True)
        for kind, amount in amounts.items():
            st.metric(COST_TITLES[kind], money(amount), border=True)


def _verdict(plan: StoredPlan, alternative: int | None, least: str) -> None:
    plants = counted(len({step.plant for step in plan.steps}), "plant")
    route = f"It uses {plants}, with {shipping(plan.plan)}."
    subject = f"Alternative {alternative}" if alternative else "This plan"
    tone: Tone = "success" if plan.status == "optimal" else "info"
    if plan.source == "user":
        subject = f'The plan that was kept as "{plan.name}"' if plan.name else "Your own plan"
        notice(tone, f"{subject} is priced as given. {route}")
    elif plan.outdated:
        notice("info", f"{subject} is priced as of revision {plan.revision}. {route}")
    else:
        condition, such = (" under its scenario", "such ") if plan.has_scenario else ("", "")
        bound = f"No {such}plan can cost less than {least}."
        notice(tone, f"{subject} is {quality(plan.plan)}{condition}. {bound} {route}")
    if alternative:
        st.button("Back to the best plan", on_click=address.remember, kwargs={"alternative": None})


def _steps(plan: StoredPlan, names: Names, factory: FactoryPlan | None) -> None:
    received = defaultdict(list)
    for shipment in plan.plan.shipments:
        if factory and shipment.kind in ("subassembly", "part"):
            origin = names.plant_name(shipment.from_plant)
            received[shipment.component].append(f"{factory.cargo(shipment)} from {origin}")
    rows = (
        {
            "Step": charge.position,
            "Component": names.component(charge.component),
            "Plant": plant_cell(charge.plant, names),
            **(_work(factory, charge) if factory else {}),
            **_step_costs(charge),
            "Total": charge.total,
            "Cause": "; ".join(filter(None, [causes(charge, names), *received[charge.component]])),
        }
        for charge in plan.charges
    )
    table(rows, {"Plant": plant_column(names)})
    if factory:
        factory_plan.costs_beside_the_steps(factory)


def _work(factory: FactoryPlan, charge: Charge) -> Row:
    work = step_work(factory, Step(charge.component, charge.plant))
    return {heading.capitalize(): value for heading, value in work.items()}


def _step_costs(charge: Charge) -> dict[str, float | None]:
    """What did not happen has an empty cell, and what was free has a 0."""
    happened = {
        "operation": True,
        "tool_change": charge.tool_change,
        "setup_change": charge.setup_change,
        "transport": charge.transfer,
    }
    return {
        COST_TITLES[kind]: amount if amount or happened.get(kind) else None
        for kind, amount in charged(charge.costs).items()
    }


def _alternatives(id: str, best: StoredPlan, names: Names) -> None:
    if not best.plan.alternatives:
        note(
            "No plan with another choice of plants was kept. Ask for some under Advanced in Solve."
        )
        return
    note("The next best plans that were found, each with another choice of plants.")
    plants = dict(best.steps)
    rows = []
    for number, other in enumerate(best.plan.alternatives, 1):
        moved = [
            names.component_name(component)
            for component, plant in other.steps
            if plant != plants[component]
        ]
        rows.append(
            {
                "Alternative": number,
                "Total cost": hundredths(other.total_cost),
                "Difference": difference(other.total_cost - best.total_cost),
                **figure_cells(other),
                "Transfers": other.transfer_count,
                "At another plant": listed(moved),
            }
        )
    table(rows)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        number = st.selectbox("Alternative", range(1, len(rows) + 1), width=150)
        if st.button("Show it in full"):
            address.go("plan", alternative=str(number))
    moved_components(client().plans.compare(id, id, second_alternative=number), names)
