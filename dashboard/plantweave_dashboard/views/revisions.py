"""A product's revisions: what changed between two, and restoring one."""

import streamlit as st

from plantweave.client import Conflict, ServiceError
from plantweave.client.records import Diff
from plantweave.formats.wording import counted
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import say_next, sentence
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views.choosing import Chosen
from plantweave_dashboard.widgets import change_button, table
from plantweave_dashboard.wording import moment


def revisions(product: Chosen) -> None:
    saved = client().products.revisions(product.id)
    listing, comparing = st.columns([2, 3], gap="large")
    with listing:
        subheading("Every save is kept")
        table(
            {
                "Revision": entry.revision,
                "Saved": moment(entry.saved_at),
                "Components": entry.component_count,
                "Plants": entry.plant_count,
                "Restores": str(entry.restored_from or "") or None,
            }
            for entry in saved
        )
    with comparing:
        subheading("What changed")
        if len(saved) > 1:
            _compare(product, [entry.revision for entry in saved])
        else:
            note("There is only one revision so far.")


def change_lines(diff: Diff) -> list[str]:
    lines = [change.text for change in diff.changes]
    unlisted = diff.change_count - len(lines)
    return [*lines, f"and {unlisted:,} more"] if unlisted else lines


def _compare(product: Chosen, numbers: list[int]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        older = st.selectbox("From revision", numbers, 1, key=f"older_{product.id}", width=150)
        newer = st.selectbox("To revision", numbers, width=150)
        # A callback, so that the revision expected is the one that was on the page.
        change_button(
            f"Restore revision {older}",
            disabled=older == product.summary.revision,
            on_click=_restore,
            args=(product.id, older, product.summary.revision),
        )
    diff = client().products.diff(product.id, older, newer)
    if diff.changes:
        note(counted(diff.change_count, "change"))
        table({"Change": line} for line in change_lines(diff))
    else:
        notice("info", "These two are the same.")


def _restore(product_id: str, revision: int, expected: int) -> None:
    try:
        saved = client().products.restore(product_id, revision, expected_revision=expected)
    except Conflict:
        say_next("error", "Someone has saved this product meanwhile, so nothing was restored.")
    except ServiceError as error:
        say_next("error", sentence(str(error)))
    else:
        say_next("success", f"Revision {revision} is restored, as revision {saved.revision}.")
