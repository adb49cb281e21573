"""Asking each kind of server whether it lives."""

import logging
import socket
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import httpx
import neo4j
from neo4j.exceptions import ClientError, DriverError, Neo4jError

_PROBE_SECONDS = 3

# Modelling puts its time limit on the transaction of each user's query.
_SECONDS_LEFT = """
SHOW TRANSACTIONS YIELD metaData, elapsedTime
RETURN min(metaData.plantweave_time_limit - elapsedTime.milliseconds / 1000.0)
"""


@dataclass(frozen=True)
class Reply:
    """A sign of life."""

    # The least time that a user's query has left, which is negative once it is overdue.
    query_seconds_left: float | None = None


# Gives None for no reply. A server that has stopped still accepts connections, so each probe waits
# for words from it.
Probe = Callable[[], Reply | None]


def probe_http(url: str) -> Reply | None:
    """Only a successful answer counts."""
    try:
        return Reply() if _http_client().get(url).is_success else None
    except httpx.HTTPError:
        return None


def probe_nats(host: str, port: int) -> Reply | None:
    """NATS greets each new connection."""
    try:
        with socket.create_connection((host, port), timeout=_PROBE_SECONDS) as connection:
            return Reply() if connection.recv(4096).startswith(b"INFO") else None
    except OSError:
        return None


def probe_neo4j(uri: str, password: str) -> Reply | None:
    """A refusal, of the password for example, is a reply too. This one has no timeout."""
    try:
        with _neo4j_driver(uri, password).session() as session:
            return Reply(session.run(_SECONDS_LEFT).value()[0])
    except ClientError:
        return Reply()
    except (DriverError, Neo4jError, OSError):
        return None


@cache
def _neo4j_driver(uri: str, password: str) -> neo4j.Driver:
    logging.getLogger("neo4j").setLevel(logging.CRITICAL)  # It reports each lost connection.
    return neo4j.GraphDatabase.driver(uri, auth=("neo4j", password))


@cache
def _http_client() -> httpx.Client:
    """A probe of our own child sends no secret, so it need not trust the certificate."""
    return httpx.Client(
        timeout=_PROBE_SECONDS, verify=False, trust_env=False, headers={"Connection": "close"}
    )
