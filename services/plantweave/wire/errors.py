"""What a service can refuse with, beside the domain's InvalidInput. The text is for the caller."""


class ServiceError(Exception):
    """A request that was understood and not carried out."""


class NotFound(ServiceError):
    """What the request names does not exist."""


class AlreadyExists(ServiceError):
    """The name or request id is taken by something else."""


class Conflict(ServiceError):
    """Someone else changed it first: read it again, and retry."""


class FailedPrecondition(ServiceError):
    """The request cannot be met as things stand, and a plain retry will not help."""


class Exhausted(ServiceError):
    """A queue or a quota is full: retry later."""


class Unavailable(ServiceError):
    """A dependency, which the text names, is down: retry."""
