"""One worker's attempt at one job: claim it, search with checkpoints, then end it or hand it back.

A claim is a lease in the record. Every later write is made only while that lease is still there,
so a worker that was given up for dead can never write over its successor.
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

from plantweave.domain.faults import InvalidInput, NoPlan
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.options import DEFAULT_THREADS
from plantweave.settings import Settings
from plantweave.solver import metrics, records
from plantweave.solver.backend import Backend
from plantweave.solver.searches import AnalysisSearch, Search, SolveSearch
from plantweave.solver.store import Edit, Entry
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.wire.broker import RETRY_SECONDS
from plantweave.wire.errors import NotFound, Unavailable
from plantweave.wire.messages import product_from_message

log = logging.getLogger(__name__)

_Result = TypeVar("_Result")

_RECONNECT_SECONDS = 1.0
_FIRST_CHECKPOINT_SECONDS = 0.1
_LONGEST_CHECKPOINT_SECONDS = 2.0


class Attempt:
    def __init__(self, backend: Backend, settings: Settings, worker: str, job: Job) -> None:
        self._backend, self._settings, self._worker, self._job = backend, settings, worker, job
        self._key, self._lease = records.key_of(job.record), uuid.uuid4().hex
        self._entry = Entry(job.record)
        self._halt = threading.Event()
        self._cancelled = self._leaving = False
        self._announced_cost = math.inf

    def hand_back(self) -> None:
        """Stop soon, and leave the job to another worker."""
        self._leaving = True
        self._halt.set()

    async def run(self) -> pb.SolveState.ValueType:
        """The state that the job is left in; an end state has been announced.

        RUNNING means that another worker has it. Raises Unavailable if NATS is down before the
        claim, or at a hand-back.
        """
        backend = self._backend
        if stored := await backend.records.find(self._key):
            self._entry = stored
        else:  # The API is slower than we are, or has died.
            await backend.announcer.queued(self._job.record)
        if self._state == records.RUNNING and await self._has_living_worker():
            return records.RUNNING
        async with backend.hotline.answering(self._key, self._cancel):
            self._entry = await self._insist(
                lambda: backend.records.change(self._entry, self._claim)
            )
            if self._holds(self._record):
                await self._work()
            if records.has_ended(self._record):
                await self._insist(lambda: backend.announcer.ended(self._record))
                state = records.state_name(self._record)
                metrics.ENDED.labels(records.kind_of(self._record), state).inc()
                log.info("ended", extra={"state": state})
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
        if await self._backend.hotline.is_answered(self._key):
            return True
        await asyncio.sleep(_RECONNECT_SECONDS)
        return await self._backend.hotline.is_answered(self._key)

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

    async def _work(self) -> None:
        if self._record.HasField("analysis"):
            threads = min(DEFAULT_THREADS, self._settings.max_threads)
            search: Search = AnalysisSearch(self._job, self._record, threads)
        else:
            search = SolveSearch(self._job, self._record)
        conclude = await self._conclusion(search)

        def finish(record: JobRecord) -> None:
            search.write(record)
            conclude(record)

        await self._insist(lambda: self._save(finish))

    async def _conclusion(self, search: Search) -> Edit:
        """Search, and give the edit that records how that came out."""
        try:
            matrices = await self._matrices()
            await self._announce_start()
            finished = await self._search(search, matrices)
        except Unavailable as error:
            log.warning("handing back: %s", error)
            return self._interrupted if self._cancelled else _unclaim
        except NoPlan as none:
            if self._halt.is_set() and not none.proven:
                return self._interrupted
            reason = pb.FAILURE_REASON_IMPOSSIBLE if none.proven else pb.FAILURE_REASON_NONE_FOUND
            return partial(records.fail, reason=reason, message=none.message)
        except (InvalidInput, NotFound) as error:
            return partial(records.fail, reason=pb.FAILURE_REASON_INVALID_INPUT, message=str(error))
        except Exception as error:
            log.exception("the search failed")
            cause = f"internal error ({type(error).__name__}); see the log of {self._worker}"
            return partial(records.fail, reason=pb.FAILURE_REASON_INTERNAL, message=cause)
        return partial(records.end, state=records.SUCCEEDED) if finished else self._interrupted

    async def _matrices(self) -> Matrices:
        if self._job.HasField("product"):
            product = self._job.product
            return await asyncio.to_thread(lambda: compile_matrices(product_from_message(product)))
        work = records.work_of(self._record)
        return await self._backend.catalogue.matrices(work.product_id, work.revision)

    async def _announce_start(self) -> None:
        await self._insist(lambda: self._backend.announcer.started(self._record))
        work = records.work_of(self._record)
        log.info("started", extra={"product_id": work.product_id, "attempt": work.attempts})
        if work.attempts == 1:
            waited = work.start_time.ToNanoseconds() - work.create_time.ToNanoseconds()
            metrics.WAIT.observe(waited / 1e9)

    async def _search(self, search: Search, matrices: Matrices) -> bool:
        """Save news often while a solve is young and improves fast, and then less often."""
        running = asyncio.create_task(asyncio.to_thread(search.run, matrices, self._halt))
        began = saved_at = time.monotonic()
        saved = search.standing()
        while True:
            pause = _FIRST_CHECKPOINT_SECONDS + (time.monotonic() - began) / 50
            await asyncio.wait([running], timeout=min(pause, _LONGEST_CHECKPOINT_SECONDS))
            if running.done():
                return running.result()
            standing, now = search.standing(), time.monotonic()
            if standing != saved or now - saved_at >= _LONGEST_CHECKPOINT_SECONDS:
                with suppress(Unavailable):
                    await self._save(search.write)
                    saved, saved_at = standing, now

    def _interrupted(self, record: JobRecord) -> None:
        if self._cancelled:
            records.end(record, records.CANCELLED)
            return
        record.lease, records.work_of(record).state = "", records.QUEUED
        if record.solve.HasField("plan"):
            record.solve.plan.stopped_by = ""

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
        cheaper = solve.HasField("plan") and solve.plan.total_cost < self._announced_cost
        if cheaper and self._record.lease in (self._lease, ""):
            await self._backend.announcer.improved(self._record)
            self._announced_cost = solve.plan.total_cost

    async def _insist(self, write: Callable[[], Awaitable[_Result]]) -> _Result:
        """Repeat a write until NATS takes it, unless this process is stopping."""
        while True:
            try:
                return await write()
            except Unavailable:
                if self._leaving:
                    raise
                await asyncio.sleep(RETRY_SECONDS)


def _unclaim(record: JobRecord) -> None:
    """Undo a claim that came to nothing."""
    work = records.work_of(record)
    record.lease, work.state = "", records.QUEUED
    work.attempts -= 1
    if not work.attempts:
        work.ClearField("start_time")
        work.ClearField("worker")
