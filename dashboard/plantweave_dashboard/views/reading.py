"""How uploaded files were read, with the means to have them read otherwise."""

import re
from collections.abc import Mapping
from typing import Any

import streamlit as st

from plantweave.client.records import Preview
from plantweave.formats.wording import counted, money
from plantweave_dashboard.connection import client
from plantweave_dashboard.names import Document
from plantweave_dashboard.text import note, notice, subheading
from plantweave_dashboard.widgets import table
from plantweave_dashboard.wording import some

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


def preview_files(files: Mapping[str, bytes], key: str) -> Preview:
    """Read the files with the visitor's overrides, and show the report. `key` names the upload."""
    if st.session_state.get("overrides_for") != key:
        st.session_state.update(overrides_for=key, overrides={"columns": {}, "sheets": {}})
    summary = st.container()
    with st.container(border=True):
        _options(key)
        mapping = st.container()
    preview = client().products.preview(files, _given(_overrides()))
    if report := preview.report:
        with summary:
            _summary(report)
            if preview.valid and preview.product:
                _components(preview.product)
        with mapping:
            _mapping(report["tables"], key)
    return preview


def without_flag(message: object) -> str:
    """The reader's message without its hint for the command line, since this page has fields."""
    return re.sub(r" \(--[a-z].*\)$", "", str(message))


def _overrides() -> Document:
    overrides: Document = st.session_state["overrides"]
    return overrides


def _given(overrides: Document) -> Document:
    """Without the fields that are empty, or were cleared."""
    return {
        name: _given(value) if isinstance(value, dict) else value
        for name, value in overrides.items()
        if value not in (None, "")
    }


def _binding(target: Document, name: str, key: str) -> dict[str, Any]:
    """The arguments that make a widget set `target[name]`."""
    return {"key": key, "on_change": lambda: target.update({name: st.session_state[key]})}


def _summary(report: Document) -> None:
    if not report["component_count"]:
        return
    sizes = counted(report["component_count"], "component"), counted(len(report["plants"]), "plant")
    lines = [
        f"{title}: {some(report[field])}"
        for title, field in (
            ("Plants", "plants"),
            ("First to go in", "first_components"),
            ("Last to go in", "last_components"),
        )
        if report[field]
    ]
    notice("info", "Read {} and {}.".format(*sizes), [*lines, *map(without_flag, report["notes"])])


def _components(product: Document) -> None:
    with st.expander("The components as read"):
        table(
            {
                "Component": part["id"],
                "Name": part.get("name"),
                "After": some(part.get("after", [])),
                "Tool": part.get("tool"),
                "Setup": part.get("setup"),
                "Costs": some(
                    [f"{at}: {money(cost)}" for at, cost in part["plants"].items()], "; "
                ),
            }
            for part in product["components"]
        )


def _options(key: str) -> None:
    subheading("Costs that the file lacks, and how to read it")
    with st.grid(4, min_column_width=200):
        for name, label in FLAT_COSTS.items():
            binding = _binding(_overrides(), name, f"{name}_{key}")
            st.number_input(label, 0.0, value=None, step=1.0, placeholder=AS_READ, **binding)
        binding = _binding(_overrides(), "encoding", f"encoding_{key}")
        st.text_input("Text encoding", placeholder="Detected; or such as cp1250", **binding)
        for name, (label, titles) in CHOICES.items():
            binding = _binding(_overrides(), name, f"{name}_{key}")
            st.selectbox(
                label, list(titles), None, titles.__getitem__, placeholder="Detected", **binding
            )


def _mapping(tables: list[Document], key: str) -> None:
    if not tables:
        return
    allowed = client().products.preview_options()
    for number, found in enumerate(tables):
        subheading(
            f"{found['sheet']}, cells {found['cells']}" if found["cells"] else found["sheet"]
        )
        with st.container(width=480):
            sheet = (found["sheet"], found["kind"])
            _role("This table holds", *sheet, allowed["kinds"], "sheets", f"kind_{number}_{key}")
        with st.grid(4, min_column_width=200):
            for column in found["columns"][:COLUMNS_OFFERED]:
                name = f"role_{number}_{column['cell']}_{key}"
                with st.container(gap=None):
                    note(f"{column['header']} ({column['cell']})")
                    label, role = f"Column {column['cell']}", column["role"]
                    _role(label, column["header"], role, allowed["roles"], "columns", name)
        if len(found["columns"]) > COLUMNS_OFFERED:
            note(f"Only the first {COLUMNS_OFFERED} columns are listed.")


def _role(label: str, name: str, role: str, roles: Mapping[str, str], field: str, key: str) -> None:
    """A drop-down that shows what a sheet or a header was taken for, and overrides it."""
    st.session_state[key] = _overrides()[field].get(name) or (None if role == "ignore" else role)
    st.selectbox(
        label,
        list(roles),
        index=None,
        placeholder="Not read",
        format_func=lambda role: f"{role.replace('_', ' ')}: {roles[role]}",
        label_visibility="collapsed" if field == "columns" else "visible",
        **_binding(_overrides()[field], name, key),
    )
