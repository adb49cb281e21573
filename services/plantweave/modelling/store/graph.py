"""A connection to Neo4j that mends itself, and says at once when it is down."""

import asyncio
import logging
import math
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from typing import Any, Self, TypeVar

import neo4j
from neo4j.exceptions import AuthError, ConfigurationError, DriverError, Neo4jError, TransientError

from plantweave.modelling.errors import TooLarge
from plantweave.modelling.store.schema import migrate
from plantweave.settings import CannotStart, Settings
from plantweave.wire.errors import Unavailable

log = logging.getLogger(__name__)

Row = dict[str, Any]
T = TypeVar("T")

# Leads a statement that only one plan suits. Otherwise Neo4j plans it again whenever the graph has
# grown, which takes a hundred times as long as running it.
PLANNED_ONCE = "CYPHER replan=skip"

_DOWN = "Neo4j is not reachable"
_RETRY_SECONDS = 0.25
_PING_SECONDS = 1.0
_CONNECT_SECONDS = 8.0
_ATTEMPTS = 5
_LOST_A_RACE = (".DeadlockDetected", ".Outdated", ".EntityNotFound")


def open_driver(settings: Settings, uri: str | None = None) -> neo4j.AsyncDriver:
    """A pool of connections; none is made yet. Raises CannotStart for a malformed address."""
    try:
        return neo4j.AsyncGraphDatabase.driver(
            uri or settings.neo4j_uri,
            auth=(settings.neo4j_username, settings.neo4j_password.get_secret_value()),
            connection_timeout=_CONNECT_SECONDS,
            # Or else the first call after a restart of Neo4j would fail on an old connection.
            liveness_check_timeout=1,
            notifications_min_severity="OFF",
            telemetry_disabled=True,
        )
    except (ConfigurationError, ValueError):
        raise CannotStart(
            "NEO4J_URI must be like bolt://host:7687, with no user name, password or path."
        ) from None


class Transaction:
    """Statements that take effect together, or not at all."""

    def __init__(self, runner: neo4j.AsyncTransaction | neo4j.AsyncSession) -> None:
        self._runner = runner

    async def run(self, statement: str, /, **parameters: Any) -> list[Row]:
        return [row async for row in self.stream(statement, **parameters)]

    async def stream(self, statement: str, /, **parameters: Any) -> AsyncIterator[Row]:
        """As `run`, for more rows than should be held at once."""
        async for record in await self._runner.run(statement, parameters):
            yield dict(record)


class Graph:
    """Every call raises Unavailable until `connect` has succeeded, and whenever Neo4j is lost."""

    def __init__(self, settings: Settings) -> None:
        self.database = settings.neo4j_database
        self.connected = False
        self._silence_limit = settings.silence_limit
        self._driver = open_driver(settings)
        self._watcher = open_driver(settings)  # So that a busy pool is not taken for a dead server.
        self._calls: set[asyncio.Timeout] = set()

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._driver.close()
        await self._watcher.close()

    async def connect(self) -> None:
        """Reach Neo4j and bring its schema up to date.

        Raises Unavailable, or CannotStart for a wrong password or a store from a newer version.
        """
        try:
            await self._ping()
            async with self._watcher.session(database=self.database) as session:
                await migrate(session)
        except AuthError:
            raise CannotStart("Neo4j refused NEO4J_USERNAME and NEO4J_PASSWORD.") from None
        except (DriverError, Neo4jError, OSError, ValueError) as error:
            raise Unavailable(f"{_DOWN}: {error}") from error
        self.connected = True

    async def stay_connected(self, warm_up: Callable[[Self], Awaitable[None]]) -> None:
        """Connect, and again after every loss, until cancelled or `connect` says CannotStart.

        `warm_up` runs beside the first calls of each connection; nothing depends on its success.
        """
        problem = ""
        while True:
            try:
                await self.connect()
            except Unavailable as error:
                if str(error) != problem:
                    log.warning("waiting: %s", error)
                problem = str(error)
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            log.info("connected to Neo4j")
            problem = ""
            await asyncio.gather(self._watch(), warm_up(self), return_exceptions=True)

    async def run(self, statement: str, /, **parameters: Any) -> list[Row]:
        """One statement as a transaction of its own."""
        return await self._retried(
            lambda session: Transaction(session).run(statement, **parameters)
        )

    async def write(self, work: Callable[[Transaction], Awaitable[T]]) -> T:
        """Commit all of `work` or none. If it loses a race, it is run again."""

        async def commit(session: neo4j.AsyncSession) -> T:
            async with await session.begin_transaction() as transaction:
                return await work(Transaction(transaction))

        return await self._retried(commit)

    @asynccontextmanager
    async def rolled_back(self) -> AsyncIterator[Transaction]:
        """A transaction that may take locks, and leaves nothing behind."""
        async with self._session() as session, await session.begin_transaction() as transaction:
            yield Transaction(transaction)
            await transaction.rollback()

    @asynccontextmanager
    async def reachable(self) -> AsyncIterator[None]:
        """Around calls to Neo4j: raise Unavailable if it is down, fails or falls silent."""
        if not self.connected:
            raise Unavailable(_DOWN)
        try:
            async with asyncio.timeout(None) as call:
                self._calls.add(call)
                try:
                    yield
                finally:
                    self._calls.discard(call)
        except (DriverError, OSError) as error:
            raise Unavailable(_DOWN) from error
        except Neo4jError as error:
            if "db.memory.transaction.max" in (error.message or ""):
                raise TooLarge(f"Neo4j has too little memory for this: {error.message}") from error
            if isinstance(error, TransientError) or ".Transaction." in (error.code or ""):
                raise Unavailable(f"Neo4j cannot do this now: {error.message}") from error
            raise

    @asynccontextmanager
    async def _session(self) -> AsyncIterator[neo4j.AsyncSession]:
        async with self.reachable(), self._driver.session(database=self.database) as session:
            yield session

    async def _retried(self, work: Callable[[neo4j.AsyncSession], Awaitable[T]]) -> T:
        async with self._session() as session:
            for attempt in range(1, _ATTEMPTS):
                try:
                    return await work(session)
                except Neo4jError as error:
                    if not (error.code or "").endswith(_LOST_A_RACE):
                        raise
                await asyncio.sleep(0.02 * attempt)
            return await work(session)

    async def _ping(self) -> None:
        """Silence is counted in steps, so that a pause of ours is not held against Neo4j."""

        async def ask() -> None:
            async with self._watcher.session(database=self.database) as session:
                await Transaction(session).run("RETURN 1")

        answer = asyncio.create_task(ask())
        try:
            for _ in range(math.ceil(self._silence_limit / _PING_SECONDS)):
                await asyncio.wait([answer], timeout=_PING_SECONDS)
                if answer.done():
                    return answer.result()
            raise TimeoutError("it does not answer")
        finally:
            answer.cancel()

    async def _watch(self) -> None:
        """Return when Neo4j is lost, having ended the calls that wait on it."""
        try:
            while True:
                await asyncio.sleep(_PING_SECONDS)
                await self._ping()
        except (DriverError, Neo4jError, OSError, ValueError):
            self.connected = False
            for call in self._calls:
                if not call.expired():
                    call.reschedule(0)
