"""A running solve on standard error: a bar in a terminal, and a few lines in a log."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from plantweave.cli.terminal import tell
from plantweave.domain.options import Options
from plantweave.domain.plan import Progress
from plantweave.formats.wording import floored, money, rounded

_SECONDS_BETWEEN_LINES = 1.0


@contextmanager
def showing_progress(options: Options) -> Iterator[Callable[[Progress], None]]:
    """Gives the callback for a solve's progress."""
    if not sys.stderr.isatty():
        yield _Log().add
        return
    from rich import progress as bars
    from rich.console import Console

    columns = (bars.BarColumn(24), bars.TimeElapsedColumn(), "{task.description}")
    with bars.Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("searching", total=1 if options.seconds or options.rounds else None)

        def update(progress: Progress) -> None:
            done = max(
                progress.seconds / (options.seconds or math.inf),
                progress.iterations / (options.rounds or math.inf),
            )
            bar.update(task, completed=done, description=f"{_state(progress)}; Ctrl-C keeps it")

        yield update


class _Log:
    def __init__(self) -> None:
        self._state, self._due = "", 0.0

    def add(self, progress: Progress) -> None:
        if progress.seconds >= self._due and _state(progress) != self._state:
            self._state, self._due = _state(progress), progress.seconds + _SECONDS_BETWEEN_LINES
            tell(f"{progress.seconds:6.1f} s  {self._state}")


def _state(progress: Progress) -> str:
    plan = progress.plan
    if plan is None:
        if progress.lower_bound == math.inf:
            return "there is no plan; finding out why"
        return f"no plan yet, bound {rounded(progress.lower_bound)}"
    if plan.loads:
        return f"best {rounded(plan.total_cost)}, bound {floored(plan)}"
    return f"best {money(plan.total_cost)}, bound {money(progress.lower_bound)}"
