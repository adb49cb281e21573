"""Simulated annealing of orders and plants, which may pass limits at a penalty.

Every move rewrites one stretch of one assembly. A move that overloads a plant may eject another
step from it. Penalties rise while limits are passed and fall once all are kept, as in the ejection
chains of Yagiura, Ibaraki and Glover, so the walk follows the edge of what is feasible.
"""

from plantweave.domain.factory import NONE
from plantweave.search.factory.improving.best_gap import to_best_gap
from plantweave.search.factory.improving.moves import relocate, replant
from plantweave.search.factory.improving.walk import (
    Walk,
    change_of,
    exchange,
    recount,
    review_penalties,
)
from plantweave.search.factory.model.problem import (
    Problem,
)
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.kernels.random_state import metropolis_allowance, random_below, random_bits

_REVIEW_INTERVAL = 512  # moves between changes of the penalties


@kernel
def anneal(problem: Problem, walk: Walk, temperature: float, effort: int) -> None:
    """Walk on at one temperature, keeping the best route that passes no hard limit."""
    totals = walk.totals[0]
    recount(problem, walk)
    totals.effort, moves, was_feasible = 0, 0, False
    while totals.effort < effort:
        if totals.passed == 0:
            was_feasible = True
            if totals.cost + totals.soft < totals.best * (1 - 1e-12):
                totals.best = totals.cost + totals.soft
                for slot in range(len(walk.route)):
                    walk.best[slot] = walk.route[slot]
        moves += 1
        if moves % _REVIEW_INTERVAL == 0:
            review_penalties(problem, walk, was_feasible)
            was_feasible = False
        totals.effort += 40
        if moves % 2:
            _try_best_gap(problem, walk, temperature)
        else:
            _try_move(problem, walk, temperature)


@inlined
def _try_best_gap(problem: Problem, walk: Walk, temperature: float) -> None:
    totals = walk.totals[0]
    allowance = metropolis_allowance(walk.random, temperature)
    stretch = to_best_gap(problem, walk, allowance, walk.first)
    if stretch.begin == stretch.end:
        return
    most = totals.cost + totals.penalty + allowance
    cost, co2 = change_of(problem, walk, stretch, walk.first)
    exchange(problem, walk, stretch, walk.first, cost, co2)
    if totals.cost + totals.penalty > most:
        exchange(problem, walk, stretch, walk.first, -cost, -co2)


@inlined
def _try_move(problem: Problem, walk: Walk, temperature: float) -> None:
    totals, random = walk.totals[0], walk.random
    node = walk.candidates[random_below(random, len(walk.candidates))]
    old_plant = problem.plant[walk.route[walk.slot_of[problem.component[node]]]]
    if old_plant != problem.plant[node] and random_bits(random) & 1:
        stretch = replant(problem, walk, node, walk.first)
    else:
        stretch = relocate(problem, walk, node, walk.first)
    if stretch.begin == stretch.end:
        return
    most = totals.cost + totals.penalty + metropolis_allowance(walk.random, temperature)
    cost, co2 = change_of(problem, walk, stretch, walk.first)
    plant = problem.plant[node]
    is_full = walk.tally.usage[plant] + problem.hours[node] > problem.limits[plant]
    may_eject = is_full and plant != old_plant
    may_close = walk.tally.steps_at[old_plant] <= stretch.end - stretch.begin
    if totals.cost + cost > most and not may_close and not may_eject:
        return
    exchange(problem, walk, stretch, walk.first, cost, co2)
    if totals.cost + totals.penalty <= most:
        return
    if not (may_eject and _eject(problem, walk, plant, old_plant, most)):
        exchange(problem, walk, stretch, walk.first, -cost, -co2)


@inlined
def _eject(problem: Problem, walk: Walk, full: int, freed: int, most: float) -> bool:
    """Move a step out of a full plant, if that brings the penalised cost down to `most`."""
    totals = walk.totals[0]
    for _ in range(2 * len(problem.fixed_cost)):
        totals.effort += 6
        node = walk.candidates[random_below(walk.random, len(walk.candidates))]
        component = problem.component[node]
        if problem.plant[walk.route[walk.slot_of[component]]] != full:
            continue
        swapped = problem.node_at[component, freed]
        if swapped != NONE and walk.allowed[swapped] and random_bits(walk.random) & 3:
            node = swapped
        if problem.plant[node] == full:
            continue
        stretch = replant(problem, walk, node, walk.second)
        cost, co2 = change_of(problem, walk, stretch, walk.second)
        if totals.cost + cost > most:
            return False
        exchange(problem, walk, stretch, walk.second, cost, co2)
        if totals.cost + totals.penalty <= most:
            return True
        exchange(problem, walk, stretch, walk.second, -cost, -co2)
        return False
    return False
