"""The client itself, and how it finds a running system."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, Self

from plantweave.client.errors import ServiceDown
from plantweave.client.grpc_calls import GrpcCalls
from plantweave.client.http_calls import HttpCalls
from plantweave.client.plans import Plans, Scenarios
from plantweave.client.products import Products
from plantweave.client.records import Document, QueryResult, ReadyQuery
from plantweave.client.solves import Analyses, Solves, Tradeoffs
from plantweave.domain.faults import Fault, InvalidInput
from plantweave.local.folder import client_settings
from plantweave.settings import CannotStart
from plantweave.wire.records import record


class Client:
    """Both APIs behind one object, which threads may share. It connects at the first call.

    An `https` URL turns TLS on for both, trusting the file `ca` or else the usual roots. `timeout`
    is the seconds that a call may take; a watch has its own, and one that imports, stores or
    deletes a product gets ten times as long.
    """

    def __init__(
        self,
        modelling_http: str,
        solver_grpc: str,
        *,
        token: str | None = None,
        ca: str | PathLike[str] | None = None,
        timeout: float = 60.0,
    ) -> None:
        if token and not (token.isascii() and token.isprintable() and " " not in token):
            raise InvalidInput([Fault("token", "has only printable ASCII, and no spaces")])
        trusted = None if ca is None else Path(ca)
        tls = modelling_http.lower().startswith("https:")
        self._http = HttpCalls(modelling_http, token, trusted, timeout)
        self._grpc = GrpcCalls(solver_grpc, token, tls, trusted, timeout)
        self.products = Products(self._http)
        self.plans = Plans(self._http)
        self.scenarios = Scenarios(self._http)
        self.solves = Solves(self._grpc)
        self.analyses = Analyses(self._grpc)
        self.tradeoffs = Tradeoffs(self._grpc)

    def cypher(self, query: str, parameters: Mapping[str, Any] | None = None) -> QueryResult:
        """Run a read-only query. Raises QueryError with Neo4j's message and position."""
        body = {"query": query, "parameters": dict(parameters or {})}
        return record(QueryResult, self._http.send("POST", "cypher", body=body).json())

    def graph_schema(self) -> Document:
        """The graph's "nodes" and "relationships", with their properties."""
        return dict(self._http.get("cypher", "schema"))

    def ready_queries(self) -> tuple[ReadyQuery, ...]:
        return record(tuple[ReadyQuery, ...], self._http.get("cypher", "queries")["queries"])

    def can_write(self) -> bool:
        """False for the read-only token."""
        return bool(self._http.get("access")["role"] == "full")

    def close(self) -> None:
        self._http.close()
        self._grpc.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def connect(data_dir: str | PathLike[str] | None = None) -> Client:
    """A client of the `plantweave up` that runs on `data_dir`; ServiceDown if none does.

    Without a folder, PLANTWEAVE_MODELLING_HTTP and PLANTWEAVE_SOLVER_GRPC win, then an `up` on the
    default folder, then the default ports. PLANTWEAVE_TOKEN (or else PLANTWEAVE_READ_TOKEN) and
    PLANTWEAVE_TLS_CA are used if set.
    """
    try:
        settings = client_settings(None if data_dir is None else Path(data_dir))
    except CannotStart as error:
        raise ServiceDown(str(error), "modelling") from None
    token = settings.token or settings.read_token
    return Client(
        settings.modelling_http,
        settings.solver_grpc,
        token=token.get_secret_value() if token else None,
        ca=settings.tls_ca,
    )
