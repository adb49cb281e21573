"""The cap on queries at once, which counts a query for as long as Neo4j works on it."""

import asyncio
import contextlib
import logging
import uuid
from collections.abc import AsyncIterator, Iterator
from dataclasses import dataclass

import neo4j
from neo4j.exceptions import Neo4jError
from prometheus_client import Gauge

from plantweave.modelling.cypher.relay import Quota, Relay
from plantweave.modelling.store.graph import Graph, open_driver
from plantweave.settings import Settings
from plantweave.wire.errors import Exhausted, Unavailable

log = logging.getLogger(__name__)

_IN_USE = Gauge("plantweave_cypher_slots_in_use", "Users' queries that Neo4j may be working on.")
_WAIT_SECONDS = 2  # A burst of quick queries takes turns; nobody waits out another's slow one.
_LARGE_ANSWERS_AT_ONCE = 2
_FIND_TRANSACTION = "SHOW TRANSACTIONS YIELD metaData WHERE metaData.plantweave_slot = $slot"


@dataclass
class Slot:
    """A connection of its own for one query at a time."""

    id: str
    relay: Relay
    driver: neo4j.AsyncDriver
    large_answers: asyncio.Semaphore
    transaction_open: bool = False

    async def begin(self, session: neo4j.AsyncSession, seconds: float) -> neo4j.AsyncTransaction:
        """The probes of `plantweave up` and deploy/ find a stuck query by its time limit."""
        metadata = {"plantweave_slot": self.id, "plantweave_time_limit": seconds}
        self.transaction_open = True
        return await session.begin_transaction(metadata=metadata, timeout=seconds)

    async def roll_back(self, transaction: neo4j.AsyncTransaction) -> None:
        await transaction.rollback()
        self.transaction_open = False

    @contextlib.contextmanager
    def limited_to(self, size: int) -> Iterator[Quota]:
        """In the block, the connection breaks once Neo4j has sent more than `size` bytes."""
        self.relay.quota = quota = Quota(size, self.large_answers)
        try:
            yield quota
        finally:
            self.relay.quota = None
            quota.close()


class Slots:
    """Each is opened when it is first needed."""

    def __init__(self, graph: Graph, settings: Settings) -> None:
        self._graph, self._settings = graph, settings
        self._vacancies = asyncio.Semaphore(settings.cypher_concurrency)
        self._large_answers = asyncio.Semaphore(_LARGE_ANSWERS_AT_ONCE)
        self._opened: list[Slot] = []
        self._idle: list[Slot] = []
        self._waits: set[asyncio.Task[None]] = set()

    async def aclose(self) -> None:
        for wait in self._waits:
            wait.cancel()
        for slot in self._opened:
            await slot.driver.close()
            slot.relay.close()

    @contextlib.asynccontextmanager
    async def take(self) -> AsyncIterator[Slot]:
        """Raises Exhausted. The slot stays taken after the block, until its transaction is gone."""
        try:
            async with asyncio.timeout(_WAIT_SECONDS):
                await self._vacancies.acquire()
        except TimeoutError:
            raise Exhausted("too many Cypher queries are running; try again shortly") from None
        try:
            slot = self._idle.pop() if self._idle else await self._open()
        except BaseException:
            self._vacancies.release()
            raise
        _IN_USE.inc()
        try:
            yield slot
        finally:
            if slot.transaction_open:
                wait = asyncio.create_task(self._free_when_gone(slot))
                self._waits.add(wait)
                wait.add_done_callback(self._waits.discard)
            else:
                self._free(slot)

    async def _open(self) -> Slot:
        relay = Relay(self._settings.neo4j_uri)
        driver = open_driver(self._settings, await relay.listen())
        self._opened.append(Slot(uuid.uuid4().hex, relay, driver, self._large_answers))
        return self._opened[-1]

    def _free(self, slot: Slot) -> None:
        slot.transaction_open = False
        self._idle.append(slot)
        self._vacancies.release()
        _IN_USE.dec()

    async def _free_when_gone(self, slot: Slot) -> None:
        pause = 0.02
        while not await self._is_gone(slot):
            await asyncio.sleep(pause)
            pause = min(2 * pause, 0.5)
        self._free(slot)

    async def _is_gone(self, slot: Slot) -> bool:
        """A Neo4j that does not say may well be busy with this very query."""
        try:
            return not await self._graph.run(_FIND_TRANSACTION, slot=slot.id)
        except (Unavailable, Neo4jError) as error:
            log.debug("cannot tell whether a query has ended: %s", error)
            return False
