"""Serves the dashboard."""

import asyncio
import logging

import streamlit as st
import streamlit.logger
from starlette.datastructures import MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from streamlit.web.bootstrap import load_config_options

from plantweave.settings import Settings
from plantweave.wire.access import Access
from plantweave.wire.access_http import PROBES, OwnOriginOnly, TokenRequired
from plantweave.wire.listening import serving_http, stop_requested
from plantweave.wire.telemetry import monitor_routes
from plantweave_dashboard import app as script
from plantweave_dashboard import connection
from plantweave_dashboard.drafts import with_browser_cookie
from plantweave_dashboard.sign_in import SignIn

HEALTH = "/_stcore/health"
MESSAGE_MB = 200

# These win over any Streamlit configuration in the user's files or environment.
STREAMLIT_OPTIONS = {
    "browser.gatherUsageStats": False,
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.toolbarMode": "viewer",
    "global.developmentMode": False,
    "logger.enableRich": False,
    "logger.level": "warning",
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,
    "server.baseUrlPath": "",
    "server.enableAgentApi": False,
    "server.fileWatcherType": "none",
    "server.headless": True,
    "server.maxMessageSize": MESSAGE_MB,
    "server.maxUploadSize": 60,
    "theme.baseFontSize": 15,
    "theme.metricValueFontSize": "1.7rem",
    "theme.headingFontSizes": ["1.9rem", "1.5rem", "1.2rem"],
    "theme.paddingTop": "0.5rem",
    "theme.paddingBottom": "3rem",
    "theme.light.primaryColor": "#2563c9",
    "theme.dark.primaryColor": "#3b7dd8",
}

# The browser itself refuses anything from another host. Streamlit needs inline code and styles.
PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
        "form-action 'self'; frame-ancestors 'self'"
    ),
    "Referrer-Policy": "same-origin",
}


def run(settings: Settings) -> None:
    """Serve until SIGTERM or Ctrl-C. Raises CannotStart if the settings do not allow it."""
    asyncio.run(_serve(_application(settings), settings))


async def _serve(app: ASGIApp, settings: Settings) -> None:
    stop = stop_requested()
    async with serving_http(app, settings, settings.dashboard_port, ws_max_size=MESSAGE_MB * 2**20):
        await stop.wait()


def _application(settings: Settings) -> ASGIApp:
    access = Access.of(settings)
    connection.configure(settings)
    load_config_options(STREAMLIT_OPTIONS)
    app: ASGIApp = st.App(script.__file__, routes=monitor_routes(_readiness))
    _log_as_the_services_do()
    app = with_browser_cookie(app)
    if access.needs_token:
        app = TokenRequired(app, access, lambda method, path: True, lambda path: path == HEALTH)
        app = SignIn(app, access, cookie=f"plantweave_{settings.dashboard_port}")
    return OwnOriginOnly(_self_contained(app), access, probes=(*PROBES, HEALTH))


def _log_as_the_services_do() -> None:
    """Streamlit would give its loggers, and the web server's, plain text with no secret masked."""

    def hand_over(logger: logging.Logger) -> None:
        logger.handlers.clear()
        logger.propagate = True

    streamlit.logger.setup_formatter = hand_over
    streamlit.logger.update_formatter()


async def _readiness() -> dict[str, bool]:
    """The dashboard waits for nothing: its pages say which service is down."""
    return {}


def _self_contained(app: ASGIApp) -> ASGIApp:
    """Keep both the page and the server off the internet.

    A websocket's Origin has been checked by now. It is withheld from Streamlit, which would look
    up this machine's public address to judge one that differs from the Host.
    """

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(PAGE_HEADERS)
            await send(message)

        if scope["type"] == "websocket":
            del MutableHeaders(scope=scope)["origin"]
        await app(scope, receive, send_with_headers)

    return guarded
