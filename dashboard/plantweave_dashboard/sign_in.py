"""Signs a browser in with a token.

The browser keeps a pass that is signed with the token, never the token itself. So the server keeps
no sessions, a pass outlives a restart, and changing the token ends every pass made from it.
"""

import hmac
import time
from pathlib import Path
from urllib.parse import parse_qs

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection, Request
from starlette.responses import HTMLResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from plantweave.wire.access import Access

SIGN_OUT = "/sign-out"
PASS_SECONDS = 12 * 3600
MAX_FORM_BYTES = 8192


class SignIn:
    """Turns a valid pass into an Authorization header, and shows the form to a browser without.

    It refuses nothing itself: the application behind it must require the header.
    """

    def __init__(self, app: ASGIApp, access: Access, cookie: str) -> None:
        self._app = app
        self._access = access
        self._cookie = cookie
        self._form = Path(__file__).with_name("sign_in.html").read_text(encoding="utf-8")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "lifespan":
            offered = HTTPConnection(scope).cookies.get(self._cookie, "")
            if token := token_behind(offered, self._access, time.time()):
                MutableHeaders(scope=scope)["authorization"] = f"Bearer {token}"
        answer = await self._answer(Request(scope, receive)) if scope["type"] == "http" else None
        await (answer or self._app)(scope, receive, send)

    async def _answer(self, request: Request) -> Response | None:
        if request.scope["path"] == SIGN_OUT:
            response = RedirectResponse("/", 303)
            response.delete_cookie(self._cookie)
            return response
        if "text/html" not in request.headers.get("accept", ""):
            return None
        if request.method == "POST":
            return self._admit(request, await _posted_token(request))
        if self._access.role_of_header(request.headers.get("authorization")) is None:
            return self._ask("")
        return None

    def _admit(self, request: Request, token: str) -> Response:
        """The form posts to the page that was asked for, so a shared link survives signing in."""
        if self._access.role_of(token) is None:
            return self._ask("That token is not valid.")
        response = RedirectResponse(f"?{request.url.query}", 303)
        response.set_cookie(
            self._cookie,
            make_pass(token, int(time.time()) + PASS_SECONDS),
            httponly=True,
            secure=request.headers.get("origin", "").startswith("https:"),
        )
        return response

    def _ask(self, problem: str) -> Response:
        headers = {"Cache-Control": "no-store", "WWW-Authenticate": "Bearer"}
        return HTMLResponse(self._form.replace("{problem}", problem), 401, headers)


def make_pass(token: str, expiry: int) -> str:
    """A pass that stands for the token until `expiry`, in seconds since the epoch."""
    signature = hmac.digest(token.encode(), f"dashboard pass {expiry}".encode(), "sha256")
    return f"{expiry}.{signature.hex()}"


def token_behind(offered: str, access: Access, now: float) -> str | None:
    """The token that a pass stands for, or None if it is out of date or not one of ours."""
    try:
        expiry = int(offered.partition(".")[0])
    except ValueError:
        return None
    for token, _ in access.tokens:
        if expiry > now and hmac.compare_digest(
            offered.encode(), make_pass(token, expiry).encode()
        ):
            return token
    return None


async def _posted_token(request: Request) -> str:
    body = b""
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_FORM_BYTES:
            return ""
    return parse_qs(body.decode(errors="replace")).get("token", [""])[0].strip()
