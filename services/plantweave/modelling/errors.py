"""Refusals that only the modelling service makes. The text is for the caller."""

from collections.abc import Collection

from plantweave.domain.faults import nearest, shorten
from plantweave.wire.errors import Conflict, Exhausted, NotFound


class TooLarge(Exhausted):
    """More than the service or Neo4j will take at once. Nothing was stored."""


class StaleRevision(Conflict):
    """A product or a scenario is not at the revision that the caller expected."""

    def __init__(self, name: str, current: int | None, kind: str = "product") -> None:
        state = f"is at revision {current}" if current else "does not exist"
        super().__init__(
            f'{kind} "{shorten(name)}" {state}, which is not what this request expected; '
            "nothing was changed"
        )
        self.current = current


def missing(kind: str, name: str, known: Collection[str] = ()) -> NotFound:
    """The error for a product, plan or scenario that is not there, with the nearest that is."""
    hint = f'; did you mean "{match}"?' if (match := nearest(name, known)) else ""
    return NotFound(f'there is no {kind} "{shorten(name)}"{hint}')
