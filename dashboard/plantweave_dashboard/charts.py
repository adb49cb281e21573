"""Puts a chart on a page, where it fits the screen and can be saved as SVG."""

from html import escape
from pathlib import Path

import streamlit as st

from plantweave.client import NotFound, Solve, StoredPlan
from plantweave.client.records import ProductSummary
from plantweave.formats.about import About
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.chart import Chart

HERE = Path(__file__).parent
_SCRIPT = (HERE / "charts.js").read_text()


def about_product(product: ProductSummary) -> About:
    return About(product.id, product.name, product.revision)


def about_plan(plan: StoredPlan | Solve) -> About:
    """The product has the name that it had at the plan's revision, if it is stored."""
    try:
        name = client().products.summary(plan.product_id, plan.revision or None).name
    except NotFound:
        name = None
    return About.of(plan.product_id, name, plan.revision, plan.scenario, plan.scenario_name)


def draw(chart: Chart, name: str, *subjects: About) -> None:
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
            _show(chart)


def _show(chart: Chart, only_on: str = "") -> None:
    """charts.css hides the element after an `only_on` marker on any other screen."""
    if only_on:
        st.html(f'<div class="{only_on}" hidden></div>')
    st.echarts_chart(chart.option, height=chart.height, renderer="svg", alt=chart.description)
