"""Which plants to open: dives that round the relaxation's shares, a few plants at a time."""

import math

import numpy as np

from plantweave.search.factory.model.problem import PLANTS, Problem
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent, Openings
from plantweave.search.factory.pricing.relaxation import Relaxation
from plantweave.search.kernels.tasks import Task

_DIVE_SWEEPS = 40
_SURELY_OPEN, _SURELY_CLOSED = 0.9, 0.03  # shares that are rounded at once


def with_needed_plants(problem: Problem, openings: Openings) -> Openings:
    """Open each plant that is the last one left for some component."""
    live = openings[problem.plant] != CLOSED
    choices = np.bincount(problem.component[live], minlength=problem.size)
    openings[problem.plant[live & (choices[problem.component] == 1)]] = OPEN
    if (openings == OPEN).sum() >= problem.limits[PLANTS] and problem.excess_cost[PLANTS] == np.inf:
        openings[openings == UNDECIDED] = CLOSED
    return openings


def rounded(problem: Problem, root: Ascent) -> Openings:
    """Decide every plant at once: open the likeliest, as many as the shares add up to."""
    openings, share = root.openings.copy(), root.open_share
    free = np.flatnonzero(openings == UNDECIDED)
    by_share = free[np.argsort(-share[free], kind="stable")]
    for plant in by_share[math.ceil(share[free].sum()) :][::-1].tolist():
        if openings[plant] == UNDECIDED:
            openings[plant] = CLOSED
            with_needed_plants(problem, openings)
    openings[openings == UNDECIDED] = OPEN
    return openings


def near(root: Ascent, openings: Openings, random: np.random.Generator) -> Openings:
    """Turn one plant's decision around, and leave a few others undecided.

    The plants that the root's relaxation is less sure to keep closed are drawn more often.
    """
    free = np.flatnonzero(root.openings == UNDECIDED)
    share = root.open_share[free]
    odds = np.where(openings[free] == OPEN, 1.3 - share, 0.05 + 2 * share)
    count = min(len(free), int(random.integers(3, 14)))
    turned, *others = random.choice(free, count, replace=False, p=odds / odds.sum())
    nearby = openings.copy()
    nearby[others] = UNDECIDED
    nearby[turned] = CLOSED if openings[turned] == OPEN else OPEN
    return nearby


def dive(
    relaxation: Relaxation, ascent: Ascent, cutoff: float, random: np.random.Generator, noise: float
) -> Task[Ascent | None]:
    """Decide every plant. None if the estimate reaches `cutoff` on the way.

    `noise`, from 0 to 1, is how much chance has to say in which plant is decided next, and how.
    """
    problem = relaxation.space.problem
    while ascent.bound < cutoff:
        openings, share = ascent.openings.copy(), ascent.open_share
        undecided = openings == UNDECIDED
        if not undecided.any():
            return ascent
        openings[undecided & (share >= _SURELY_OPEN)] = OPEN
        closing = undecided & (share <= _SURELY_CLOSED)
        live = (openings != CLOSED) & ~closing
        stranded = np.bincount(problem.component, live[problem.plant], problem.size) == 0
        closing[problem.plant[stranded[problem.component]]] = False
        openings[closing] = CLOSED
        doubtful = np.flatnonzero(with_needed_plants(problem, openings) == UNDECIDED)
        if len(doubtful):
            drawn = share[doubtful] + noise * random.uniform(-0.5, 0.5, len(doubtful))
            surest = np.abs(drawn - 0.4).argmax()
            openings[doubtful[surest]] = OPEN if drawn[surest] > 0.4 else CLOSED
        ascent = relaxation.start(with_needed_plants(problem, openings), ascent.prices)
        yield from relaxation.estimate(ascent, cutoff, _DIVE_SWEEPS)
    return None
