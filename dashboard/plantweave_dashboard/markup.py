"""Puts the report's pictures on a page. `st.html` would strip their SVG."""

from pathlib import Path
from typing import Any

import streamlit as st

from plantweave.formats.pictures.markup import STYLE

HERE = Path(__file__).parent
_STYLE = STYLE + (HERE / "markup.css").read_text()
_SCRIPT = (HERE / "markup.js").read_text()


def show_markup(markup: str) -> None:
    """Nothing is sanitised here: users' text in the markup must be escaped already."""
    _mount(data={"markup": markup})


def choose_in_markup(markup: str, key: str) -> int:
    """The `data-choice` of the button that was last pressed in it, and 0 at first."""
    choice = st.session_state.get(key, {}).get("choice")
    choice = choice if isinstance(choice, int) else 0
    _mount(key=key, data={"markup": markup, "choice": choice}, on_choice_change=lambda: None)
    return choice


def _mount(**arguments: Any) -> None:
    """It is registered at each use, since a registration lasts only as long as its server."""
    holder = '<div class="pictures"></div>'
    st.components.v2.component("pictures", html=holder, css=_STYLE, js=_SCRIPT)(**arguments)
