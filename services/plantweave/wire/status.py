"""Errors to gRPC statuses and back: the one place that pairs them."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from itertools import zip_longest
from typing import Any

import grpc
from google.protobuf.struct_pb2 import ListValue
from google.rpc import error_details_pb2, status_pb2

from plantweave.domain.faults import Code, Fault, InvalidInput, Path
from plantweave.wire import errors
from plantweave.wire.documents import document_of

log = logging.getLogger(__name__)

_CODES: dict[type[Exception], grpc.StatusCode] = {
    InvalidInput: grpc.StatusCode.INVALID_ARGUMENT,
    errors.NotFound: grpc.StatusCode.NOT_FOUND,
    errors.AlreadyExists: grpc.StatusCode.ALREADY_EXISTS,
    errors.Conflict: grpc.StatusCode.ABORTED,
    errors.FailedPrecondition: grpc.StatusCode.FAILED_PRECONDITION,
    errors.Exhausted: grpc.StatusCode.RESOURCE_EXHAUSTED,
    errors.Unavailable: grpc.StatusCode.UNAVAILABLE,
}
_DETAILS_KEY = "grpc-status-details-bin"

# A status travels in trailers, of which a client takes 8 KB by default. The text goes twice, once
# percent-encoded.
_TEXT_BYTES = 600
_VIOLATION_BYTES = 3600


@asynccontextmanager
async def reported(context: grpc.aio.ServicerContext[Any, Any]) -> AsyncIterator[None]:
    """Around an RPC's body: end the call with the status of any error.

    An error that is none of ours is logged, and reaches the caller only as INTERNAL.
    """
    try:
        yield
    except grpc.aio.AbortError:
        raise
    except Exception as error:
        code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), None)
        text = _cut(str(error), _TEXT_BYTES)
        if code is None:
            log.exception("a call failed unexpectedly")
            code, text = grpc.StatusCode.INTERNAL, "internal error; the service's log has the cause"
        status = status_pb2.Status(code=code.value[0], message=text)
        if isinstance(error, InvalidInput):
            for detail in _details(error.faults):
                status.details.add().Pack(detail)
        await context.abort(code, text, ((_DETAILS_KEY, status.SerializeToString()),))


def error_from_rpc(error: Any, service: str) -> Exception:
    """The error that a failed call to `service` stands for; `error` itself if it is none of ours.

    A service that cannot be reached, or does not answer in time, is Unavailable.
    """
    code, text = error.code(), error.details() or ""
    status = _status_of(error)
    if code == grpc.StatusCode.INVALID_ARGUMENT:
        return InvalidInput(_faults(status) or [Fault("", text)])
    silent = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED)
    if code in silent and status is None:
        return errors.Unavailable(f"the {service} service does not answer")
    kind = next((kind for kind, paired in _CODES.items() if paired == code), None)
    return kind(text) if kind else error


def _details(faults: tuple[Fault, ...]) -> tuple[error_details_pb2.BadRequest, ListValue]:
    """As many faults as fit, and then a count of the rest; beside them, the path of each."""
    request, paths = error_details_pb2.BadRequest(), ListValue()
    for shown, fault in enumerate(faults):
        field, description = _cut(fault.place, 300), _cut(fault.message, 1200)
        path = [_cut(key, 300) if isinstance(key, str) else key for key in fault.path]
        size = len(f"{field}{description}{fault.code}{path}".encode())
        if request.ByteSize() + paths.ByteSize() + size > _VIOLATION_BYTES:
            request.field_violations.add(description=f"and {len(faults) - shown} more faults")
            break
        reason = fault.code.upper()
        request.field_violations.add(field=field, description=description, reason=reason)
        paths.add_list().extend(path)
    return request, paths


def _cut(text: str, size: int) -> str:
    encoded = text.encode(errors="backslashreplace")
    return encoded[:size].decode(errors="ignore") + ("..." if len(encoded) > size else "")


def _status_of(error: Any) -> status_pb2.Status | None:
    for key, value in error.trailing_metadata() or ():
        if key == _DETAILS_KEY:
            return status_pb2.Status.FromString(value)
    return None


def _faults(status: status_pb2.Status | None) -> list[Fault]:
    request, paths = error_details_pb2.BadRequest(), ListValue()
    for detail in status.details if status else ():
        if not detail.Unpack(request):
            detail.Unpack(paths)
    return [
        Fault(found.field, found.description, found.reason.lower() or Code.INVALID, _path(path))
        for found, path in zip_longest(request.field_violations, document_of(paths))
    ]


def _path(keys: list[str | float] | None) -> Path:
    return tuple(key if isinstance(key, str) else int(key) for key in keys or ())
