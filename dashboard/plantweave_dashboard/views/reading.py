"""How uploaded files were read, the questions that they leave open, and each sheet's columns."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import streamlit as st

from plantweave import Component
from plantweave.client.records import Preview
from plantweave.domain.faults import listed
from plantweave.domain.schema import fields_of
from plantweave.formats.mapping import joined
from plantweave.formats.report import without_option
from plantweave.formats.wording import counted, money
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing import overrides as forms
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.structure import plain_columns
from plantweave_dashboard.names import Document
from plantweave_dashboard.text import note, notice, sample_column, subheading
from plantweave_dashboard.views.reading_options import offer_mapping, reading_options
from plantweave_dashboard.widgets import table

COLUMNS_OFFERED = 60
ANSWERS_OFFERED = 6


def preview_files(files: Mapping[str, bytes], overrides: Draft) -> Preview:
    """Read the files with the visitor's overrides, and show the report. Raises InvalidInput."""
    allowed = client().products.preview_options()
    summary, sheets = st.container(), st.container()
    with st.container(border=True):
        reading_options(overrides, allowed["choices"])
        saving = st.container()
    preview = client().products.preview(files, forms.to_options(overrides.document))
    report = preview.report or {}
    with summary:
        if report.get("questions"):
            _questions(report, overrides)
        elif report.get("component_count"):
            _summary(report)
        if preview.valid and preview.product:
            _components(preview.product)
    with sheets:
        for number, found in enumerate(report.get("tables", ())):
            _sheet(number, found, allowed, overrides)
    with saving:
        offer_mapping(overrides, report.get("mapping"), next(iter(files)))
    return preview


def _summary(report: Document) -> None:
    sizes = counted(report["component_count"], "component"), counted(len(report["plants"]), "plant")
    lines = [
        f"{title}: {listed(report[field])}"
        for title, field in (
            ("Plants", "plants"),
            ("First to go in", "first_components"),
            ("Last to go in", "last_components"),
        )
        if report[field]
    ]
    notice(
        "info", "Read {} and {}.".format(*sizes), [*lines, *map(without_option, report["notes"])]
    )


def _questions(report: Document, overrides: Draft) -> None:
    """Every question at once, and each reading that settles them all."""

    def take(options: Document) -> None:
        overrides.replace(forms.with_options(overrides.document, options))

    questions, suggestions = report["questions"], report["suggestions"]
    lines = [without_option(f"{question['place']}: {question['text']}") for question in questions]
    notice("warning", "The files leave this open:", lines)
    with st.grid(3, min_column_width=260, border=True):
        for number, suggestion in enumerate(suggestions):
            with st.container(height="stretch"):
                st.text(suggestion["label"])
                if first := suggestion["first_components"]:
                    note(f"First to go in: {listed(first)}")
                st.space("stretch")
                choose = partial(take, suggestion["options"])
                st.button("Read it this way", f"reading_{number}", type="primary", on_click=choose)
    guessed = [one for one in questions if one["may_guess"] and len(one["answers"]) > 1]
    for number, question in enumerate(guessed):
        others = question["answers"][1:ANSWERS_OFFERED]
        for index, answer in enumerate(others):
            options = joined(forms.to_options(overrides.document), answer["options"])
            with st.container(horizontal=True, vertical_alignment="center"):
                st.button(
                    "Read it so instead", f"answer_{number}_{index}", on_click=take, args=(options,)
                )
                note(f"{question['place']}: {answer['label']}")


def _components(product: Document) -> None:
    columns = plain_columns(fields_of(Component), product)

    def row(part: Document) -> Document:
        costs = [f"{at}: {money(cost)}" for at, cost in part["plants"].items()]
        cells = {column.title: part.get(column.key) for column in columns}
        return cells | {"After": listed(part.get("after", [])), "Costs": listed(costs)}

    with st.expander("The components as read"):
        table(map(row, product["components"]))


def _sheet(number: int, found: Document, allowed: Document, overrides: Draft) -> None:
    """A table's first rows, with what each column was taken for above it."""
    sheet, columns = found["sheet"], found["columns"]
    subheading(f"{sheet}, cells {found['cells']}" if found["cells"] else sheet)
    with st.container(width=480):
        kind = _Role("sheets", sheet, found["kind"], allowed["kinds"])
        _role_field("This table holds", f"kind_{number}", kind, overrides)
    with st.container(horizontal=True, wrap=False, gap="xsmall"):
        for index, column in enumerate(columns[:COLUMNS_OFFERED]):
            header, cell = column["header"], column["cell"]
            role = _Role("columns", header, column["role"], allowed["roles"])
            with st.container(width=190, gap="xsmall"):
                _role_field(f"Column {cell}", f"role_{number}_{cell}", role, overrides)
                cells = [row[index] for row in found["sample"] if index < len(row)]
                sample_column(header, cells, is_read=column["role"] != "ignore")
    if len(columns) > COLUMNS_OFFERED:
        note(f"Only the first {COLUMNS_OFFERED} columns are shown.")


class _Role(NamedTuple):
    """What the sheet or the header `name` was taken for, and the `option` that overrides that."""

    option: str
    name: str
    as_read: str
    meanings: Mapping[str, str]


def _role_field(label: str, key: str, role: _Role, overrides: Draft) -> None:
    """Emptying it leaves the choice to the reader again."""
    key = f"{key}_{overrides.key}"

    def override() -> None:
        roles = overrides.document.get(role.option, {}) | {role.name: st.session_state[key]}
        overrides.update({role.option: {name: given for name, given in roles.items() if given}})

    given = overrides.document.get(role.option, {}).get(role.name)
    st.session_state[key] = given or (None if role.as_read == "ignore" else role.as_read)
    st.selectbox(
        label,
        list(role.meanings),
        index=None,
        placeholder="Not read",
        format_func=lambda name: f"{name.replace('_', ' ')}: {role.meanings[name]}",
        key=key,
        on_change=override,
    )
