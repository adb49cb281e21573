"""Runs a user's query: checked first, within limits, and never committed."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import neo4j
from neo4j.exceptions import BrokenRecordError, Neo4jError, TransientError
from prometheus_client import Counter

from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.cypher.guard import check_ranges, check_reads_only
from plantweave.modelling.cypher.values import rows_as_json
from plantweave.modelling.store.graph import Graph, open_driver
from plantweave.settings import Settings
from plantweave.wire.errors import Exhausted

_QUERIES = Counter("plantweave_cypher_queries", "Users' Cypher queries.", ["outcome"])
_GRACE_SECONDS = 1.0  # For Neo4j to report its own timeout, before we hang up.


@dataclass(frozen=True)
class Answer:
    """Each row is a JSON list. `notice` says why rows were cut, if any were."""

    columns: list[str]
    rows: list[bytes]
    notice: str | None


@dataclass
class _Fetched:
    columns: list[str] = field(default_factory=list)
    records: list[neo4j.Record] = field(default_factory=list)
    whole: bool = False


class _TooManyBytes(Exception):
    """Neo4j has sent more than an answer may hold."""


class Console:
    """Has connections of its own, so that no query keeps one from a save or a solve."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self._graph, self._settings = graph, settings
        self._driver = open_driver(settings)
        self._places = asyncio.Semaphore(settings.cypher_concurrency)

    async def aclose(self) -> None:
        await self._driver.close()

    async def ask(self, query: str, parameters: dict[str, Any]) -> Answer:
        """Raises QueryError, Unavailable, or Exhausted if too many queries are running."""
        await self._take_place()
        try:
            async with self._graph.reachable():
                with self._as_query_errors():
                    answer = await self._cut(await self._fetch(query, parameters))
        except QueryError as error:
            _QUERIES.labels(error.code).inc()
            raise
        finally:
            self._places.release()
        _QUERIES.labels("truncated" if answer.notice else "answered").inc()
        return answer

    async def _take_place(self) -> None:
        """A burst of quick queries takes turns; nobody waits out another's slow one."""
        try:
            async with asyncio.timeout(2):
                await self._places.acquire()
        except TimeoutError:
            _QUERIES.labels("busy").inc()
            raise Exhausted("too many Cypher queries are running; try again shortly") from None

    async def _fetch(self, query: str, parameters: dict[str, Any]) -> _Fetched:
        """Unless all was read, hang up: Neo4j then rolls back without finishing the query."""
        seconds, database = self._settings.cypher_time_limit, self._graph.database
        session = self._driver.session(database=database, default_access_mode=neo4j.READ_ACCESS)
        fetched = _Fetched()
        try:
            async with asyncio.timeout(seconds + _GRACE_SECONDS):
                transaction = await session.begin_transaction(timeout=seconds)
                with _metered(session, self._settings.cypher_max_bytes):
                    await check_reads_only(transaction, query, parameters, database)
                    await check_ranges(transaction, query, parameters)
                    await self._read(await transaction.run(query, parameters), fetched)
                if fetched.whole:
                    await transaction.rollback()
                    await session.close()
        except _TooManyBytes:
            pass
        finally:
            session.cancel()
        return fetched

    async def _read(self, result: neo4j.AsyncResult, fetched: _Fetched) -> None:
        fetched.columns = list(result.keys())
        async for record in result:
            fetched.records.append(record)
            if len(fetched.records) > self._settings.cypher_max_rows:
                return
        fetched.whole = True

    async def _cut(self, fetched: _Fetched) -> Answer:
        most, size = self._settings.cypher_max_rows, self._settings.cypher_max_bytes
        rows = await asyncio.to_thread(rows_as_json, fetched.records[:most], size)
        if fetched.whole and len(rows) == len(fetched.records):
            return Answer(fetched.columns, rows, None)
        limit = f"{most:,} rows" if len(rows) == most else f"{size:,} bytes"
        notice = f"Only the first {len(rows):,} rows are given: an answer is limited to {limit}."
        return Answer(fetched.columns, rows, notice)

    @contextmanager
    def _as_query_errors(self) -> Iterator[None]:
        seconds = self._settings.cypher_time_limit
        too_slow = QueryError("query_limit", f"The query passed the time limit of {seconds:g} s.")
        try:
            yield
        except TimeoutError:
            raise too_slow from None
        except RecursionError:
            raise QueryError("query_limit", "The answer is nested too deeply.") from None
        except (OverflowError, UnicodeError) as error:
            raise QueryError("query_failed", f"Neo4j cannot take this value: {error}") from None
        except BrokenRecordError as error:
            message = f"The answer holds a value that cannot be read: {error.__cause__}"
            raise QueryError("query_failed", message) from None
        except Neo4jError as error:
            code = error.code or ""
            if "TimedOut" in code:
                raise too_slow from None
            if "Memory" in code or "StackOverFlow" in code:
                message = f"The query passed the memory limit. {error.message}"
                raise QueryError("query_limit", message, code) from None
            if isinstance(error, TransientError):
                raise
            raise QueryError.from_neo4j(error) from None


class _Meter:
    """Stands in for a connection's socket, and counts what is read from it."""

    def __init__(self, socket: Any, budget: int) -> None:
        self._socket, self._left = socket, budget

    async def recv_into(self, buffer: memoryview, size: int) -> int:
        received: int = await self._socket.recv_into(buffer, size)
        self._left -= received
        if self._left < 0:
            raise _TooManyBytes
        return received


@contextmanager
def _metered(session: neo4j.AsyncSession, budget: int) -> Iterator[None]:
    """Raise _TooManyBytes in the block once Neo4j has sent more than `budget` bytes.

    The driver holds a whole row in memory before we see it, and one row can be gigabytes. It has
    no setting for this, so we reach inside.
    """
    inbox = session._connection.inbox  # type: ignore[union-attr]
    socket = inbox._socket
    inbox._socket = _Meter(socket, budget)
    try:
        yield
    finally:
        inbox._socket = socket
