"""Ends a supervisor's children when the supervisor is killed and cannot end them itself.

This file runs as a small process of its own. It reads the children's process groups from a pipe
that only the supervisor holds, so the pipe closes however the supervisor dies.
"""

import contextlib
import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path


class Reaper:
    """The supervisor's end. `holds` stay open, and `removes` stay, until the children are gone."""

    def __init__(self, holds: Sequence[int] = (), removes: Sequence[Path] = ()) -> None:
        self._holds = holds
        self._removes = removes
        self._groups: set[int] = set()
        self._process = self._start()

    def register(self, group: int) -> None:
        """End this process group if we die."""
        self._groups.add(group)
        self._tell()

    def unregister(self, group: int) -> None:
        """Forget a group that has ended, since its number may be given to another."""
        self._groups.discard(group)
        self._tell()

    def restart_if_dead(self) -> None:
        """Replace the watching process if something killed it."""
        if self._process.poll() is not None:
            self.close()
            self._process = self._start()
            self._tell()

    def close(self) -> None:
        """End whatever is still registered, and wait for that."""
        self._process.communicate()

    def _start(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(
            [sys.executable, "-I", "-S", __file__, *self._removes],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            bufsize=0,
            pass_fds=self._holds,
            start_new_session=True,
        )

    def _tell(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(BrokenPipeError):
            self._process.stdin.write(f"{' '.join(map(str, self._groups))}\n".encode())


def signal_group(group: int, number: int) -> bool:
    """Signal a process group, and tell whether it was still there."""
    try:
        os.killpg(group, number)
    except (ProcessLookupError, PermissionError):
        return False
    return True


def _watch(removes: Sequence[str]) -> None:
    groups: list[int] = []
    for line in sys.stdin:
        groups = [int(word) for word in line.split()]
    # Every process survives a crash, and a prompt end frees the ports for the next start.
    deadline = time.monotonic() + 1
    while groups and time.monotonic() < deadline:
        groups = [group for group in groups if signal_group(group, signal.SIGKILL)]
        time.sleep(0.02)
    for path in removes:
        Path(path).unlink(missing_ok=True)


if __name__ == "__main__":
    _watch(sys.argv[1:])
