"""One worker's attempt at one job: claim it, search with checkpoints, then end it or hand it back.

A claim is a lease in the record. Every later write is made only while that lease is still there,
so a worker that was given up for dead can never write over its successor. The claim comes before
the job is loaded, so a worker that dies of loading it is counted like any other.
"""

import asyncio
import logging
import math
import threading
import time
import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar

from nats.aio.msg import Msg

from plantweave.domain.faults import InvalidInput, NoPlan
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.settings import Settings
from plantweave.solver import metrics, records
from plantweave.solver.backend import Backend
from plantweave.solver.lifecycle import report_end
from plantweave.solver.modelling_client import LoadFailed
from plantweave.solver.record_store import Edit, Entry
from plantweave.solver.searches import Search, search_for
from plantweave.solver.watchdog import Hung, Watchdog, thread_stacks
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.wire.broker import RETRY_SECONDS
from plantweave.wire.errors import NotFound, Unavailable
from plantweave.wire.messages import product_from_message
from plantweave.wire.overflow import Unreadable

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_RECONNECT_SECONDS = 1.0
_FIRST_CHECKPOINT_SECONDS = 0.1
_LONGEST_CHECKPOINT_SECONDS = 2.0


class Attempt:
    def __init__(
        self, backend: Backend, settings: Settings, worker: str, watchdog: Watchdog, entry: Entry
    ) -> None:
        self._backend, self._settings, self._worker = backend, settings, worker
        self._watchdog, self._entry = watchdog, entry
        self._key, self._lease = records.key_of(entry.record), uuid.uuid4().hex
        self._search: Search | None = None
        self._halt = threading.Event()
        self._cancelled = self._leaving = False
        self._published_cost = math.inf

    def hand_back(self) -> None:
        """Stop soon, and leave the job to another worker."""
        self._leaving = True
        self._halt.set()

    async def run(self, message: Msg) -> pb.SolveState.ValueType:
        """The state that the job is left in; an end state has been published.

        RUNNING means that another worker has it. Raises Unavailable if NATS is down before the
        claim, or at a hand-back.
        """
        backend = self._backend
        if self._state == records.RUNNING and await self._has_living_worker():
            return records.RUNNING
        async with backend.control.serving(self._key, self._cancel):
            self._entry = await self._retry_while_unavailable(
                lambda: backend.records.change(self._entry, self._claim)
            )
            if self._holds(self._record):
                await self._work(message)
            if records.has_ended(self._record):
                await self._retry_while_unavailable(lambda: backend.events.ended(self._record))
                report_end(self._record)
        return self._state

    @property
    def _record(self) -> JobRecord:
        return self._entry.record

    @property
    def _state(self) -> pb.SolveState.ValueType:
        return records.work_of(self._record).state

    def _cancel(self) -> None:
        self._cancelled = True
        self._halt.set()

    def _holds(self, record: JobRecord) -> bool:
        return record.lease == self._lease and not records.has_ended(record)

    async def _has_living_worker(self) -> bool:
        """Heartbeats also stop when NATS was away, so its worker gets time to reconnect."""
        if await self._backend.control.ping(self._key):
            return True
        await asyncio.sleep(_RECONNECT_SECONDS)
        return await self._backend.control.ping(self._key)

    def _claim(self, record: JobRecord) -> None:
        work = records.work_of(record)
        if records.has_ended(record) or record.lease == self._lease:
            return
        if work.state == records.RUNNING:
            record.deaths += 1
            log.warning("its worker died", extra={"worker": work.worker, "deaths": record.deaths})
            metrics.TAKEOVERS.inc()
        if record.deaths >= self._settings.max_attempts:
            cause = (
                f"the worker died each of the {record.deaths} times that this job was attempted, "
                f"the last being {work.worker}; it may need more memory than a worker has"
            )
            records.fail(record, pb.FAILURE_REASON_WORKERS_DIED, cause)
            return
        record.lease, work.state, work.worker = self._lease, records.RUNNING, self._worker
        work.attempts += 1
        if not work.HasField("start_time"):
            work.start_time.GetCurrentTime()
        if not isinstance(work, pb.Analysis) and work.options.threads > self._settings.max_threads:
            work.options.threads = self._settings.max_threads

    async def _work(self, message: Msg) -> None:
        write_outcome = await self._outcome(message)
        self._halt.set()  # After an error of ours, the search may still be running.

        def finish(record: JobRecord) -> None:
            if self._search:
                self._search.write(record)
            write_outcome(record)

        await self._retry_while_unavailable(lambda: self._save(finish))

    async def _outcome(self, message: Msg) -> Edit:
        """Load the job and search; give the edit that records how that came out."""
        try:
            self._search, matrices = await self._load(message)
            await self._publish_start()
            finished = await self._search_with_checkpoints(self._search, matrices)
        except LoadFailed as error:
            log.error("cannot load the job: %s", error)
            return partial(self._count_failure, cause=f"its input could not be loaded: {error}")
        except Hung as error:
            log.error("%s", error, extra={"stacks": thread_stacks()})
            return partial(self._count_failure, cause=str(error))
        except Unavailable as error:
            log.warning("handing back: %s", error)
            return self._interrupted if self._cancelled else _undo_claim
        except NoPlan as none:
            if self._halt.is_set() and not none.proven:
                return self._interrupted
            return partial(records.fail_without_plan, no_plan=none)
        except Unreadable as error:
            cause = f"its job cannot be read: {error}; start it again"
            return partial(records.fail, reason=pb.FAILURE_REASON_INVALID_INPUT, message=cause)
        except (InvalidInput, NotFound) as error:
            return partial(records.fail, reason=pb.FAILURE_REASON_INVALID_INPUT, message=str(error))
        except Exception as error:
            log.exception("the job failed")
            cause = f"internal error ({type(error).__name__}); see the log of {self._worker}"
            return partial(records.fail, reason=pb.FAILURE_REASON_INTERNAL, message=cause)
        return partial(records.end, state=records.SUCCEEDED) if finished else self._interrupted

    async def _load(self, message: Msg) -> tuple[Search, Matrices]:
        """An inline product is many times the size of its matrices, and is not kept."""
        job = await self._read_job(message)
        search = search_for(job, self._record, self._settings.max_threads)
        return search, await self._matrices(job)

    async def _read_job(self, message: Msg) -> Job:
        try:
            return await self._backend.queue.read(message)
        except Unavailable as error:
            if self._backend.broker.connected:
                raise LoadFailed(str(error)) from error
            raise

    async def _matrices(self, job: Job) -> Matrices:
        if job.HasField("product"):
            return await self._watchdog.run(
                lambda: compile_matrices(product_from_message(job.product))
            )
        work = records.work_of(self._record)
        return await self._backend.modelling.matrices(work.product_id, work.revision)

    async def _publish_start(self) -> None:
        await self._retry_while_unavailable(lambda: self._backend.events.started(self._record))
        work = records.work_of(self._record)
        log.info("started", extra={"product_id": work.product_id, "attempt": work.attempts})
        if work.attempts == 1:
            waited = work.start_time.ToNanoseconds() - work.create_time.ToNanoseconds()
            metrics.WAIT.observe(waited / 1e9)

    async def _search_with_checkpoints(self, search: Search, matrices: Matrices) -> bool:
        """Save often while a solve is young and improves fast, and then less often."""
        compute = partial(search.run, matrices, self._halt, self._watchdog.report_progress)
        running = asyncio.create_task(self._watchdog.run(compute))
        began = saved_at = time.monotonic()
        saved = search.change_marker()
        while True:
            pause = _FIRST_CHECKPOINT_SECONDS + (time.monotonic() - began) / 50
            await asyncio.wait([running], timeout=min(pause, _LONGEST_CHECKPOINT_SECONDS))
            if running.done():
                return running.result()
            marker, now = search.change_marker(), time.monotonic()
            if marker != saved or now - saved_at >= _LONGEST_CHECKPOINT_SECONDS:
                with suppress(Unavailable):
                    await self._save(search.write)
                    saved, saved_at = marker, now

    def _interrupted(self, record: JobRecord) -> None:
        if self._cancelled:
            records.cancel(record)
        else:
            records.requeue(record)

    def _count_failure(self, record: JobRecord, cause: str) -> None:
        """Leave the job to another attempt, unless too many have failed."""
        record.failed_attempts += 1
        if self._cancelled or record.failed_attempts < self._settings.max_attempts:
            self._interrupted(record)
            return
        message = (
            f"{record.failed_attempts} attempts failed; in the last, on {self._worker}, {cause}"
        )
        records.fail(record, pb.FAILURE_REASON_INTERNAL, message)

    async def _save(self, edit: Edit) -> None:
        """Edit the record while the job is ours, and stop the search once it is not."""

        def guarded(record: JobRecord) -> None:
            if self._holds(record):
                edit(record)

        try:
            self._entry = await self._backend.records.change(self._entry, guarded)
        except NotFound:  # NATS has lost it, or retention is shorter than a pause of ours.
            self._entry = await self._backend.records.create(self._record)
            raise Unavailable("the record was gone, and is stored again") from None
        if not self._holds(self._record):
            self._halt.set()
        solve = self._record.solve
        cheaper = solve.HasField("plan") and solve.plan.total_cost < self._published_cost
        if cheaper and self._record.lease in (self._lease, ""):
            await self._backend.events.improved(self._record)
            self._published_cost = solve.plan.total_cost

    async def _retry_while_unavailable(self, write: Callable[[], Awaitable[_Result]]) -> _Result:
        """Repeat a write until NATS takes it, unless this process is stopping."""
        while True:
            try:
                return await write()
            except Unavailable:
                if self._leaving:
                    raise
                await asyncio.sleep(RETRY_SECONDS)


def _undo_claim(record: JobRecord) -> None:
    """A job that waits for a dependency uses up no attempts."""
    records.requeue(record)
    work = records.work_of(record)
    work.attempts -= 1
    if not work.attempts:
        work.ClearField("start_time")
        work.ClearField("worker")
