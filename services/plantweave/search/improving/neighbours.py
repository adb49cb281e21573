"""Candidate lists: the few components that are worth trying straight after each one."""

import numpy as np

from plantweave.search.improving.block_swaps import Neighbours
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.proving.relaxation import AssignmentRelaxation

_MOST_NEIGHBOURS = 8
_TIE_BREAK = 256  # an amount; far below any difference of costs that matters


def no_neighbours() -> Neighbours:
    return Neighbours(np.zeros((1, 0), np.uint32), np.zeros(1, np.int64), np.zeros(1, np.int64))


def find_neighbours(
    relaxation: AssignmentRelaxation, random: np.random.Generator
) -> Task[Neighbours]:
    """Each row's cheapest columns by reduced cost, with ties broken at random."""
    costs, matching = relaxation
    size = len(costs) - 1
    width = min(_MOST_NEIGHBOURS, 2 ** (size.bit_length() - 1))
    nearest = np.empty((size + 1, width), np.uint32)
    batch = max(1, PAUSE_EFFORT // (10 * size))
    for first_row in range(0, size + 1, batch):
        rows = slice(first_row, first_row + batch)
        reduced = costs[rows] - matching.entry_dual
        reduced += random.integers(0, _TIE_BREAK, reduced.shape)
        nearest[rows] = np.argpartition(reduced, width - 1, axis=1)[:, :width]
        yield 3 * CALL_EFFORT + 10 * reduced.size
    nearest[nearest == size] = size + 1  # the end is column N, but component N + 1
    return Neighbours(nearest, matching.exit_dual, np.insert(matching.entry_dual, size, 0))
