"""Editing a product: its tables, its faults, and saving it without losing anyone's work."""

from collections.abc import Sequence

import streamlit as st

from plantweave import Fault
from plantweave.client import Conflict, NotFound
from plantweave.formats.wording import counted
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.merge import merge
from plantweave_dashboard.editing.structure import arcs, cycle_arcs, with_arcs
from plantweave_dashboard.names import Names
from plantweave_dashboard.problems import reporting, say_next
from plantweave_dashboard.text import note, notice
from plantweave_dashboard.views.choosing import Chosen
from plantweave_dashboard.views.revisions import change_lines
from plantweave_dashboard.views.sheets import sections
from plantweave_dashboard.widgets import change_button
from plantweave_dashboard.wording import some


def edit_stored(product: Chosen) -> None:
    """Unsaved edits last for the session, whichever pages are visited meanwhile."""
    drafts: dict[str, Draft] = st.session_state.setdefault("drafts", {})
    draft, revision = drafts.get(product.id), product.summary.revision
    if draft is None or (draft.revision != revision and not draft.changed):
        draft = drafts[product.id] = Draft(product.document, product.document, revision)
    faults = edit(draft)
    overtaken = draft.revision != revision
    if overtaken:
        _conflict(product, draft, mergeable=not faults)
    with st.container(horizontal=True, vertical_alignment="center"):
        blocked = bool(faults) or overtaken
        # Always pressable when valid: a cell that is still open counts once the click closes it.
        save = change_button("Save", type="primary", disabled=blocked) and not blocked
        if st.button("Discard my edits", disabled=not draft.changed):
            del drafts[product.id]
            st.rerun()
        note("Not saved yet." if draft.changed else "No unsaved edits.")
    if save:
        with reporting("Nothing was saved:"):
            _save(product, draft)
            del drafts[product.id]
            st.rerun()


def edit(draft: Draft) -> Sequence[Fault]:
    """The draft's tables, then its faults, which are also returned."""
    sections(draft)
    faults = client().products.validate(draft.document | {"id": "draft"})
    with st.container():
        if faults:
            notice("error", f"{counted(len(faults), 'fault')} to mend:", map(str, faults))
            _offer_to_break_cycle(draft)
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


def _save(product: Chosen, draft: Draft) -> None:
    try:
        saved = client().products.save(draft.document, product.id, expected_revision=draft.revision)
    except Conflict:
        st.rerun()  # The page then finds the newer revision, and shows the conflict.
    if saved.revision == draft.revision:
        say_next("info", "Nothing had changed, so there is no new revision.")
    else:
        say_next("success", f"Saved as revision {saved.revision}.")
    address.remember(plan=None)


def _conflict(product: Chosen, draft: Draft, mergeable: bool) -> None:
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
            say_next("warning", f"You both changed: {some(clashes, '; ')}. {advice}")
        else:
            say_next("success", "Both sets of edits are in the tables. Check, then save.")
        st.rerun()


def _their_changes(product: Chosen, draft: Draft) -> list[str]:
    try:
        return change_lines(client().products.diff(product.id, draft.revision))
    except NotFound:
        return ["The product was deleted and saved anew."]
