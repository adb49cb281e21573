"""What the visitor is looking at, kept in the URL so that a refresh or a shared link shows it too.

Streamlit empties the query string on the way to another page, so the session remembers it as well.
"""

from collections.abc import Callable, Sequence
from typing import NoReturn

import streamlit as st

PAGE_PARAMETERS = {
    "home": (),
    "product": ("product",),
    "solve": ("product", "solve"),
    "plan": ("product", "plan", "alternative"),
    "why": ("product", "plan", "loss", "move"),
    "what-if": ("product", "scenario", "first", "second"),
    "cypher": ("product",),
}
# What no longer applies once another product, or another plan, is chosen.
DEPENDANTS = {
    "product": ("solve", "plan", "scenario", "first", "second"),
    "plan": ("alternative", "loss", "move"),
}


def arrive(page: str) -> None:
    """Take in the URL, which wins over what the session remembers."""
    st.session_state["page"] = page
    remember(**{name: st.query_params[name] for name in _shown() if name in st.query_params})


def recall(name: str) -> str | None:
    return _memory().get(name)


def remember(**values: str | None) -> None:
    """Set each in turn, or forget it for None, and bring the URL up to date."""
    for name, value in values.items():
        _store(name, value)
    wanted = _parameters(_shown())
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def go(page: str, tab: str | None = None, **values: str | None) -> NoReturn:
    """Leave for a page, and optionally for one of its tabs."""
    for name, value in values.items():
        _store(name, value)
    st.session_state["next_tab"] = tab
    query = _parameters(PAGE_PARAMETERS[page])
    st.switch_page(st.session_state["pages"][page], query_params=query)


def pick(
    name: str,
    label: str,
    options: Sequence[str],
    title: Callable[[str], str],
    default: str | None = None,
) -> str:
    """A drop-down whose choice is the URL's parameter `name`."""
    wanted, key = recall(name), f"pick_{name}"
    chosen = wanted if wanted is not None and wanted in options else default or options[0]
    remember(**{name: chosen})
    st.session_state[key] = chosen
    st.selectbox(
        label,
        options,
        format_func=title,
        key=key,
        on_change=lambda: remember(**{name: st.session_state[key]}),
    )
    return chosen


def _store(name: str, value: str | None) -> None:
    memory = _memory()
    if memory.get(name, value) != value:
        for dependant in DEPENDANTS.get(name, ()):
            _store(dependant, None)
    if value is None:
        memory.pop(name, None)
    else:
        memory[name] = value


def _shown() -> Sequence[str]:
    return PAGE_PARAMETERS[st.session_state["page"]]


def _parameters(names: Sequence[str]) -> dict[str, str]:
    return {name: _memory()[name] for name in names if _memory().get(name)}


def _memory() -> dict[str, str]:
    memory: dict[str, str] = st.session_state.setdefault("address", {})
    return memory
