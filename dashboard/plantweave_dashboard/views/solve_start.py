"""Starting a solve. Everything about the search itself is behind "Advanced"."""

from typing import Any

import streamlit as st

from plantweave_dashboard import address, connection
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import reporting
from plantweave_dashboard.views.choosing import Chosen
from plantweave_dashboard.widgets import change_button
from plantweave_dashboard.wording import plan_title

ALTERNATIVES = 3
METHODS = {"hybrid": "Hybrid (recommended)", "paper": "The paper's particle swarm"}


def start_controls(product: Chosen) -> None:
    row = st.container(horizontal=True, vertical_alignment="bottom")
    with st.expander("Advanced"):
        options = _advanced(product)
    with row:
        pressed = change_button("Find the best plan", type="primary", icon=":material/play_arrow:")
        scenario = None
        if scenarios := [saved.name for saved in client().scenarios.list(product.id)]:
            scenario = st.selectbox(
                "Scenario", scenarios, None, placeholder="None: the product as it is", width=320
            )
        _keep_planned(product)
    if pressed:
        with reporting("The solve was not started:"):
            solve = client().solves.start(product.id, scenario=scenario, **options)
            address.remember(solve=solve.id)


def _advanced(product: Chosen) -> dict[str, Any]:
    plans = product.plans()
    kept: dict[str, Any] = {"persist_state": "session"}
    optional: dict[str, Any] = kept | {"value": None, "placeholder": "No"}
    with st.grid(4, min_column_width=200):
        seconds = st.number_input(
            "Time limit in seconds", 0.1, value=10.0, step=5.0, key="time_limit", **kept
        )
        stall = st.number_input("Stop after seconds without gain", 0.1, key="stall", **optional)
        gap = st.number_input("Stop within % of the bound", 0.0, key="target_gap", **optional)
        more = st.number_input("Alternatives to keep", 0, 49, ALTERNATIVES, key="more", **kept)
        method = st.selectbox("Method", list(METHODS), 0, METHODS.__getitem__, "method", **kept)
        seed = st.number_input("Seed", 0, key="seed", **kept)
        threads = st.number_input("Threads", 1, value=None, placeholder="2", key="threads", **kept)
        start = st.selectbox(
            "Start from", list(plans), None, lambda id: plan_title(plans[id]), placeholder="No plan"
        )
    return {
        "time_limit": seconds,
        "stall_time": stall,
        "target_gap": None if gap is None else gap / 100,
        "best_plans": more + 1,
        "method": method,
        "seed": seed,
        "threads": threads,
        "start": start,
    }


def _keep_planned(product: Chosen) -> None:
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
