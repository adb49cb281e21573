"""The refusals that only a client meets. The rest are shared with the services."""

from plantweave.wire.errors import ServiceError, Unavailable


class ServiceDown(Unavailable):
    """`service`, "modelling" or "solver", does not answer, or lacks what the text names."""

    def __init__(self, message: str, service: str) -> None:
        super().__init__(message, service)
        self.service = service

    def __str__(self) -> str:
        return str(self.args[0])


class Unauthenticated(ServiceError):
    """The service needs a token, and this is not one of its tokens."""


class Forbidden(ServiceError):
    """The token is read-only, or the service does not answer to this host name."""


class QueryError(ServiceError):
    """A Cypher query was refused, failed or met a limit; `code` says which. Lines count from 1."""

    def __init__(
        self, message: str, code: str, line: int | None = None, column: int | None = None
    ) -> None:
        super().__init__(message, code, line, column)
        self.code, self.line, self.column = code, line, column

    def __str__(self) -> str:
        return str(self.args[0])


def silent(service: str, address: str, cause: str = "") -> ServiceDown:
    because = f" ({cause})" if cause else ""
    return ServiceDown(f"the {service} service does not answer at {address}{because}", service)


def hindered(service: str, cause: str) -> ServiceDown:
    return ServiceDown(f"the {service} service cannot work just now: {cause}", service)
