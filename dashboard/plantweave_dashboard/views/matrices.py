"""The assembly precedence matrix (APM) and the plant capability table (PCT), a part at a time."""

from typing import Literal

import streamlit as st

from plantweave_dashboard.charts import about_product, draw
from plantweave_dashboard.connection import client
from plantweave_dashboard.figures.matrix import matrix_chart
from plantweave_dashboard.text import note
from plantweave_dashboard.views.choosing import CurrentProduct

PART = 50
PRECEDES = "#6b7a92"


def apm(product: CurrentProduct) -> None:
    note(
        "The assembly precedence matrix (APM). A square is a 1: the column's component must go in "
        "before the row's, directly or not."
    )
    _matrix(product, "apm", product.summary.component_count)


def pct(product: CurrentProduct) -> None:
    note(
        "The plant capability table (PCT). A square is a 1: the column's plant can assemble "
        "the row's component."
    )
    _matrix(product, "pct", product.summary.plant_count)


def _matrix(product: CurrentProduct, kind: Literal["apm", "pct"], width: int) -> None:
    with st.container(horizontal=True):
        top = _part("Rows", product.summary.component_count, kind)
        left = _part("Columns", width, kind)
    found = client().products.table(
        product.id, kind, product.summary.revision, offset=top, limit=PART
    )
    names, columns = product.names, found.columns[left : left + PART]
    rows = [names.component(id) for id in found.rows]
    values = [row[left : left + PART] for row in found.values]
    if kind == "apm":
        chart = matrix_chart(rows, columns, values, [PRECEDES] * len(columns), "goes in after")
    else:
        colours = [names.colour(id) for id in columns]
        chart = matrix_chart(rows, list(map(names.plant, columns)), values, colours, "can be at")
    column_pixels = 190 if len(columns) <= 6 else 44
    with st.container(width=320 + column_pixels * len(columns)):
        draw(chart, kind, about_product(product.summary))


def _part(label: str, count: int, kind: str) -> int:
    """Where the part that is shown begins."""
    if count <= PART:
        return 0
    return st.selectbox(
        label,
        range(0, count, PART),
        format_func=lambda start: f"{start + 1} to {min(start + PART, count)} of {count}",
        key=f"{kind}_{label}",
        width=220,
    )
