"""Editing a product: its tables, its faults, and saving it without losing anyone's work."""

from collections.abc import Sequence

import streamlit as st

from plantweave import Fault
from plantweave.client import Conflict, NotFound
from plantweave.domain.faults import listed
from plantweave.formats.wording import counted
from plantweave_dashboard import drafts
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.merge import merge
from plantweave_dashboard.editing.sections import charges_for_staying, costs_of_zero
from plantweave_dashboard.editing.structure import arcs, cycle_arcs, with_arcs
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import CurrentProduct
from plantweave_dashboard.views.fault_list import list_faults
from plantweave_dashboard.views.product_tables import show_section
from plantweave_dashboard.views.revisions import after_new_revision, change_lines
from plantweave_dashboard.widgets import write_button


def edit_stored(product: CurrentProduct) -> None:
    name, revision = ("product", product.id), product.summary.revision
    draft = drafts.open_draft(name, product.document, revision)
    faults = edit(draft, name)
    overtaken = draft.revision != revision
    if overtaken:
        _conflict(product, draft, mergeable=not faults)
    with st.container(horizontal=True, vertical_alignment="center"):
        blocked = bool(faults) or overtaken
        # Always pressable when valid: a cell that is still open counts once the click closes it.
        save = write_button("Save", type="primary", disabled=blocked) and not blocked
        if st.button("Discard my edits", disabled=not draft.changed):
            drafts.discard(name)
            st.rerun()
        note("Not saved yet." if draft.changed else "No unsaved edits.")
    if save:
        with showing_errors("Nothing was saved:"):
            _save(product, draft)
            drafts.discard(name)
            st.rerun()


def edit(draft: Draft, name: drafts.Name) -> Sequence[Fault]:
    """The draft's tables, then its faults, which are also returned."""
    view = drafts.open_draft((*name, "section"), {})
    product = draft.document
    faults = [*client().products.validate(product | {"id": "draft"}), *charges_for_staying(product)]
    show_section(draft, view, name, valid=not faults)
    with st.container():
        if faults:
            note(f"{counted(len(faults), 'thing')} to mend before it can be saved:")
            list_faults(draft, name, faults, "fault")
            _offer_to_break_cycle(draft)
        if free := costs_of_zero(product):
            note(f"The cost is 0 under: {', '.join(free)}.")
    return faults


def _offer_to_break_cycle(draft: Draft) -> None:
    if not (cycle := cycle_arcs(draft.document)):
        return
    label = Names(draft.document).component
    with st.container(horizontal=True, vertical_alignment="bottom"):
        wrong = st.selectbox(
            "Which link of the cycle is wrong?",
            cycle,
            index=None,
            format_func=lambda arc: f"{label(arc[0])} before {label(arc[1])}",
            width=520,
        )
        if st.button("Remove this link", disabled=wrong is None):
            kept = [arc for arc in arcs(draft.document) if arc != wrong]
            draft.replace(with_arcs(draft.document, kept))
            st.rerun()


def _save(product: CurrentProduct, draft: Draft) -> None:
    try:
        saved = client().products.save(draft.document, product.id, expected_revision=draft.revision)
    except Conflict:
        st.rerun()  # The page then finds the newer revision, and shows the conflict.
    if saved.revision == draft.revision:
        flash("info", "Nothing had changed, so there is no new revision.")
    else:
        flash("success", f"Saved as revision {saved.revision}.")
        after_new_revision(product.id)


def _conflict(product: CurrentProduct, draft: Draft, mergeable: bool) -> None:
    notice(
        "error",
        f"Conflict: someone saved revision {product.summary.revision} while you were editing "
        f"revision {draft.revision}. Your edits are still here, and not saved. Theirs:",
        _their_changes(product, draft),
    )
    if st.button("Combine my edits with theirs", disabled=not mergeable):
        merged, clashes = merge(draft.original, draft.document, product.document)
        draft.original, draft.revision = product.document, product.summary.revision
        draft.replace(merged)
        if clashes:
            advice = "Yours is shown there; theirs stays in the revisions. Check, then save."
            places = listed([f"({clash})" for clash in clashes])
            flash("warning", f"You both changed: {places}. {advice}")
        else:
            flash("success", "Both sets of edits are in the tables. Check, then save.")
        st.rerun()


def _their_changes(product: CurrentProduct, draft: Draft) -> list[str]:
    try:
        return change_lines(client().products.diff(product.id, draft.revision))
    except NotFound:
        return ["The product was deleted and saved anew."]
