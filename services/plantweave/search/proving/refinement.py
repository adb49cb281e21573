"""A lower bound by refinement: take components into a relaxed diagram, those that cost most first.

At every stage the diagram holds each route that is cheaper than the threshold, less the components
left out, at no more than its cost. So the lesser of the threshold and the cheapest path is a bound.
The threshold begins at the best route's cost, and falls only when the diagram would grow too large.
If it never falls, the last path to die proves that route optimal.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.precedence import closure
from plantweave.search.kernels.arrays import Flags
from plantweave.search.kernels.random_state import new_random_state
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Network
from plantweave.search.proving import detours
from plantweave.search.proving.chains import heaviest_chains, successors_by_step
from plantweave.search.proving.detours import ReducedCosts
from plantweave.search.proving.diagram import (
    Diagram,
    PathCosts,
    Split,
    all_living,
    apply_split,
    empty_diagram,
    path_costs,
    plan_split,
)
from plantweave.search.proving.insertion import draw_route, insertion_weights
from plantweave.search.proving.relaxation import MAX_COMPONENTS, relax

CAPACITIES = (2**14, 2**16, 2**18, 2**20, 2**22)
"""The most edges in each round. An edge takes about 40 bytes while the diagram is split."""

_DUAL_SHARES = (2, 3, 4, 1, 0)  # of detours.FULL_SHARE, the likeliest to win first
_DETOUR_EFFORT_AN_EDGE = 30  # detours are worked out anew when the edges swept have earned it
_RACE_EFFORT = 100_000_000  # for the first detours of all the shares that race
_UNPRICED_GROWTH = 1.3
_SAMPLED_EDGES = 4096
_HEADROOM = 0.97  # of the capacity, since a sample only estimates what a threshold leaves
_OPTIMISM = 1.5  # later rounds may each gain this much more than the earlier ones did


def suits(network: Network) -> bool:
    return network.size <= MAX_COMPONENTS and _table_rows(network) <= detours.MAX_TABLE_ROWS


def _table_rows(network: Network) -> int:
    return max(len(network.changeover), len(network.transport))


def raise_bound(incumbent: Incumbent, capacities: tuple[int, ...] = CAPACITIES) -> Task[None]:
    """Refine at growing capacities, until that is a proof or cannot overtake the other bounds.

    The best share of the duals differs from one assembly to the next, so the shares race: the worse
    half drops out after each round.
    """
    entrants = yield from _entrants(incumbent)
    refiner, first_bound = _Refiner(incumbent), 0
    yield CALL_EFFORT + 2 * incumbent.network.size**2 + 2000 * len(incumbent.network.successors)
    for number, capacity in enumerate(capacities):
        bounds = []
        for reduced_costs in entrants:
            bounds.append((yield from refiner.refine(reduced_costs(), capacity)))
            if incumbent.proven:
                return
        ranks = sorted(range(len(bounds)), key=bounds.__getitem__, reverse=True)
        entrants = [entrants[rank] for rank in ranks[: max(1, len(ranks) // 2)]]
        if number == 0:
            first_bound = max(bounds)
        else:
            gain = _OPTIMISM * (max(bounds) - first_bound) / number
            if max(bounds) + gain * (len(capacities) - 1 - number) < incumbent.bound:
                return


def _entrants(incumbent: Incumbent) -> Task[list[Callable[[], ReducedCosts]]]:
    """The duals need a table of all pairs of nodes, so a large network goes without them."""
    network, most = incumbent.network, incumbent.scale.infeasible_cost
    if len(network.plant) > detours.MAX_TABLE_ROWS:
        return [partial(detours.less_operations, network)]
    relaxation = yield from relax(network, incumbent.route, with_transport=True)
    shares = _DUAL_SHARES[: max(1, _RACE_EFFORT // detours.detour_effort(len(network.plant)))]
    return [partial(detours.less_duals, network, relaxation, share, most) for share in shares]


class _Refiner:
    """Components are taken in a chain at a time, since a chain adds the fewest groups."""

    def __init__(self, incumbent: Incumbent) -> None:
        network = incumbent.network
        self._incumbent = incumbent
        self._order = network.component[incumbent.route[1:-1]]
        self._successors = successors_by_step(network, incumbent.route)
        self._precedes = _precedence(network)
        self._random_state = new_random_state(np.random.default_rng(0))

    def refine(self, reduced: ReducedCosts, capacity: int) -> Task[int]:
        """From no component to as many as the capacity allows. Returns the bound."""
        incumbent, network = self._incumbent, reduced.network
        left_out = np.arange(network.size + 2) < network.size
        diagram, threshold = empty_diagram(network), incumbent.cutoff() - reduced.prepaid
        chain = self._heaviest_chain(1 / np.diff(network.node_offsets))
        detour_effort = credit = detours.detour_effort(_table_rows(network))
        while True:
            if credit >= detour_effort or not left_out.any():
                relaxed, credit = (yield from detours.with_detours(network, left_out)), 0
            credit += CALL_EFFORT + _DETOUR_EFFORT_AN_EDGE * len(diagram.node)
            threshold = min(threshold, incumbent.cutoff() - reduced.prepaid)
            costs = yield from path_costs(relaxed, diagram, threshold)
            least = min(threshold, int(costs.ahead[0]))
            incumbent.raise_bound(reduced.prepaid + least)
            if least == threshold:
                break
            if not left_out.any():  # nothing is relaxed, so the cheapest path is the best route
                route = draw_route(relaxed, diagram, costs.ahead, self._random_state)
                incumbent.offer(route, "refinement")
                break
            if not chain:
                weights = yield from insertion_weights(
                    relaxed,
                    diagram,
                    costs.ahead,
                    threshold - least,
                    self._precedes,
                    left_out,
                    self._random_state,
                )
                chain = self._heaviest_chain(weights)
                yield 1000 * network.size
            diagram, threshold = yield from self._take_in(
                chain, left_out, diagram, costs, threshold, capacity
            )
            if threshold <= least:
                break
            del costs  # before the next are made, to halve their memory
        return reduced.prepaid + least

    def _heaviest_chain(self, weights: NDArray[np.float64]) -> list[int]:
        """Its components, the heaviest last."""
        steps = next(heaviest_chains(self._successors, weights[self._order].tolist()))
        return sorted(self._order[steps].tolist(), key=weights.__getitem__)

    def _take_in(
        self,
        chain: list[int],
        left_out: Flags,
        diagram: Diagram,
        costs: PathCosts,
        threshold: int,
        capacity: int,
    ) -> Task[tuple[Diagram, int]]:
        """Move components from the end of `chain` into the diagram, and clear their `left_out`.

        The first lowers the threshold until it fits, or no path is left. More follow while the
        diagram grows little, since pricing its paths costs far more than splitting it.
        """
        split = yield from self._plan(chain[-1], left_out, diagram, costs, threshold)
        while split.edge_count > capacity:
            threshold = _lower_threshold(costs, threshold, _HEADROOM * capacity / split.edge_count)
            if threshold <= costs.ahead[0]:
                return diagram, threshold
            split = yield from self._plan(chain[-1], left_out, diagram, costs, threshold)
        most_edges = min(capacity, _UNPRICED_GROWTH * split.edge_count)
        while split.edge_count <= most_edges:
            diagram = yield from apply_split(diagram, costs, threshold, split)
            left_out[chain.pop()] = False
            if not chain:
                break
            costs = all_living(diagram)
            split = yield from self._plan(chain[-1], left_out, diagram, costs, threshold)
        return diagram, threshold

    def _plan(
        self, component: int, left_out: Flags, diagram: Diagram, costs: PathCosts, threshold: int
    ) -> Task[Split]:
        network, precedes = self._incumbent.network, self._precedes
        relatives = (precedes[:, component] & ~left_out, precedes[component] & ~left_out)
        return plan_split(network, diagram, costs, threshold, component, relatives)


def _lower_threshold(costs: PathCosts, threshold: int, share: float) -> int:
    """One at which about this share of the living edges live on. The first edge always lives."""
    stride = 1 + len(costs.ahead) // _SAMPLED_EDGES
    behind, ahead = costs.behind[::stride], costs.ahead[::stride]
    living = behind < threshold - ahead
    through = np.sort(behind[living] + ahead[living])
    return int(through[int(share * len(through))])


def _precedence(network: Network) -> Flags:
    """`[i, j]` says that component i must precede j. The start and the end are among them."""
    size = network.size
    before = np.repeat(np.arange(size + 2), np.diff(network.successor_offsets))
    arcs = zip(before.tolist(), network.successors.tolist(), strict=True)
    precedes = np.zeros((size + 2, size + 2), np.bool_)
    precedes[:size, :size] = closure(size, arcs)
    precedes[size, :size] = precedes[: size + 1, size + 1] = True
    return precedes
