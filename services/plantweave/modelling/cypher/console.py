"""Runs a user's query: checked first, within limits, and never committed."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import neo4j
from neo4j.exceptions import BrokenRecordError, DriverError, Neo4jError, TransientError
from prometheus_client import Counter

from plantweave.modelling.cypher.errors import QueryError
from plantweave.modelling.cypher.guard import check_reads_only
from plantweave.modelling.cypher.ranges import check_ranges
from plantweave.modelling.cypher.slots import Slot, Slots
from plantweave.modelling.cypher.values import rows_as_json
from plantweave.modelling.store.graph import Graph
from plantweave.settings import Settings
from plantweave.wire.errors import Exhausted

_QUERIES = Counter("plantweave_cypher_queries", "Users' Cypher queries.", ["outcome"])
_GRACE_SECONDS = 1.0  # For Neo4j to report its own timeout, before we hang up.
_PLAN_BYTES = 8 * 2**20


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
    started: bool = False
    whole: bool = False


class Console:
    """Has connections of its own, so that no query keeps one from a save or a solve."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self._graph, self._settings = graph, settings
        self._slots = Slots(graph, settings)

    async def aclose(self) -> None:
        await self._slots.aclose()

    async def ask(self, query: str, parameters: dict[str, Any]) -> Answer:
        """Raises QueryError, Unavailable, or Exhausted if too many queries are running."""
        try:
            async with self._graph.reachable(), self._slots.take() as slot:
                with self._as_query_errors():
                    answer = await self._run(slot, query, parameters)
        except QueryError as error:
            _QUERIES.labels(error.code).inc()
            raise
        except Exhausted:
            _QUERIES.labels("busy").inc()
            raise
        _QUERIES.labels("truncated" if answer.notice else "answered").inc()
        return answer

    async def _run(self, slot: Slot, query: str, parameters: dict[str, Any]) -> Answer:
        """Unless all was read, hang up: Neo4j then rolls back without finishing the query."""
        seconds, database = self._settings.cypher_time_limit, self._graph.database
        session = slot.driver.session(database=database, default_access_mode=neo4j.READ_ACCESS)
        fetched = _Fetched()
        with slot.limited_to(_PLAN_BYTES) as quota:
            try:
                async with asyncio.timeout(seconds + _GRACE_SECONDS):
                    transaction = await slot.begin(session, seconds)
                    await check_reads_only(transaction, query, parameters, database)
                    check_ranges(query, parameters)
                    fetched.started = True
                    quota.renew(self._settings.cypher_max_bytes)
                    await self._read(await transaction.run(query, parameters), fetched)
                    if fetched.whole:
                        await slot.roll_back(transaction)
                        await session.close()
            except DriverError:
                if not quota.exceeded:
                    raise
                if not fetched.started:
                    raise QueryError("query_limit", "The query's plan is too large.") from None
            finally:
                session.cancel()
            return await self._cut(fetched)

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
