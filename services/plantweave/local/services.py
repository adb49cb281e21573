"""The services of a stack: each is a `plantweave serve`, set up by its environment."""

import os
import sys
from collections.abc import Mapping
from functools import partial

from plantweave.local.children import ProcessSpec
from plantweave.local.probes import probe_http
from plantweave.settings import Settings, host_and_port, variable_of

_WILDCARDS = {"0.0.0.0": "127.0.0.1", "::": "::1"}
_READINESS = {
    "modelling": ("modelling_http_port", "/readyz"),
    "solver": ("solver_monitor_port", "/readyz"),
    "worker": ("worker_monitor_port", "/readyz"),
    "dashboard": ("dashboard_port", "/_stcore/health"),
}


def url_of(settings: Settings, port: int) -> str:
    """How this machine reaches an HTTP port of a service that has these settings."""
    return f"{'https' if settings.tls_cert else 'http'}://{_address(settings, port)}"


def own_addresses(settings: Settings) -> dict[str, str]:
    """The settings by which the services of one machine find each other."""
    return {
        "modelling_http": url_of(settings, settings.modelling_http_port),
        "modelling_grpc": _address(settings, settings.modelling_grpc_port),
        "solver_grpc": _address(settings, settings.solver_grpc_port),
    }


def service_spec(service: str, settings: Settings, chosen: Mapping[str, object]) -> ProcessSpec:
    """`plantweave serve SERVICE`, with our environment and the `chosen` settings over it."""
    environment = os.environ | {variable_of(name): str(value) for name, value in chosen.items()}
    if service != "modelling":
        environment.pop("NEO4J_PASSWORD", None)
    port_name, path = _READINESS[service]
    port = int(str(chosen.get(port_name, getattr(settings, port_name))))
    command = [sys.executable, "-P", "-m", "plantweave", "serve", service]
    url = url_of(settings, port)
    return ProcessSpec(
        service,
        command,
        environment,
        is_ready=lambda: probe_http(url + path) is not None,
        probe=partial(probe_http, url + "/healthz"),
    )


def _address(settings: Settings, port: int) -> str:
    """With TLS the first allowed host stands for a wildcard, as the certificate must name it."""
    named = settings.tls_cert and settings.allowed_hosts and settings.host in _WILDCARDS
    host = settings.allowed_hosts[0] if named else _WILDCARDS.get(settings.host, settings.host)
    return host_and_port(host, port)
