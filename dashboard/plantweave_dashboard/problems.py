"""Tells the visitor what a service refused, or that it is down, in place of a traceback."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import streamlit as st

from plantweave import InvalidInput
from plantweave.client import ServiceDown, ServiceError
from plantweave_dashboard.text import Tone, notice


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
