"""What goes into a search and what comes out, by the numbers of components and plants."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.faults import Cause

_FLOAT_ERROR = 1e-12  # costs closer than this, relative to their size, are equal


class Solution(NamedTuple):
    """A feasible plan as arrays: components in order, and the plant of each step."""

    cost: float
    order: NDArray[np.int32]
    plants: NDArray[np.int32]
    found_by: str


class Start(NamedTuple):
    """A warm start. A plan that is no longer feasible still gives an order to prefer."""

    ranks: NDArray[np.float64]  # of each component, from 0 to 1
    solution: Solution | None


class Obstacle(NamedTuple):
    """Why there is no solution, with the plan that passes that limit by least."""

    cause: Cause = Cause.LANES
    proven: bool = False
    nearest: Solution | None = None


class SearchState(NamedTuple):
    """What a search knows after an iteration."""

    solutions: tuple[Solution, ...]  # the best so far, as in a SolutionPool
    bound: float  # no plan costs less
    iterations: int
    proven: bool = False  # the first solution is optimal or, with no solutions, none exists
    finished: bool = False  # the search has nothing more to try
    best_position: NDArray[np.float64] | None = None  # from the paper's method only
    obstacle: Obstacle | None = None  # from the factory model only, while there is no solution


class SolutionPool:
    """The best solutions found, cheapest first, no two with the same choice of plants.

    Among equal costs the one offered first stays ahead.
    """

    def __init__(self, size: int) -> None:
        self.size = size
        self._by_plants: dict[bytes, Solution] = {}
        self.solutions: tuple[Solution, ...] = ()

    @property
    def threshold(self) -> float:
        """Only a solution cheaper than this can enter."""
        return self.solutions[-1].cost if len(self.solutions) == self.size else math.inf

    def offer(self, solution: Solution) -> None:
        if not solution.cost < self.threshold * (1 - _FLOAT_ERROR):
            return
        plants_by_component = solution.plants[np.argsort(solution.order)].tobytes()
        rival = self._by_plants.get(plants_by_component)
        if rival is None or solution.cost < rival.cost * (1 - _FLOAT_ERROR):
            self._by_plants.pop(plants_by_component, None)
            self._by_plants[plants_by_component] = solution
            ranked = sorted(self._by_plants.items(), key=lambda entry: entry[1].cost)
            self._by_plants = dict(ranked[: self.size])
            self.solutions = tuple(self._by_plants.values())
