"""The drafts of one browser tab, which outlive its pages and a refresh.

A refresh ends Streamlit's session and starts another. So a tab that disconnects leaves its changed
drafts in this process, and the next session of the same browser takes them over. Tabs that are
open at once share nothing. A cookie tells browsers apart; it grants no access.
"""

import copy
import secrets
import threading
import time
from collections import deque
from dataclasses import dataclass

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from plantweave_dashboard.editing.draft import Draft
from plantweave_dashboard.names import Document

COOKIE = "plantweave_browser"
KEPT_SECONDS = 24 * 3600
TABS_KEPT = 50

Name = tuple[str, ...]


@dataclass(eq=False)
class _Tab:
    browser: str | None
    drafts: dict[Name, Draft]


@dataclass(eq=False)
class _ClosedTab:
    """`drafts` are those of its edited ones that no other tab has taken over."""

    tab: _Tab
    drafts: dict[Name, Draft]
    closed_at: float


_closed_tabs: deque[_ClosedTab] = deque(maxlen=TABS_KEPT)
_lock = threading.Lock()


def open_draft(name: Name, stored: Document, revision: int = 0) -> Draft:
    """The draft of that name. It follows what is stored, until it is edited."""
    draft = _tab().drafts.get(name)
    if draft and draft.document == stored:
        draft.original, draft.revision = stored, revision
    elif not (draft and draft.changed):
        draft = _tab().drafts[name] = Draft(stored, stored, revision)
    return draft


def unsaved(name: Name) -> Draft | None:
    """The draft of that name, if it has edits."""
    draft = _tab().drafts.get(name)
    return draft if draft and draft.changed else None


def discard(name: Name) -> None:
    _tab().drafts.pop(name, None)


def discard_all(name: Name) -> None:
    """That draft, and those of its forms, whose names begin with its own."""
    for other in [other for other in _tab().drafts if other[: len(name)] == name]:
        discard(other)


def attach() -> None:
    """Call on every run, so that the drafts are kept when this connection ends."""
    _connected_tab()


def with_browser_cookie(app: ASGIApp) -> ASGIApp:
    """Give a browser its cookie with the first page that it asks for."""

    async def marking(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                cookie = f"{COOKIE}={secrets.token_urlsafe()}; Path=/; HttpOnly; SameSite=Lax"
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        await app(scope, receive, send_with_cookie if _is_first_page(scope) else send)

    return marking


def _is_first_page(scope: Scope) -> bool:
    if scope["type"] != "http":
        return False
    request = HTTPConnection(scope)
    return "text/html" in request.headers.get("accept", "") and COOKIE not in request.cookies


def _tab() -> _Tab:
    if "browser_tab" not in st.session_state:
        browser = st.context.cookies.get(COOKIE)
        st.session_state["browser_tab"] = _Tab(browser, _take_over(browser))
    tab: _Tab = st.session_state["browser_tab"]
    return tab


def _take_over(browser: str | None) -> dict[Name, Draft]:
    """The edited drafts of the browser's closed tabs: copies, since a tab may yet reconnect.

    Of two drafts with one name the newer is taken, and the older waits for another tab.
    """
    taken: dict[Name, Draft] = {}
    with _lock:
        while _closed_tabs and time.time() - _closed_tabs[0].closed_at > KEPT_SECONDS:
            _closed_tabs.popleft()
        for closed in [
            closed for closed in reversed(_closed_tabs) if closed.tab.browser == browser
        ]:
            for name in closed.drafts.keys() - taken.keys():
                taken[name] = copy.copy(closed.drafts.pop(name))
            if not closed.drafts:
                _closed_tabs.remove(closed)
    return taken


def _keep(tab: _Tab) -> None:
    edited = {name: draft for name, draft in dict(tab.drafts).items() if draft.changed}
    if tab.browser and edited:
        with _lock:
            _closed_tabs.append(_ClosedTab(tab, edited, time.time()))


@st.cache_resource(scope="session", on_release=_keep, show_spinner=False)
def _connected_tab() -> _Tab:
    """Runs once for each connection, so also when a dropped one resumes its session."""
    tab = _tab()
    with _lock:
        for closed in [closed for closed in _closed_tabs if closed.tab is tab]:
            _closed_tabs.remove(closed)
    return tab
