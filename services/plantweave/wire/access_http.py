"""The access rules as ASGI middleware, for HTTP requests and websockets."""

from collections.abc import Callable, Collection

from starlette.datastructures import Headers
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from plantweave.wire.access import NEEDS_TOKEN, READ_ONLY, Access, Role

PROBES = ("/healthz", "/readyz")


def by_method(method: str, path: str) -> bool:
    """The usual test of whether a request only reads."""
    return method in ("GET", "HEAD", "OPTIONS")


class OwnOriginOnly:
    """Answer 403 to a foreign Host or Origin.

    An orchestrator probes a container by its address, so off loopback the `probes` paths answer
    under any name.
    """

    def __init__(self, app: ASGIApp, access: Access, probes: Collection[str] = PROBES) -> None:
        self._app = app
        self._access = access
        self._probes = () if access.on_loopback else probes

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = self._app
        if scope["type"] != "lifespan" and scope["path"] not in self._probes:
            headers = Headers(scope=scope)
            if reason := self._access.refusal(headers.get("host"), headers.get("origin")):
                answer = _refusal(scope, 403, reason)
        await answer(scope, receive, send)


class TokenRequired:
    """Answer 401 without a valid token, and 403 when a read-only token would write.

    `only_reads(method, path)` tells which requests a read-only token may make. `open_to(path)`
    tells which need no token, beside the probes. The caller's role is `request.state.role`.
    """

    def __init__(
        self,
        app: ASGIApp,
        access: Access,
        only_reads: Callable[[str, str], bool] = by_method,
        open_to: Callable[[str], bool] = lambda path: False,
    ) -> None:
        self._app = app
        self._access = access
        self._only_reads = only_reads
        self._open_to = open_to

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._answer_for(scope)(scope, receive, send)

    def _answer_for(self, scope: Scope) -> ASGIApp:
        if scope["type"] == "lifespan" or scope["path"] in PROBES or self._open_to(scope["path"]):
            return self._app
        role = self._access.role_of_header(Headers(scope=scope).get("authorization"))
        if role is None:
            return _refusal(scope, 401, NEEDS_TOKEN)
        if role is Role.READ_ONLY and not self._only_reads(scope.get("method", ""), scope["path"]):
            return _refusal(scope, 403, READ_ONLY)
        scope.setdefault("state", {})["role"] = role
        return self._app


def _refusal(scope: Scope, status: int, reason: str) -> ASGIApp:
    if scope["type"] == "websocket":
        return WebSocketClose(code=1008, reason=reason)
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    return JSONResponse({"detail": reason}, status, headers)
