"""A direct line to the worker that has a job: it shows that one is alive, and carries a cancel."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress

import nats.errors
from nats.aio.msg import Msg

from plantweave.wire.broker import Broker

_PREFIX = "plantweave.v1.running"
_CANCEL = b"cancel"
_ANSWER_SECONDS = 2.0


class Hotline:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker

    @asynccontextmanager
    async def answering(self, key: str, on_cancel: Callable[[], None]) -> AsyncIterator[None]:
        async def answer(message: Msg) -> None:
            if message.data == _CANCEL:
                on_cancel()
            await message.respond(b"here")

        with self._broker.reachable():
            subscription = await self._broker.client.subscribe(f"{_PREFIX}.{key}", cb=answer)
        try:
            yield
        finally:
            with suppress(nats.errors.Error):
                await subscription.unsubscribe()

    async def is_answered(self, key: str) -> bool:
        return await self._call(key, b"")

    async def cancel(self, key: str) -> bool:
        """Ask the job's worker to stop, and tell whether one heard."""
        return await self._call(key, _CANCEL)

    async def _call(self, key: str, body: bytes) -> bool:
        with self._broker.reachable():
            try:
                await self._broker.client.request(f"{_PREFIX}.{key}", body, _ANSWER_SECONDS)
            except (nats.errors.NoRespondersError, TimeoutError):
                return False
        return True
