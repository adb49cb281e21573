"""The Trade-offs page: the plans that no other beats on both cost and days, or cost and CO2."""

from functools import partial

import streamlit as st

from plantweave import Plan
from plantweave.client.jobs import Tradeoff
from plantweave.domain.comparison import compare_plans
from plantweave.domain.front import CRITERIA, DEFAULT_TIME_LIMIT, TradeoffOptions
from plantweave.domain.schema import field_of
from plantweave.formats.wording import counted, rounded
from plantweave_dashboard import address, drafts
from plantweave_dashboard.charts import about_plan, draw
from plantweave_dashboard.connection import client, if_any
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.figures.front import front_chart
from plantweave_dashboard.inputs import choice_field, number_field
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.problems import placing_faults, raise_any, showing_errors
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views import factory_plan
from plantweave_dashboard.views.caveats import scenario_notice, why_outdated
from plantweave_dashboard.views.choosing import (
    EDIT_TAB,
    CurrentProduct,
    page_top,
    watch_for_edits,
)
from plantweave_dashboard.views.comparing import costs_by_kind, moved_components
from plantweave_dashboard.views.jobs import POLL_SECONDS, WAITING, failure, running
from plantweave_dashboard.views.solve_start import choose_scenario, offer_to_mend
from plantweave_dashboard.widgets import row_buttons, table, tabs, write_button
from plantweave_dashboard.wording import moment

NUMBERS = (field_of(TradeoffOptions, "time_limit"), field_of(TradeoffOptions, "max_plans"))
AGAINST = "Weigh cost against"
NO_FIGURES = (
    "This product gives no days or CO2 to weigh cost against. In the editor, show every field, and "
    "fill in Transport days or Transport CO2, by hand or under Lanes from rates."
)
DEFAULTS = {"time_limit": DEFAULT_TIME_LIMIT}


def show() -> None:
    id = address.recall("tradeoff")
    if tradeoff := if_any(client().tradeoffs.get, id):
        point = address.recall("point")
        address.remember(product=tradeoff.product_id, tradeoff=id, point=point)
    if not (product := page_top("Trade-offs")):
        return
    watch_for_edits(product.summary)
    if product.summary.format_version == 1 and not id:
        notice("info", NO_FIGURES)
        if st.button("Edit the product"):
            address.go("product", EDIT_TAB)
        return
    if not _start_controls(product, tradeoff):
        return  # An earlier answer would be taken for that to the question that was refused.
    if tradeoff:
        _answer(tradeoff, product)
    elif id:
        notice("warning", "The trade-off that this link names is no longer kept. Ask again.")
    else:
        note("It finds the plans that no other beats on both, from the cheapest onwards.")


