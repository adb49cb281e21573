"""Which search runs on which thread, and how they share what they find.

Each worker runs alone for an iteration, a fixed amount of counted effort. Then all learn the best
routes and bound. So no result depends on which thread was quicker.
"""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from typing import NamedTuple

import numpy as np

from plantweave.domain.options import Options
from plantweave.search.factory.improving.improver import Improver
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import Problem, Route
from plantweave.search.factory.pricing.columns import Columns
from plantweave.search.factory.pricing.relaxation import Space, build_space
from plantweave.search.factory.proving import subset_bound
from plantweave.search.factory.proving.branching import Prover
from plantweave.search.kernels.tasks import Task, run_to_end

PARTS = ("proofs", "highs", "dives", "subset")
"""What a benchmark may leave out, by `without`."""

ITERATION_EFFORT = 20_000_000  # on each thread
_HEAD_START = 10 * ITERATION_EFFORT  # that the prover has to itself
_REPORT_INTERVAL = 0.1  # seconds
_NEXT_BEST_ITERATIONS = 100  # the most that go to the next best plans, once the best is proven


class Setup(NamedTuple):
    """How a search runs. `halted` cuts an iteration short."""

    options: Options
    halted: Callable[[], bool]
    without: frozenset[str]


class Worker:
    """A task, and the incumbent that only it writes to."""

    def __init__(self, incumbent: Incumbent, task: Task[None]) -> None:
        self.incumbent, self.task, self.done = incumbent, task, False
        self._effort_left = 0  # what one iteration overspends, the next has less

    def run_iteration(self, halted: Callable[[], bool], until_proven: bool = True) -> None:
        self._effort_left += ITERATION_EFFORT
        while self._effort_left > 0 and not self.done and not halted():
            if until_proven and self.incumbent.proven:
                return
            effort = next(self.task, None)
            self._effort_left -= effort or 0
            self.done = effort is None


def first_incumbent(problem: Problem, route: Route, found_by: str, pool_size: int) -> Incumbent:
    """The route, and the best plants for its order if there were no limits."""
    incumbent = Incumbent(problem, route, found_by, pool_size)
    incumbent.raise_bound(float(np.minimum.reduceat(problem.cost, problem.first_node[:-1]).sum()))
    sweeper = Columns(problem, np.full(len(problem.built), problem.ships_free), route).sweeper
    if run_to_end(sweeper.sweep()) < np.inf:
        incumbent.offer(sweeper.route, "plant assignment")
    return incumbent


def iterate(incumbent: Incumbent, setup: Setup) -> Generator[int, None, None]:
    """Improve the incumbent until it is proven. Yields 1 after an iteration, and 0 within one."""
    options, halted, without = setup
    space = yield from _uncounted(build_space(incumbent.problem, incumbent.route), halted)
    proving = incumbent.copy()
    prover = Prover(space, proving, options.threads > 1, without)
    if "proofs" not in without:
        yield from _uncounted(prover.first_sweep(), halted)
        incumbent.learn_from(proving)
    if not incumbent.proven:
        yield from _run_workers(incumbent, _workers(space, prover, proving, setup), setup)
    if options.best_plans > 1 and incumbent.cost < np.inf:
        proving.learn_from(incumbent)
        proving.offer_neighbours()
        worker = Worker(proving, prover.next_best())
        for _ in range(_NEXT_BEST_ITERATIONS):
            worker.run_iteration(halted, until_proven=False)
            incumbent.learn_from(proving)
            if worker.done:
                break
            yield 1


def _uncounted(task: Task[Space] | Task[None], halted: Callable[[], bool]) -> Task[Space]:
    """Run a task that comes before the first iteration, pausing only to be stopped."""
    try:
        while True:
            next(task)
            if halted():
                yield 0
    except StopIteration as stop:
        space: Space = stop.value
        return space


def _workers(space: Space, prover: Prover, proving: Incumbent, setup: Setup) -> list[Worker]:
    """The first worker proves, and improves if it can prove no more. The others improve."""
    options, _, without = setup

    def task(number: int, incumbent: Incumbent) -> Task[None]:
        random = np.random.default_rng([options.seed, number])
        improver = Improver(space, incumbent, random, options.threads > 1, without)
        if number or "proofs" in without:
            return improver.run()
        if not space.is_exact:
            return _in_turns(_bound_large(space, prover, incumbent, without), improver.run(), 1)
        ratio = 3 if space.loose.all() else 0
        return _in_turns(prover.run(improver.consider), improver.run(), ratio)

    incumbents = [proving, *(proving.copy() for _ in range(max(1, options.threads - 1)))]
    return [Worker(own, task(number, own)) for number, own in enumerate(incumbents)]


def _bound_large(
    space: Space, prover: Prover, incumbent: Incumbent, without: frozenset[str]
) -> Task[None]:
    if "subset" not in without and subset_bound.suits(space):
        yield from subset_bound.SubsetBound(space, incumbent).run()
    yield from prover.run()


def _in_turns(proving: Task[None], improving: Task[None], ratio: int) -> Task[None]:
    """After a head start, improving gets `ratio` times the effort; all of it once proving ends."""
    with closing(proving), closing(improving):
        owed = -ratio * _HEAD_START
        for effort in proving:
            yield effort
            owed += ratio * effort
            while owed > 0:
                effort = next(improving)
                owed -= effort
                yield effort
        yield from improving


def _run_workers(
    incumbent: Incumbent, workers: list[Worker], setup: Setup
) -> Generator[int, None, None]:
    is_closed = False

    def halted() -> bool:
        return is_closed or setup.halted()

    executor = ThreadPoolExecutor(setup.options.threads, "plantweave-search")
    try:
        while True:
            running = [executor.submit(worker.run_iteration, halted) for worker in workers]
            while wait(running, _REPORT_INTERVAL).not_done:
                if not setup.halted():
                    yield 0
            cost = incumbent.cost
            for worker, future in zip(workers, running, strict=True):
                future.result()
                incumbent.learn_from(worker.incumbent)
            if incumbent.proven:
                return
            if incumbent.cost < cost and incumbent.pool.threshold == np.inf:
                incumbent.offer_neighbours()
            for worker in workers:
                worker.incumbent.learn_from(incumbent)
            yield 1
    finally:
        is_closed = True
        executor.shutdown()
        for worker in workers:
            worker.task.close()
