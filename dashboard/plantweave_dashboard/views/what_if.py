"""The What if page: scenarios, two plans side by side, and the saving on today's plan."""

from functools import partial

import streamlit as st

from plantweave_dashboard.views.choosing import page_top
from plantweave_dashboard.views.comparing import compare_plans
from plantweave_dashboard.views.own_plan import own_plan
from plantweave_dashboard.views.scenarios import scenarios
from plantweave_dashboard.widgets import tabs


def show() -> None:
    if not (product := page_top("What if")):
        return
    if "second" in st.query_params:
        st.session_state.setdefault("what_if_tab", "Compare plans")
    contents = {
        "Scenarios": partial(scenarios, product),
        "Compare plans": partial(compare_plans, product),
        "Today's plan": partial(own_plan, product),
    }
    tabs("what_if_tab", contents)
