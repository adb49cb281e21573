"""The Product page: see a product, edit it, go through its revisions, export or delete it."""

from functools import partial

import streamlit as st

from plantweave_dashboard import address, drafts
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note, subheading
from plantweave_dashboard.views import matrices
from plantweave_dashboard.views.choosing import EDIT_TAB, CurrentProduct, page_top
from plantweave_dashboard.views.editor import edit_stored
from plantweave_dashboard.views.precedence import precedence_graph
from plantweave_dashboard.views.revisions import revisions
from plantweave_dashboard.widgets import download, tabs, write_button


def show() -> None:
    if not (product := page_top("Product")):
        return
    contents = {
        "Precedence": partial(_overview, product),
        "Precedence matrix (APM)": partial(matrices.apm, product),
        "Plant capabilities (PCT)": partial(matrices.pct, product),
        EDIT_TAB: partial(edit_stored, product),
        "Revisions": partial(revisions, product),
        "Export or delete": partial(_manage, product),
    }
    tabs("product_tab", contents)


def _overview(product: CurrentProduct) -> None:
    described, onward = st.columns([6, 1], vertical_alignment="center")
    with described:
        note(product.document.get("description", ""))
    if onward.button("Go to Solve", type="primary", width="stretch"):
        address.go("solve")
    precedence_graph(product.document, product.names)


def _manage(product: CurrentProduct) -> None:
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
    if write_button("Delete the product", disabled=not sure) and sure:
        with showing_errors("Nothing was deleted:"):
            client().products.delete(product.id, expected_revision=revision)
            drafts.discard(("product", product.id))
            flash("success", f"Deleted {product.id}.")
            address.go("home", product=None)
