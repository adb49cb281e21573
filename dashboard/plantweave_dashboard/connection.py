"""The visitor's client of the two APIs. It carries their own token, so the services judge them."""

from collections.abc import Callable
from functools import cache
from typing import TypeVar

import streamlit as st

from plantweave.client import Client, NotFound
from plantweave.settings import Settings
from plantweave.wire.access import Access, Role

Found = TypeVar("Found")

_settings: Settings


def configure(settings: Settings) -> None:
    """Say where the services are, before any page is served."""
    global _settings
    _settings = settings


def client() -> Client:
    return _client(_token())


def if_any(get: Callable[[str], Found], id: str | None) -> Found | None:
    """What a link names, or None if it names nothing, or something that is gone."""
    try:
        return get(id) if id else None
    except NotFound:
        return None


def signed_in() -> bool:
    return Access.of(_settings).needs_token


def read_only() -> bool:
    return Access.of(_settings).role_of(_token()) is not Role.FULL


def _token() -> str | None:
    if not signed_in():
        return None
    return st.context.headers.get("authorization", "").partition(" ")[2].strip()


@cache
def _client(token: str | None) -> Client:
    return Client(_settings.modelling_http, _settings.solver_grpc, token=token, ca=_settings.tls_ca)
