"""Every environment variable that a Plantweave service reads, with its default and its cap.

A field `max_threads` is the variable `PLANTWEAVE_MAX_THREADS`. The four that point at existing
servers keep their usual names: `NEO4J_URI`, `NEO4J_USERNAME`, `NEO4J_PASSWORD` and `NATS_URL`.
"""

import ipaddress
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, FilePath, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

PREFIX = "PLANTWEAVE_"

Port = Annotated[int, Field(ge=1, le=65535)]
Seconds = Annotated[float, Field(gt=0, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=1)]


class CannotStart(Exception):
    """A service or the local stack cannot start. The message says what to do about it."""


def is_loopback(host: str) -> bool:
    """Whether a host name or address, without a port, can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def host_and_port(host: str, port: int) -> str:
    """Join the two as URLs and gRPC targets do, with an IPv6 address in brackets."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def without_credentials(url: str) -> str:
    """An address as it may be shown."""
    return re.sub(r"://.*@", "://", url)


class Settings(BaseSettings):
    """The configuration of one process. Keyword arguments win over the environment."""

    model_config = SettingsConfigDict(
        env_prefix=PREFIX, env_ignore_empty=True, validate_by_name=True, frozen=True
    )

    # Where this process listens.
    host: str = "127.0.0.1"
    dashboard_port: Port = 8501
    modelling_http_port: Port = 8510
    modelling_grpc_port: Port = 8511
    solver_grpc_port: Port = 8512
    solver_monitor_port: Port = 8513
    # 0 takes any free port, so that several workers can share a machine.
    worker_monitor_port: Annotated[int, Field(ge=0, le=65535)] = 0

    # Where the others are.
    modelling_http: str = "http://127.0.0.1:8510"
    modelling_grpc: str = "127.0.0.1:8511"
    solver_grpc: str = "127.0.0.1:8512"
    neo4j_uri: str = Field("bolt://127.0.0.1:7687", validation_alias="NEO4J_URI")
    neo4j_username: str = Field("neo4j", validation_alias="NEO4J_USERNAME")
    neo4j_password: SecretStr = Field(SecretStr(""), validation_alias="NEO4J_PASSWORD")
    neo4j_database: str = "neo4j"
    nats_url: str = Field("nats://127.0.0.1:4222", validation_alias="NATS_URL", repr=False)

    # Access.
    token: SecretStr | None = None
    read_token: SecretStr | None = None
    allowed_hosts: Annotated[tuple[str, ...], NoDecode] = ()
    tls_cert: FilePath | None = None
    tls_key: FilePath | None = None
    tls_ca: FilePath | None = None

    # Solves.
    queue_limit: Count = 2000
    default_time_limit: Seconds = 10
    max_time_limit: Annotated[Seconds, Field(le=86_400)] = 3600
    keep_planned_time_limit: Seconds = 10
    max_threads: Annotated[Count, Field(le=64)] = 8
    retention_days: Annotated[Seconds, Field(le=30)] = 7
    ack_wait: Annotated[Seconds, Field(ge=1)] = 10
    max_attempts: Count = 4
    watchdog_timeout: Seconds = 120

    # Cypher.
    cypher_time_limit: Seconds = 10
    cypher_max_rows: Count = 10_000
    cypher_max_bytes: Count = 8 * 2**20
    cypher_concurrency: Count = 16

    # The private stack of `plantweave up`.
    bolt_port: Port = 7687
    nats_port: Port = 4222
    workers: Annotated[Count, Field(le=64)] = 2
    neo4j_heap_mb: Annotated[int, Field(ge=1024)] = 2048
    java: FilePath | None = None
    cache_dir: Path | None = None
    maven_repository: str | None = Field(None, repr=False)

    silence_limit: Annotated[Seconds, Field(ge=3)] = 20
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    @field_validator("allowed_hosts", mode="before")
    @classmethod
    def _split_hosts(cls, value: object) -> object:
        """Only the name counts, so `https://Plans.example:8501` is `plans.example`."""
        if isinstance(value, str):
            names = value.replace(",", " ").split()
            return tuple(urlsplit(n if "//" in n else f"//{n}").hostname or n for n in names)
        return value

    @field_validator("log_level", mode="before")
    @classmethod
    def _ignore_case(cls, value: str) -> str:
        return value.lower()

    @field_validator("modelling_http", "neo4j_uri", "nats_url")
    @classmethod
    def _is_url(cls, url: str) -> str:
        try:
            parts = urlsplit(url)
            if parts.scheme and parts.hostname and parts.port != 0:
                return url
        except ValueError:
            pass
        raise ValueError("write it as scheme://host:port")

    @field_validator("token", "read_token")
    @classmethod
    def _fits_in_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not all("!" <= letter <= "~" for letter in token.get_secret_value()):
            raise ValueError("use only printable ASCII characters, and no spaces")
        return token

    @model_validator(mode="after")
    def _check_pairs(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError(f"set both {PREFIX}TLS_CERT and {PREFIX}TLS_KEY, or neither")
        if self.read_token and self.read_token == self.token:
            raise ValueError(f"{PREFIX}READ_TOKEN must differ from {PREFIX}TOKEN")
        return self

    @property
    def token_text(self) -> str | None:
        """The token that this process presents to the others."""
        return self.token.get_secret_value() if self.token else None

    @property
    def calls_with_tls(self) -> bool:
        """Whether the others speak TLS, gRPC included: the modelling URL's scheme tells."""
        return self.modelling_http.lower().startswith("https:")

    def secrets(self) -> list[str]:
        """Every text that must never be logged."""
        found = [s.get_secret_value() for s in (self.token, self.read_token) if s]
        found.append(self.neo4j_password.get_secret_value())
        for url in (self.nats_url, self.neo4j_uri):
            parts = urlsplit(url)
            found.append(parts.password or parts.username or "")
        return [secret for secret in found if secret]

    def check_can_listen(self) -> None:
        """Raise `CannotStart` if listening as configured would let anyone in."""
        if self.token:
            return
        if self.read_token:
            raise CannotStart(f"{PREFIX}READ_TOKEN needs {PREFIX}TOKEN beside it.")
        if not is_loopback(self.host):
            raise CannotStart(
                f"Listening on {self.host} needs a token. Set {PREFIX}TOKEN to a long random "
                f"secret, or unset {PREFIX}HOST to listen on loopback only."
            )


def variable_of(field: str) -> str:
    """The name of the environment variable behind a field of `Settings`."""
    alias = Settings.model_fields[field].validation_alias
    return alias if isinstance(alias, str) else PREFIX + field.upper()


def load_settings(**overrides: Any) -> Settings:
    """Read the environment. `CannotStart` names each bad variable, and never quotes a value."""
    try:
        return Settings(**overrides)
    except ValidationError as error:
        lines = []
        for fault in error.errors():
            place = str(fault["loc"][0]) if fault["loc"] else "Settings"
            name = variable_of(place) if place in Settings.model_fields else place
            lines.append(f"{name}: {fault['msg'].removeprefix('Value error, ')}")
        raise CannotStart("\n".join(lines)) from None
