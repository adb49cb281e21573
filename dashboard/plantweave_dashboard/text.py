"""Shows users' text exactly as typed.

Streamlit reads labels, headings and alerts as Markdown, and rewrites arrows, emoji codes and web
addresses even when they are escaped. So users' text reaches a page only through this module, as
escaped HTML, or through a table, a chart or a drop-down's options, which are plain.
"""

from collections.abc import Iterable
from html import escape
from typing import Literal

import streamlit as st

Tone = Literal["info", "success", "warning", "error"]

LINES_SHOWN = 200


def heading(title: str, subtitle: str = "") -> None:
    """The page's title, with a quieter line under it."""
    st.html(f'<div class="pw-heading"><h1>{escape(title)}</h1><p>{escape(subtitle)}</p></div>')


def note(text: str) -> None:
    """A quiet line of text, if there is any."""
    if text:
        st.html(f'<p class="pw-note">{escape(text)}</p>')


def notice(tone: Tone, text: str, lines: Iterable[str] = ()) -> None:
    """A coloured box with a sentence and, under it, a list."""
    listed = list(lines)
    if len(listed) > LINES_SHOWN:
        listed[LINES_SHOWN:] = [f"and {len(listed) - LINES_SHOWN:,} more"]
    items = "".join(f"<li>{escape(line)}</li>" for line in listed)
    role = "alert" if tone == "error" else "status"
    st.html(
        f'<div class="pw-notice pw-{tone}" role="{role}"><p>{escape(text)}</p>'
        + (f"<ul>{items}</ul>" if items else "")
        + "</div>"
    )


def legend(entries: Iterable[tuple[str, str]]) -> None:
    """A row of (label, colour) keys."""
    keys = "".join(
        f'<span><i style="background:{escape(colour)}"></i>{escape(label)}</span>'
        for label, colour in entries
    )
    st.html(f'<div class="pw-legend">{keys}</div>')


def subheading(title: str) -> None:
    """The title of a part of a page."""
    st.html(f'<h2 class="pw-subheading">{escape(title)}</h2>')


def sample_column(header: str, cells: Iterable[str], *, is_read: bool) -> None:
    """The top of a sheet's column, a line for each cell. One that is not read is faint."""
    lines = "".join(f'<span title="{escape(cell)}">{escape(cell)}</span>' for cell in cells)
    st.html(
        f'<div class="pw-sample{"" if is_read else " pw-unread"}">'
        f'<strong title="{escape(header)}">{escape(header)}</strong>{lines}</div>'
    )
