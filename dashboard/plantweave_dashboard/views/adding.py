"""Adding a product: from files, from an example, or from nothing."""

from collections.abc import Sequence

import streamlit as st

from plantweave import Step
from plantweave.client import Conflict, NotFound
from plantweave.client.records import Preview
from plantweave.formats.hourly_rates import lacks_costs
from plantweave.formats.report import without_option
from plantweave.formats.wording import counted
from plantweave_dashboard import address, drafts
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.sections import RATES, fits_tables
from plantweave_dashboard.inputs import binding, files_field
from plantweave_dashboard.names import Document
from plantweave_dashboard.problems import flash, showing_errors
from plantweave_dashboard.text import heading, note, notice, subheading
from plantweave_dashboard.views.editor import edit
from plantweave_dashboard.views.reading import preview_files
from plantweave_dashboard.views.revisions import after_new_revision
from plantweave_dashboard.views.solve_start import solve_saved
from plantweave_dashboard.views.todays_plan import keep_routing
from plantweave_dashboard.widgets import download, write_button

NEW_PRODUCT, UPLOAD = ("new product",), ("upload",)


def show() -> None:
    heading("Add a product", "Nothing is stored until you save it.")
    upload = drafts.open_draft(UPLOAD, {})
    if draft := drafts.unsaved(NEW_PRODUCT):
        _finish(draft, upload.document.get("left_out", ()), upload.document.get("routing", ()))
        return
    uploading, starting = st.columns([3, 2], gap="large")
    with uploading:
        subheading("Upload")
        label = "A workbook (.xlsx, .xls, .ods), one or more CSV files, or a product in JSON"
        files = files_field(upload, label, several=True)
    with starting:
        _other_starts()
    if files:
        with showing_errors("These files cannot be read:"):
            _upload(files)


def _other_starts() -> None:
    subheading("Or start from")
    examples = {example.id: example.name or example.id for example in client().products.examples()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        id = st.selectbox("An example", list(examples), format_func=examples.__getitem__)
        if st.button("Edit a copy") and id:
            begin_new_product(client().products.example(id) | {"id": f"{id}-copy"})
    with st.container(horizontal=True):
        download("The template", "template", "xlsx", client().products.template)
        if st.button("Empty tables"):
            begin_new_product({"id": "new-product", "plants": [], "components": []})


def _upload(files: dict[str, bytes]) -> None:
    # Other files start with no overrides.
    overrides = drafts.open_draft(("overrides", str(hash(tuple(files.items())))), {})
    outcome = st.container()
    preview = preview_files(files, overrides)
    document, report = preview.product, preview.report or {}
    asked = {question["place"] for question in report.get("questions", ())}
    with outcome:
        if faults := [fault for fault in preview.faults if fault.place not in asked]:
            count = counted(len(faults), "fault")
            notice("error", f"{count}; nothing is saved:", map(without_option, faults))
        if asked:
            return
        if warnings := report.get("warnings"):
            notice("warning", "Please check:", map(without_option, warnings))
        if document is None:
            return
        routing = [Step(**step) for step in report.get("todays_steps", ())]
        if preview.valid and lacks_costs(document):
            _lead_to_rates(document, routing)
            return
        _say_of_routing(routing)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if preview.valid:
                _save_as(document, overrides, routing, valid=True)
            label = "Edit in tables first" if preview.valid else "Mend in tables"
            if fits_tables(document) and st.button(label):
                begin_new_product(document, _faults_of_the_file_alone(preview, document), routing)


def _lead_to_rates(document: Document, routing: Sequence[Step]) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if st.button("Add plants and rates", type="primary"):
            begin_new_product(document, routing=routing, section=RATES)
        note("A plan needs them, and the files have none.")


def _say_of_routing(routing: Sequence[Step]) -> None:
    if routing:
        note("The files name today's plant for each step. Saving keeps that as today's plan.")


def _faults_of_the_file_alone(preview: Preview, document: Document) -> list[str]:
    """Those that checking the tables will not find again, such as a link that was left out."""
    again = {(fault.code, fault.path) for fault in client().products.validate(document)}
    return [without_option(f) for f in preview.faults if (f.code, f.path) not in again]


def begin_new_product(
    document: Document,
    left_out: Sequence[str] = (),
    routing: Sequence[Step] = (),
    section: str | None = None,
) -> None:
    """Leave for the editor, which opens at `section`."""
    drafts.discard_all(NEW_PRODUCT)
    drafts.open_draft(NEW_PRODUCT, {}).replace(document)
    drafts.open_draft(UPLOAD, {}).update({"left_out": left_out, "routing": routing})
    if section:
        drafts.open_draft((*NEW_PRODUCT, "section"), {}).replace({"section": section})
    address.go("add")


def _finish(draft: Draft, left_out: Sequence[str], routing: Sequence[Step]) -> None:
    subheading("A new product, not saved yet")
    if left_out:
        notice("warning", "The tables may lack what these cells meant:", left_out)
    faults = edit(draft, NEW_PRODUCT)
    _say_of_routing(routing)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _save_as(draft.document, draft, routing, valid=not faults)
        if st.button("Discard it"):
            drafts.discard_all(NEW_PRODUCT)
            st.rerun()


def _save_as(document: Document, form: Draft, routing: Sequence[Step], valid: bool) -> None:
    """A product that has the id is replaced only by consent, and only at the revision shown."""
    suggested = form.document.get("id", document.get("id")) or ""
    id = (st.text_input("Product id", suggested, width=260, **binding(form, "id")) or "").strip()
    current = _revision_of(id)
    replacing = current and st.checkbox(
        f"Replace the product that has this id. Its revision {current} is kept.",
        key=f"replace_{id}_{current}",
    )
    is_costed = not lacks_costs(document)
    save = write_button(
        "Save product", type="primary" if is_costed else "secondary", disabled=not valid
    )
    solve = is_costed and write_button("Save and solve", disabled=not valid)
    if not ((save or solve) and valid):
        return
    if not id or (current and not replacing):
        note("Give it an id that is not taken, or agree to replace that product.")
        return
    with showing_errors("Nothing was saved:"):
        try:
            saved = client().products.save(document, id, expected_revision=current)
        except Conflict:
            st.rerun()
        form.replace(form.original)
        drafts.discard(UPLOAD)
        flash("success", f"Saved {id} as revision {saved.revision}.")
        after_new_revision(id)
        if routing:
            keep_routing(id, routing)
        address.remember(product=id)
        if solve:
            solve_saved(id)
        address.go("product")


def _revision_of(id: str) -> int:
    try:
        return client().products.summary(id).revision if id else 0
    except NotFound:
        return 0
