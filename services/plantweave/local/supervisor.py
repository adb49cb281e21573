"""Starts the parts of a stack, keeps them running, and stops them in order."""

import json
import time
from collections.abc import Callable, Sequence
from typing import NoReturn

from plantweave.local.children import Child, Part, stop_together
from plantweave.local.folder import DataFolder, write_private
from plantweave.local.lifeline import Lifeline
from plantweave.settings import CannotStart

Say = Callable[[str], None]

_TICK_SECONDS = 0.25
_REMIND_SECONDS = 30
# A part that dies sooner than this waits twice as long as last time, up to the longest pause.
_STEADY_SECONDS = 10
_LONGEST_PAUSE = 16


class Supervisor:
    """The parent of every process of a stack."""

    def __init__(
        self, parts: Sequence[Part], folder: DataFolder, lifeline: Lifeline, say: Say
    ) -> None:
        self._children = [Child(part, folder.part("logs"), lifeline) for part in parts]
        self._folder = folder
        self._lifeline = lifeline
        self._say = say
        self._pauses: dict[Child, float] = {}
        self._restarts: dict[Child, float] = {}

    def start(self) -> None:
        """Return once every part is ready. `CannotStart` tells which died or never became so."""
        ready: set[str] = set()
        remind_at = time.monotonic() + _REMIND_SECONDS
        while waiting := [child for child in self._children if child.part.name not in ready]:
            for child in self._children:
                self._check_start(child, waited_for=child in waiting)
            for child in waiting:
                if child.started_at is None:
                    if child.part.after is None or child.part.after in ready:
                        self._launch(child)
                elif child.part.is_ready():
                    ready.add(child.part.name)
                    self._say(f"  {child.part.name} is ready")
            if time.monotonic() > remind_at:
                remind_at += _REMIND_SECONDS
                names = (f"{child.part.name} {child.part.excuse}".strip() for child in waiting)
                self._say(f"  waiting for {', '.join(names)}")
            time.sleep(_TICK_SECONDS)

    def keep_running(self) -> NoReturn:
        """Restart each part that dies, until a signal interrupts this."""
        while True:
            self._lifeline.mend()
            for child in self._children:
                child.trim_log()
                if child.pid is None:
                    self._revive(child)
            time.sleep(_TICK_SECONDS)

    def stop(self) -> None:
        """Stop the services, and then the stores."""
        stop_together(child for child in self._children if not child.part.is_store)
        stop_together(child for child in self._children if child.part.is_store)

    def _launch(self, child: Child) -> None:
        child.start()
        pids = {child.part.name: child.pid for child in self._children if child.pid}
        write_private(self._folder.processes, json.dumps(pids, indent=2) + "\n")

    def _check_start(self, child: Child, waited_for: bool) -> None:
        if child.started_at is None:
            return
        if child.pid is None:
            trouble = f"{_ending(child.kill())} while starting"
        elif waited_for and time.monotonic() - child.started_at > child.part.patience:
            trouble = f"was not ready after {child.part.patience:.0f} s"
        else:
            return
        raise CannotStart(
            f"{child.part.name} {trouble}. Its log, {child.log}, ends:\n{child.last_words()}"
        )

    def _revive(self, child: Child) -> None:
        now = time.monotonic()
        if child not in self._restarts:
            steady = now - (child.started_at or now) > _STEADY_SECONDS
            pause = 0 if steady else min(2 * self._pauses.get(child, 0) or 0.5, _LONGEST_PAUSE)
            self._pauses[child], self._restarts[child] = pause, now + pause
            self._say(f"{child.part.name} {_ending(child.kill())}; restarting it. See {child.log}")
        if now >= self._restarts[child]:
            del self._restarts[child]
            self._launch(child)


def _ending(status: int | None) -> str:
    if status is not None and status < 0:
        return f"was killed by signal {-status}"
    return f"exited with status {status}"
