"""The Product page: see a product, edit it, go through its revisions, or add another."""

from collections.abc import Callable
from functools import partial

import streamlit as st

from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import reporting, say_next
from plantweave_dashboard.text import note, subheading
from plantweave_dashboard.views import matrices
from plantweave_dashboard.views.adding import add_product
from plantweave_dashboard.views.choosing import Chosen, page_top
from plantweave_dashboard.views.editor import edit_stored
from plantweave_dashboard.views.precedence import precedence_graph
from plantweave_dashboard.views.revisions import revisions
from plantweave_dashboard.widgets import change_button, download, open_tab, tabs

ADD_TAB = "Add a product"


def show() -> None:
    adding = open_tab("product_tab") == ADD_TAB
    product = page_top(ADD_TAB if adding else "Product", optional=True, named=not adding)
    if product is None:
        add_product()
        return
    contents: dict[str, Callable[[], None]] = {
        "Precedence": partial(_overview, product),
        "APM": partial(matrices.apm, product),
        "PCT": partial(matrices.pct, product),
        "Edit": partial(edit_stored, product),
        "Revisions": partial(revisions, product),
        "Export or delete": partial(_manage, product),
        ADD_TAB: add_product,
    }
    tabs("product_tab", contents)


def _overview(product: Chosen) -> None:
    described, onward = st.columns([6, 1], vertical_alignment="center")
    with described:
        note(product.document.get("description", ""))
    if onward.button("Go to Solve", type="primary", width="stretch"):
        address.go("solve")
    precedence_graph(product.document, product.names)


def _manage(product: Chosen) -> None:
    subheading("Export")
    note("Either file can be changed and uploaded again.")
    export, revision = client().products.export, product.summary.revision
    with st.container(horizontal=True):
        download("Workbook", product.id, "xlsx", partial(export, product.id, "xlsx", revision))
        download("JSON", product.id, "json", partial(export, product.id, "json", revision))
    subheading("Delete")
    sure = st.checkbox(
        "Delete this product for good, with its revisions, scenarios and plans",
        key=f"delete_{product.id}_{revision}",
    )
    if change_button("Delete the product", disabled=not sure) and sure:
        with reporting():
            client().products.delete(product.id, expected_revision=revision)
            say_next("success", f"Deleted {product.id}.")
            address.go("home", product=None)
