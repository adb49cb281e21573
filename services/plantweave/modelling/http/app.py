"""The HTTP application: its routes, behind the access rules."""

import re
import time
from importlib.metadata import version

from fastapi import APIRouter, Depends, Request
from fastapi.responses import RedirectResponse
from fastapi.security import HTTPBearer
from fastapi_offline import FastAPIOffline
from prometheus_client import Histogram
from pydantic import BaseModel
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from plantweave.modelling.cypher.console import Console
from plantweave.modelling.http import cypher, downloads, files, plans, products, scenarios
from plantweave.modelling.http.requests import SlashesInIds
from plantweave.modelling.http.responses import Problem, answer_errors
from plantweave.modelling.store.store import Store
from plantweave.settings import Settings
from plantweave.wire.access import Access, Role
from plantweave.wire.access_http import OwnOriginOnly, TokenRequired, by_method
from plantweave.wire.telemetry import monitor_routes

_SECONDS = Histogram(
    "plantweave_http_request_seconds", "Time to answer an HTTP request.", ["operation", "status"]
)
_POSTS_THAT_READ = re.compile(r"/v1/(cypher|validate|import|products/[^/]+/(price|import-plan))")
# A browser sends no token with these, and they hold none of a user's data.
_REFERENCE = re.compile(r"/(docs|openapi\.json|static-offline-docs/.*)")

_service = APIRouter(tags=["Service"])


class Caller(BaseModel):
    role: Role


@_service.get("/v1/access")
async def get_access(request: Request) -> Caller:
    """What the caller's token may do."""
    return Caller(role=request.state.role)


@_service.get("/", include_in_schema=False)
async def show_reference() -> RedirectResponse:
    return RedirectResponse("docs")


def create_app(store: Store, console: Console, settings: Settings) -> ASGIApp:
    access = Access.of(settings)
    app = FastAPIOffline(
        title="Plantweave modelling",
        version=version("plantweave"),
        summary="Products, their revisions, scenarios and plans, and read-only Cypher.",
        redoc_url=None,
        redirect_slashes=False,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        responses={"4XX": {"model": Problem}, 503: {"model": Problem}},
        # Only so that /docs offers a place for the token: TokenRequired checks it.
        dependencies=[Depends(HTTPBearer(auto_error=False))] if access.needs_token else [],
    )
    app.state.store, app.state.console = store, console
    answer_errors(app)
    for routes in (products, plans, scenarios, files, downloads, cypher):
        app.include_router(routes.router)
    app.include_router(_service)

    async def readiness() -> dict[str, bool]:
        return {"neo4j": store.graph.connected}

    app.router.routes.extend(monitor_routes(readiness))
    guarded = TokenRequired(app, access, _only_reads, lambda path: bool(_REFERENCE.fullmatch(path)))
    return _Timed(SlashesInIds(OwnOriginOnly(guarded, access)))


def _only_reads(method: str, path: str) -> bool:
    return by_method(method, path) or (method == "POST" and bool(_POSTS_THAT_READ.fullmatch(path)))


class _Timed:
    """Measures each request, by the name of its route's function."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        started = time.perf_counter()

        async def observe(message: Message) -> None:
            if message["type"] == "http.response.start":
                operation = getattr(scope.get("endpoint"), "__name__", "other")
                _SECONDS.labels(operation, message["status"]).observe(time.perf_counter() - started)
            await send(message)

        await self._app(scope, receive, observe)
