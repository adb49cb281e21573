"""Simulated annealing over the moves, with the plants chosen exactly at each temperature."""

import numpy as np

from plantweave.search.improving.block_swaps import Neighbours, variable_depth_swap
from plantweave.search.improving.moves import WorkingRoute, or_opt, relocate, working_copy
from plantweave.search.kernels.compiling import inlined, kernel
from plantweave.search.kernels.random_state import metropolis_threshold, random_below, random_bits
from plantweave.search.kernels.tasks import CALL_EFFORT, PAUSE_EFFORT, Task
from plantweave.search.problem.network import Network, Route, route_cost_inlined
from plantweave.search.problem.plants import Paths, assign_plants, assign_plants_inlined, new_paths

_LONGEST_BLOCK = 30
_STAGES = 24  # temperatures in a run of middling length
_LAST_TEMPERATURE = 0.15  # in step costs
_SWAP_SHARE = 0.5  # of the effort
_SWAP_SHARE_WITH_SHARED_PLANTS = 0.1  # the neighbour lists then know nothing of transport


@inlined
def _random_block(network: Network, work: WorkingRoute, at: int) -> tuple[int, int]:
    """A block that begins or ends at a step: a few steps, or the rest of its plant's visit."""
    route, plant, end = work.route, network.plant, len(work.route) - 1
    bits = random_bits(work.random) >> 8  # one draw decides three things
    direction = 1 if bits & 0b001 else -1
    is_short = (bits & 0b110) != 0  # three times in four
    edge = at
    if is_short:
        reach = 2 << ((bits >> 3) % 3)  # 2, 4 or 8
        edge += direction * (1 + random_below(work.random, reach))
    else:
        while abs(edge - at) < _LONGEST_BLOCK and 0 < edge < end:
            if plant[route[edge + direction]] != plant[route[at]]:
                break
            edge += direction
    return max(1, min(at, edge)), min(end, max(at, edge) + 1)


@kernel
def _metropolis(
    network: Network,
    neighbours: Neighbours,
    work: WorkingRoute,
    paths: Paths,
    best: Route,
    temperature: float,
    budget: int,
    swap_share: float,
) -> int:
    """Move at one temperature, keeping the cheapest route seen in `best`. Returns the effort.

    Block swaps get `swap_share` of the effort; relocation and Or-opt halve the rest. Each move
    keeps the precedence and reports its exact change in cost, so the route is priced only once.
    """
    route = work.route
    opening_effort = assign_plants_inlined(network, route, paths) + 5 * len(route)
    for at in range(len(route)):
        work.place[network.component[route[at]]] = at
    cost, least = route_cost_inlined(network, route), route_cost_inlined(network, best)
    relocate_effort = or_opt_effort = swap_effort = 0
    while True:
        if cost < least:
            least = cost
            for at in range(len(route)):
                best[at] = route[at]
        spent = relocate_effort + or_opt_effort + swap_effort
        if spent >= budget:
            return spent + opening_effort
        at = 1 + random_below(work.random, len(route) - 2)
        threshold = metropolis_threshold(work.random, temperature)
        if swap_effort < swap_share * spent:
            gap = at - random_below(work.random, 2)  # on either side of the step
            delta, effort = variable_depth_swap(network, neighbours, work, gap, threshold)
            swap_effort += effort
        elif relocate_effort <= or_opt_effort:
            delta, effort = relocate(network, work, at, threshold)
            relocate_effort += effort
        else:
            begin, end = _random_block(network, work, at)
            delta, effort = or_opt(network, work, begin, end, threshold)
            or_opt_effort += effort
        cost += delta


def _swap_share(network: Network, neighbours: Neighbours) -> float:
    if neighbours.nearest.size == 0:
        return 0.0
    return _SWAP_SHARE_WITH_SHARED_PLANTS if network.shares_plants() else _SWAP_SHARE


def _stage_count(effort: float, plant_effort: int) -> int:
    """Few enough that choosing plants is a small part of each, and enough to pause in time."""
    shortest_stage = 4 * plant_effort
    affordable = min(_STAGES, effort / shortest_stage)
    needed_to_pause = effort / max(PAUSE_EFFORT, shortest_stage)
    return int(max(2, affordable, needed_to_pause))


def anneal(
    network: Network,
    neighbours: Neighbours,
    route: Route,
    random: np.random.Generator,
    *,
    step_cost: float,
    first_temperature: float,
    effort: float,
) -> Task[Route]:
    """Cool geometrically from `first_temperature` times `step_cost`, then descend.

    Gives the best route seen after the first quarter, so that it is not the one it began with.
    """
    share = _swap_share(network, neighbours)
    work, paths, best = working_copy(route, random), new_paths(network), route.copy()

    def run_stage(temperature: float, budget: float) -> int:
        spent = _metropolis(network, neighbours, work, paths, best, temperature, int(budget), share)
        return CALL_EFFORT + spent

    stages = _stage_count(effort, assign_plants(network, best, paths))
    hot, cold = first_temperature * step_cost, _LAST_TEMPERATURE * step_cost
    for stage in range(stages):
        if stage == stages // 4 + 1:
            best[:] = work.route
        yield run_stage(hot * (cold / hot) ** (stage / (stages - 1)), effort / stages)
    work.route[:] = best
    yield run_stage(0.0, min(effort / 8, PAUSE_EFFORT, 3000 * len(route)))
    yield CALL_EFFORT + assign_plants(network, best, paths)
    return best
