"""One thread's tasks, scheduled by effort instead of time, so that every run is the same."""

from collections.abc import Callable
from dataclasses import dataclass

from plantweave.search.kernels.tasks import Task
from plantweave.search.problem.incumbent import Incumbent

ITERATION_EFFORT = 20_000_000  # on each thread


@dataclass(eq=False)
class _Entry:
    task: Task[None]
    share: float
    virtual_time: float  # grows by its effort divided by its share


class Scheduler:
    """Stride scheduling: the task that is furthest behind its share runs next.

    All its tasks write to its own incumbent, so threads need no locks.
    """

    def __init__(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        self._entries: list[_Entry] = []
        self._effort_left = 0  # what one iteration overspends, the next has less

    @property
    def idle(self) -> bool:
        return not self._entries

    def add(self, task: Task[None], share: float) -> None:
        now = min((entry.virtual_time for entry in self._entries), default=0.0)
        self._entries.append(_Entry(task, share, virtual_time=now))

    def clear(self) -> None:
        self._entries.clear()

    def run_iteration(
        self, done: Callable[[Incumbent], bool], budget: int = ITERATION_EFFORT
    ) -> None:
        self._effort_left += budget
        while self._effort_left > 0 and self._entries and not done(self.incumbent):
            entry = min(self._entries, key=lambda entry: entry.virtual_time)
            effort = next(entry.task, None)
            if effort is None:
                self._entries.remove(entry)
            else:
                entry.virtual_time += effort / entry.share
                self._effort_left -= effort
