"""Events that wait in the graph, written in the transaction of the change that they report."""

import asyncio
import logging
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress

from prometheus_client import Counter, Gauge

from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.v1.events_pb2 import Event
from plantweave.wire.errors import ServiceError

log = logging.getLogger(__name__)

_PUBLISHED = Counter("plantweave_outbox_published", "Events moved from the outbox to NATS.")
_WAITING = Gauge("plantweave_outbox_waiting", "Events in the outbox at the last look.")

# Other processes write events too: a restore, or a replica that died before it published.
_POLL_SECONDS = 1.0
_ADD = "CREATE (:Outbox {id: $id, event: $event, created_at: datetime.realtime()})"
_OLDEST = """
MATCH (entry:Outbox) WITH entry ORDER BY entry.created_at LIMIT 100
RETURN entry.id AS id, entry.event AS event, COUNT { (:Outbox) } AS waiting
"""
_REMOVE = "MATCH (entry:Outbox) WHERE entry.id IN $ids DELETE entry"


async def announce(transaction: Transaction, event: Event) -> None:
    """Give an event its id and time, and put it in the outbox."""
    event.id = uuid.uuid4().hex
    event.time.GetCurrentTime()
    await transaction.run(_ADD, id=event.id, event=event.SerializeToString())


class Outbox:
    """Publishes waiting events, oldest first and at least once."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._filled = asyncio.Event()

    def wake(self) -> None:
        """Say that an event was committed, so that it need not wait for the next look."""
        self._filled.set()

    async def relay(self, publish: Callable[[Event], Awaitable[None]]) -> None:
        """Until cancelled. An event is removed only after `publish` has returned."""
        while True:
            self._filled.clear()
            try:
                await self._drain(publish)
            except ServiceError as error:
                log.debug("the outbox must wait: %s", error)
            except Exception:
                log.exception("the outbox failed, and will be tried again")
            with suppress(TimeoutError):
                async with asyncio.timeout(_POLL_SECONDS):
                    await self._filled.wait()

    async def _drain(self, publish: Callable[[Event], Awaitable[None]]) -> None:
        while rows := await self._graph.run(_OLDEST):
            _WAITING.set(rows[0]["waiting"])
            for row in rows:
                await publish(Event.FromString(bytes(row["event"])))
            await self._graph.run(_REMOVE, ids=[row["id"] for row in rows])
            _PUBLISHED.inc(len(rows))
        _WAITING.set(0)
