"""Request and reply with the worker that has a job: a ping, or a cancel."""

from collections.abc import Callable
from contextlib import AbstractAsyncContextManager

import nats.errors
from nats.aio.msg import Msg

from plantweave.wire.broker import Broker

_PREFIX = "plantweave.v1.running"
_PING = b""
_CANCEL = b"cancel"
_REPLY_SECONDS = 2.0


class WorkerControl:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker

    def serving(self, key: str, on_cancel: Callable[[], None]) -> AbstractAsyncContextManager[None]:
        """The worker's side: reply for this job while the block runs."""

        async def reply(message: Msg) -> None:
            if message.data == _CANCEL:
                on_cancel()
            await message.respond(b"here")

        return self._broker.subscribed(f"{_PREFIX}.{key}", reply)

    async def ping(self, key: str) -> bool:
        """Whether a living worker has the job."""
        return await self._request(key, _PING)

    async def cancel(self, key: str) -> bool:
        """Ask the job's worker to stop, and tell whether one heard."""
        return await self._request(key, _CANCEL)

    async def _request(self, key: str, body: bytes) -> bool:
        with self._broker.reachable():
            try:
                await self._broker.client.request(f"{_PREFIX}.{key}", body, _REPLY_SECONDS)
            except (nats.errors.NoRespondersError, TimeoutError):
                return False
        return True