def _start_controls(product: CurrentProduct, shown: Tradeoff | None) -> bool:
    """False if what they ask for is refused. Until edited, they ask what `shown` did."""
    asked = {"against": shown.front.against, "scenario": shown.scenario_name} if shown else {}
    form = drafts.open_draft(("trade-off", product.id), DEFAULTS | asked)
    saved = {entry.name: entry for entry in client().scenarios.list(product.id)}
    titles = {name: criterion.title for name, criterion in CRITERIA.items()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        against = choice_field(form, "against", AGAINST, titles, width=200)
        scenario, unfit = choose_scenario(form, saved, product)
        numbers = {
            field.name: number_field(form, field.name, field.heading, help=field.help, width=130)
            for field in NUMBERS
        }
        pressed = write_button("Find the trade-offs", type="primary", disabled=bool(unfit))
    with st.container(), showing_errors("The search was not started:"):
        if unfit:
            offer_to_mend(scenario, unfit)
            return False
        if pressed:
            given = {name: typed for name, typed in numbers.items() if typed is not None}
            address.remember(tradeoff=_start(product, against or "", scenario, given).id)
            st.rerun()
        return True
    return False


def _start(
    product: CurrentProduct, against: str, scenario: str | None, typed: Document
) -> Tradeoff:
    """Raises InvalidInput, with each fault placed by its label."""
    labels = {field.name: field.heading for field in NUMBERS} | {"against": AGAINST}
    raise_any({labels[name]: number_fault(number) for name, number in typed.items()})
    with placing_faults(labels):
        return client().tradeoffs.start(product.id, against, scenario=scenario, **typed)


def _answer(tradeoff: Tradeoff, product: CurrentProduct) -> None:
    front = tradeoff.front
    subheading(f"Cost against {CRITERIA[front.against].noun}")
    note(f"Started {moment(tradeoff.created_at)} · revision {tradeoff.revision}")
    if outdated := why_outdated(tradeoff, "trade-off", product):
        notice("warning", f"{outdated} Ask again for a current one.")
    if tradeoff.inline:
        return
    names = product.names_at(tradeoff.revision)
    scenario_notice(tradeoff, names)
    if not tradeoff.ended:
        _live(tradeoff.id, bool(outdated))
        return
    failure(tradeoff, names)
    if front.plans:
        chosen = _front(tradeoff, bool(outdated))
        _point(tradeoff, front.plans[chosen], product, names, bool(outdated))
    elif not tradeoff.failure:
        notice("warning", "It was stopped before it had found a plan.")


@st.fragment(run_every=POLL_SECONDS)
def _live(id: str, outdated: bool) -> None:
    with showing_errors():
        tradeoff = client().tradeoffs.get(id)
        if tradeoff.ended:
            st.rerun()
        front = tradeoff.front
        found = f"{counted(len(front.plans), 'plan')} so far"
        done = tradeoff.elapsed_seconds / tradeoff.options.seconds
        cancel = partial(client().tradeoffs.cancel, id)
        state = WAITING if tradeoff.state == "queued" else found
        running("Stop and keep these plans", cancel, done, state)
        if front.plans:
            draw(front_chart(front, None, outdated=outdated), "trade-off", about_plan(tradeoff))


def _front(tradeoff: Tradeoff, outdated: bool) -> int:
    """The chart and the list of the plans. Gives the index of the one that the URL names."""
    front = tradeoff.front
    numbers = [str(number) for number in range(1, len(front.plans) + 1)]
    wanted = address.recall("point")
    chosen = numbers.index(wanted) if wanted in numbers else 0
    if not outdated:
        notice("success" if front.complete else "info", _standing(tradeoff))

    def choose(number: str) -> None:
        address.remember(point=number)

    picture, listing = st.columns(2, gap="large")
    with picture:
        note("Click a point to see its plan. A full dot is proven, and a ring is not.")
        chart = front_chart(front, chosen, outdated=outdated)
        key = f"front_{tradeoff.id}_{chosen}"
        draw(chart, "trade-off", about_plan(tradeoff), clicks=(key, lambda at: choose(numbers[at])))
    rows = (
        {
            "Show": "Shown" if index == chosen else "Show",
            "Cost": round(plan.total_cost, 2),
            front.figure_title: round(front.figure(plan), 2),
            "How sure": _sureness(plan, outdated),
            "Beside the cheapest": front.sentence(plan),
        }
        for index, plan in enumerate(front.plans)
    )
    with listing:
        table(rows, {"Show": row_buttons("show_point", numbers, choose)})
    return chosen


def _standing(tradeoff: Tradeoff) -> str:
    plans = tradeoff.front.plans
    count, proven = counted(len(plans), "plan"), sum(plan.status == "optimal" for plan in plans)
    if tradeoff.front.complete:
        return f"{count}. It is proven that no other beats one of them, and that none is missing."
    stopped = "It was stopped. " if tradeoff.state == "cancelled" else ""
    return f"{stopped}{count}, {proven} of them proven. There may be others."


def _sureness(plan: Plan, outdated: bool) -> str:
    if outdated:
        return "Outdated"
    return "Proven" if plan.status == "optimal" else "Best found"


def _point(
    tradeoff: Tradeoff, plan: Plan, product: CurrentProduct, names: Names, outdated: bool
) -> None:
    front, about = tradeoff.front, about_plan(tradeoff)
    arranged = partial(factory_plan.arranged, product.at(tradeoff.revision), names=names)
    factory = arranged(plan, scenario=tradeoff.scenario)
    with st.container(horizontal=True, vertical_alignment="center"):
        subheading(front.sentence(plan))
        # A key for each point, so that a press never counts for one that is not yet on the page.
        keep = write_button("Keep this plan", key=f"keep_{tradeoff.id}_{front.figure(plan)}")
    if keep:
        with showing_errors("The plan was not kept:"):
            address.go("plan", plan=_keep(tradeoff, plan, outdated))
    if not outdated:
        proven = plan.status == "optimal"
        note(f"It is {'proven' if proven else 'not proven'} that no other plan beats it on both.")
    factory_plan.headlines(factory)
    contents = {}
    plans = {"This plan": factory}
    if plan is not front.plans[0]:
        contents["What moved"] = partial(_moves, tradeoff, plan, names)
        plans["The cheapest"] = arranged(front.plans[0], scenario=tradeoff.scenario)
    contents["Flows"] = partial(factory_plan.flows, factory, about)
    if plan.transit_days is not None:
        contents["Lead time"] = partial(factory_plan.lead_time, factory)
    if factory_plan.has_map(factory):
        contents["Map"] = partial(factory_plan.maps, plans, about)
    contents["Plants"] = partial(factory_plan.plants, factory)
    tabs("point_tab", contents)


def _moves(tradeoff: Tradeoff, plan: Plan, names: Names) -> None:
    cheapest = tradeoff.front.plans[0]
    costs_by_kind(cheapest, plan, ("The cheapest", "This plan"), about_plan(tradeoff))
    moved_components(compare_plans(cheapest, plan), names)


def _keep(tradeoff: Tradeoff, plan: Plan, outdated: bool) -> str | None:
    """Under the scenario's name only while that still says the same."""
    front = tradeoff.front
    name = f"Trade-off, {front.figure_title}: {rounded(front.figure(plan))}"
    scenario = (None if outdated else tradeoff.scenario_name) or tradeoff.scenario
    kept = client().plans.save(
        tradeoff.product_id, plan, name, revision=tradeoff.revision, scenario=scenario
    )
    return kept.id
