"""The first page: an example to solve with one click, and the stored products."""

import streamlit as st

from plantweave.client.records import Example
from plantweave.formats.wording import counted
from plantweave_dashboard import address, connection
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import showing_errors
from plantweave_dashboard.text import heading, note, subheading
from plantweave_dashboard.views.solve_start import ALTERNATIVES
from plantweave_dashboard.widgets import row_buttons, table, write_button
from plantweave_dashboard.wording import moment

EXAMPLE_SECONDS = 3


def show() -> None:
    heading(
        "Plantweave",
        "In which order to assemble a product, and at which plant, for the least cost.",
    )
    if id := st.session_state.pop("opened_product", None):
        address.go("product", product=id)
    products = client().products.list()
    with st.grid(4, min_column_width=260, border=True):
        for example in sorted(client().products.examples(), key=lambda e: e.component_count):
            with st.container(height="stretch"):
                _example(example, stored=any(product.id == example.id for product in products))
        with st.container(height="stretch"):
            _own_product()
    if products:
        subheading("Products")
        rows = [
            {
                "Open": "Open",
                "Product": product.id,
                "Name": product.name,
                "Components": product.component_count,
                "Plants": product.plant_count,
                "Revision": product.revision,
                "Saved": moment(product.saved_at),
            }
            for product in products
        ]
        table(rows, {"Open": row_buttons("open_product", [p.id for p in products], _open)})


def _open(id: str) -> None:
    st.session_state["opened_product"] = id


def _example(example: Example, stored: bool) -> None:
    subheading(example.name or example.id)
    sizes = counted(example.component_count, "component"), counted(example.plant_count, "plant")
    note(" · ".join(sizes))
    st.text(example.description or "")
    st.space("stretch")
    key = f"example_{example.id}"
    if connection.read_only() and stored:
        if st.button("See its plan", key=key, type="primary"):
            address.go("plan", product=example.id)
    elif write_button("Solve this example", key=key, type="primary"):
        with showing_errors():
            if not stored:
                client().products.save(client().products.example(example.id), expected_revision=0)
            solve = client().solves.start(
                example.id, time_limit=EXAMPLE_SECONDS, best_plans=ALTERNATIVES + 1
            )
            address.go("solve", product=example.id, solve=solve.id)


def _own_product() -> None:
    subheading("Your own product")
    note("Excel, OpenDocument, CSV or JSON")
    st.text(
        "Upload a table of components with their predecessors and their cost at each plant. "
        "You see how it was read before anything is saved. There is a template to start from."
    )
    st.space("stretch")
    if st.button("Add a product"):
        address.go("add")
