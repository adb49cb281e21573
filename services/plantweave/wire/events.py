"""The event bus: versioned protobuf events on JetStream, delivered at least once."""

import asyncio
import logging
from collections.abc import Awaitable, Callable, Sequence

from google.protobuf.message import DecodeError, Message
from nats.aio.msg import Msg
from nats.js import api

from plantweave.v1.events_pb2 import Event
from plantweave.v1.solver_pb2 import Solve
from plantweave.wire.broker import Broker
from plantweave.wire.errors import Unavailable
from plantweave.wire.overflow import RETENTION_SECONDS, Overflow, Unreadable

log = logging.getLogger(__name__)

STREAM = "PLANTWEAVE_EVENTS"
_PREFIX = "plantweave.v1.events"
_ACK_WAIT = 10.0
_STREAM_CONFIG = api.StreamConfig(
    name=STREAM,
    subjects=[f"{_PREFIX}.>"],
    storage=api.StorageType.FILE,
    max_age=RETENTION_SECONDS,
    duplicate_window=600,
)

Handler = Callable[[Event], Awaitable[None]]


def subject_of(kind: str) -> str:
    """The subject for a field of Event: `solve_ended` goes on plantweave.v1.events.solve.ended."""
    return f"{_PREFIX}.{kind.replace('_', '.')}"


def summary_of(solve: Solve) -> Solve:
    """A solve without all that grows with its product or its running time."""
    summary = Solve()
    summary.CopyFrom(solve)
    summary.ClearField("progress")
    summary.ClearField("scenario")
    parts: tuple[Message, ...] = (summary.plan, summary.failure)
    for part in parts:
        for field, _ in part.ListFields():
            if field.is_repeated:
                part.ClearField(field.name)
    return summary


class EventBus:
    """Make it before entering the broker, so that its stream is there once that is connected."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self.overflow = Overflow(broker)
        broker.on_connect.append(lambda: broker.ensure_stream(_STREAM_CONFIG))

    async def publish(self, event: Event) -> None:
        """Return once the event is stored; raises Unavailable.

        A repeat of its id within ten minutes is dropped. The id must be plain ASCII, not user text.
        """
        subject, body = subject_of(event.WhichOneof("kind") or ""), event.SerializeToString()
        headers = {api.Header.MSG_ID.value: event.id}
        if not self.overflow.fits(body):
            headers |= await self.overflow.put_once(body, event.id)
            abridged = Event(id=event.id, time=event.time)
            abridged.solve_ended.solve.CopyFrom(summary_of(event.solve_ended.solve))
            abridged.solve_ended.abridged = True
            body = abridged.SerializeToString()
        with self._broker.reachable():
            await self._broker.jetstream.publish(subject, body, headers=headers)

    async def consume(
        self, name: str, kinds: Sequence[str], handler: Handler, concurrency: int = 1
    ) -> None:
        """Until cancelled, give `handler` each event of these kinds, whole, at least once.

        Processes that use one `name` share the events, and resume where they left off. An event
        whose handler raises comes again, for as long as it is retained, and holds up no other.
        """
        consumer = api.ConsumerConfig(
            durable_name=name,
            filter_subjects=[subject_of(kind) for kind in kinds],
            ack_policy=api.AckPolicy.EXPLICIT,
            ack_wait=_ACK_WAIT,
        )

        async def read() -> None:
            async for message in self._broker.deliveries(STREAM, consumer):
                async with self._broker.heartbeats(message, _ACK_WAIT):
                    retry_after = await self._handle(message, handler)
                if retry_after is None:
                    await self._broker.ack(message)
                else:
                    await self._broker.nak(message, retry_after)

        async with asyncio.TaskGroup() as readers:
            for _ in range(concurrency):
                readers.create_task(read())

    async def _handle(self, message: Msg, handler: Handler) -> float | None:
        """The seconds after which to try again, or None when done with the message."""
        try:
            body = await self.overflow.read(message.data, message.headers)
            await handler(Event.FromString(body))
        except Unreadable as error:
            log.error("dropped an event on %s: %s", message.subject, error)
        except DecodeError:
            log.error("dropped a message on %s: it is not an event", message.subject)
        except Unavailable as error:
            log.warning("an event on %s must wait: %s", message.subject, error)
            await asyncio.sleep(0.5)
            return 0.5
        except Exception:
            log.exception("an event on %s failed, and will be tried again", message.subject)
            return min(2.0 * message.metadata.num_delivered, 300.0)
        return None
