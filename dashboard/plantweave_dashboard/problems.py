"""Tells the visitor what a service refused, or that it is down, in place of a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from plantweave import InvalidInput
from plantweave.client import ServiceDown, ServiceError
from plantweave_dashboard.text import Tone, notice


@contextmanager
def reporting(refusal: str = "That cannot be used:") -> Iterator[None]:
    """End the block at a service's error and show it. `refusal` leads a list of faults."""
    try:
        yield
    except InvalidInput as error:
        notice("error", refusal, map(str, error.faults))
    except ServiceDown as error:
        notice("error", f"{sentence(str(error))} Try again once it is back.")
    except ServiceError as error:
        notice("error", sentence(str(error)))


def sentence(message: str) -> str:
    """A service's message with a full stop, and a capital unless it may begin with an id."""
    opening = message.partition(" ")[0]
    if opening in ("the", "there", "no", "this", "too"):
        message = message[0].upper() + message[1:]
    return message if message.endswith((".", "?")) else f"{message}."


def say_next(tone: Tone, message: str) -> None:
    """Leave a message for the next page that is drawn."""
    st.session_state["message"] = (tone, message)


def show_message() -> None:
    """The message left by `say_next`. Its place is always taken, so the page below stays put."""
    place = st.empty()
    if left := st.session_state.pop("message", None):
        with place:
            notice(*left)
