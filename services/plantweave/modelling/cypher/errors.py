"""Why a user's query gave no answer."""

import re
from typing import Literal, NamedTuple, Self

from neo4j.exceptions import Neo4jError

Code = Literal["query_refused", "query_failed", "query_limit"]

_POSITION = re.compile(r"\(line (\d+), column (\d+) \(offset: (\d+)\)\)")


class Position(NamedTuple):
    """Lines and columns count from 1, the offset from 0."""

    line: int
    column: int
    offset: int


class QueryError(Exception):
    """The query is not allowed, Neo4j rejected it, or it passed a limit."""

    def __init__(
        self,
        code: Code,
        message: str,
        neo4j_code: str | None = None,
        position: Position | None = None,
    ) -> None:
        super().__init__(message)
        self.code, self.neo4j_code, self.position = code, neo4j_code, position

    @classmethod
    def from_neo4j(cls, error: Neo4jError, prefix: str = "") -> Self:
        """Neo4j's own words, placed in the user's text: `prefix` is the lines put before that."""
        message = error.message or str(error)
        found = _POSITION.search(message)
        if not found:
            return cls("query_failed", message, error.code)
        line, column, offset = map(int, found.groups())
        at = Position(
            max(line - prefix.count("\n"), 1), max(column, 1), max(offset - len(prefix), 0)
        )
        place = f"(line {at.line}, column {at.column} (offset: {at.offset}))"
        return cls("query_failed", _POSITION.sub(place, message, count=1), error.code, at)
