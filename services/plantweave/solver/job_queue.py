"""The work queue. A job stays in it until its end is both stored and published."""

from collections.abc import AsyncIterator

import nats.js.errors
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg
from nats.js import api

from plantweave.settings import Settings
from plantweave.solver import versions
from plantweave.solver.record_store import WRONG_REVISION
from plantweave.solver.records import key_of
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.wire.broker import Broker
from plantweave.wire.errors import Exhausted
from plantweave.wire.overflow import Overflow, Owner, Unreadable

STREAM = "PLANTWEAVE_JOBS"
CONSUMER = "workers"
PREFIX = "plantweave.v1.jobs"

JobMessage = Msg | api.RawStreamMsg


class JobQueue:
    """With `sets_limits`, this process's queue limit replaces the queue's."""

    def __init__(
        self, broker: Broker, overflow: Overflow, settings: Settings, sets_limits: bool
    ) -> None:
        self._broker, self._overflow, self._sets_limits = broker, overflow, sets_limits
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
        if self._sets_limits:
            await self._set_limit()
        await self._broker.jetstream.add_consumer(STREAM, self._consumer)

    async def _set_limit(self) -> None:
        """Never below the present depth: JetStream would drop accepted jobs to fit."""
        depth = (await self._broker.jetstream.stream_info(STREAM)).state.messages
        limit = max(self._stream.max_msgs or 0, depth)
        await self._broker.ensure_stream(self._stream.evolve(max_msgs=limit), "max_msgs")

    async def add(self, job: Job) -> bool:
        """Queue a job durably; False if one with its key is there. Raises Exhausted when full."""
        subject, body = _subject(key_of(job.record)), job.SerializeToString()
        headers = versions.header_for(job.record)
        headers[api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value] = "0"
        if not self._overflow.fits(body):
            headers |= await self._overflow.put(body, Owner(STREAM, subject))
            record_only = Job(record=job.record).SerializeToString()
            body = record_only if self._overflow.fits(record_only) else b""
        with self._broker.reachable():
            try:
                await self._broker.jetstream.publish(subject, body, headers=headers)
            except nats.js.errors.APIError as error:
                await self._overflow.delete(headers)
                if error.err_code in WRONG_REVISION:
                    return False
                if "maximum messages exceeded" in (error.description or ""):
                    raise Exhausted("the queue is full; try again later") from None
                raise
        return True

    async def find_record(self, key: str) -> JobRecord | None:
        """The first record of a job that is still in the queue."""
        message = await self._broker.last_message(STREAM, _subject(key))
        if message is None:
            return None
        versions.check(message.headers)
        try:
            return await self.read_record(message)
        except Unreadable:
            return None

    async def read_record(self, message: JobMessage) -> JobRecord:
        """The record that a job was accepted with, without its product. Raises Unreadable."""
        job = _parse(message, message.data) if message.data else await self.read(message)
        return job.record

    async def read(self, message: JobMessage) -> Job:
        """Raises Unreadable."""
        return _parse(message, await self._overflow.read(message.data, message.headers))

    def deliveries(self) -> AsyncIterator[Msg]:
        return self._broker.deliveries(STREAM, self._consumer)

    async def finish(self, message: Msg) -> None:
        """Take a delivered job, which has ended, out of the queue."""
        await self._broker.ack(message)
        await self._overflow.delete(message.headers)

    async def remove(self, key: str) -> None:
        """Take a job that has ended out of the queue, delivered or not."""
        if message := await self._broker.last_message(STREAM, _subject(key)):
            with self._broker.reachable():
                await self._broker.jetstream.purge_stream(STREAM, subject=_subject(key))
            await self._overflow.delete(message.headers)

    async def depth(self) -> int:
        """How many jobs are waiting or running."""
        with self._broker.reachable():
            return (await self._broker.jetstream.stream_info(STREAM)).state.messages


def key_in(message: JobMessage) -> str:
    return (message.subject or "").removeprefix(f"{PREFIX}.")


def _subject(key: str) -> str:
    return f"{PREFIX}.{key}"


def _parse(message: JobMessage, body: bytes) -> Job:
    try:
        job = Job.FromString(body)
    except DecodeError:
        raise Unreadable("it is damaged") from None
    if key_of(job.record) != key_in(message):
        raise Unreadable("it holds another job's record")
    return job
