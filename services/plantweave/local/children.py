"""One process of the stack, as a child of this one."""

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from plantweave.local.probes import Probe
from plantweave.local.reaper import Reaper, signal_group
from plantweave.settings import CannotStart

_LOG_BYTES = 20 * 2**20
_STOP_SECONDS = 12


@dataclass(frozen=True)
class ProcessSpec:
    """How to run one process, and how to tell that it serves, and that it lives."""

    name: str
    command: Sequence[str | Path]
    environment: Mapping[str, str] = field(repr=False)
    is_ready: Callable[[], bool]
    probe: Probe = field(repr=False)
    folder: Path | None = None
    # Seconds that it may take to become ready.
    start_timeout: float = 600
    # How many silence limits of CPU time it may spend without replying to its probe.
    busy_allowance: float = 3
    # What to tell a user who has waited long for it.
    waiting_hint: str = ""
    # The process that must be ready before this one first starts.
    after: str | None = None
    # A store outlives the services at shutdown, so that they can hand their work back.
    is_store: bool = False


class Child:
    """A process that can be started and ended any number of times, with its output in one log.

    It has a session of its own, so a terminal's Ctrl-C reaches only the supervisor.
    """

    def __init__(self, spec: ProcessSpec, logs: Path, reaper: Reaper) -> None:
        self.spec = spec
        self.log = logs / f"{spec.name}.log"
        self.started_at: float | None = None
        self._reaper = reaper
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        """The process id, while it runs."""
        return self._process.pid if self._process and self._process.poll() is None else None

    def start(self) -> int:
        """Start it, and give its process id without waiting until it is ready."""
        self.kill()
        log = os.open(self.log, os.O_WRONLY | os.O_CREAT | os.O_APPEND, 0o600)
        try:
            self._process = subprocess.Popen(
                self.spec.command,
                cwd=self.spec.folder,
                env=self.spec.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                umask=0o077,
                start_new_session=True,
            )
        except OSError as error:
            raise CannotStart(f"Cannot run {self.spec.name}: {error}") from None
        finally:
            os.close(log)
        self._reaper.register(self._process.pid)
        self.started_at = time.monotonic()
        return self._process.pid

    def ask_to_stop(self) -> None:
        """Send SIGTERM, and return at once."""
        if self._process:
            self._process.terminate()

    def kill(self) -> int | None:
        """End it, and whatever it started, at once. Gives its exit status if it had started."""
        process, self._process = self._process, None
        if process is None:
            return None
        signal_group(process.pid, signal.SIGKILL)
        self._reaper.unregister(process.pid)
        return process.wait()

    def log_tail(self, lines: int = 12) -> str:
        """The end of its log."""
        with self.log.open("rb") as log:
            log.seek(max(0, self.log.stat().st_size - 8000))
            return "\n".join(log.read().decode(errors="replace").splitlines()[-lines:])

    def trim_log(self) -> None:
        """Move a long log to NAME.log.1. The process appends, so it goes on in the empty file."""
        if self.log.exists() and self.log.stat().st_size > _LOG_BYTES:
            shutil.copy(self.log, self.log.with_suffix(".log.1"))
            os.truncate(self.log, 0)


def stop_together(children: Iterable[Child]) -> None:
    """Ask each to stop, and kill any that has not after a grace period."""
    stopping = list(children)
    for child in stopping:
        child.ask_to_stop()
    deadline = time.monotonic() + _STOP_SECONDS
    while time.monotonic() < deadline and any(child.pid for child in stopping):
        time.sleep(0.05)
    for child in stopping:
        child.kill()
