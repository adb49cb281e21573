"""What the visitor is looking at, kept in the URL so that a refresh or a shared link shows it too.

Streamlit empties the query string on the way to another page, so the session remembers it as well.
"""

from collections.abc import Callable, Sequence
from typing import NoReturn

import streamlit as st

PAGE_PARAMETERS = {
    "home": (),
    "add": (),
    "product": ("product", "tab"),
    "solve": ("product", "solve"),
    "plan": ("product", "plan", "alternative", "tab"),
    "why": ("product", "plan", "loss", "move", "hours", "tab"),
    "what-if": ("product", "scenario", "first", "second", "plan", "sweep", "tab"),
    "trade-offs": ("product", "tradeoff", "point", "tab"),
    "cypher": ("product",),
}
# What no longer applies once another product, or another plan, is chosen.
DEPENDANTS = {
    "product": ("solve", "plan", "scenario", "first", "second", "tradeoff"),
    "plan": ("alternative", "loss", "move", "hours", "sweep"),
    "tradeoff": ("point",),
}


def arrive(page: str) -> None:
    """Take in the URL, which wins over what the session remembers."""
    st.session_state["page"] = page
    named = {name: st.query_params[name] for name in _shown() if name in st.query_params}
    remember(**{"tab": None} | named)


def recall(name: str) -> str | None:
    return _memory().get(name)


def names_any(*names: str) -> bool:
    """Whether this page's URL has one of these parameters."""
    return any(name in _parameters(_shown()) for name in names)


def remember(**values: str | None) -> None:
    """Set each in turn, or forget it for None, and bring the URL up to date."""
    for name, value in values.items():
        _store(name, value)
    wanted = _parameters(_shown())
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def go(page: str, tab: str | None = None, **values: str | None) -> NoReturn:
    """Leave for a page, and optionally for one of its tabs."""
    for name, value in (values | {"tab": tab}).items():
        _store(name, value)
    query = _parameters(PAGE_PARAMETERS[page])
    st.switch_page(st.session_state["pages"][page], query_params=query)


def pick(
    name: str,
    label: str,
    options: Sequence[str],
    title: Callable[[str], str],
    default: str | None,
) -> str | None:
    """A drop-down whose choice is the URL's parameter `name`, or `default` if it has none.

    If the URL names what is not on offer, nothing is chosen in its place: the answer is None.
    """
    key = f"pick_{name}"

    def choose() -> None:
        _forget_dependants(name)
        remember(**{name: st.session_state[key]})

    if recall(name) is None:
        remember(**{name: default})
    chosen = recall(name) if recall(name) in options else None
    st.session_state[key] = chosen
    st.selectbox(label, options, format_func=title, key=key, on_change=choose)
    return chosen


def _store(name: str, value: str | None) -> None:
    memory = _memory()
    if name in memory and memory[name] != value:
        _forget_dependants(name)
    if value is None:
        memory.pop(name, None)
    else:
        memory[name] = value


def _forget_dependants(name: str) -> None:
    for dependant in DEPENDANTS.get(name, ()):
        _store(dependant, None)


def _shown() -> Sequence[str]:
    return PAGE_PARAMETERS[st.session_state["page"]]


def _parameters(names: Sequence[str]) -> dict[str, str]:
    return {name: _memory()[name] for name in names if _memory().get(name)}


def _memory() -> dict[str, str]:
    memory: dict[str, str] = st.session_state.setdefault("address", {})
    return memory
