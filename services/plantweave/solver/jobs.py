"""The work queue. A job stays in it until its end is both stored and announced."""

from collections.abc import AsyncIterator, Mapping

import nats.js.errors
from nats.aio.msg import Msg
from nats.js import api

from plantweave.settings import Settings
from plantweave.solver.records import FORMAT_HEADER, FORMAT_VERSION, check_format, key_of
from plantweave.solver.store import WRONG_REVISION
from plantweave.v1.jobs_pb2 import Job
from plantweave.wire.broker import Broker, settle
from plantweave.wire.errors import Exhausted
from plantweave.wire.overflow import Overflow

STREAM = "PLANTWEAVE_JOBS"
CONSUMER = "workers"
PREFIX = "plantweave.v1.jobs"


class JobQueue:
    """With `governs`, this process's queue limit replaces the queue's."""

    def __init__(
        self, broker: Broker, overflow: Overflow, settings: Settings, governs: bool
    ) -> None:
        self._broker, self._overflow, self._governs = broker, overflow, governs
        self._stream = api.StreamConfig(
            name=STREAM,
            subjects=[f"{PREFIX}.>"],
            storage=api.StorageType.FILE,
            retention=api.RetentionPolicy.WORK_QUEUE,
            max_msgs=settings.queue_limit,
            discard=api.DiscardPolicy.NEW,
        )
        self._consumer = api.ConsumerConfig(
            durable_name=CONSUMER,
            ack_policy=api.AckPolicy.EXPLICIT,
            ack_wait=settings.ack_wait,
            max_ack_pending=-1,
            max_waiting=10_000,
        )
        broker.on_connect.append(self._declare)

    async def _declare(self) -> None:
        """The consumer is there before any worker, since a scaler reads the depth from it."""
        await self._broker.ensure_stream(self._stream)
        if self._governs:
            await self._set_limit()
        await self._broker.jetstream.add_consumer(STREAM, self._consumer)

    async def _set_limit(self) -> None:
        """Never below the present depth: JetStream would drop accepted jobs to fit."""
        depth = (await self._broker.jetstream.stream_info(STREAM)).state.messages
        limit = max(self._stream.max_msgs or 0, depth)
        await self._broker.ensure_stream(self._stream.evolve(max_msgs=limit), "max_msgs")

    async def add(self, job: Job) -> bool:
        """Queue a job durably; False if one with its key is there. Raises Exhausted when full."""
        body = job.SerializeToString()
        headers = {
            FORMAT_HEADER: str(FORMAT_VERSION),
            api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value: "0",
        }
        with self._broker.reachable():
            aside = await self._overflow.put_if_large(body)
            try:
                await self._broker.jetstream.publish(
                    f"{PREFIX}.{key_of(job.record)}",
                    b"" if aside else body,
                    headers=headers | aside,
                )
            except nats.js.errors.APIError as error:
                self._overflow.discard(aside)
                if error.err_code in WRONG_REVISION:
                    return False
                if "maximum messages exceeded" in (error.description or ""):
                    raise Exhausted("the queue is full; try again later") from None
                raise
        return True

    async def find(self, key: str) -> Job | None:
        with self._broker.reachable():
            try:
                stored = await self._broker.jetstream.get_last_msg(STREAM, f"{PREFIX}.{key}")
            except nats.js.errors.NotFoundError:
                return None
        return await self.read(stored.data, stored.headers)

    async def read(self, body: bytes | None, headers: Mapping[str, str] | None) -> Job | None:
        """The job in a message; None if it was put aside and has expired."""
        check_format(headers)
        with self._broker.reachable():
            whole = await self._overflow.whole(body, headers)
        return Job.FromString(whole) if whole else None

    def deliveries(self) -> AsyncIterator[Msg]:
        return self._broker.deliveries(STREAM, self._consumer)

    async def finish(self, message: Msg) -> None:
        await settle(message)
        self._overflow.discard(message.headers)

    async def withdraw(self, key: str) -> None:
        with self._broker.reachable():
            await self._broker.jetstream.purge_stream(STREAM, subject=f"{PREFIX}.{key}")

    async def depth(self) -> int:
        """How many jobs are waiting or running."""
        with self._broker.reachable():
            return (await self._broker.jetstream.stream_info(STREAM)).state.messages
