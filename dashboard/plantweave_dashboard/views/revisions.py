"""A product's revisions: what changed between two, and restoring one."""

from contextlib import suppress

import streamlit as st

from plantweave.client import Conflict, ServiceError
from plantweave.client.records import Diff
from plantweave.domain.faults import listed
from plantweave.formats.wording import counted
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.problems import flash
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views.choosing import CurrentProduct
from plantweave_dashboard.widgets import table, write_button
from plantweave_dashboard.wording import moment


def revisions(product: CurrentProduct) -> None:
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


def _compare(product: CurrentProduct, numbers: list[int]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        older = st.selectbox("From revision", numbers, 1, key=f"older_{product.id}", width=150)
        newer = st.selectbox("To revision", numbers, width=150)
        # A callback, so that the revision expected is the one that was on the page.
        write_button(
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
        flash("error", "Someone has saved this product meanwhile, so nothing was restored.")
    except ServiceError as error:
        flash("error", f"Nothing was restored: {error}")
    else:
        flash("success", f"Revision {revision} is restored, as revision {saved.revision}.")
        after_new_revision(product_id)


def after_new_revision(product_id: str) -> None:
    """Stop showing the old revision's plans, and name the scenarios that the new one breaks."""
    address.remember(solve=None, plan=None, first=None, second=None)
    with suppress(ServiceError):  # The revision is saved, and What if flags them too.
        if unfit := [saved.name for saved in client().scenarios.list(product_id) if saved.faults]:
            flash("warning", f"Scenarios that no longer fit, to mend in What if: {listed(unfit)}.")
