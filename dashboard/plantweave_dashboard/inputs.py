"""Fields, tables and uploads that edit a draft.

Every edit goes into the draft by a callback, so it is kept even if its widget is never drawn again.
Numbers are typed as text: a browser's number field would drop the comma of 2,5.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple
from uuid import uuid4

import pandas as pd
import streamlit as st

from plantweave.domain.faults import listed
from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.editing.grid import Cells, Column, Focus, Grid
from plantweave_dashboard.editing.numbers import Typed, number_text, read_number
from plantweave_dashboard.names import Document
from plantweave_dashboard.text import note
from plantweave_dashboard.widgets import table_height

ROW_HELP = "Click the empty row to add one. To delete one, tick it at the left and press Delete."


def binding(
    draft: Draft, field: str, read: Callable[[Any], Any] = lambda value: value
) -> dict[str, Any]:
    """The arguments that make a widget edit one field of the draft."""
    key = f"{field}_{draft.key}"
    return {"key": key, "on_change": lambda: draft.update({field: read(st.session_state[key])})}


def text_field(draft: Draft, field: str, label: str, **options: Any) -> str:
    text: str = draft.document.get(field) or ""
    st.text_input(label, text, **binding(draft, field, lambda typed: typed or None) | options)
    return text.strip()


def number_field(
    draft: Draft, field: str, label: str, read: Callable[[str], Typed] = read_number, **options: Any
) -> Typed:
    value: Typed = draft.document.get(field)
    st.text_input(label, number_text(value), **binding(draft, field, read) | options)
    return value


def switch_field(draft: Draft, field: str, label: str, **options: Any) -> bool:
    is_on = bool(draft.document.get(field))
    st.checkbox(label, is_on, **binding(draft, field) | options)
    return is_on


def choice_field(
    draft: Draft,
    field: str,
    label: str,
    titles: Mapping[str, str],
    placeholder: str | None = None,
    **options: Any,
) -> str | None:
    """A drop-down of the keys of `titles`. With a placeholder, it can be left empty."""
    bound = binding(draft, field)
    chosen = draft.document.get(field)
    if chosen not in titles:
        chosen = None if placeholder else next(iter(titles), None)
    st.session_state[bound["key"]] = chosen
    index = None if placeholder else 0
    st.selectbox(
        label, list(titles), index, titles.__getitem__, placeholder=placeholder, **bound | options
    )
    return chosen


def choices_field(draft: Draft, field: str, label: str, titles: Mapping[str, str]) -> list[str]:
    """Any number of the keys of `titles`."""
    bound = binding(draft, field)
    chosen = [key for key in draft.document.get(field, ()) if key in titles]
    st.session_state[bound["key"]] = chosen
    st.multiselect(label, list(titles), format_func=titles.__getitem__, select_all=False, **bound)
    return chosen


def files_field(draft: Draft, label: str, *, several: bool) -> dict[str, bytes]:
    """The uploaded files by name. An uploader that is drawn anew is empty, so they are listed."""

    def read(given: Any) -> dict[str, bytes]:
        uploads = given if several else [given]
        return {file.name: file.getvalue() for file in uploads if file}

    in_uploader = st.file_uploader(
        label, accept_multiple_files=several, **binding(draft, "files", read)
    )
    files: dict[str, bytes] = draft.document.get("files", {})
    with st.container(horizontal=True, vertical_alignment="center"):
        if files and not in_uploader:
            note(f"Uploaded earlier: {listed(files)}")
            st.button("Remove the upload", on_click=draft.update, args=({"files": {}},))
    return files


class _Start(NamedTuple):
    """Streamlit's table reports its edits against the rows that it began with: those of `grid`."""

    key: str
    grid: Grid
    focus: Focus | None


def grid_field(draft: Draft, name: str, make: Callable[[Document], Grid]) -> None:
    """The editable table that `make` gives for the draft's document."""
    start: _Start | None = st.session_state.get(_start_key(draft, name))
    if start is None or start.key not in st.session_state:
        focus = st.session_state.pop(f"focus_{name}_{draft.key}", None)
        start = _Start(f"grid_{uuid4().hex}", make(draft.document), focus)
        st.session_state[_start_key(draft, name)] = start
    key, grid, focus = start
    columns, rows, first_row = grid.columns, grid.rows, 0
    if focus:
        first_row, columns = focus.row, _pointing_out(columns, focus.column)
        rows = rows[first_row : first_row + 1]

    def take_edits() -> None:
        edited = grid.rows_after(st.session_state[key], first_row)
        draft.update(grid.write(edited))
        if grid.carries_over(edited):
            redraw_grid(draft, name)

    resizing: Any = "delete" if focus else "dynamic"
    st.data_editor(
        pd.DataFrame({column.key: _texts(column, rows) for column in columns}),
        column_config={
            column.key: _configuration(column, column is columns[0]) for column in columns
        },
        num_rows=resizing if grid.growing else "fixed",
        hide_index=True,
        placeholder="",
        height=table_height(len(rows)),
        key=key,
        on_change=take_edits,
    )
    if focus:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Show every row", on_click=redraw_grid, args=(draft, name))
            note(f"Only row {first_row + 1:,} of {len(grid.rows):,} is shown.")


def redraw_grid(draft: Draft, name: str, focus: Focus | None = None) -> None:
    """Have a table start afresh from the draft, whole or cut down to one row."""
    st.session_state.pop(_start_key(draft, name), None)
    st.session_state[f"focus_{name}_{draft.key}"] = focus


def _start_key(draft: Draft, name: str) -> str:
    return f"start_{name}_{draft.key}"


def _pointing_out(columns: Sequence[Column], key: str | None) -> list[Column]:
    """That column marked, and next to the first, so that it is in view however wide the table."""
    first, *rest = (c._replace(title=f"▼ {c.title}") if c.key == key else c for c in columns)
    return [first, *sorted(rest, key=lambda column: column.key != key)]


def _texts(column: Column, rows: Sequence[Cells]) -> "pd.Series[Any]":
    cells = [row.get(column.key) for row in rows]
    if column.kind == "number":
        cells = [number_text(cell) or None for cell in cells]
    return pd.Series(cells, dtype="string")


def _configuration(column: Column, is_first: bool) -> Any:
    if column.kind == "number":
        return st.column_config.TextColumn(
            column.title, help=column.help or None, alignment="right"
        )
    if column.kind == "choice":
        return st.column_config.SelectboxColumn(
            column.title, help=column.help or None, options=column.choices, format_func=column.label
        )
    fixed = column.kind == "fixed"
    return st.column_config.TextColumn(
        column.title, help=column.help or None, disabled=fixed, pinned=fixed and is_first
    )
