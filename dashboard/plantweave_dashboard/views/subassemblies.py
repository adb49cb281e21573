"""The editor's section in which components are gathered into a subassembly, or one is dissolved."""

import streamlit as st

from plantweave import Component
from plantweave.domain.limits import MAX_COUNT
from plantweave.domain.schema import field_of
from plantweave.formats.factory_plan import FINAL_ASSEMBLY
from plantweave.formats.wording import counted
from plantweave_dashboard import drafts
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.grid import filled
from plantweave_dashboard.editing.numbers import number_fault, reader_for
from plantweave_dashboard.editing.subassemblies import (
    dissolve,
    gather,
    link_changes,
    members_by_assembly,
)
from plantweave_dashboard.inputs import choice_field, choices_field, number_field, text_field
from plantweave_dashboard.names import Document, Names
from plantweave_dashboard.problems import flash, placing_faults, raise_any, showing_errors
from plantweave_dashboard.text import note, notice, subheading

TITLES = {
    "members": "Components to gather",
    "id": "Id of the subassembly",
    "name": "Its name",
    "quantity": "Pieces of it",
    "cost": "Cost of joining one",
    "minutes": "Minutes to join one",
}
EMPTY_FORM = {"quantity": 1, "cost": 0, "minutes": 0}


def subassemblies(draft: Draft, name: drafts.Name, *, valid: bool) -> None:
    if not valid:
        notice("info", "Mend the faults below first.")
        return
    gathering, dissolving = st.columns([3, 2], gap="large")
    with gathering:
        _gather(draft, drafts.open_draft((*name, "gathering"), EMPTY_FORM))
    with dissolving:
        _dissolve(draft, drafts.open_draft((*name, "dissolving"), {}))


def _gather(draft: Draft, form: Draft) -> None:
    product, names = draft.document, Names(draft.document)
    members = members_by_assembly(product)
    subheading("Gather components into a subassembly")
    note(
        "They are then built apart, and joined in one step. What one of them waited for, that "
        "step waits for; and what waited for one of them waits for it."
    )
    assembly = None
    if titles := _subassembly_titles(product):
        assembly = choice_field(form, "assembly", "Take them from", titles, FINAL_ASSEMBLY)
    offered = {part["id"]: names.component(part["id"]) for part in members[assembly]}
    chosen = choices_field(form, "members", TITLES["members"], offered)
    is_timed = any(filled(part.get("minutes")) for part in product["components"])
    with st.grid(3, min_column_width=160):
        id, name = (text_field(form, field, TITLES[field]) for field in ("id", "name"))
        shared = "Their quantities are divided among the pieces."
        number_field(form, "quantity", TITLES["quantity"], help=shared)
        everywhere = "At each plant that can do a step of its assembly."
        number_field(form, "cost", TITLES["cost"], help=everywhere)
        if is_timed:
            read = reader_for(field_of(Component, "minutes"))
            number_field(form, "minutes", TITLES["minutes"], read)
    if not st.button("Gather them"):
        return
    with showing_errors("Nothing was gathered:"):
        able = (plant for part in members[assembly] for plant in part["plants"])
        quantity, cost, minutes = _numbers(form.document)
        join = {"id": id, "quantity": int(quantity), "plants": dict.fromkeys(able, cost)}
        join |= ({"name": name} if name else {}) | ({"minutes": minutes} if is_timed else {})
        with placing_faults(TITLES):
            gathered = gather(product, chosen, join)
        form.replace(form.original)
        _take(draft, gathered, f"Gathered {counted(len(chosen), 'component')} into {id}.")


def _numbers(form: Document) -> tuple[float, float, float]:
    """The join's quantity, cost and minutes. Raises InvalidInput."""
    faults = {
        "quantity": number_fault(form["quantity"], 1, MAX_COUNT, whole=True),
        "cost": number_fault(form["cost"], 0),
        "minutes": number_fault(form["minutes"], 0),
    }
    raise_any({TITLES[field]: fault for field, fault in faults.items()})
    return form["quantity"], form["cost"], form["minutes"]


def _dissolve(draft: Draft, form: Draft) -> None:
    subheading("Dissolve a subassembly")
    if not (titles := _subassembly_titles(draft.document)):
        note("This product has none.")
        return
    note(
        "Its members take its place and its links, and their quantities are multiplied by its own. "
        "The step that joins it goes, with its cost and minutes."
    )
    id = choice_field(form, "id", "Subassembly to dissolve", titles, "Choose one")
    if st.button("Dissolve it", disabled=id is None) and id:
        form.replace(form.original)
        _take(draft, dissolve(draft.document, id), f"Dissolved {titles[id]}.")


def _subassembly_titles(product: Document) -> dict[str, str]:
    label = Names(product).component
    return {id: label(id) for id in members_by_assembly(product) if id}


def _take(draft: Draft, product: Document, done: str) -> None:
    flash("success", f"{done} Check, then save.", link_changes(draft.document, product))
    draft.replace(product)
    st.rerun()
