"""One run of annealing: its temperatures, its penalties, and the nodes that it may choose."""

from typing import NamedTuple

import numpy as np

from plantweave.search.factory.improving.annealing import anneal
from plantweave.search.factory.improving.ejection_chains import (
    anneal_assignment,
    new_assignment,
    set_stiffness,
)
from plantweave.search.factory.improving.walk import new_walk
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import (
    CO2,
    DAYS,
    DUTY,
    FLAT,
    PER_KG,
    PLANTS,
    TRANSIT_DAYS,
    Floats,
    Problem,
    Route,
)
from plantweave.search.factory.pricing.ascent import CLOSED, UNDECIDED, Ascent
from plantweave.search.factory.pricing.relaxation import Space
from plantweave.search.kernels.random_state import new_random_state
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task

_FIRST_HEAT, _COOLING = (0.1, 0.5), 12  # the range of first temperatures; the first over the last
_LOG_REHEAT = np.log([0.06, 0.6])  # of a heat that can move whole visits, in transfers
_LOG_LARGE_HEAT, _LARGE_CHILL = np.log([0.12, 0.5]), 0.03  # likewise, where assemblies are large
_ASSIGNMENT_HEAT = (0.1, 0.25)
_SOFTEST, _STIFFEST = 0.06, 0.5
_LEAST_STAGES = 12
_URGING = 1.3  # of the penalties in each extra stage, while no plan is known
_EXTRA_STAGES = 20  # at the end of a run that has found nothing feasible


class Found(NamedTuple):
    route: Route
    cost: float  # inf if it is not feasible


def cool(
    space: Space,
    incumbent: Incumbent,
    ascent: Ascent,
    slack: Floats,
    route: Route,
    effort: int,
    random: np.random.Generator,
) -> Task[Found]:
    """Anneal among the plants that `ascent` leaves open, offering what is found on the way.

    Temperatures are scaled by the slack of the nodes that come next after the cheapest.
    """
    problem, step = space.problem, typical_cost(space.problem)
    allowed = ascent.openings[problem.plant] != CLOSED
    if not allowed.any():
        return Found(route, np.inf)
    dearer = np.sort(slack[(slack > 1e-6 * step) & (slack < np.inf)])
    if len(dearer):
        step = float(dearer[min(len(dearer), problem.size) // 2])
    least_penalty = np.maximum(ascent.limit_prices, 0.03 * step / _typical_usage(problem))
    stages = max(_LEAST_STAGES, effort // PAUSE_EFFORT)
    bits, best = new_random_state(random), Found(route.copy(), np.inf)

    if is_assignment := _is_plain_assignment(space, ascent):
        width = int(problem.size * random.uniform(2, 4))
        if incumbent.cost < np.inf and width < len(dearer):
            allowed &= slack <= dearer[width]
        state = new_assignment(problem, route, allowed, least_penalty, bits)
        heat = step * random.uniform(*_ASSIGNMENT_HEAT)
    else:
        walk = new_walk(problem, route, allowed, least_penalty, bits)
        heat = step * random.uniform(*_FIRST_HEAT)
        chill = heat / _COOLING
        if incumbent.cost < np.inf and not space.is_exact:
            transfer = _typical_transfer(space)
            heat = max(heat, transfer * np.exp(random.uniform(*_LOG_LARGE_HEAT)))
            chill = max(chill, min(heat / 3, _LARGE_CHILL * transfer))
        elif incumbent.cost < np.inf and random.random() < 0.5:
            heat = max(heat, _typical_transfer(space) * np.exp(random.uniform(*_LOG_REHEAT)))
    for stage in range(stages + _EXTRA_STAGES):
        progress, share = min(1, stage / (stages - 1)), effort // stages
        if stage >= stages and incumbent.cost == np.inf:
            share = max(share, PAUSE_EFFORT // 2)
            (state if is_assignment else walk).penalty[:] *= _URGING
        if is_assignment:
            set_stiffness(state, ascent.limit_prices, _SOFTEST * (_STIFFEST / _SOFTEST) ** progress)
            anneal_assignment(problem, state, heat, share)
            kept, current = state.best, state.route
        else:
            if stage == stages // 2 and not space.is_exact and incumbent.cost < np.inf:
                # Forget the start, so that the run ends with orders of its own to be crossed.
                walk.totals["best"], best = np.inf, Found(route, np.inf)
                walk.best[:] = walk.route
            anneal(problem, walk, heat * (chill / heat) ** progress, share * 2 // 3)
            kept, current = walk.best, walk.route
        if (cost := incumbent.offer(kept, "annealing")) < best.cost:
            best = Found(kept.copy(), cost)
        if incumbent.cost == np.inf or incumbent.pool.size > 1:
            incumbent.offer(current, "annealing")
        yield share + 8 * CALL_EFFORT + 100 * problem.size
        if progress == 1 and best.cost < np.inf:
            break
    return best


def _is_plain_assignment(space: Space, ascent: Ascent) -> bool:
    """True if, given the openings, only the steps' own costs and hard capacities matter."""
    problem = space.problem
    return bool(
        space.loose.all()
        and problem.limits[CO2] == np.inf
        and (problem.excess_cost == np.inf).all()
        and not (ascent.openings == UNDECIDED).any()
    )


def _typical_transfer(space: Space) -> float:
    """What it costs to ship an assembly, half built, on an average lane; a large one if any."""
    problem, large = space.problem, [part is None or space.is_exact for part in space.orders]
    lanes = problem.lanes[:-1, :-1]
    flat, per_kg, duty = lanes[lanes[..., FLAT] < np.inf].mean(axis=0)[[FLAT, PER_KG, DUTY]]
    weight, value = (np.bincount(problem.assembly, own) for own in (problem.weight, problem.value))
    return float((problem.built * flat + (weight * per_kg + value * duty) / 2)[large].mean())


def _typical_usage(problem: Problem) -> Floats:
    """What one move may add to the use of each limit."""
    usage = np.full(len(problem.limits), problem.hours.mean())
    usage[PLANTS], usage[DAYS] = 0.1, problem.lanes[..., TRANSIT_DAYS].mean()
    usage[CO2] = problem.limits[CO2] / problem.size
    return np.where((usage > 0) & (usage < np.inf), usage, 1.0)


def typical_cost(problem: Problem) -> float:
    """What one move may add to the cost."""
    is_soft = np.isfinite(problem.excess_cost)
    soft = (problem.excess_cost * _typical_usage(problem))[is_soft].max(initial=0)
    return float(problem.cost.mean() + soft) or problem.ceiling / problem.size / 20
