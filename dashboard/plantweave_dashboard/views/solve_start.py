"""Starting a solve. Everything about the search itself is behind "Advanced"."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import streamlit as st

from plantweave import Fault, InvalidInput
from plantweave.client import ServiceError
from plantweave.client.records import SavedScenario
from plantweave.domain.limits import MAX_BEST_PLANS, MAX_THREADS
from plantweave_dashboard import address, connection, drafts
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.numbers import number_fault, read_number, read_percentage
from plantweave_dashboard.editing.scenario import misfits
from plantweave_dashboard.inputs import choice_field, number_field
from plantweave_dashboard.problems import flash, placing_faults, showing_errors
from plantweave_dashboard.text import notice
from plantweave_dashboard.views.choosing import CurrentProduct
from plantweave_dashboard.widgets import write_button
from plantweave_dashboard.wording import plan_title, scenario_title

ALTERNATIVES = 3
METHODS = {"hybrid": "Hybrid (recommended)", "paper": "The paper's particle swarm"}


class _Number(NamedTuple):
    """A setting that is typed. One with a placeholder may be left empty."""

    label: str
    least: float
    most: float = math.inf
    whole: bool = False
    placeholder: str | None = None


NUMBERS = {
    "time_limit": _Number("Time limit in seconds", 0.1),
    "stall_time": _Number("Stop after seconds without gain", 0.1, placeholder="No"),
    "target_gap": _Number("Stop within % of the bound", 0, placeholder="No"),
    "alternatives": _Number("Alternatives to keep", 0, MAX_BEST_PLANS - 1, whole=True),
    "seed": _Number("Seed", 0, whole=True),
    "threads": _Number("Threads", 1, MAX_THREADS, whole=True, placeholder="2"),
}
DEFAULTS = {"time_limit": 10, "alternatives": ALTERNATIVES, "seed": 0, "method": "hybrid"}


def start_controls(product: CurrentProduct, saved: Mapping[str, SavedScenario]) -> bool:
    """The button and its settings. True if it was pressed, and no solve was started."""
    row = st.container(horizontal=True, vertical_alignment="bottom")
    below = st.container()
    with st.expander("Advanced"):
        options, faults = _advanced(product)
    button = row.container(width="content")
    with row:
        choices = drafts.open_draft(("solve", product.id), {})
        scenario, unfit = choose_scenario(choices, saved, product)
        _keep_planned(product)
    with button:
        pressed = write_button(
            "Find the best plan", type="primary", icon=":material/play_arrow:", disabled=bool(unfit)
        )
    with below, showing_errors("The solve was not started:"):
        if unfit:
            offer_to_mend(scenario, unfit)
            return True
        if pressed and faults:
            raise InvalidInput(faults)
        if pressed:
            with placing_faults({name: number.label for name, number in NUMBERS.items()}):
                solve = client().solves.start(product.id, scenario=scenario, **options)
            address.remember(solve=solve.id)
        return False
    return True


def solve_saved(product_id: str, scenario: str | None = None, start: str | None = None) -> None:
    """Start a solve of what was just saved, and leave for it. A refusal is flashed."""
    try:
        started = client().solves.start(
            product_id, scenario=scenario, start=start, best_plans=ALTERNATIVES + 1
        )
    except (InvalidInput, ServiceError) as error:
        flash("error", f"The solve was not started: {error}")
    else:
        address.go("solve", solve=started.id)


def choose_scenario(
    form: Draft, saved: Mapping[str, SavedScenario], product: CurrentProduct
) -> tuple[str | None, list[str]]:
    """A drop-down, if there are any. Gives the one chosen, and why it no longer fits."""
    if not saved:
        return None, []
    titles = {name: scenario_title(entry) for name, entry in saved.items()}
    name = choice_field(
        form, "scenario", "Scenario", titles, "None: the product as it is", width=320
    )
    return name, misfits(saved[name], product.names) if name else []


def offer_to_mend(scenario: str | None, unfit: list[str]) -> None:
    notice("warning", f"The scenario {scenario} no longer fits the product:", unfit)
    if st.button("Mend the scenario"):
        address.go("what-if", "Scenarios", scenario=scenario)


def _advanced(product: CurrentProduct) -> tuple[dict[str, Any], list[Fault]]:
    """The arguments of a solve, which hold only if there is no fault."""
    settings = drafts.open_draft(("solve",), DEFAULTS)
    choices = drafts.open_draft(("solve", product.id), {})
    plans = {id: plan_title(plan) for id, plan in product.plans().items()}
    options: dict[str, Any] = {}
    faults = []
    with st.grid(4, min_column_width=200):
        for name, (label, least, most, whole, placeholder) in NUMBERS.items():
            read = read_percentage if name == "target_gap" else read_number
            options[name] = number_field(settings, name, label, read, placeholder=placeholder)
            left_empty = placeholder and options[name] is None
            if not left_empty and (fault := number_fault(options[name], least, most, whole=whole)):
                faults.append(Fault(label, fault))
        options["method"] = choice_field(settings, "method", "Method", METHODS)
        options["start"] = choice_field(choices, "start", "Start from", plans, "No plan")
    if not faults:
        options["best_plans"] = options.pop("alternatives") + 1
        if options["target_gap"] is not None:
            options["target_gap"] /= 100
    return options, faults


def _keep_planned(product: CurrentProduct) -> None:
    kept = product.summary.keep_planned
    wanted = st.toggle(
        "Plan again after every edit",
        kept,
        key=f"keep_planned_{product.id}_{kept}",
        disabled=connection.read_only(),
    )
    if wanted != kept:
        client().products.keep_planned(product.id, wanted)
        st.rerun()
