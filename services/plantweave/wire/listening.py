"""Listening as the settings say: HTTP and gRPC servers, with TLS, in one asyncio loop."""

import asyncio
import contextlib
import errno
import logging
import signal
import socket
import ssl
from collections.abc import AsyncIterator, Collection, Iterator
from typing import Any

import grpc
import uvicorn
from starlette.types import ASGIApp

from plantweave.settings import PREFIX, CannotStart, Settings, host_and_port
from plantweave.wire.access import Access
from plantweave.wire.access_grpc import TokenInterceptor
from plantweave.wire.channels import MESSAGE_OPTIONS

_log = logging.getLogger(__name__)

_GRACE_SECONDS = 2
_SERVER_OPTIONS = (
    *MESSAGE_OPTIONS,
    # By default a second server would share a taken port, and get half of the calls.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
)


def stop_requested() -> asyncio.Event:
    """An event that SIGTERM or Ctrl-C sets. Call it once, in the running loop."""
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    return stop


def grpc_server(settings: Settings, port: int, read_only: Collection[str]) -> grpc.aio.Server:
    """A bound server that checks tokens; add the services, then start it.

    `read_only` names the methods that a read-only token may call.
    """
    access = Access.of(settings)
    guards = [TokenInterceptor(access, read_only)] if access.needs_token else []
    server = grpc.aio.server(interceptors=guards, options=_SERVER_OPTIONS)
    _check_certificate(settings)
    _bind(settings.host, port).close()  # gRPC would not say why it cannot bind.
    address = host_and_port(settings.host, port)
    if settings.tls_cert and settings.tls_key:
        pair = (settings.tls_key.read_bytes(), settings.tls_cert.read_bytes())
        server.add_secure_port(address, grpc.ssl_server_credentials([pair]))
    else:
        server.add_insecure_port(address)
    _log.info("listening for gRPC", extra={"address": address})
    return server


@contextlib.asynccontextmanager
async def serving_http(
    app: ASGIApp, settings: Settings, port: int, **uvicorn_options: Any
) -> AsyncIterator[None]:
    """Serve an application while the block runs. The application brings its access middleware."""
    _check_certificate(settings)
    config = uvicorn.Config(
        app,
        ssl_certfile=settings.tls_cert,
        ssl_keyfile=settings.tls_key,
        log_config=None,
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
        **uvicorn_options,
    )
    server = _ServerWithoutSignals(config)
    with _bind(settings.host, port) as listener:
        address = host_and_port(settings.host, listener.getsockname()[1])
        _log.info("listening for HTTP", extra={"address": address})
        serving = asyncio.create_task(server.serve([listener]))
        try:
            yield
        finally:
            server.should_exit = True
            await serving


class _ServerWithoutSignals(uvicorn.Server):
    """Leaves signals to the service, which has more to stop than this server."""

    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        yield


def _bind(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, dualstack_ipv6=host == "::")
    except OSError as error:
        advice = (
            f"Stop the program that uses it, or set this service's {PREFIX}..._PORT to another."
            if error.errno == errno.EADDRINUSE
            else f"Check {PREFIX}HOST and the port."
        )
        raise CannotStart(
            f"Cannot listen on {host_and_port(host, port)}: {error.strerror}. {advice}"
        ) from None
    # Connections inherit this. Without it, each small answer waits 40 ms for an acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check_certificate(settings: Settings) -> None:
    if settings.tls_cert is None:
        return
    try:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(settings.tls_cert, settings.tls_key, password="")
    except OSError as error:
        raise CannotStart(
            f"{PREFIX}TLS_CERT and {PREFIX}TLS_KEY must be a certificate and its key, in PEM "
            f"form with no passphrase ({error})."
        ) from None
