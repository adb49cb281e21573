"""A worker as a process. It asks for a job only when free, so none waits behind a busy one."""

import asyncio
import logging
import os
import socket
import sys
import threading
from concurrent.futures import Future
from typing import NoReturn

from nats.aio.msg import Msg

from plantweave.planning import warm_up
from plantweave.settings import Settings
from plantweave.solver import metrics, records, versions
from plantweave.solver.attempt import Attempt
from plantweave.solver.backend import Backend, open_backend
from plantweave.solver.job_queue import key_in
from plantweave.solver.record_store import Entry
from plantweave.solver.watchdog import Watchdog
from plantweave.wire.broker import stop
from plantweave.wire.errors import FailedPrecondition, Unavailable
from plantweave.wire.listening import stop_requested
from plantweave.wire.overflow import Unreadable
from plantweave.wire.telemetry import logging_solve, serving_monitor

log = logging.getLogger(__name__)

_REST_SECONDS = 0.05
_LONGEST_RETRY_SECONDS = 4.0
_NEWER_WORKER_SECONDS = 5.0


def run(settings: Settings) -> None:
    """Work until SIGTERM or Ctrl-C, which hand a running job back. Raises CannotStart."""
    asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stopping = stop_requested()
    name = f"{socket.gethostname()}-{os.getpid()}"
    watchdog = Watchdog(settings.watchdog_timeout)
    async with open_backend(settings, f"plantweave-worker-{name}", sets_limits=False) as backend:
        worker = Worker(backend, settings, name, watchdog)
        async with (
            serving_monitor(settings, settings.worker_monitor_port, worker.readiness),
            asyncio.TaskGroup() as group,
        ):
            working = group.create_task(worker.work())
            signalled = group.create_task(stopping.wait())
            await asyncio.wait([working, signalled], return_when=asyncio.FIRST_COMPLETED)
            signalled.cancel()
            await worker.hand_back()
            await stop(working)
    if watchdog.tripped:
        _abandon_hung_thread(restart=not stopping.is_set())


def _abandon_hung_thread(restart: bool) -> NoReturn:
    """Only the end of its process ends a thread, and a normal exit would wait for it."""
    if restart:
        log.warning("restarting, to be rid of a hung search")
        os.execv(sys.executable, [sys.executable, *sys.orig_argv[1:]])
    os._exit(0)


class Worker:
    def __init__(self, backend: Backend, settings: Settings, name: str, watchdog: Watchdog) -> None:
        self._backend, self._settings, self._name = backend, settings, name
        self._watchdog = watchdog
        self._warm = self._leaving = False
        self._attempt: Attempt | None = None
        self._busy = asyncio.Lock()

    async def readiness(self) -> dict[str, bool]:
        return {"nats": self._backend.broker.connected, "kernels": self._warm}

    async def work(self) -> None:
        """Take jobs until told to leave, or until a search hangs."""
        await _warm_up()
        self._warm = True
        log.info("ready for jobs", extra={"worker": self._name})
        async for message in self._backend.queue.deliveries():
            async with self._busy:
                await self._take(message)
            if self._leaving or self._watchdog.tripped:
                return

    async def hand_back(self) -> None:
        """Return once this worker has no job, and will start none."""
        self._leaving = True
        if self._attempt:
            self._attempt.hand_back()
        async with self._busy:
            log.info("stopping")

    async def _take(self, message: Msg) -> None:
        broker = self._backend.broker
        job_id = key_in(message).partition(".")[2]
        with logging_solve(job_id), metrics.BUSY.track_inprogress(), metrics.RUN.time():
            try:
                async with broker.heartbeats(message, self._settings.ack_wait):
                    state = await self._attempt_job(message)
            except FailedPrecondition as error:
                log.warning("left for a newer worker: %s", error)
                await broker.nak(message, _NEWER_WORKER_SECONDS)
                return
            except Unreadable as error:
                log.error("dropped a job that has no record: %s", error)
                state = records.FAILED
            except Unavailable as error:
                log.warning("left in the queue: %s", error)
                state = records.QUEUED
            except Exception:
                log.exception("left in the queue")
                state = records.QUEUED
            finally:
                self._attempt = None
        if state == records.QUEUED:
            await self._requeue(message)
        elif state != records.RUNNING:
            await self._backend.queue.finish(message)

    async def _attempt_job(self, message: Msg) -> int:
        """The state that the job is left in."""
        backend = self._backend
        versions.check(message.headers)
        entry = await backend.records.find(key_in(message))
        if entry is None:  # The API is slower than we are, or has died.
            entry = Entry(await backend.queue.read_record(message))
            await backend.events.queued(entry.record)
        if self._leaving:
            return records.QUEUED
        self._attempt = Attempt(backend, self._settings, self._name, self._watchdog, entry)
        return await self._attempt.run(message)

    async def _requeue(self, message: Msg) -> None:
        if self._leaving or self._watchdog.tripped:
            await self._backend.broker.nak(message)
            return
        # A dependency is down: back off, and leave it the processor to start with.
        delay = min(message.metadata.num_delivered, _LONGEST_RETRY_SECONDS)
        await self._backend.broker.nak(message, delay)
        await asyncio.sleep(_REST_SECONDS)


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
