"""A thread's share of the search, scheduled by effort so that every run is the same."""

from collections.abc import Callable
from dataclasses import dataclass, field

from plantweave.search.ledger import Ledger
from plantweave.search.network import Task

ROUND = 20_000_000  # the effort of one iteration, on each thread


@dataclass
class _Turn:
    due: float
    share: float
    task: Task[None]


@dataclass
class Lane:
    """Runs its tasks in turns, each for its share of the effort. They write to its own ledger."""

    ledger: Ledger
    _turns: list[_Turn] = field(default_factory=list)
    _credit: int = 0

    @property
    def idle(self) -> bool:
        return not self._turns

    def add(self, task: Task[None], share: float) -> None:
        now = min((turn.due for turn in self._turns), default=0.0)
        self._turns.append(_Turn(now, share, task))

    def clear(self) -> None:
        self._turns.clear()

    def run_round(self, done: Callable[[Ledger], bool]) -> None:
        self._credit += ROUND
        while self._credit > 0 and self._turns and not done(self.ledger):
            turn = min(self._turns, key=lambda turn: turn.due)
            effort = next(turn.task, None)
            if effort is None:
                self._turns = [other for other in self._turns if other is not turn]
            else:
                turn.due += effort / turn.share
                self._credit -= effort
