"""The tables and fields in which a product is edited, one section at a time."""

from functools import partial

import streamlit as st

from plantweave import Product
from plantweave.domain.schema import Field
from plantweave.domain.value_types import ByPlant, FromTo, Records
from plantweave_dashboard.editing import amounts, structure
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.sections import CAPABILITIES, Location, sections
from plantweave_dashboard.inputs import (
    ROW_HELP,
    binding,
    grid_field,
    number_field,
    redraw_grid,
    text_field,
)
from plantweave_dashboard.text import note


def show_section(draft: Draft, view: Draft) -> None:
    """A switch between the sections, which `view` keeps, and the one that is chosen."""
    fields = sections()
    title = view.document.get("section", next(iter(fields)))
    st.segmented_control(
        "Table",
        list(fields),
        default=title,
        required=True,
        label_visibility="collapsed",
        **binding(view, "section"),
    )
    with st.container():
        field = fields[title]
        if field is None:
            _plain_fields(draft)
        elif isinstance(field.type, Records):
            note(ROW_HELP)
            grid_field(draft, title, partial(structure.records_grid, field=field))
        elif isinstance(field.type, ByPlant):
            empty = " Empty means cannot; 0 is free." if title == CAPABILITIES else ""
            note(field.help + empty)
            grid_field(draft, title, partial(amounts.by_plant_grid, field=field))
        elif isinstance(field.type, FromTo):
            _from_to(draft, title, field, field.type)
        else:
            note(f"{ROW_HELP} A row counts once both of its components are chosen.")
            grid_field(draft, title, structure.precedence_grid)


def go_to(location: Location, draft: Draft, view: Draft) -> None:
    view.replace({"section": location.section})
    redraw_grid(draft, location.section, location.focus)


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
    number_field(draft, field.name, field.heading, placeholder=shown, width=260)
    too_few = len(amounts.ends_in_use(product, field)) < 2
    button(f"Give a {kind.noun} for each pair", amounts.spread(product, field), too_few)
    if too_few:
        note(f"A table needs two {kind.of}s or more.")


def _plain_fields(draft: Draft) -> None:
    for column in structure.plain_columns(Product):
        name, title, help = column.key, column.title, column.help or None
        if column.kind == "number":
            number_field(draft, name, title, help=help, width=260)
        elif name == "description":
            st.text_area(title, draft.document.get(name) or "", **binding(draft, name))
        elif name != "id":
            text_field(draft, name, title, help=help)
