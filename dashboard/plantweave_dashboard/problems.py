"""Tells the visitor what a service refused, or that it is down, in place of a traceback."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import streamlit as st

from plantweave import Fault, InvalidInput
from plantweave.client import ServiceDown, ServiceError
from plantweave_dashboard.text import Tone, notice

FAULTS_SHOWN = 8

ShownFault = tuple[str, Callable[[], None] | None]
"""A fault in the words of its form, and what leads to its place, if it has one."""


@contextmanager
def showing_errors(refusal: str = "That cannot be done:") -> Iterator[None]:
    """End the block at a service's error and show it. `refusal` leads the causes."""
    try:
        yield
    except InvalidInput as error:
        notice("error", refusal, map(str, error.faults))
    except ServiceDown as error:
        notice("error", "A service is down. Try again once it is back:", [str(error)])
    except ServiceError as error:
        notice("error", refusal, [str(error)])


@contextmanager
def placing_faults(labels: Mapping[str, str]) -> Iterator[None]:
    """Place the block's faults by the labels of their fields, where those are among `labels`.

    The solver's API ends the names of times in _seconds, and `labels` does not.
    """

    def placed(fault: Fault) -> Fault:
        name = str(fault.path[-1]) if fault.path else fault.place
        return replace(fault, place=labels.get(name.removesuffix("_seconds"), fault.place))

    try:
        yield
    except InvalidInput as error:
        raise InvalidInput(map(placed, error.faults)) from None


def raise_any(causes: Mapping[str, str | None]) -> None:
    """Raise InvalidInput with a fault at each label that has a cause, if any has."""
    if faults := [Fault(label, cause) for label, cause in causes.items() if cause]:
        raise InvalidInput(faults)


def fault_list(faults: Sequence[Fault], shown: Callable[[Fault], ShownFault], key: str) -> None:
    """The first faults each with a button that leads to it, and the others in one list.

    `key` tells these buttons from those of another list on the page.
    """
    for number, (text, lead_there) in enumerate(map(shown, faults[:FAULTS_SHOWN])):
        with st.container(horizontal=True, vertical_alignment="center"):
            notice("error", text)
            if lead_there:
                st.button("Show it", f"{key}_{number}", on_click=lead_there)
    if more := [str(fault) for fault in faults[FAULTS_SHOWN:]]:
        notice("error", f"And {len(more):,} more:", more)


def flash(tone: Tone, message: str, lines: Sequence[str] = ()) -> None:
    """Leave a message for the next page that is drawn."""
    st.session_state.setdefault("flashed", []).append((tone, message, lines))


def show_flash() -> None:
    """The messages left by `flash`. Their place is always taken, so the page below stays put."""
    place = st.empty()
    if messages := st.session_state.pop("flashed", None):
        with place.container():
            for tone, message, lines in messages:
                notice(tone, message, lines)
