"""Tables, tabs and buttons as every page draws them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from plantweave_dashboard import address, connection
from plantweave_dashboard.names import Names

ROW_PIXELS = 33
ROWS_IN_VIEW = 16


def table(rows: Iterable[Mapping[str, Any]], columns: Mapping[str, Any] | None = None) -> None:
    """Rows of plain text and amounts, less any empty column. `columns` configures the others."""
    frame = pd.DataFrame(list(rows)).dropna(axis="columns", how="all")
    amounts = {
        str(name): st.column_config.NumberColumn(format="localized")
        for name in frame.select_dtypes("float")
    }
    amounts["Difference"] = st.column_config.TextColumn(alignment="right")
    st.dataframe(
        frame,
        hide_index=True,
        column_config=amounts | dict(columns or {}),
        placeholder="",
        height=table_height(len(frame)),
    )


def table_height(rows: int) -> Any:
    """As tall as its rows, up to a screenful."""
    return "content" if rows <= ROWS_IN_VIEW else ROW_PIXELS * (ROWS_IN_VIEW + 1)


def plant_column(names: Names) -> Any:
    """A column of `plant_cell`s, each shown as a badge in the plant's colour."""
    return st.column_config.MultiselectColumn(
        options=[names.plant(id) for id in names.plants],
        color=[names.colour(id) for id in names.plants],
    )


def plant_cell(plant: str, names: Names) -> list[str]:
    return [names.plant(plant)]


def row_buttons(key: str, ids: Sequence[str], act: Callable[[str], None]) -> Any:
    """A column of buttons, each of which passes its row's id to `act`."""
    return st.column_config.ButtonColumn(
        "", width="small", key=key, on_click=lambda: act(ids[st.session_state[key].row])
    )


def tabs(key: str, contents: Mapping[str, Callable[[], None]], default: str | None = None) -> None:
    """Tabs of which only the open one is worked out. The URL says which that is."""
    wanted = address.recall("tab")
    st.session_state[key] = wanted if wanted in contents else default or next(iter(contents))
    drawn = st.tabs(
        list(contents), key=key, on_change=lambda: address.remember(tab=st.session_state[key])
    )
    for tab, content in zip(drawn, contents.values(), strict=True):
        if tab.open:
            with tab:
                content()


def write_button(label: str, *, disabled: bool = False, **options: Any) -> bool:
    """A button for something that the read-only token may not do."""
    if connection.read_only():
        options["help"] = "You are signed in with the read-only token."
    return st.button(label, disabled=disabled or connection.read_only(), **options)


def download(label: str, stem: str, extension: str, content: Callable[[], bytes]) -> None:
    """A button that fetches its file when pressed. `content` runs outside the page's thread."""
    st.download_button(
        label, content, f"{stem}.{extension}", icon=":material/download:", on_click="ignore"
    )
