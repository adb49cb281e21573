"""Lagrangian relaxation of the limits, maximised by the volume algorithm (Barahona and Anbil).

Each limit gets a price, and so does each rule "a node needs its plant open". The limit on days is
one rule for each chain of shipments, from an assembly's first step to the destination. What is left
is one sweep, and a yes or no for each plant. Any prices give a lower bound, and the best ones give
that of the Dantzig-Wolfe master problem whose columns are routes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.factory import NONE
from plantweave.search.factory.model.problem import (
    CO2,
    CO2_PER_KG,
    DAYS,
    PLANTS,
    TOLERANCE,
    TRANSIT_DAYS,
    Flags,
    Floats,
    Ints,
    Problem,
    Route,
)
from plantweave.search.factory.model.routes import Tally, finishing_plant, measure, new_tally
from plantweave.search.factory.pricing.diagram import Diagram
from plantweave.search.factory.pricing.sweep import Tables, new_bookmark, sweep
from plantweave.search.kernels.compiling import inlined, kernel, unsigned

Openings = NDArray[np.int8]
CLOSED, OPEN, UNDECIDED = 0, 1, 2

_PROGRESS = np.dtype(
    [(name, "f8") for name in ("bound", "step", "vote", "found_cost")]
    + [(name, "i8") for name in ("failures", "sweeps")]
)
_FIRST_STEP, _LEAST_STEP = 0.15, 1e-3
_GROWTH, _SHRINKING = 1.3, 0.6
_PATIENCE = 4  # sweeps without a better bound, after which the step shrinks
_AVERAGING = 0.06  # the weight of the newest subgradient in the direction


class Ascent(NamedTuple):
    """A vector of prices has one for each node, then each assembly's chain, then each limit.

    The limit on days holds for each chain, so its own price is only the sum of theirs.
    """

    openings: Openings
    barred: Flags  # the nodes that a branch rules out
    live: Ints  # the other nodes, at plants that are not closed
    rows: Ints  # the prices that can move
    prices: Floats  # the best so far
    trial: Floats
    slope: Floats  # the subgradient at `trial`
    direction: Floats  # a running mean of the subgradients
    scale: Floats  # of each price's steps, which evens out the units
    opening_cost: Floats  # of each plant at `trial`, less what its being open earns
    open_share: Floats  # a running mean of each plant's being open
    votes: Floats  # for each node, by the routes that took it; later ones count for more
    found: Route  # the cheapest of the routes that kept every limit, at `found_cost`
    tally: Tally
    bookmark: Ints  # of the sweep at `trial`
    progress: NDArray[np.void]

    @property
    def bound(self) -> float:
        return float(self.progress["bound"][0])

    @property
    def settled(self) -> bool:
        return bool(self.progress["step"][0] < _LEAST_STEP)

    @property
    def sweeps(self) -> int:
        return int(self.progress["sweeps"][0])

    @property
    def has_found(self) -> bool:
        return bool(self.progress["found_cost"][0] < np.inf)

    @property
    def limit_prices(self) -> Floats:
        return self.prices[-len(self.tally.usage) :]


def price_scale(problem: Problem) -> Floats:
    """One over the squared norm of each relaxed row."""
    squares = np.ones(len(problem.limits))
    squares[:PLANTS] = np.bincount(problem.plant, problem.hours**2, problem.plant_count)
    squares[PLANTS] = problem.plant_count
    squares[CO2] = problem.co2 @ problem.co2 + problem.weight @ problem.weight * (
        problem.lanes[..., CO2_PER_KG].mean() ** 2
    )
    chains = np.full(len(problem.built), 3 * problem.lanes[..., TRANSIT_DAYS].max() ** 2)
    squares = np.concatenate([np.ones(len(problem.cost)), chains, squares])
    return 1 / np.where(squares > 0, squares, 1)


def new_ascent(
    problem: Problem, openings: Openings, prices: Floats, scale: Floats, barred: Flags
) -> Ascent:
    """An ascent that starts from these prices, as far as they apply to these openings."""
    prices = prices.astype(np.float64)
    state = openings[problem.plant]
    prices[: len(state)] *= state == UNDECIDED
    is_limited = np.isfinite(problem.limits)
    chains = np.full(len(problem.built), is_limited[DAYS])
    is_limited[:PLANTS] &= openings != CLOSED
    is_limited[DAYS] = False
    moves = np.concatenate([state == UNDECIDED, chains, is_limited])
    room = np.where(problem.excess_cost < np.inf, np.inf, problem.limits * TOLERANCE)
    fits = problem.hours <= room[problem.plant]
    return Ascent(
        openings=openings,
        barred=barred,
        live=np.flatnonzero((state != CLOSED) & fits & ~barred).astype(np.int32),
        rows=np.flatnonzero(moves).astype(np.int32),
        prices=prices,
        trial=prices.copy(),
        slope=np.zeros(len(prices)),
        direction=np.zeros(len(prices)),
        scale=scale,
        opening_cost=np.zeros(problem.plant_count),
        open_share=np.zeros(problem.plant_count),
        votes=np.zeros(len(state)),
        found=np.empty(problem.size, np.int32),
        tally=new_tally(problem),
        bookmark=new_bookmark(),
        progress=np.array([(-np.inf, _FIRST_STEP, 1, np.inf, 0, 0)], _PROGRESS),
    )


@kernel
def ascend(
    problem: Problem, diagram: Diagram, tables: Tables, ascent: Ascent, cutoff: float, sweeps: int
) -> None:
    """Take that many steps, or stop once the bound reaches `cutoff` or a sweep pauses."""
    progress = ascent.progress[0]
    for _ in range(sweeps):
        if not ascent.bookmark[1]:
            if progress.sweeps and not _step(problem, ascent, cutoff):
                progress.step = 0.0
                return
            _set_prices(problem, tables, ascent)
        bound = sweep(problem, diagram, tables, ascent.bookmark)
        if np.isnan(bound):
            return
        if bound < np.inf:
            bound = _relaxed_cost(problem, tables, ascent, bound)
        progress.sweeps += 1
        weight, agreement = max(_AVERAGING, 1 / progress.sweeps), 0.0
        for index in range(len(ascent.rows)):
            row = unsigned(ascent.rows[index])
            agreement += ascent.slope[row] * (ascent.trial[row] - ascent.prices[row])
            ascent.direction[row] += weight * (ascent.slope[row] - ascent.direction[row])
        for plant in range(len(ascent.openings)):
            is_open = _is_open(ascent, plant)
            ascent.open_share[plant] += weight * (is_open - ascent.open_share[plant])
        if bound < np.inf:
            _note_route(problem, tables.route, ascent)
        if bound > progress.bound:
            progress.bound, progress.failures = bound, 0
            for index in range(len(ascent.rows)):
                row = unsigned(ascent.rows[index])
                ascent.prices[row] = ascent.trial[row]
            ascent.prices[DAYS] = ascent.trial[DAYS]
            if agreement > 0:
                progress.step = min(2.0, _GROWTH * progress.step)
        else:
            progress.failures += 1
            if progress.failures % _PATIENCE == 0:
                progress.step *= _SHRINKING
        if progress.bound >= cutoff:
            return


@inlined
def _note_route(problem: Problem, route: Route, ascent: Ascent) -> None:
    """Count a route's nodes, and keep it if it happens to be the best feasible one."""
    progress, first_limit = ascent.progress[0], len(ascent.slope) - len(problem.limits)
    progress.vote = min(1e100, progress.vote / (1 - _AVERAGING))
    for node in route:
        ascent.votes[node] += progress.vote
    for plant in range(len(ascent.openings)):
        if ascent.slope[first_limit + plant] > 0 and ascent.openings[plant] == OPEN:
            return
    cost = measure(problem, route, ascent.tally)
    for limit in range(len(problem.limits)):
        if ascent.tally.usage[limit] > problem.limits[limit] * TOLERANCE:
            return
    if cost < progress.found_cost:
        progress.found_cost = cost
        for slot in range(len(route)):
            ascent.found[slot] = route[slot]


