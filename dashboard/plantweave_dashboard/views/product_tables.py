"""The tables and fields in which a product is edited, one section at a time."""

from functools import partial

import streamlit as st

from plantweave import Product
from plantweave.domain.schema import Field
from plantweave.domain.value_types import ByPlant, FromTo, Records
from plantweave_dashboard import drafts
from plantweave_dashboard.editing import amounts, structure
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.numbers import reader_for
from plantweave_dashboard.editing.sections import (
    CAPABILITIES,
    LANES,
    RATES,
    SUBASSEMBLIES,
    sections,
)
from plantweave_dashboard.inputs import (
    ROW_HELP,
    binding,
    choice_field,
    grid_field,
    number_field,
    switch_field,
    text_field,
)
from plantweave_dashboard.text import note
from plantweave_dashboard.views.rates import costs_from_rates, lanes_from_rates
from plantweave_dashboard.views.subassemblies import subassemblies

EVERY_FIELD = "Show every field: subassemblies, times, capacities, weights, duty, days and CO2"
DELETING = {
    "component": "Deleting a subassembly dissolves it: its members stay.",
    "plant": "A deleted plant is no longer a source or the destination.",
}
OF_SEVERAL_LINES = ("description", "assumptions")


def show_section(draft: Draft, view: Draft, name: drafts.Name, *, valid: bool) -> None:
    """A switch between the sections, which `view` keeps, and the one that is chosen."""
    every = bool(view.document.get("every"))
    fields = sections(draft.document, every)
    title = view.document.get("section", next(iter(fields)))
    if title not in fields:  # Its last amount was deleted, or the other fields were put away.
        fields |= {title: sections(draft.document, every=True)[title]}
    bound = binding(view, "section")
    st.session_state[bound["key"]] = title
    st.pills("Table", list(fields), required=True, label_visibility="collapsed", **bound)
    switch_field(view, "every", EVERY_FIELD, on_change=partial(_switch_fields, draft, view))
    with st.container():
        field = fields[title]
        if title == SUBASSEMBLIES:
            subassemblies(draft, name, valid=valid)
        elif title == RATES:
            costs_from_rates(draft, name)
        elif title == LANES:
            lanes_from_rates(draft, name)
        elif field is None:
            _plain_fields(draft, every)
        elif isinstance(field.type, Records):
            note(f"{ROW_HELP} {DELETING[field.type.noun] if SUBASSEMBLIES in fields else ''}")
            grid_field(draft, title, partial(structure.records_grid, field=field, every=every))
        elif isinstance(field.type, ByPlant):
            empty = " Empty means cannot; 0 is free." if title == CAPABILITIES else ""
            note(field.help + empty)
            grid_field(draft, title, partial(amounts.by_plant_grid, field=field))
        elif isinstance(field.type, FromTo):
            _from_to(draft, title, field, field.type)
        else:
            note(f"{ROW_HELP} A row counts once both of its components are chosen.")
            grid_field(draft, title, structure.precedence_grid)


def _switch_fields(draft: Draft, view: Draft) -> None:
    """The tables start afresh, with their other columns."""
    view.update({"every": not view.document.get("every")})
    draft.replace(draft.document)


def _from_to(draft: Draft, title: str, field: Field, kind: FromTo) -> None:
    product = draft.document
    value = product.get(field.name)

    def button(label: str, new_value: object, disabled: bool = False) -> None:
        if st.button(label, disabled=disabled):
            draft.replace(product | {field.name: new_value})
            st.rerun()

    if isinstance(value, dict):
        note(field.help + (" Empty means that there is no such lane." if kind.lanes else ""))
        grid_field(draft, title, partial(amounts.from_to_grid, field=field))
        with st.container(horizontal=True):
            button(f"Replace the table by one {kind.noun}", amounts.gathered(value))
            if (completed := amounts.with_empty_lanes(product, field)) != value:
                button("The empty cells have no lane", completed)
        return
    note(field.help)
    shown = "0" if field.name not in product and field.default == 0 else None
    number_field(draft, field.name, field.heading, reader_for(field), placeholder=shown, width=260)
    too_few = len(amounts.ends_in_use(product, field)) < 2
    button(f"Give a {kind.noun} for each pair", amounts.spread(product, field), too_few)
    if too_few:
        note(f"A table needs two {kind.of}s or more.")


def _plain_fields(draft: Draft, every: bool) -> None:
    """A field that the stored product gives stays on the page when it is emptied."""
    product = draft.document
    fields = structure.shown_fields(Product, [draft.original, product], every)
    for column in structure.plain_columns(fields, product):
        name, title, help = column.key, column.title, column.help or None
        if column.kind == "number":
            number_field(draft, name, title, column.read, help=help, width=260)
        elif column.kind == "choice":
            titles = {id: column.label(id) for id in column.choices}
            choice_field(draft, name, title, titles, "None", help=help, width=380)
        elif name in OF_SEVERAL_LINES:
            st.text_area(title, product.get(name) or "", help=help, **binding(draft, name))
        elif name != "id":
            text_field(draft, name, title, help=help)
