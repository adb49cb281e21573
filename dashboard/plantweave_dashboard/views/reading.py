"""How uploaded files were read, with the means to have them read otherwise."""

import re
from collections.abc import Mapping

import streamlit as st

from plantweave import Component, Fault, InvalidInput
from plantweave.client.records import Preview
from plantweave.domain.faults import listed
from plantweave.domain.schema import fields_of
from plantweave.formats.wording import counted, money
from plantweave_dashboard.connection import client
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.grid import filled
from plantweave_dashboard.editing.numbers import number_fault
from plantweave_dashboard.editing.structure import plain_columns
from plantweave_dashboard.inputs import choice_field, number_field, text_field
from plantweave_dashboard.names import Document
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.widgets import table

FLAT_COSTS = {
    "transport_cost": "Cost of a transfer",
    "tool_change_cost": "Cost of a tool change",
    "setup_change_cost": "Cost of a setup change",
}
CHOICES = {
    "zero_means": ("A 0 under a plant means", {"free": "Free", "cannot": "Cannot assemble"}),
    "matrix_rows": (
        "A precedence matrix's row goes in",
        {"after": "After the columns it marks", "before": "Before the columns it marks"},
    ),
    "decimal": ("Decimal mark", {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"}),
}
COLUMNS_OFFERED = 60
AS_READ = "As in the file"


def preview_files(files: Mapping[str, bytes], overrides: Draft) -> Preview:
    """Read the files with the visitor's overrides, and show the report. Raises InvalidInput."""
    summary = st.container()
    with st.container(border=True):
        options = _options(overrides)
        mapping = st.container()
    preview = client().products.preview(files, options)
    if report := preview.report:
        with summary:
            _summary(report)
            if preview.valid and preview.product:
                _components(preview.product)
        with mapping:
            _mapping(report["tables"], overrides)
    return preview


def without_flag(message: object) -> str:
    """The reader's message without its hint for the command line, since this page has fields."""
    return re.sub(r" \(--[a-z].*\)$", "", str(message))


def _summary(report: Document) -> None:
    if not report["component_count"]:
        return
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
    notice("info", "Read {} and {}.".format(*sizes), [*lines, *map(without_flag, report["notes"])])


def _components(product: Document) -> None:
    columns = plain_columns(fields_of(Component), product)

    def row(part: Document) -> Document:
        costs = [f"{at}: {money(cost)}" for at, cost in part["plants"].items()]
        cells = {column.title: part.get(column.key) for column in columns}
        return cells | {"After": listed(part.get("after", [])), "Costs": listed(costs)}

    with st.expander("The components as read"):
        table(map(row, product["components"]))


def _options(overrides: Draft) -> Document:
    """The options that are given. Raises InvalidInput for a cost that is not a number."""
    subheading("Costs that the file lacks, and how to read it")
    options: Document = {kind: overrides.document.get(kind) for kind in ("columns", "sheets")}
    faults = []
    with st.grid(4, min_column_width=200):
        for name, label in FLAT_COSTS.items():
            options[name] = number_field(overrides, name, label, placeholder=AS_READ)
            if options[name] is not None and (fault := number_fault(options[name], 0)):
                faults.append(Fault(label, fault))
        example = "Detected; or such as cp1250"
        options["encoding"] = text_field(
            overrides, "encoding", "Text encoding", placeholder=example
        )
        for name, (label, titles) in CHOICES.items():
            options[name] = choice_field(overrides, name, label, titles, "Detected")
    if faults:
        raise InvalidInput(faults)
    return {name: value for name, value in options.items() if filled(value)}


def _mapping(tables: list[Document], overrides: Draft) -> None:
    if not tables:
        return
    allowed = client().products.preview_options()
    titles = {"sheets": allowed["kinds"], "columns": allowed["roles"]}

    def role_field(label: str, option: str, name: str, as_read: str, key: str) -> None:
        """A drop-down that shows what a sheet or a header was taken for, and overrides it."""
        key, given = f"{key}_{overrides.key}", overrides.document.get(option, {})

        def override() -> None:
            roles = overrides.document.get(option, {}) | {name: st.session_state[key]}
            overrides.update({option: {header: role for header, role in roles.items() if role}})

        st.session_state[key] = given.get(name) or (None if as_read == "ignore" else as_read)
        st.selectbox(
            label,
            list(titles[option]),
            index=None,
            placeholder="Not read",
            format_func=lambda role: f"{role.replace('_', ' ')}: {titles[option][role]}",
            label_visibility="collapsed" if option == "columns" else "visible",
            key=key,
            on_change=override,
        )

    for number, found in enumerate(tables):
        sheet = found["sheet"]
        subheading(f"{sheet}, cells {found['cells']}" if found["cells"] else sheet)
        with st.container(width=480):
            role_field("This table holds", "sheets", sheet, found["kind"], f"kind_{number}")
        with st.grid(4, min_column_width=200):
            for column in found["columns"][:COLUMNS_OFFERED]:
                header, cell = column["header"], column["cell"]
                with st.container(gap=None):
                    note(f"{header} ({cell})")
                    key = f"role_{number}_{cell}"
                    role_field(f"Column {cell}", "columns", header, column["role"], key)
        if len(found["columns"]) > COLUMNS_OFFERED:
            note(f"Only the first {COLUMNS_OFFERED} columns are listed.")
