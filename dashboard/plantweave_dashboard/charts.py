"""Puts a chart on a page, where it fits the screen and can be saved as SVG."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import streamlit as st

from plantweave.client import NotFound, Solve, StoredPlan
from plantweave.client.jobs import Tradeoff
from plantweave.client.records import ProductSummary
from plantweave.formats.about import About
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.chart import Chart

HERE = Path(__file__).parent
_SCRIPT = (HERE / "charts.js").read_text()

Clicks = tuple[str, Callable[[int], None]]
"""A chart's key, and what to do with the index of a point of it that is clicked."""


def about_product(product: ProductSummary) -> About:
    return About(product.id, product.name, product.revision)


def about_plan(plan: StoredPlan | Solve | Tradeoff) -> About:
    """The product has the name that it had at the plan's revision, if it is stored."""
    try:
        name = client().products.summary(plan.product_id, plan.revision or None).name
    except NotFound:
        name = None
    return About.of(plan.product_id, name, plan.revision, plan.scenario, plan.scenario_name)


def draw(chart: Chart, name: str, *subjects: About, clicks: Clicks | None = None) -> None:
    """`name`, such as "sequence", and what the chart is about go into its file and file name."""
    lines = [chart.description, *(line for about in subjects for line in about.lines())]
    stem = subjects[0].file_stem(name) if subjects else name
    caption = "".join(f"<li>{escape(line)}</li>" for line in lines)
    st.html(HERE / "charts.css")
    with st.container(gap=None):
        st.html(
            f'<div class="pw-chart-file" hidden><p>{escape(stem)}.svg</p><ul>{caption}</ul></div>'
            f"<script>{_SCRIPT}</script>",
            unsafe_allow_javascript=True,
        )
        if chart.upright:
            _show(chart, only_on="pw-wide-screen")
            _show(chart.upright, only_on="pw-narrow-screen")
        else:
            _show(chart, **(_selection(*clicks) if clicks else {}))


def _selection(key: str, act: Callable[[int], None]) -> dict[str, Any]:
    def selected() -> None:
        for series in st.session_state[key].selection.selected:
            act(series["data_indices"][0])

    return {"key": key, "on_select": selected}


def _show(chart: Chart, only_on: str = "", **options: Any) -> None:
    """charts.css hides the element after an `only_on` marker on any other screen."""
    if only_on:
        st.html(f'<div class="{only_on}" hidden></div>')
    st.echarts_chart(
        chart.option, height=chart.height, renderer="svg", alt=chart.description, **options
    )
