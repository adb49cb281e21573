"""One connection to NATS JetStream that mends itself, and says at once when it is down."""

import asyncio
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from typing import Self

import nats.errors
import nats.js.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import api

from plantweave.wire.errors import Unavailable

log = logging.getLogger(__name__)

RETRY_SECONDS = 0.25
_REQUEST_SECONDS = 3.0
_PULL_SECONDS = 30.0


class Broker:
    """Connects in the background from `async with` on, and again after every loss.

    Each `on_connect` step runs before the broker counts as connected, so a server that comes back
    empty gets its streams again.
    """

    def __init__(self, url: str, name: str) -> None:
        self.client = Client()
        self.jetstream = self.client.jetstream(timeout=_REQUEST_SECONDS)
        self.on_connect: list[Callable[[], Awaitable[object]]] = []
        self._url, self._name = url, name
        self._ready, self._linked = asyncio.Event(), asyncio.Event()
        self._loss_listeners: set[Callable[[], None]] = set()
        self._last_problem = ""

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(self, *_: object) -> None:
        await stop(self._task)
        self._ready.clear()
        with suppress(nats.errors.Error, OSError, TimeoutError):
            async with asyncio.timeout(_REQUEST_SECONDS):
                await self.client.close()

    @property
    def connected(self) -> bool:
        return self._ready.is_set() and self.client.is_connected

    async def wait_connected(self) -> None:
        await self._ready.wait()

    @contextmanager
    def reachable(self) -> Iterator[None]:
        """Around calls to NATS: raise Unavailable, without waiting, if it is down or fails."""
        if not self.connected:
            raise Unavailable("NATS is not reachable")
        try:
            yield
        except (nats.errors.Error, OSError) as error:
            raise Unavailable(f"NATS failed: {error}") from error

    @contextmanager
    def on_loss(self, listener: Callable[[], None]) -> Iterator[None]:
        """Call `listener` whenever the connection is lost."""
        self._loss_listeners.add(listener)
        try:
            yield
        finally:
            self._loss_listeners.discard(listener)

    async def ensure_stream(self, config: api.StreamConfig, *settled: str) -> api.StreamConfig:
        """Create a stream if it is absent, or change its `settled` fields; give it as it is."""
        try:
            present = (await self.jetstream.stream_info(config.name or "")).config
        except nats.js.errors.NotFoundError:
            return (await self.jetstream.add_stream(config)).config
        wanted = {field: getattr(config, field) for field in settled}
        if any(getattr(present, field) != value for field, value in wanted.items()):
            return (await self.jetstream.update_stream(present.evolve(**wanted))).config
        return present

    async def deliveries(self, stream: str, consumer: api.ConsumerConfig) -> AsyncIterator[Msg]:
        """A durable consumer's messages, for ever, each asked for only when the last is done."""
        while True:
            await self.wait_connected()
            try:
                with self.reachable():
                    await self.jetstream.add_consumer(stream, consumer)
                    inbox = await self.jetstream.pull_subscribe_bind(consumer.durable_name, stream)
                    try:
                        with suppress(TimeoutError):
                            while True:
                                yield (await inbox.fetch(1, _PULL_SECONDS))[0]
                    finally:
                        # A pull that timed out may linger, and must not feed a reader who is busy.
                        with suppress(nats.errors.Error):
                            await inbox.unsubscribe()
            except Unavailable as error:
                await self._note(error)
                await asyncio.sleep(RETRY_SECONDS)

    async def _stay_connected(self) -> None:
        await self.client.connect(
            self._url,
            name=self._name,
            max_reconnect_attempts=-1,
            reconnect_time_wait=RETRY_SECONDS,  # type: ignore[arg-type]
            ping_interval=5,
            max_outstanding_pings=3,
            error_cb=self._note,
            disconnected_cb=self._lost,
            reconnected_cb=self._found,
        )
        while True:
            self._linked.clear()
            try:
                for step in self.on_connect:
                    await step()
            except (nats.errors.Error, OSError) as error:
                await self._note(error)
                await asyncio.sleep(RETRY_SECONDS)
                continue
            if self.client.is_connected:
                log.info("connected to NATS")
                self._last_problem = ""
                self._ready.set()
            await self._linked.wait()

    async def _found(self) -> None:
        self._linked.set()

    async def _lost(self) -> None:
        self._ready.clear()
        for listener in self._loss_listeners:
            listener()

    async def _note(self, error: Exception) -> None:
        """Log a problem once, however often it repeats."""
        problem = str(error) or type(error).__name__
        if problem != self._last_problem:
            log.warning("waiting for NATS: %s", problem)
        self._last_problem = problem


@asynccontextmanager
async def kept(message: Msg, ack_wait: float) -> AsyncIterator[None]:
    """Send heartbeats for a delivery, so that it goes to no one else while this process lives."""

    async def beat() -> None:
        while True:
            await asyncio.sleep(ack_wait / 5)
            with suppress(nats.errors.Error, OSError):
                await message.in_progress()

    task = asyncio.create_task(beat())
    try:
        yield
    finally:
        await stop(task)


async def settle(message: Msg, again_after: float | None = None) -> None:
    """Acknowledge a delivery, or ask for it again. If NATS does not hear, it redelivers anyway."""
    with suppress(nats.errors.Error, OSError):
        await (message.ack() if again_after is None else message.nak(again_after))


async def stop(task: asyncio.Task[None]) -> None:
    """Cancel a task and wait for it. It is asked again, since nats-py can swallow a cancel."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=RETRY_SECONDS)
