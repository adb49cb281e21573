"""Starts the processes of a stack, keeps them running, and stops them in order."""

import json
import time
from collections.abc import Callable, Sequence
from typing import NoReturn

from plantweave.local.children import Child, ProcessSpec, stop_together
from plantweave.local.folder import DataFolder, write_private
from plantweave.local.liveness import LivenessMonitor
from plantweave.local.reaper import Reaper
from plantweave.settings import CannotStart

Say = Callable[[str], None]

_TICK_SECONDS = 0.25
_REMIND_SECONDS = 30
# A process that dies sooner than this waits twice as long as last time, up to the longest pause.
_STEADY_SECONDS = 10
_LONGEST_PAUSE = 16


class Supervisor:
    """The parent of every process of a stack."""

    def __init__(
        self,
        specs: Sequence[ProcessSpec],
        folder: DataFolder,
        reaper: Reaper,
        say: Say,
        silence_limit: float,
    ) -> None:
        self._children = [Child(spec, folder.subfolder("logs"), reaper) for spec in specs]
        self._folder = folder
        self._reaper = reaper
        self._say = say
        self._silence_limit = silence_limit
        self._monitors: dict[Child, LivenessMonitor] = {}
        self._pauses: dict[Child, float] = {}
        self._restarts: dict[Child, float] = {}

    def start(self) -> None:
        """Return once every process is ready. `CannotStart` tells which died or never became so."""
        ready: set[str] = set()
        remind_at = time.monotonic() + _REMIND_SECONDS
        while waiting := [child for child in self._children if child.spec.name not in ready]:
            for child in self._children:
                self._check_start(child, waited_for=child in waiting)
            for child in waiting:
                if child.started_at is None:
                    if child.spec.after is None or child.spec.after in ready:
                        self._launch(child)
                elif child.spec.is_ready():
                    ready.add(child.spec.name)
                    self._say(f"  {child.spec.name} is ready")
            if time.monotonic() > remind_at:
                remind_at += _REMIND_SECONDS
                names = (
                    f"{child.spec.name} {child.spec.waiting_hint}".strip() for child in waiting
                )
                self._say(f"  waiting for {', '.join(names)}")
            time.sleep(_TICK_SECONDS)

    def keep_running(self) -> NoReturn:
        """Restart each process that dies or hangs, until a signal interrupts this."""
        while True:
            self._reaper.restart_if_dead()
            for child in self._children:
                child.trim_log()
                if child.pid is None:
                    self._restart(child)
                elif fault := self._monitors[child].fault():
                    self._restart(child, fault)
            time.sleep(_TICK_SECONDS)

    def stop(self) -> None:
        """Stop the services, and then the stores."""
        for monitor in self._monitors.values():
            monitor.stop()
        stop_together(child for child in self._children if not child.spec.is_store)
        stop_together(child for child in self._children if child.spec.is_store)

    def _launch(self, child: Child) -> None:
        self._monitors[child] = LivenessMonitor(child.spec, child.start(), self._silence_limit)
        pids = {child.spec.name: child.pid for child in self._children if child.pid}
        write_private(self._folder.processes, json.dumps(pids, indent=2) + "\n")

    def _check_start(self, child: Child, waited_for: bool) -> None:
        if child.started_at is None:
            return
        if child.pid is None:
            trouble = f"{_ending(child.kill())} while starting"
        elif waited_for and time.monotonic() - child.started_at > child.spec.start_timeout:
            trouble = f"was not ready after {child.spec.start_timeout:.0f} s"
        else:
            return
        raise CannotStart(
            f"{child.spec.name} {trouble}. Its log, {child.log}, ends:\n{child.log_tail()}"
        )

    def _restart(self, child: Child, fault: str | None = None) -> None:
        now = time.monotonic()
        if child not in self._restarts:
            steady = now - (child.started_at or now) > _STEADY_SECONDS
            pause = 0 if steady else min(2 * self._pauses.get(child, 0) or 0.5, _LONGEST_PAUSE)
            self._pauses[child], self._restarts[child] = pause, now + pause
            self._monitors[child].stop()
            ending = _ending(child.kill())
            self._say(f"{child.spec.name} {fault or ending}; restarting it. See {child.log}")
        if now >= self._restarts[child]:
            del self._restarts[child]
            self._launch(child)


def _ending(status: int | None) -> str:
    if status is not None and status < 0:
        return f"was killed by signal {-status}"
    return f"exited with status {status}"
