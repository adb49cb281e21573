"""When a solve stops."""

import math
import threading
import time
from collections.abc import Callable, Generator
from contextlib import closing
from typing import NamedTuple

from plantweave.domain.options import Options
from plantweave.domain.plan import gap
from plantweave.search.solutions import SearchState

_REPORT_INTERVAL = 0.1  # seconds


class Result(NamedTuple):
    """The search's last state, and the name of the stop rule that made it the last."""

    state: SearchState
    stopped_by: str


class StopRules:
    """The rules of one solve. Its clock starts when it is made."""

    def __init__(self, options: Options, cancel: threading.Event | None) -> None:
        self._options, self._cancel = options, cancel or threading.Event()
        self._began = time.monotonic()
        self._cost, self._improved_at = math.inf, 0.0

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def halted(self) -> bool:
        """Whether to stop in the middle of an iteration. Any thread may ask."""
        return self._cancel.is_set() or self.seconds >= (self._options.seconds or math.inf)

    def follow(
        self,
        states: Generator[SearchState, None, None],
        on_progress: Callable[[SearchState], None] | None,
    ) -> Result:
        """Read a search's states until a rule holds or Ctrl-C is pressed, and then close it."""
        with closing(states):
            state, reported_at = next(states), -math.inf
            try:
                while not (reason := self.reason_to_stop(state)):
                    if on_progress and self.seconds >= reported_at + _REPORT_INTERVAL:
                        reported_at = self.seconds
                        on_progress(state)
                    state = next(states)
            except KeyboardInterrupt:
                reason = "cancelled"
        return Result(state, reason)

    def reason_to_stop(self, state: SearchState) -> str | None:
        """The name of the rule that ends the solve after this iteration, if one does."""
        options, now = self._options, self.seconds
        if state.solutions and state.solutions[0].cost < self._cost:
            self._cost, self._improved_at = state.solutions[0].cost, now
        target = -1.0 if options.target_gap is None else options.target_gap
        rules = {
            "optimal": state.finished,
            "cancelled": self._cancel.is_set(),
            "target_gap": gap(self._cost, state.bound) <= target,
            "iterations": state.iterations >= (options.rounds or math.inf),
            "time_limit": now >= (options.seconds or math.inf),
            "stall_time": now - self._improved_at >= (options.stall_time or math.inf),
        }
        return next((name for name, holds in rules.items() if holds), None)
