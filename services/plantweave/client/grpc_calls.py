"""Calls to the solver service, with its statuses raised as errors, and watches that resume."""

import math
import time
from collections.abc import Callable, Generator
from pathlib import Path
from typing import Any, TypeVar

import grpc

from plantweave.client import errors
from plantweave.client.jobs import Job
from plantweave.v1.solver_pb2_grpc import SolverServiceStub
from plantweave.wire.channels import bearer, open_channel
from plantweave.wire.errors import ServiceError, Unavailable
from plantweave.wire.status import error_from_rpc

Watched = TypeVar("Watched", bound=Job)

_RESUME_SECONDS = 0.25
_ERRORS: dict[grpc.StatusCode, type[ServiceError]] = {
    grpc.StatusCode.UNAUTHENTICATED: errors.Unauthenticated,
    grpc.StatusCode.PERMISSION_DENIED: errors.Forbidden,
}


class GrpcCalls:
    def __init__(
        self, address: str, token: str | None, tls: bool, ca: Path | None, timeout: float
    ) -> None:
        self._address, self._metadata, self._timeout = address, bearer(token), timeout
        self._channel = open_channel(address, tls=tls, ca=ca)
        self.stub = SolverServiceStub(self._channel)

    def close(self) -> None:
        self._channel.close()

    def call(self, method: Callable[..., Any], request: object) -> Any:
        try:
            return method(request, metadata=self._metadata, timeout=self._timeout)
        except grpc.RpcError as error:
            raise self._refusal(error) from error

    def watch(
        self,
        method: Callable[..., Any],
        request: object,
        read: Callable[[Any], Watched],
        timeout: float | None,
        patience: float,
    ) -> Generator[Watched, None, None]:
        """Each state of a job once, to its end, through outages shorter than `patience`.

        Every attempt asks for the job as it stands, so that an answer shows the outage to be over
        even when nothing has changed.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        seen, give_up = None, math.inf
        while True:
            outage = errors.silent("solver", self._address)
            try:
                for job in map(read, self._stream(method, request, deadline)):
                    give_up = math.inf
                    if job.sequence != seen or job.ended:
                        seen = job.sequence
                        yield job
                    if job.ended:
                        return
            except errors.ServiceDown as error:
                outage = error
            now = time.monotonic()
            if now >= deadline:
                raise TimeoutError(f"it has not ended after {timeout:g} s, and goes on")
            give_up = min(give_up, now + patience)
            if now >= give_up:
                raise outage
            time.sleep(_RESUME_SECONDS)

    def _stream(
        self, method: Callable[..., Any], request: object, deadline: float
    ) -> Generator[Any, None, None]:
        left = None if deadline == math.inf else max(0.0, deadline - time.monotonic())
        stream = method(request, metadata=self._metadata, timeout=left)
        try:
            yield from stream
        except grpc.RpcError as error:
            raise self._refusal(error) from error
        finally:
            stream.cancel()

    def _refusal(self, error: Any) -> Exception:
        code, text = error.code(), error.details() or ""
        known = error_from_rpc(error, "solver")
        if isinstance(known, Unavailable) and str(known) == text:
            return errors.hindered("solver", text)
        # A service that shuts down cancels the calls that it still has.
        if isinstance(known, Unavailable) or code == grpc.StatusCode.CANCELLED:
            return errors.silent("solver", self._address, _cause(text))
        if code == grpc.StatusCode.UNIMPLEMENTED:
            return ServiceError(f"{self._address} is not the solver service, or is an older one")
        if known is error:
            return _ERRORS.get(code, ServiceError)(text or code.name)
        return known


def _cause(details: str) -> str:
    """The part of gRPC's long account that a person can act on."""
    if "handshake" in details.lower():
        return "the TLS handshake failed: check its certificate, and whether it speaks TLS"
    if "http1" in details:
        return "an HTTP server does"
    return "Connection refused" if "Connection refused" in details else details[-120:]
