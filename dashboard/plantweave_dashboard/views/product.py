"""The Product page: see a product, edit it, go through its revisions, export or delete it."""

from functools import partial

import streamlit as st

from plantweave_dashboard import address, drafts
from plantweave_dashboard.charts import about_product
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note, subheading
from plantweave_dashboard.views import matrices
from plantweave_dashboard.views.adding import begin_new_product
from plantweave_dashboard.views.choosing import EDIT_TAB, CurrentProduct, page_top
from plantweave_dashboard.views.editor import edit_stored
from plantweave_dashboard.views.precedence import precedence_graph
from plantweave_dashboard.views.revisions import revisions
from plantweave_dashboard.widgets import download, tabs, write_button


def show() -> None:
    if not (product := page_top("Product")):
        _offer_orphaned_edits(address.recall("product") or "")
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


def _offer_orphaned_edits(id: str) -> None:
    """A product may be deleted while someone edits it."""
    if (draft := drafts.unsaved(("product", id))) and st.button("Keep my edits as a new product"):
        drafts.discard(("product", id))
        begin_new_product(draft.document)


def _overview(product: CurrentProduct) -> None:
    described, onward = st.columns([6, 1], vertical_alignment="center")
    with described:
        note(product.document.get("description", ""))
    if onward.button("Go to Solve", type="primary", width="stretch"):
        address.go("solve")
    precedence_graph(product.document, product.names, about=about_product(product.summary))


def _manage(product: CurrentProduct) -> None:
    subheading("Export")
    note("Either file can be changed and uploaded again.")
    export, revision = client().products.export, product.summary.revision
    stem = about_product(product.summary).file_stem("product")
    with st.container(horizontal=True):
        download("Workbook", stem, "xlsx", partial(export, product.id, "xlsx", revision))
        download("JSON", stem, "json", partial(export, product.id, "json", revision))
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
