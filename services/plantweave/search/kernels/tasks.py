"""Work that can be paused, and the measure by which threads share their time.

*Effort* is a count of operations, each weighted to take about a nanosecond. Unlike time it is the
same on every run. The numbers in a kernel's `effort` sums are those weights: they decide when one
task gives way to another, so changing one changes which plan a seed gives.
"""

from collections.abc import Generator
from typing import TypeVar

Value = TypeVar("Value")
Task = Generator[int, None, Value]
"""Yields its effort since the last pause, and returns its value."""

PAUSE_EFFORT = 2_000_000  # after this much a kernel returns, so that its task can pause
CALL_EFFORT = 10_000  # of the Python around one kernel call


def run_to_end(task: Task[Value]) -> Value:
    try:
        while True:
            next(task)
    except StopIteration as stop:
        value: Value = stop.value
        return value
