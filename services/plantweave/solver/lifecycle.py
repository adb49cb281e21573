"""Accepting, following and cancelling a job: the API's half of its life.

The job goes into the queue before its record is stored, and carries that record. So wherever the
API dies, either nothing is left of the request, or a worker takes it to its end.
"""

import asyncio
import logging
from collections.abc import AsyncGenerator, Awaitable, Callable
from contextlib import aclosing, suppress

from plantweave.solver import metrics, records
from plantweave.solver.backend import Backend
from plantweave.solver.record_store import Entry
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.wire.errors import AlreadyExists, Unavailable
from plantweave.wire.telemetry import logging_solve

log = logging.getLogger(__name__)

_REREAD_SECONDS = 10.0
_WORKER_STOP_SECONDS = 2.0


class Lifecycle:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend

    async def accept(
        self, key: str, digest: bytes, make: Callable[[], Awaitable[Job]]
    ) -> JobRecord:
        """Queue the job that `make` gives, unless this request was accepted before."""
        entry = await self._backend.records.find(key) or await self._enqueue(await make())
        if entry.record.request_digest != digest:
            raise AlreadyExists(
                f"this request_id belongs to {key.replace('.', ' ')}, which asked for something "
                "else; use a new request_id for a new request"
            )
        return entry.record

    async def _enqueue(self, job: Job) -> Entry:
        backend, key = self._backend, records.key_of(job.record)
        if not await backend.queue.add(job):  # A retry has overtaken its first try.
            first = await backend.queue.find_record(key)
            if first is None:  # It has ended already.
                return await backend.records.get(key)
            return await self._register(first)
        entry = await self._register(job.record)
        metrics.ACCEPTED.labels(records.kind_of(job.record)).inc()
        work = records.work_of(job.record)
        with logging_solve(work.id):
            log.info("queued", extra={"product_id": work.product_id, "revision": work.revision})
        return entry

    async def _register(self, record: JobRecord) -> Entry:
        """In this order, so that a worker who finds a record knows that its event is out."""
        await self._backend.events.queued(record)
        return await self._backend.records.create(record)

    async def follow(self, key: str, after: int = 0) -> AsyncGenerator[JobRecord]:
        """The record whenever its sequence has passed `after`, and last of all its end."""
        async with self._backend.records.changes(key) as changed:
            while True:
                changed.clear()
                record = (await self._backend.records.get(key)).record
                if records.has_ended(record):
                    yield record
                    return
                if records.work_of(record).sequence > after:
                    after = records.work_of(record).sequence
                    yield record
                with suppress(TimeoutError):  # A notice is not durable: do not trust it for ever.
                    async with asyncio.timeout(_REREAD_SECONDS):
                        await changed.wait()

    async def cancel(self, key: str) -> JobRecord:
        """End a job with the best that its worker has, or else with the best that it saved."""
        entry = await self._backend.records.get(key)
        if records.has_ended(entry.record):
            return entry.record
        if await self._backend.control.cancel(key) and (record := await self._await_end(key)):
            return record
        record = (await self._backend.records.change(entry, records.cancel)).record
        with suppress(Unavailable):  # Otherwise the job is still there, and a worker does both.
            await self._backend.events.ended(record)
            await self._backend.queue.remove(key)
        await self._backend.control.cancel(key)  # A worker may have taken it meanwhile.
        with logging_solve(records.work_of(record).id):
            report_end(record)
        return record

    async def _await_end(self, key: str) -> JobRecord | None:
        with suppress(TimeoutError):
            async with asyncio.timeout(_WORKER_STOP_SECONDS), aclosing(self.follow(key)) as changes:
                async for record in changes:
                    if records.has_ended(record):
                        return record
        return None


def report_end(record: JobRecord) -> None:
    """Count and log a job that this process has ended."""
    state = records.state_name(record)
    metrics.ENDED.labels(records.kind_of(record), state).inc()
    log.info("ended", extra={"state": state})
