"""Tells a process that must be restarted from one that is only busy.

Silence alone proves little: on a loaded machine a healthy process can be slow to reply. So what it
does meanwhile decides. One that uses no CPU time has hung, and one that has used a great deal is
spinning or out of memory. In between it is working or waiting for a core, and is given longer.
"""

import contextlib
import threading
import time

import psutil

from plantweave.local.children import ProcessSpec
from plantweave.local.probes import Reply

_PROBE_INTERVAL = 1.0
# Timers and housekeeping use less of a core than this, and a process that waits for one gets more.
_IDLE_SHARE = 0.02
_LONGEST_SILENCE = 15  # in silence limits
# A longer gap between two checks means that we were stopped ourselves, or the machine slept.
_LONGEST_STEP = 2.0


class Liveness:
    """The verdict on one run of a process, from its replies and its CPU time, in seconds."""

    def __init__(self, spec: ProcessSpec, silence_limit: float) -> None:
        self._spec, self._limit = spec, silence_limit
        self._has_replied = False
        self._silent = 0.0
        self._cpu_while_silent = 0.0
        self._idle = 0.0
        self._cpu_while_idle = 0.0
        self._query_seconds_left: float | None = None
        self._cpu_while_overdue = 0.0

    def replied(self, reply: Reply) -> None:
        """The silence is over."""
        self._has_replied = True
        self._silent = self._cpu_while_silent = self._idle = self._cpu_while_idle = 0.0
        self._query_seconds_left = reply.query_seconds_left

    def passed(self, seconds: float, cpu_seconds: float) -> None:
        """Time has gone by, of which the process spent `cpu_seconds` on a core."""
        self._silent += seconds
        self._cpu_while_silent += cpu_seconds
        overdue = self._query_seconds_left is not None and self._query_seconds_left < 0
        self._cpu_while_overdue = self._cpu_while_overdue + cpu_seconds if overdue else 0.0
        self._idle += seconds
        self._cpu_while_idle += cpu_seconds
        if self._cpu_while_idle > _IDLE_SHARE * self._limit:
            self._idle = self._cpu_while_idle = 0.0

    def fault(self) -> str | None:
        """Why the process counts as dead, if it does."""
        if self._is_stuck_in_a_query():
            return "could not stop a query that passed its time limit"
        if self._has_replied:
            spinning = self._cpu_while_silent > self._spec.busy_allowance * self._limit
            waited_enough = self._silent > _LONGEST_SILENCE * self._limit
        else:
            spinning, waited_enough = False, self._silent > self._spec.start_timeout
        if self._silent > self._limit and (self._idle > self._limit or spinning or waited_enough):
            return f"has not answered for {self._silent:.0f} s"
        return None

    def _is_stuck_in_a_query(self) -> bool:
        """A query that filled the memory also silences Neo4j, so its time runs on in silence."""
        if self._query_seconds_left is None:
            return False
        seen_overdue = -self._query_seconds_left
        spinning = seen_overdue > self._limit / 2 and self._cpu_while_overdue > self._limit / 4
        return spinning or seen_overdue + self._silent > self._limit


class LivenessMonitor:
    """Probes one run of a process from a thread, so that a slow probe holds up no other."""

    def __init__(self, spec: ProcessSpec, pid: int, silence_limit: float) -> None:
        self._process = psutil.Process(pid)
        self._liveness = Liveness(spec, silence_limit)
        self._lock = threading.Lock()
        self._stopped = threading.Event()
        self._checked_at, self._cpu_seconds = time.monotonic(), 0.0
        threading.Thread(target=self._keep_probing, args=[spec], daemon=True).start()

    def fault(self) -> str | None:
        """Why the process counts as dead, if it does. Ask several times a second."""
        with self._lock:
            self._count_time()
            return self._liveness.fault()

    def stop(self) -> None:
        """A probe that still waits ends with the process."""
        self._stopped.set()

    def _keep_probing(self, spec: ProcessSpec) -> None:
        while not self._stopped.wait(_PROBE_INTERVAL):
            if reply := spec.probe():
                with self._lock:
                    self._count_time()
                    self._liveness.replied(reply)

    def _count_time(self) -> None:
        now, cpu_seconds = time.monotonic(), self._cpu_seconds
        with contextlib.suppress(psutil.Error):
            times = self._process.cpu_times()
            cpu_seconds = times.user + times.system
        step = min(now - self._checked_at, _LONGEST_STEP)
        self._liveness.passed(step, cpu_seconds - self._cpu_seconds)
        self._checked_at, self._cpu_seconds = now, cpu_seconds
