"""One connection to NATS JetStream that reconnects by itself, and says at once when it is down."""

import asyncio
import json
import logging
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import dataclass
from typing import Self

import nats.errors
import nats.js.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.aio.subscription import Subscription
from nats.js import api

from plantweave.wire.errors import Unavailable

log = logging.getLogger(__name__)

RETRY_SECONDS = 0.25
NATS_ERRORS = (nats.errors.Error, OSError)  # A TimeoutError is an OSError.
_REQUEST_SECONDS = 3.0
_PULL_SECONDS = 30.0


@dataclass(eq=False)
class _Subscriber:
    subject: str
    on_message: Callable[[Msg], Awaitable[None]]
    subscription: Subscription | None = None


class Broker:
    """Connects in the background from `async with` on, and again after every loss.

    nats-py reconnects when a socket breaks, but closes for good when the server sends an error,
    such as a refused token. A new client then takes its place. So keep neither `client` nor
    `jetstream`, and subscribe and acknowledge through the methods here.

    Each `on_connect` step runs before the broker counts as connected, so a server that comes back
    empty gets its streams again.
    """

    def __init__(self, url: str, name: str) -> None:
        self.client = Client()
        self.jetstream = self.client.jetstream()
        self.on_connect: list[Callable[[], Awaitable[object]]] = [self._resubscribe]
        self._url, self._name = url, name
        self._ready = asyncio.Event()
        self._losses = 0
        self._subscribers: set[_Subscriber] = set()
        self._loss_listeners: set[Callable[[], None]] = set()
        self._last_problem = ""

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(self, *_: object) -> None:
        await stop(self._task)
        self._ready.clear()
        await self._close_client()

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
        except NATS_ERRORS as error:
            raise Unavailable(f"NATS failed: {error}") from error

    @contextmanager
    def on_loss(self, listener: Callable[[], None]) -> Iterator[None]:
        """Call `listener` whenever the connection is lost."""
        self._loss_listeners.add(listener)
        try:
            yield
        finally:
            self._loss_listeners.discard(listener)

    @asynccontextmanager
    async def subscribed(
        self, subject: str, on_message: Callable[[Msg], Awaitable[None]]
    ) -> AsyncIterator[None]:
        """Hear a subject while the block runs, across reconnections. Raises Unavailable."""
        subscriber = _Subscriber(subject, on_message)
        with self.reachable():
            subscriber.subscription = await self.client.subscribe(subject, cb=on_message)
        self._subscribers.add(subscriber)
        try:
            yield
        finally:
            self._subscribers.discard(subscriber)
            if subscriber.subscription:
                with suppress(*NATS_ERRORS):
                    await subscriber.subscription.unsubscribe()

    async def ensure_stream(self, config: api.StreamConfig, *updated: str) -> api.StreamConfig:
        """Create a stream if it is absent, or else set its `updated` fields; give it as it is."""
        try:
            present = (await self.jetstream.stream_info(config.name or "")).config
        except nats.js.errors.NotFoundError:
            return (await self.jetstream.add_stream(config)).config
        wanted = {field: getattr(config, field) for field in updated}
        if any(getattr(present, field) != value for field, value in wanted.items()):
            return (await self.jetstream.update_stream(present.evolve(**wanted))).config
        return present

    async def last_message(
        self, stream: str, subject: str, direct: bool = False
    ) -> api.RawStreamMsg | None:
        """The latest message on a subject, if there is one. Raises Unavailable."""
        with self.reachable():
            try:
                return await self.jetstream.get_last_msg(stream, subject, direct)
            except nats.js.errors.NotFoundError:
                return None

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
                await self._log_problem(error)
                await asyncio.sleep(RETRY_SECONDS)

    @asynccontextmanager
    async def heartbeats(self, message: Msg, ack_wait: float) -> AsyncIterator[None]:
        """Keep a delivery from going to anyone else while the block runs."""

        async def beat() -> None:
            while True:
                await asyncio.sleep(ack_wait / 5)
                await self._reply(message, Msg.Ack.Progress)

        task = asyncio.create_task(beat())
        try:
            yield
        finally:
            await stop(task)

    async def ack(self, message: Msg) -> None:
        """Be done with a delivery. If NATS does not hear, it delivers the message again."""
        await self._reply(message, Msg.Ack.Ack)

    async def nak(self, message: Msg, delay: float = 0) -> None:
        """Have a message delivered again, after `delay` seconds."""
        options = f" {json.dumps({'delay': round(delay * 1e9)})}" if delay else ""
        await self._reply(message, Msg.Ack.Nak + options.encode())

    async def _reply(self, message: Msg, body: bytes) -> None:
        """A message's own methods would use the client that it came by, which may be closed."""
        with suppress(*NATS_ERRORS):
            await self.client.publish(message.reply, body)

    async def _stay_connected(self) -> None:
        while True:
            try:
                await self._connect()
                await self._prepare_until_closed()
                await self._log_problem(self.client.last_error or ConnectionError("it hung up"))
            except NATS_ERRORS as error:
                await self._log_problem(error)
            self._report_loss()
            await self._close_client()
            await asyncio.sleep(RETRY_SECONDS)

    async def _connect(self) -> None:
        client = self.client = Client()
        self.jetstream = client.jetstream(timeout=_REQUEST_SECONDS)
        for subscriber in self._subscribers:
            subscriber.subscription = None

        async def on_disconnected() -> None:
            if client is self.client:
                self._report_loss()

        await client.connect(
            self._url,
            name=self._name,
            max_reconnect_attempts=-1,
            reconnect_time_wait=RETRY_SECONDS,  # type: ignore[arg-type]
            ping_interval=5,
            max_outstanding_pings=3,
            error_cb=self._log_problem,
            disconnected_cb=on_disconnected,
        )

    async def _prepare_until_closed(self) -> None:
        """Polls, since a close that fails to flush its socket calls no callback."""
        while not self.client.is_closed:
            if self.client.is_connected and not self._ready.is_set():
                await self._prepare()
            await asyncio.sleep(RETRY_SECONDS)

    async def _prepare(self) -> None:
        losses = self._losses
        try:
            for step in self.on_connect:
                await step()
        except (*NATS_ERRORS, Unavailable) as error:
            await self._log_problem(error)
            return
        if self._losses == losses:
            log.info("connected to NATS")
            self._last_problem = ""
            self._ready.set()

    async def _resubscribe(self) -> None:
        for subscriber in list(self._subscribers):
            if subscriber.subscription is None and subscriber in self._subscribers:
                subscriber.subscription = await self.client.subscribe(
                    subscriber.subject, cb=subscriber.on_message
                )

    async def _close_client(self) -> None:
        with suppress(*NATS_ERRORS):
            async with asyncio.timeout(_REQUEST_SECONDS):
                await self.client.close()

    def _report_loss(self) -> None:
        self._losses += 1
        self._ready.clear()
        for listener in self._loss_listeners:
            listener()

    async def _log_problem(self, error: Exception) -> None:
        """Log a problem once, however often it repeats."""
        problem = str(error) or type(error).__name__
        if problem != self._last_problem:
            log.warning("waiting for NATS: %s", problem)
        self._last_problem = problem


async def stop(task: asyncio.Task[None]) -> None:
    """Cancel a task and wait for it. It is asked again, since nats-py can swallow a cancel."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=RETRY_SECONDS)
