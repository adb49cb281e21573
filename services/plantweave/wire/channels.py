"""Connections to a Plantweave service: gRPC channels, the token on a call, and whom to trust."""

import ssl
from pathlib import Path

import grpc

from plantweave.settings import Settings

# Room for the largest product that we accept, sent inline.
MAX_MESSAGE_BYTES = 128 * 2**20
MESSAGE_OPTIONS = (
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
)
_CLIENT_OPTIONS = (
    *MESSAGE_OPTIONS,
    # gRPC would wait up to two minutes before it tries a restarted service again.
    ("grpc.initial_reconnect_backoff_ms", 200),
    ("grpc.max_reconnect_backoff_ms", 1000),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 10_000),
    # The services sit beside each other, never behind the machine's web proxy.
    ("grpc.enable_http_proxy", 0),
)


def bearer(token: str | None) -> tuple[tuple[str, str], ...]:
    """The metadata of a gRPC call, or the headers of an HTTP request, that carry a token."""
    return (("authorization", f"Bearer {token}"),) if token else ()


def open_channel(target: str, *, tls: bool = False, ca: Path | None = None) -> grpc.Channel:
    """A blocking channel to `host:port`. TLS trusts the file `ca`, or else the usual roots."""
    if tls:
        return grpc.secure_channel(target, _credentials(ca), _CLIENT_OPTIONS)
    return grpc.insecure_channel(target, _CLIENT_OPTIONS)


def open_service_channel(target: str, settings: Settings) -> grpc.aio.Channel:
    """An asyncio channel from one service to another. Pass `bearer(token)` on each call."""
    if settings.calls_with_tls:
        return grpc.aio.secure_channel(target, _credentials(settings.tls_ca), _CLIENT_OPTIONS)
    return grpc.aio.insecure_channel(target, _CLIENT_OPTIONS)


def http_trust(ca: Path | None) -> ssl.SSLContext | bool:
    """The `verify` argument of an httpx client that trusts `ca`, or else the usual roots."""
    return ssl.create_default_context(cafile=ca) if ca else True


def _credentials(ca: Path | None) -> grpc.ChannelCredentials:
    return grpc.ssl_channel_credentials(ca.read_bytes() if ca else None)