@inlined
def _step(problem: Problem, ascent: Ascent, cutoff: float) -> bool:
    """Polyak's step from the best prices. False if no price can move."""
    progress, nodes, norm = ascent.progress[0], len(problem.cost), 0.0
    for index in range(len(ascent.rows)):
        row = unsigned(ascent.rows[index])
        if ascent.direction[row] > 0 or ascent.prices[row] > 0:
            norm += ascent.scale[row] * ascent.direction[row] ** 2
    if norm < 1e-18:
        return False
    size = max(abs(progress.bound), 0.05 * min(cutoff, problem.ceiling))
    hope = min(max(1.1 * (cutoff - progress.bound), 0.002 * size), 0.1 * size)
    length = progress.step * hope / norm
    for index in range(len(ascent.rows)):
        row = unsigned(ascent.rows[index])
        moved = ascent.prices[row] + length * ascent.scale[row] * ascent.direction[row]
        ascent.trial[row] = max(0.0, moved)
    trial, first_limit = ascent.trial, nodes + len(problem.built)
    trial[DAYS] = day_price = trial[nodes:first_limit].sum()
    for limit in range(len(problem.limits)):  # no price passes the cost of passing its limit
        trial[first_limit + limit] = min(trial[first_limit + limit], problem.excess_cost[limit])
    if trial[DAYS] < day_price:
        for chain in range(nodes, first_limit):
            trial[chain] *= trial[DAYS] / day_price
    return True


