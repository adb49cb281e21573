"""What a limit on days rules out before any search. Prices alone bound a longest chain weakly."""

import numpy as np

from plantweave.search.factory.model.problem import (
    DAYS,
    FLAT,
    TOLERANCE,
    TRANSIT_DAYS,
    Floats,
    Problem,
)


def tightened(problem: Problem, day_step: float) -> Problem:
    """The same plans at the same costs, but with no lane that would always arrive too late.

    The limit falls to a multiple of `day_step`, as every plan's days are; 0 means that none is.
    """
    most = problem.limits[DAYS]
    if most == np.inf:
        return problem
    limits, lanes = problem.limits.copy(), problem.lanes.copy()
    if day_step:
        limits[DAYS] = min(most, np.floor(most * TOLERANCE / day_step) * day_step)
    is_late = lanes[..., TRANSIT_DAYS] + _least_days_on(problem) > most * TOLERANCE
    is_late[-1] = False  # "nowhere", from which every assembly begins
    np.fill_diagonal(is_late, False)
    lanes[..., FLAT][is_late] = np.inf
    return problem._replace(limits=limits, lanes=lanes)


def _least_days_on(problem: Problem) -> Floats:
    """From each plant to the destination, by way of plants that can assemble (Bellman-Ford)."""
    days = np.where(np.isfinite(problem.lanes[..., FLAT]), problem.lanes[..., TRANSIT_DAYS], np.inf)
    stops, least = np.unique(problem.plant), days[:, problem.destination]
    for _ in stops:
        shorter = np.minimum(least, (days[:, stops] + least[stops]).min(axis=1))
        if (shorter == least).all():
            break
        least = shorter
    return least
