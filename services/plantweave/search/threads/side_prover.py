"""Refinement beside the portfolio, in a way that leaves the portfolio's search as it is.

It has effort of its own on top of an iteration's, and an incumbent of its own. The others learn its
bound, which steers nothing but when they stop. Its effort comes in two turns, so that two threads
share it: the caller's thread takes one before its own work, and the first thread to finish takes
the other. Which thread that is changes nothing.
"""

import threading
from collections.abc import Callable

from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.proving import refinement
from plantweave.search.threads.scheduler import ITERATION_EFFORT, Scheduler

_LEAST_EFFORT = ITERATION_EFFORT // 10  # an iteration, while the search still finds better routes
_MOST_EFFORT = ITERATION_EFFORT // 2
_EFFORT_A_STALL = ITERATION_EFFORT // 80  # for each iteration since the last better route
_TURNS = 2
_PATIENCE = 100  # iterations that the search has to reach a proven cost by a route of its own


class SideProver:
    def __init__(self, incumbent: Incumbent) -> None:
        self._scheduler = Scheduler(incumbent.copy())
        self._scheduler.add(refinement.raise_bound(self._scheduler.incumbent), share=1)
        self._turns_left, self._working = threading.Semaphore(_TURNS), threading.Lock()
        self._cost, self._iterations, self._stalled = incumbent.cost, 0, 0

    def take_turn(self, done: Callable[[Incumbent], bool]) -> None:
        """Does nothing once this iteration's turns are taken."""
        if self._turns_left.acquire(blocking=False):
            effort = min(max(_LEAST_EFFORT, _EFFORT_A_STALL * self._stalled), _MOST_EFFORT)
            with self._working:
                self._scheduler.run_iteration(done, effort // _TURNS)

    def exchange(self, incumbent: Incumbent) -> None:
        """Between iterations. A route that it finds is optimal, and is held back for a while."""
        self._turns_left.release(_TURNS)
        self._iterations += 1
        self._stalled = self._stalled + 1 if incumbent.cost == self._cost else 0
        self._cost, own = incumbent.cost, self._scheduler.incumbent
        own.merge(incumbent)
        incumbent.raise_bound(own.bound)
        if self._iterations >= _PATIENCE and own.cost < incumbent.cost:
            incumbent.offer(own.route, own.found_by)

    def close(self) -> None:
        self._scheduler.clear()
