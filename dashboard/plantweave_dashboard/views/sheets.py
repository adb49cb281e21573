"""The tables and fields in which a draft is edited, one section at a time.

Every edit goes into the draft by a callback, so it is kept even if its widget is never drawn again.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from plantweave_dashboard.editing import costs, structure
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.sheet import Cells, Column, Sheet
from plantweave_dashboard.names import Document
from plantweave_dashboard.text import note
from plantweave_dashboard.widgets import table_height

ROW_HELP = "Click the empty row to add one. To delete one, tick it at the left and press Delete."


def sections(draft: Draft) -> None:
    contents: dict[str, Callable[[], None]] = {
        "Components": partial(_sheet, draft, "components", structure.components_sheet, ROW_HELP),
        "Plants": partial(_sheet, draft, "plants", structure.plants_sheet, ROW_HELP),
        "Precedence": partial(_sheet, draft, "arcs", structure.precedence_sheet, ROW_HELP),
        "Capabilities and costs": partial(
            _sheet,
            draft,
            "capabilities",
            costs.capabilities_sheet,
            "The cost of assembling each component at each plant. Empty means cannot; 0 is free.",
        ),
        "Transport": partial(_changes, draft, "transport_cost", "transfer"),
        "Tool changes": partial(_changes, draft, "tool_change_cost", "tool change"),
        "Setup changes": partial(_changes, draft, "setup_change_cost", "setup change"),
        "Name": partial(_names, draft),
    }
    section = st.segmented_control(
        "Table", list(contents), default="Components", required=True, label_visibility="collapsed"
    )
    contents[section or "Components"]()


def grid(
    columns: Sequence[Column], rows: Sequence[Cells], key: str, growing: bool, **options: Any
) -> list[Cells]:
    """An editable table, and its rows as they now stand, with None for an empty cell."""
    frame = pd.DataFrame(
        {column.key: _series(column, [row.get(column.key) for row in rows]) for column in columns}
    )
    edited = st.data_editor(
        frame,
        column_config={column.key: _configuration(column) for column in columns},
        num_rows="dynamic" if growing else "fixed",
        hide_index=True,
        placeholder="",
        height=table_height(len(rows)),
        key=key,
        **options,
    )
    return [
        {str(name): None if pd.isna(cell) else cell for name, cell in row.items()}
        for row in edited.to_dict("records")
    ]


def _series(column: Column, cells: list[Any]) -> "pd.Series[Any]":
    if column.kind != "number":
        return pd.Series(cells, dtype="string")
    return pd.Series(
        [cell if isinstance(cell, int | float) else None for cell in cells], dtype=float
    )


def _configuration(column: Column) -> Any:
    if column.kind == "number":
        return st.column_config.NumberColumn(column.title, min_value=0, format="plain")
    if column.kind == "choice":
        return st.column_config.SelectboxColumn(
            column.title, options=column.choices, format_func=column.label
        )
    fixed = column.kind == "fixed"
    return st.column_config.TextColumn(column.title, disabled=fixed, pinned=fixed)


def _sheet(draft: Draft, name: str, make: Callable[[Document], Sheet], help: str) -> None:
    if f"sheet_{name}_{draft.key}" not in st.session_state:
        draft.replace(draft.document)
    key = f"sheet_{name}_{draft.key}"
    sheet = make(draft.base)

    def take_edits() -> None:
        draft.document = sheet.edited(st.session_state[key])

    note(help)
    grid(sheet.columns, sheet.rows, key, sheet.growing, on_change=take_edits)


def _changes(draft: Draft, field: str, noun: str) -> None:
    cost = draft.document.get(field, 0)
    if isinstance(cost, dict):
        lanes = " Empty means that there is no such lane." if field == costs.TRANSPORT else ""
        make = partial(costs.changes_sheet, field=field)
        _sheet(draft, field, make, f"The cost of each {noun}.{lanes}")
        if st.button("Replace the table by one cost"):
            draft.replace(draft.document | {field: 0})
            st.rerun()
        return
    label = f"Cost of each {noun}"
    st.number_input(label, value=float(cost), step=1.0, width=260, **_binding(draft, field))
    if st.button("Give a cost for each pair"):
        draft.replace(costs.as_table(draft.document, field))
        st.rerun()


def _names(draft: Draft) -> None:
    product = draft.document
    st.text_input("Name", product.get("name") or "", **_binding(draft, "name"))
    st.text_area("Description", product.get("description") or "", **_binding(draft, "description"))


def _binding(draft: Draft, field: str) -> dict[str, Any]:
    """The arguments that make a widget edit one field of the product."""
    key = f"field_{field}_{draft.key}"

    def take_edit() -> None:
        draft.document = draft.document | {field: st.session_state[key]}

    return {"key": key, "on_change": take_edit}
