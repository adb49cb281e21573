"""Named scenarios: changes laid over a product, which leave it as it is."""

from collections.abc import Iterable, Sequence

import streamlit as st

from plantweave import Fault, InvalidInput, Scenario, Step
from plantweave.client.records import PlanSummary, SavedScenario
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.sheet import Column
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import reporting, say_next
from plantweave_dashboard.text import note, subheading
from plantweave_dashboard.views.choosing import Chosen, best_plan
from plantweave_dashboard.views.sheets import ROW_HELP, grid
from plantweave_dashboard.views.solve_start import ALTERNATIVES
from plantweave_dashboard.widgets import change_button, table
from plantweave_dashboard.wording import plan_title, scenario_lines

NEW = ""


def scenarios(product: Chosen) -> None:
    saved = {entry.name: entry for entry in client().scenarios.list(product.id)}
    plans = product.plans()
    usual = best_plan(list(plans.values()))
    choice, naming = st.columns(2, gap="large")
    with choice:
        chosen = address.pick(
            "scenario", "Scenario", [NEW, *saved], lambda name: name or "A new one"
        )
    entry = saved.get(chosen)
    key = f"{product.id}_{chosen}_{entry and entry.saved_at}"
    name = naming.text_input("Name of the scenario", chosen, key=f"name_{key}").strip()
    scenario, faults = _form(entry.scenario if entry else Scenario(), product.names, plans, key)
    refusal = st.container()
    with st.container(horizontal=True):
        solve = change_button("Save and solve", type="primary")
        save = change_button("Save")
        delete = entry and change_button("Delete the scenario")
    with refusal, reporting("Nothing was saved:"):
        if solve or save:
            _save(product, name, scenario, faults + _name_faults(name, chosen, saved))
        if solve:
            started = client().solves.start(
                product.id,
                scenario=name,
                start=usual.id if usual else None,
                best_plans=ALTERNATIVES + 1,
            )
            address.go("solve", solve=started.id)
        if delete:
            client().scenarios.delete(product.id, chosen)
        if save or delete:
            say_next("success", f"Saved the scenario {name}." if save else f"Deleted {chosen}.")
            st.rerun()
    if saved:
        _overview(saved.values(), list(plans.values()), product.names)


def _name_faults(name: str, chosen: str, taken: Iterable[str]) -> list[Fault]:
    if not name:
        return [Fault("name", "the scenario needs one")]
    if name != chosen and name in taken:
        return [Fault("name", f"there is already a scenario {name}")]
    return []


def _save(product: Chosen, name: str, scenario: Scenario, faults: list[Fault]) -> None:
    if faults:
        raise InvalidInput(faults)
    client().scenarios.save(product.id, name, scenario)
    address.remember(scenario=name)


def _form(
    start: Scenario, names: Names, plans: dict[str, PlanSummary], key: str
) -> tuple[Scenario, list[Fault]]:
    """The scenario as the form now has it, and the faults that it cannot itself express."""
    faults: list[Fault] = []
    component = Column("a", "Component", "choice", list(names.components), names.component)
    plant = Column("b", "Plant", "choice", list(names.plants), names.plant)
    left, right = st.columns(2, gap="large")
    closed = left.multiselect(
        "Close these plants",
        list(dict.fromkeys([*names.plants, *start.closed_plants])),
        start.closed_plants,
        names.plant,
        key=f"closed_{key}",
        select_all=False,
    )
    transport = right.number_input(
        "Transport costs, in % of today's",
        0.0,
        value=start.transport_factor * 100,
        step=10.0,
        format="%g",
        key=f"transport_{key}",
    )
    with left, st.expander("Pin components to a plant", bool(start.pins)):
        pins = _pairs("pins", (component, plant), start.pins.items(), key, faults)
    with left, st.expander("Forbid a plant for a component", bool(start.forbidden)):
        forbidden = _pairs("forbidden", (component, plant), start.forbidden, key, faults)
    with left, st.expander("Add precedence", bool(start.precedences)):
        ends = component._replace(title="First"), component._replace(key="b", title="Later")
        precedences = _pairs("precedence", ends, start.precedences, key, faults)
    with right, st.expander("Scale a plant's costs", bool(start.plant_factors)):
        factors = _plant_factors(start, names, key)
    with right, st.expander("Fix the steps already built", bool(start.fixed_steps)):
        steps, source = _built_steps(start, plans, key)
        fixed = _pairs("steps built", (component, plant), steps, key + source, faults)
    twice = dict.fromkeys(id for id, at in pins if dict(pins)[id] != at)
    faults += [Fault(f"component {id}", "is pinned to two plants") for id in twice]
    scenario = Scenario(
        pins=dict(pins),
        forbidden=forbidden,
        closed_plants=closed,
        precedences=precedences,
        fixed_steps=[Step(*step) for step in fixed],
        transport_factor=transport / 100,
        plant_factors=factors,
    )
    return scenario, faults


def _pairs(
    name: str,
    columns: Sequence[Column],
    start: Iterable[tuple[str, str]],
    key: str,
    faults: list[Fault],
) -> list[tuple[str, str]]:
    note(ROW_HELP)
    rows = grid(columns, [{"a": a, "b": b} for a, b in start], f"{name}_{key}", growing=True)
    faults += [
        Fault(f"{name}, row {number}", "is only half filled in")
        for number, row in enumerate(rows, 1)
        if bool(row["a"]) != bool(row["b"])
    ]
    return [(row["a"], row["b"]) for row in rows if row["a"] and row["b"]]


def _plant_factors(start: Scenario, names: Names, key: str) -> dict[str, float]:
    columns = Column("plant", "Plant", "fixed"), Column("share", "% of today's costs", "number")
    rows = [
        {"plant": names.plant(id), "share": start.plant_factors.get(id, 1) * 100}
        for id in names.plants
    ]
    shares = [row["share"] for row in grid(columns, rows, f"factors_{key}", growing=False)]
    return {
        id: share / 100
        for id, share in zip(names.plants, shares, strict=True)
        if share not in (None, 100)
    }


def _built_steps(
    start: Scenario, plans: dict[str, PlanSummary], key: str
) -> tuple[Sequence[Step], str]:
    """The steps that the table starts with, and a name for where they came from."""
    if not plans:
        return start.fixed_steps, ""
    with st.container(horizontal=True):
        count = st.number_input("Take the first steps", 0, key=f"built_{key}", width=150)
        id = st.selectbox(
            "Of the plan", list(plans), 0, lambda id: plan_title(plans[id]), f"built_of_{key}"
        )
    if not count:
        return start.fixed_steps, ""
    return client().plans.get(id).steps[:count], f"{id}_{count}"


def _overview(saved: Iterable[SavedScenario], plans: list[PlanSummary], names: Names) -> None:
    subheading("Saved scenarios")
    note("The cost is that of the newest plan since the scenario or the product last changed.")
    rows = []
    for entry in saved:
        costs = (
            plan.total_cost
            for plan in plans
            if plan.scenario_name == entry.name
            and not plan.outdated
            and (plan.created_at or entry.saved_at) >= entry.saved_at
        )
        changes = "; ".join(scenario_lines(entry.scenario, names))
        rows.append({"Scenario": entry.name, "Cost": next(costs, None), "Changes": changes})
    table(rows)
