"""Runs a computation in a thread, and notices when it hangs."""

import asyncio
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import TypeVar

_Result = TypeVar("_Result")

_LONGEST_TICK_SECONDS = 1.0
_IDLE_SHARE = 0.01  # Of one processor. Threads that use less are blocked, not merely slow.


class Hung(Exception):
    """A computation has stopped reporting progress. Its thread cannot be ended."""


class Watchdog:
    """A computation is hung once it has spun, or been blocked, for `timeout` seconds unreported.

    The wall clock would raise false alarms. A running thread is charged the processor time that it
    gets, which a loaded machine stretches. A blocked one is charged the ticks that the watchdog
    itself sees, so that a pause of the whole process counts as one tick.
    """

    def __init__(self, timeout: float) -> None:
        self.tripped = False
        self._timeout = timeout
        self._tick = min(timeout / 10, _LONGEST_TICK_SECONDS)
        self._progressed = threading.Event()

    def report_progress(self) -> None:
        """Any thread may call this."""
        self._progressed.set()

    async def run(self, compute: Callable[[], _Result]) -> _Result:
        """Give what `compute` gives, or raise Hung."""
        running = asyncio.create_task(asyncio.to_thread(compute))
        stalled = 0.0
        while stalled < self._timeout:
            before = _processor_time_of_other_threads()
            await asyncio.wait([running], timeout=self._tick)
            if running.done():
                return running.result()
            used = _processor_time_of_other_threads() - before
            if self._progressed.is_set():
                self._progressed.clear()
                stalled = 0.0
            elif used < self._tick * _IDLE_SHARE:
                stalled += self._tick
            else:
                stalled += used
        self.tripped = True
        raise Hung(f"the search made no progress for {self._timeout:g} seconds")


def thread_stacks() -> str:
    """Where each thread of this process is, for the log."""
    frames = sys._current_frames()
    return "\n".join(
        f"{thread.name}:\n{''.join(traceback.format_stack(frames[thread.ident]))}"
        for thread in threading.enumerate()
        if thread.ident in frames
    )


def _processor_time_of_other_threads() -> float:
    return time.process_time() - time.thread_time()
