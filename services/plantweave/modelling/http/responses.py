"""Errors as HTTP answers."""

from collections.abc import Iterable
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from plantweave.domain.faults import Fault, InvalidInput
from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.errors import StaleRevision, TooLarge
from plantweave.modelling.http.requests import fault_from
from plantweave.wire.errors import Exhausted, NotFound, Unavailable

_MOST_FAULTS = 10_000
_STATUSES: dict[type[Exception], tuple[int, str]] = {
    NotFound: (404, "not_found"),
    StaleRevision: (412, "conflict"),
    TooLarge: (413, "too_large"),
    InvalidInput: (422, "invalid"),
    Exhausted: (429, "busy"),
    Unavailable: (503, "unavailable"),
    ClientDisconnect: (400, "bad_request"),
}


class Problem(BaseModel, extra="allow"):
    """Why a request was not carried out. `faults` lists each cause of an `invalid` one."""

    code: str
    message: str
    faults: list[Fault] = []


def etag(revision: int) -> dict[str, str]:
    return {"ETag": f'"{revision}"'}


def shown_faults(faults: Iterable[Fault]) -> list[Fault]:
    """As many faults as anyone would read, and then a count of the rest."""
    found = list(faults)
    rest = len(found) - _MOST_FAULTS
    return [*found[:_MOST_FAULTS], Fault("", f"and {rest:,} more faults")] if rest > 0 else found


def answer_errors(app: FastAPI) -> None:
    """Make each of our errors, and the framework's, a Problem with its status."""
    for kind in (*_STATUSES, QueryError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        error = InvalidInput(map(fault_from, error.errors()))
    status, code, message = _status_of(error)
    problem = Problem(code=code, message=message, **_details(error))
    headers = {"Retry-After": "1"} if status in (429, 503) else getattr(error, "headers", None)
    return Response(problem.model_dump_json(), status, headers, "application/json")


def _status_of(error: Exception) -> tuple[int, str, str]:
    if isinstance(error, QueryError):
        return 400, error.code, str(error)
    if isinstance(error, HTTPException):
        code = "not_found" if error.status_code == 404 else "bad_request"
        return error.status_code, code, error.detail
    for kind, (status, code) in _STATUSES.items():
        if isinstance(error, kind):
            return status, code, str(error)
    return 500, "internal", "internal error; the service's log has the cause"


def _details(error: Exception) -> dict[str, Any]:
    match error:
        case InvalidInput():
            return {"faults": shown_faults(error.faults)}
        case StaleRevision():
            return {"current_revision": error.current}
        case QueryError():
            position = error.position and error.position._asdict()
            return {"neo4j_code": error.neo4j_code, "position": position}
        case _:
            return {}
