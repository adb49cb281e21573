"""A worker as a process. It asks for a job only when free, so none waits behind a busy one."""

import asyncio
import logging
import os
import socket
import threading
from concurrent.futures import Future

from google.protobuf.message import DecodeError
from nats.aio.msg import Msg

from plantweave.planning import warm_up
from plantweave.settings import Settings
from plantweave.solver import metrics, records
from plantweave.solver.attempt import Attempt
from plantweave.solver.backend import Backend, open_backend
from plantweave.solver.jobs import PREFIX
from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.v1.solver_pb2 import FAILURE_REASON_INVALID_INPUT
from plantweave.wire.broker import kept, settle, stop
from plantweave.wire.errors import FailedPrecondition, Unavailable
from plantweave.wire.listening import stop_requested
from plantweave.wire.telemetry import logging_solve, serving_monitor

log = logging.getLogger(__name__)

_REST_SECONDS = 0.05
_LONGEST_RETRY_SECONDS = 4.0
_NEWER_WORKER_SECONDS = 30.0


def run(settings: Settings) -> None:
    """Work until SIGTERM or Ctrl-C, which hand a running job back. Raises CannotStart."""
    asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stopping = stop_requested()
    name = f"{socket.gethostname()}-{os.getpid()}"
    async with open_backend(settings, f"plantweave-worker-{name}", governs=False) as backend:
        worker = Worker(backend, settings, name)
        async with (
            serving_monitor(settings, settings.worker_monitor_port, worker.readiness),
            asyncio.TaskGroup() as group,
        ):
            working = group.create_task(worker.work())
            await stopping.wait()
            await worker.hand_back()
            await stop(working)


class Worker:
    def __init__(self, backend: Backend, settings: Settings, name: str) -> None:
        self._backend, self._settings, self._name = backend, settings, name
        self._warm = self._leaving = False
        self._attempt: Attempt | None = None
        self._busy = asyncio.Lock()

    async def readiness(self) -> dict[str, bool]:
        return {"nats": self._backend.broker.connected, "kernels": self._warm}

    async def work(self) -> None:
        await _warm_up()
        self._warm = True
        log.info("ready for jobs", extra={"worker": self._name})
        async for message in self._backend.queue.deliveries():
            async with self._busy:
                await self._take(message)
            if self._leaving:
                return

    async def hand_back(self) -> None:
        """Return once this worker has no job, and will start none."""
        self._leaving = True
        if self._attempt:
            self._attempt.hand_back()
        async with self._busy:
            log.info("stopping")

    async def _take(self, message: Msg) -> None:
        key = message.subject.removeprefix(f"{PREFIX}.")
        with (
            logging_solve(key.partition(".")[2]),
            metrics.BUSY.track_inprogress(),
            metrics.RUN.time(),
        ):
            try:
                async with kept(message, self._settings.ack_wait):
                    state = await self._attempt_job(key, message)
            except Unavailable as error:
                log.warning("left in the queue: %s", error)
                state = records.QUEUED
            except FailedPrecondition as error:
                log.error("left in the queue: %s", error)
                await settle(message, again_after=_NEWER_WORKER_SECONDS)
                return
            finally:
                self._attempt = None
        if state == records.QUEUED and self._leaving:
            await settle(message, again_after=0)
        elif state == records.QUEUED:  # A dependency is down: leave it the processor to start with.
            await settle(message, min(message.metadata.num_delivered, _LONGEST_RETRY_SECONDS))
            await asyncio.sleep(_REST_SECONDS)
        elif state != records.RUNNING:
            await self._backend.queue.finish(message)

    async def _attempt_job(self, key: str, message: Msg) -> int:
        """The state that the job is left in."""
        try:
            job = await self._backend.queue.read(message.data, message.headers)
        except DecodeError:
            job = None
        if job is None or records.key_of(job.record) != key:
            await self._fail_unreadable(key)
            return records.FAILED
        if self._leaving:
            return records.QUEUED
        self._attempt = Attempt(self._backend, self._settings, self._name, job)
        return await self._attempt.run()

    async def _fail_unreadable(self, key: str) -> None:
        cause = "its job is damaged, or waited so long that its input has expired"
        log.error(cause)

        def fail(record: JobRecord) -> None:
            if not records.has_ended(record):
                records.fail(record, FAILURE_REASON_INVALID_INPUT, cause)

        if entry := await self._backend.records.find(key):
            entry = await self._backend.records.change(entry, fail)
            await self._backend.announcer.ended(entry.record)


async def _warm_up() -> None:
    """In a daemon thread, so that a first compilation does not hold up a shutdown."""
    outcome: Future[None] = Future()
    outcome.set_running_or_notify_cancel()

    def load() -> None:
        try:
            warm_up(lambda: log.info("compiling the search kernels; later starts are quick"))
        except Exception as error:
            outcome.set_exception(error)
        else:
            outcome.set_result(None)

    threading.Thread(target=load, name="warm-up", daemon=True).start()
    await asyncio.wrap_future(outcome)
