"""Named scenarios: changes laid over a product, which leave it as it is."""

from collections.abc import Iterable, Mapping

import streamlit as st

from plantweave import Fault, InvalidInput, Scenario
from plantweave.client import Conflict, NotFound
from plantweave.client.records import PlanSummary, SavedScenario
from plantweave_dashboard import address, drafts
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing import scenario as forms
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.scenario import TITLES
from plantweave_dashboard.inputs import text_field
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views.caveats import postdates
from plantweave_dashboard.views.choosing import CurrentProduct, best_plan
from plantweave_dashboard.views.scenario_form import scenario_fields, show_faults
from plantweave_dashboard.views.solve_start import solve_saved
from plantweave_dashboard.widgets import table, write_button
from plantweave_dashboard.wording import figure_cells, hundredths, scenario_lines, scenario_title

NEW = ""
REFUSAL = "refused_scenario"


def scenarios(product: CurrentProduct) -> None:
    saved = {entry.name: entry for entry in client().scenarios.list(product.id)}
    plans = product.plans()
    titles = {NEW: "A new one"} | {name: scenario_title(entry) for name, entry in saved.items()}
    wanted = address.recall("scenario")
    if wanted and wanted not in saved and drafts.unsaved(("scenario", product.id, wanted)):
        titles[wanted] = f"{wanted} (deleted)"
    choice, naming = st.columns(2, gap="large")
    with choice:
        chosen = address.pick("scenario", "Scenario", list(titles), titles.__getitem__, NEW)
    if chosen is None:
        notice("warning", f"This product has no scenario {wanted}. It may have been deleted.")
    else:
        entry = saved.get(chosen)
        draft = drafts.open_draft(("scenario", product.id, chosen), *_stored(entry))
        with naming:
            text_field(draft, "name", TITLES["name"])
        with st.container():
            _misfits(draft, entry, product.names)
        scenario_fields(draft, product, plans)
        _actions(product, draft, chosen, saved, best_plan(plans.values()))
    if saved:
        _overview(saved.values(), list(plans.values()), product.names)


def begin_scenario(product_id: str, name: str, scenario: Scenario) -> None:
    """Leave for the form of a new scenario, filled in with this one."""
    draft = drafts.open_draft(("scenario", product_id, NEW), *_stored(None))
    draft.replace(forms.to_form(name, scenario))
    address.go("what-if", "Scenarios", scenario=NEW)


def _stored(entry: SavedScenario | None) -> tuple[Document, int]:
    """The form and the revision of a saved scenario, or of none."""
    if entry is None:
        return forms.to_form(NEW, Scenario()), 0
    return forms.to_form(entry.name, entry.scenario), entry.revision


def _misfits(draft: Draft, entry: SavedScenario | None, names: Names) -> None:
    mended, deleted = forms.without_deleted(draft.document, names)
    lines = forms.misfits(entry, names) if entry and not draft.changed else deleted
    if lines:
        notice("warning", "This scenario no longer fits the product:", lines)
    if deleted:
        st.button("Remove what the product no longer has", on_click=draft.replace, args=(mended,))


def _actions(
    product: CurrentProduct,
    draft: Draft,
    chosen: str,
    saved: Mapping[str, SavedScenario],
    usual: PlanSummary | None,
) -> None:
    entry, name = saved.get(chosen), _name(draft)
    in_conflict = name == chosen and (draft.original, draft.revision) != _stored(entry)
    messages = st.container()
    if in_conflict:
        with messages:
            _conflict(draft, entry, product.names)
    with st.container(horizontal=True, vertical_alignment="center"):
        solve = write_button("Save and solve", type="primary", disabled=in_conflict)
        save = write_button("Save", disabled=in_conflict)
        draft_name = ("scenario", product.id, chosen)
        if st.button("Discard my edits", disabled=not draft.changed):
            drafts.discard(draft_name)
            st.rerun()
        if entry and write_button("Delete the scenario"):
            _confirm_delete(product, entry)
        if draft.changed:
            copying = f" It will be a new scenario, beside {chosen}."
            note("Not saved yet." + (copying if entry and name != chosen else ""))
    if in_conflict:
        return
    # A refusal stands until the form changes, so that "Show it" does not take it off the page.
    refused_form, faults = st.session_state.get(REFUSAL, (None, ()))
    with messages, showing_errors("Nothing was saved:"):
        if save or solve:
            refused_form, faults = draft.document, _save(product, draft, chosen, saved)
            st.session_state[REFUSAL] = (refused_form, faults)
        show_faults(draft, faults if refused_form is draft.document else (), product)
        if (save or solve) and not faults:
            drafts.discard(draft_name)
            address.remember(scenario=name)
            flash("success", f"Saved the scenario {name}.")
            if solve:
                solve_saved(product.id, name, usual.id if usual else None)
            st.rerun()


