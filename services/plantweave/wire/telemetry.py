"""What an operator sees of a service: JSON logs, liveness, readiness and Prometheus metrics."""

import contextlib
import json
import logging
from collections.abc import Awaitable, Callable, Iterator, Mapping
from contextvars import ContextVar
from datetime import UTC, datetime

from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from plantweave.settings import Settings
from plantweave.wire.access import Access
from plantweave.wire.access_http import OwnOriginOnly, TokenRequired
from plantweave.wire.listening import serving_http

# Tells, for each thing that a service needs, whether it is there: {"nats": True}.
Readiness = Callable[[], Awaitable[Mapping[str, bool]]]

_solve_id: ContextVar[str | None] = ContextVar("solve_id", default=None)
_STANDARD_FIELDS = {*vars(logging.makeLogRecord({})), "message", "asctime", "color_message"}


@contextlib.contextmanager
def logging_solve(solve_id: str) -> Iterator[None]:
    """Put a solve's id on every line logged in the block, its tasks and `to_thread` included."""
    previous = _solve_id.set(solve_id)
    try:
        yield
    finally:
        _solve_id.reset(previous)


class JsonLines(logging.Formatter):
    """One JSON object for each record, with its `extra` fields, and with secrets masked."""

    def __init__(self, service: str, secrets: list[str]) -> None:
        super().__init__()
        self._service = service
        self._secrets = sorted(secrets, key=len, reverse=True)

    def format(self, record: logging.LogRecord) -> str:
        """The record as a single line."""
        fields: dict[str, object] = {"logger": record.name, "message": record.getMessage()}
        if solve_id := _solve_id.get():
            fields["solve_id"] = solve_id
        fields |= {key: value for key, value in vars(record).items() if key not in _STANDARD_FIELDS}
        if record.exc_info:
            fields["exception"] = self.formatException(record.exc_info)
        time = datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds")
        heading = {"time": time, "level": record.levelname.lower(), "service": self._service}
        return json.dumps(heading | {key: self._masked(value) for key, value in fields.items()})

    def _masked(self, value: object) -> object:
        if value is None or isinstance(value, int | float):
            return value
        text = str(value)
        for secret in self._secrets:
            text = text.replace(secret, "***")
        return text


def configure_logging(service: str, settings: Settings) -> None:
    """Send this process's logs to standard error as JSON lines.

    The level applies to our own loggers. Libraries only warn: their debug lines quote requests.
    """
    handler = logging.StreamHandler()
    handler.setFormatter(JsonLines(service, settings.secrets()))
    logging.basicConfig(handlers=[handler], level=logging.WARNING, force=True)
    logging.captureWarnings(True)
    for package in ("plantweave", "plantweave_dashboard"):
        logging.getLogger(package).setLevel(settings.log_level.upper())


def monitor_routes(readiness: Readiness) -> list[Route]:
    """`/healthz` (alive), `/readyz` (503 names what is missing) and `/metrics`."""

    async def alive(request: Request) -> Response:
        return JSONResponse({"status": "alive"})

    async def ready(request: Request) -> Response:
        missing = [name for name, present in (await readiness()).items() if not present]
        if missing:
            return JSONResponse({"status": "not ready", "waiting_for": missing}, 503)
        return JSONResponse({"status": "ready"})

    async def metrics(request: Request) -> Response:
        return Response(generate_latest(), media_type=CONTENT_TYPE_LATEST)

    return [Route("/healthz", alive), Route("/readyz", ready), Route("/metrics", metrics)]


def serving_monitor(
    settings: Settings, port: int, readiness: Readiness
) -> contextlib.AbstractAsyncContextManager[None]:
    """Serve `monitor_routes` while the block runs, for a service with no HTTP API of its own."""
    access = Access.of(settings)
    app = OwnOriginOnly(TokenRequired(Starlette(routes=monitor_routes(readiness)), access), access)
    return serving_http(app, settings, port, ws="none")
