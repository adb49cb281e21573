"""A product's faults, each by its table and cell, with a button that goes there."""

from collections.abc import Sequence
from functools import partial

from plantweave import Fault
from plantweave_dashboard import drafts
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.sections import Location, is_hidden, locate
from plantweave_dashboard.inputs import redraw_grid
from plantweave_dashboard.problems import ShownFault, fault_list


def list_faults(draft: Draft, name: drafts.Name, faults: Sequence[Fault], key: str) -> None:
    """`name` is the draft's, and `key` tells this list's buttons from another's on the page."""
    view = drafts.open_draft((*name, "section"), {})

    def shown(fault: Fault) -> ShownFault:
        if found := locate(fault, draft.document):
            return found.text, partial(_go_to, fault, found, draft, view)
        return str(fault), None

    fault_list(faults, shown, key)


def _go_to(fault: Fault, location: Location, draft: Draft, view: Draft) -> None:
    every = view.document.get("every") or is_hidden(fault, draft.document)
    view.replace({"section": location.section, "every": every})
    redraw_grid(draft, location.section, location.focus)