def _name(draft: Draft) -> str:
    return (draft.document["name"] or "").strip()


def _conflict(draft: Draft, theirs: SavedScenario | None, names: Names) -> None:
    kept = "Your edits are still here, and not saved."
    if theirs:
        notice(
            "error",
            f"Conflict: someone saved this scenario while you were editing it. {kept} "
            "To keep both, give yours another name. Theirs:",
            scenario_lines(theirs.scenario, names) or ["It changes nothing"],
        )
    else:
        notice(
            "error", f"Conflict: someone deleted this scenario while you were editing it. {kept}"
        )

    def overrule() -> None:
        draft.original, draft.revision = _stored(theirs)
        flash("info", "Save will now store your version.")

    st.button("Keep mine in place of theirs" if theirs else "Keep mine", on_click=overrule)


def _save(
    product: CurrentProduct, draft: Draft, chosen: str, saved: Mapping[str, SavedScenario]
) -> list[Fault]:
    """Gives the faults that kept it from being saved. A conflict draws the page again."""
    entry, name = saved.get(chosen), _name(draft)
    if entry and not draft.changed and not entry.faults:
        return []  # Saving it again would make its plans look outdated.
    faults = forms.form_faults(draft.document, product.names)
    if not name:
        faults.append(Fault(TITLES["name"], "is empty"))
    elif name != chosen and name in saved:
        faults.append(Fault(TITLES["name"], f"there is already a scenario {name}"))
    faults += [Fault("", line) for line in forms.without_deleted(draft.document, product.names)[1]]
    if faults:
        return faults
    scenario = forms.from_form(draft.document)
    expected = draft.revision if name == chosen else 0
    try:
        client().scenarios.save(product.id, name, scenario, expected_revision=expected)
    except InvalidInput as error:
        return list(map(forms.placed_in_form, error.faults))
    except Conflict:
        flash("error", f"Someone has just saved a scenario {name}, so yours was not saved.")
        st.rerun()
    return []


@st.dialog("Delete this scenario?")
def _confirm_delete(product: CurrentProduct, entry: SavedScenario) -> None:
    lines = scenario_lines(entry.scenario, product.names)
    notice("warning", f"{entry.name} will be deleted for good. Its plans are kept.", lines)
    with st.container(horizontal=True):
        delete = write_button("Delete it", type="primary")
        if st.button("Keep it"):
            st.rerun()
    if not delete:
        return
    with showing_errors("Nothing was deleted:"):
        try:
            client().scenarios.delete(product.id, entry.name, expected_revision=entry.revision)
        except Conflict:
            flash("error", f"Someone has changed {entry.name} meanwhile, so it was not deleted.")
            st.rerun()
        except NotFound:
            pass  # Someone else has deleted it.
        drafts.discard(("scenario", product.id, entry.name))
        address.remember(scenario=NEW)
        flash("success", f"Deleted {entry.name}.")
        st.rerun()


def _overview(saved: Iterable[SavedScenario], plans: list[PlanSummary], names: Names) -> None:
    subheading("Saved scenarios")
    note("The figures are those of the newest plan since the scenario or the product last changed.")
    rows = []
    for entry in saved:
        current = (
            plan
            for plan in plans
            if plan.scenario_name == entry.name
            and not plan.outdated
            and postdates(plan.created_at, entry)
        )
        newest = next(current, None)
        rows.append(
            {
                "Scenario": scenario_title(entry),
                "Cost": hundredths(newest.total_cost) if newest else None,
                **figure_cells(newest),
                "Changes": "; ".join(scenario_lines(entry.scenario, names)),
            }
        )
    table(rows)
