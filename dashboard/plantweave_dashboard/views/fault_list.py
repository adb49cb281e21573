"""A product's faults, each by its table and cell, with a button that goes there."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from plantweave import Fault
from plantweave_dashboard import drafts
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.sections import Location, is_hidden, locate
from plantweave_dashboard.inputs import redraw_grid
from plantweave_dashboard.text import notice

FAULTS_SHOWN = 8


def list_faults(draft: Draft, name: drafts.Name, faults: Sequence[Fault], key: str) -> None:
    """`name` is the draft's, and `key` tells this list's buttons from another's on the page."""
    view = drafts.open_draft((*name, "section"), {})
    for number, fault in enumerate(faults[:FAULTS_SHOWN]):
        found = locate(fault, draft.document)
        with st.container(horizontal=True, vertical_alignment="center"):
            notice("error", found.text if found else str(fault))
            if found:
                show = partial(_go_to, fault, found, draft, view)
                st.button("Show it", f"{key}_{number}", on_click=show)
    if more := [str(fault) for fault in faults[FAULTS_SHOWN:]]:
        notice("error", f"And {len(more):,} more:", more)


def _go_to(fault: Fault, location: Location, draft: Draft, view: Draft) -> None:
    every = view.document.get("every") or is_hidden(fault, draft.document)
    view.replace({"section": location.section, "every": every})
    redraw_grid(draft, location.section, location.focus)
