"""The default method from first to last: a first route, the portfolio, the next best plans."""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.search.improving.particles import in_rank_order
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Network, Route, build_network
from plantweave.search.problem.plants import assign_plants, new_paths
from plantweave.search.problem.scale import scale_for
from plantweave.search.proving.next_best import fill_pool
from plantweave.search.proving.widening import widen
from plantweave.search.solutions import SearchState, Solution, Start
from plantweave.search.threads.portfolio import Portfolio, offer_other_plant_choices
from plantweave.search.threads.scheduler import Scheduler

_NEXT_BEST_ITERATIONS = 30  # the most that go to the next best plans, once the best is proven
_TINY = 24  # components; up to here one narrow beam, before any thread starts, may be a proof
_TINY_WIDTH = 256


def search(
    matrices: Matrices,
    options: Options,
    start: Start | None,
    halted: Callable[[], bool],
    without: frozenset[str],
) -> Generator[SearchState, None, None]:
    """Report a first plan at once, then after each iteration. `halted` cuts an iteration short."""
    incumbent = first_incumbent(matrices, start, options.best_plans)
    iterations, relaxation = 0, None
    yield _state(incumbent, iterations)
    if incumbent.network.size <= _TINY and "beam" not in without:
        for _ in widen(incumbent, None, [_TINY_WIDTH]):
            if halted():
                break
    if not incumbent.proven:
        with (
            closing(Portfolio(incumbent, options, without)) as portfolio,
            ThreadPoolExecutor(options.threads, "plantweave-search") as executor,
        ):
            while not incumbent.proven:
                portfolio.run_iteration(executor, halted)
                iterations += 1
                if not incumbent.proven:
                    yield _state(incumbent, iterations)
        relaxation = portfolio.relaxation
    scheduler = Scheduler(incumbent)
    if options.best_plans > 1 and incumbent.pool.solutions:
        offer_other_plant_choices(incumbent)
        scheduler.add(fill_pool(incumbent, relaxation), share=1)
    for _ in range(_NEXT_BEST_ITERATIONS):
        if scheduler.idle:
            break
        yield _state(incumbent, iterations)
        scheduler.run_iteration(lambda _: halted())
        iterations += 1
    yield _state(incumbent, iterations, finished=True)


def first_incumbent(matrices: Matrices, start: Start | None, pool_size: int) -> Incumbent:
    """Compile the assembly, with a first route: the given plan, or the assembly's own order."""
    scale = scale_for(matrices)
    network = build_network(matrices, scale)
    route = in_rank_order(network, np.zeros(network.size) if start is None else start.ranks)
    assign_plants(network, route, new_paths(network))
    given = _route_of(network, start.solution) if start and start.solution else route
    incumbent = Incumbent(network, scale, given, "start" if start else "first order", pool_size)
    incumbent.offer(route, "plant assignment")
    incumbent.raise_bound(network.least_operation_total())
    return incumbent


def _route_of(network: Network, solution: Solution) -> Route:
    """Nodes are sorted by component and then by plant, so a binary search finds each step's."""
    stride = len(network.transport)
    node_keys = network.component.astype(np.int64) * stride + network.plant
    step_keys = solution.order.astype(np.int64) * stride + solution.plants
    return network.route_through(np.searchsorted(node_keys, step_keys))


def _state(incumbent: Incumbent, iterations: int, finished: bool = False) -> SearchState:
    bound = incumbent.scale.money(min(incumbent.bound, incumbent.cost))
    return SearchState(incumbent.pool.solutions, bound, iterations, incumbent.proven, finished)