@inlined
def _is_open(ascent: Ascent, plant: int) -> bool:
    if ascent.openings[plant] == UNDECIDED:
        return bool(ascent.opening_cost[plant] < 0)
    return bool(ascent.openings[plant] == OPEN)


@inlined
def _set_prices(problem: Problem, tables: Tables, ascent: Ascent) -> None:
    """Give the sweep the trial prices."""
    nodes, limits, trial = len(problem.cost), problem.limits, ascent.trial
    first_limit = nodes + len(problem.built)
    tables.co2_price[0] = trial[CO2]
    for assembly in range(len(problem.built)):
        tables.chain_price[assembly] = trial[nodes + assembly]
    for plant in range(len(ascent.openings)):
        ascent.opening_cost[plant] = problem.fixed_cost[plant] + trial[PLANTS]
        if trial[first_limit + plant]:
            ascent.opening_cost[plant] -= trial[first_limit + plant] * limits[plant] * TOLERANCE
    tables.price.fill(np.inf)
    for index in range(len(ascent.live)):
        node = unsigned(ascent.live[index])
        plant = unsigned(problem.plant[node])
        price = problem.cost[node] + trial[unsigned(first_limit + plant)] * problem.hours[node]
        if ascent.openings[plant] == UNDECIDED:
            ascent.opening_cost[plant] -= trial[node]
            price += trial[node]
        tables.price[node] = price + trial[CO2] * problem.co2[node]


@inlined
def _relaxed_cost(problem: Problem, tables: Tables, ascent: Ascent, swept: float) -> float:
    """The bound that the trial prices give, from the cost of their sweep. Sets `slope`."""
    nodes, limits, trial, slope = len(problem.cost), problem.limits, ascent.trial, ascent.slope
    first_limit, bound = nodes + len(problem.built), swept
    for index in range(len(ascent.rows)):
        row = unsigned(ascent.rows[index])
        if row < nodes:
            slope[row] = -1.0 * (ascent.opening_cost[unsigned(problem.plant[row])] < 0)
    opened = 0
    for plant in range(len(ascent.openings)):
        slope[first_limit + plant] = 0
        if _is_open(ascent, plant):
            opened += 1
            bound += ascent.opening_cost[plant]
            if limits[plant] < np.inf:
                slope[first_limit + plant] = -limits[plant]
    for node in tables.route:
        plant = problem.plant[node]
        slope[node] += ascent.openings[plant] == UNDECIDED
        if limits[plant] < np.inf:
            slope[first_limit + plant] += problem.hours[node]
    if limits[PLANTS] < np.inf:
        bound -= trial[PLANTS] * limits[PLANTS]
        slope[PLANTS] = opened - limits[PLANTS]
    if limits[DAYS] < np.inf:
        bound -= tables.chain_price.sum() * limits[DAYS] * TOLERANCE
        _chain_overruns(problem, tables.route, slope[nodes:first_limit])
    if limits[CO2] < np.inf:
        measure(problem, tables.route, ascent.tally)
        bound -= trial[CO2] * limits[CO2] * TOLERANCE
        slope[CO2] = ascent.tally.usage[CO2] - limits[CO2]
    return bound


@inlined
def _chain_overruns(problem: Problem, route: Route, overrun: Floats) -> None:
    """By how many days the chain from each assembly's first step passes the limit."""
    last = finishing_plant(problem, route, len(overrun) - 1)
    overrun[-1] = problem.lanes[last, problem.destination, TRANSIT_DAYS] - problem.limits[DAYS]
    for assembly in range(len(overrun) - 1, -1, -1):
        later = finishing_plant(problem, route, assembly)
        for slot in range(
            problem.first_slot[assembly + 1] - 1, problem.first_slot[assembly] - 1, -1
        ):
            plant = problem.plant[route[slot]]
            joined = problem.made_by[problem.component[route[slot]]]
            overrun[assembly] += problem.lanes[plant, later, TRANSIT_DAYS]
            if joined != NONE:
                origin = finishing_plant(problem, route, joined)
                overrun[joined] = overrun[assembly] + problem.lanes[origin, plant, TRANSIT_DAYS]
            later = plant
