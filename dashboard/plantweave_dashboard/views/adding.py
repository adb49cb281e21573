"""Adding a product: from files, from an example, or from nothing."""

from collections.abc import Sequence

import streamlit as st

from plantweave.client import Conflict, NotFound
from plantweave.client.records import Preview
from plantweave.formats.wording import counted
from plantweave_dashboard import address
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft, blank_product, fits_tables
from plantweave_dashboard.names import Document
from plantweave_dashboard.problems import reporting, say_next
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.views.editor import edit
from plantweave_dashboard.views.reading import preview_files, without_flag
from plantweave_dashboard.widgets import change_button, download

NEW = "new_product"
UPLOADS = "uploads_done"


def add_product() -> None:
    if draft := st.session_state.get(NEW):
        _finish(draft)
        return
    uploading, starting = st.columns([3, 2], gap="large")
    with uploading:
        subheading("Upload")
        files = st.file_uploader(
            "A workbook (.xlsx, .xls, .ods), one or more CSV files, or a product in JSON",
            accept_multiple_files=True,
            key=f"product_files_{st.session_state.get(UPLOADS, 0)}",
        )
    with starting:
        _other_starts()
    if files:
        with reporting("These files cannot be read:"):
            _upload({file.name: file.getvalue() for file in files}, files[0].file_id)


def _other_starts() -> None:
    subheading("Or start from")
    examples = {example.id: example.name or example.id for example in client().products.examples()}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        id = st.selectbox("An example", list(examples), format_func=examples.__getitem__)
        if st.button("Edit a copy") and id:
            _begin(client().products.example(id) | {"id": f"{id}-copy"})
    with st.container(horizontal=True):
        download("The template", "template", "xlsx", client().products.template)
        if st.button("Nothing: empty tables"):
            _begin(blank_product())


def _upload(files: dict[str, bytes], key: str) -> None:
    outcome = st.container()
    preview = preview_files(files, key)
    document = preview.product
    with outcome:
        if preview.faults:
            count = counted(len(preview.faults), "fault")
            notice("error", f"{count}; nothing is saved:", map(without_flag, preview.faults))
        if warnings := (preview.report or {}).get("warnings"):
            notice("warning", "Please check:", map(without_flag, warnings))
        if document is None:
            return
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if preview.valid:
                _save_as(document, key, valid=True)
            label = "Edit in tables first" if preview.valid else "Mend in tables"
            if fits_tables(document) and st.button(label):
                _begin(document, _faults_of_the_file_alone(preview, document))


def _faults_of_the_file_alone(preview: Preview, document: Document) -> list[str]:
    """Those that checking the tables will not find again, such as a link that was left out."""
    found_again = {fault.message for fault in client().products.validate(document)}
    return [without_flag(fault) for fault in preview.faults if fault.message not in found_again]


def _begin(document: Document, warnings: Sequence[str] = ()) -> None:
    st.session_state[NEW] = Draft(document, document, warnings=warnings)
    st.rerun()


def _finish(draft: Draft) -> None:
    subheading("A new product, not saved yet")
    if draft.warnings:
        notice("warning", "The tables may lack what these cells meant:", draft.warnings)
    faults = edit(draft)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        _save_as(draft.document, "draft", valid=not faults)
        if st.button("Discard it"):
            del st.session_state[NEW]
            st.rerun()


def _save_as(document: Document, key: str, valid: bool) -> None:
    """A product that has the id is replaced only by consent, and only at the revision shown."""
    id = st.text_input("Product id", document.get("id") or "", key=f"id_{key}", width=260).strip()
    current = _revision_of(id)
    replacing = current and st.checkbox(
        f"Replace the product that has this id. Its revision {current} is kept.",
        key=f"replace_{id}_{current}",
    )
    ready = valid and bool(id) and bool(replacing or not current)
    if not (change_button("Save product", type="primary", disabled=not valid) and valid):
        return
    if not ready:
        note("Give it an id that is not taken, or agree to replace that product.")
        return
    with reporting("Nothing was saved:"):
        try:
            saved = client().products.save(document, id, expected_revision=current)
        except Conflict:
            st.rerun()
        st.session_state.pop(NEW, None)
        st.session_state[UPLOADS] = st.session_state.get(UPLOADS, 0) + 1
        say_next("success", f"Saved {id} as revision {saved.revision}.")
        address.go("product", "Precedence", product=id, plan=None)


def _revision_of(id: str) -> int:
    try:
        return client().products.summary(id).revision if id else 0
    except NotFound:
        return 0
