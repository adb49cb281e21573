"""Branch and price: best first on which plants are open, and then HiGHS on each branch's core."""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from plantweave.search.factory.mip.flow_model import FlowModel
from plantweave.search.factory.model.incumbent import PROOF_TOLERANCE, Incumbent
from plantweave.search.factory.model.problem import CO2, Floats
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent, Openings
from plantweave.search.factory.pricing.relaxation import Relaxation, Space
from plantweave.search.factory.pricing.slack import Core, core_of_size
from plantweave.search.kernels.tasks import Task

SUPPORTED = frozenset(
    {"into", "quantity", "weight_kg", "transport_cost_per_kg"}
    | {"volume", "minutes", "capacity_hours", "fixed_cost", "max_plants"}
    | {"source", "destination", "value", "duty_rate", "transport_days", "max_days"}
    | {"co2_kg_per_hour", "transport_co2_per_kg", "co2_price", "max_co2"}
)
"""The fields that the bounds and proofs take into account. With any other, none is given."""

_ROOT_SWEEPS, _BRANCH_SWEEPS = 250, 75
_FIRST_CORE, _LARGEST_CORE = 1000, 60_000  # links and nodes, beyond those of one route
_FIRST_NODE_LIMIT = 50  # of HiGHS's own branch and bound
_MOST_STORED_PRICES = 40_000_000
_HIGHS_TOLERANCE = 1e-6

OnLeaf = Callable[[Ascent], Task[None]]
"""Told of each branch that has decided every plant and may hold a better route."""


@dataclass(order=True)
class _Branch:
    bound: float
    number: int
    openings: Openings = field(compare=False)
    prices: Floats | None = field(compare=False)
    attempts: int = 0  # by HiGHS


class Prover:
    def __init__(
        self, space: Space, incumbent: Incumbent, alongside: bool, without: frozenset[str]
    ) -> None:
        self._space, self._problem, self._incumbent = space, space.problem, incumbent
        self._relaxation = Relaxation(space, space.diagram, incumbent.route)
        self._alongside, self._without = alongside, without
        self._numbers = itertools.count()
        self._branches = [_Branch(0.0, next(self._numbers), space.openings, None)]

    def first_sweep(self) -> Task[None]:
        """With no prices. It is the proof wherever nothing couples the assemblies."""
        ascent = self._relaxation.start(self._space.openings, np.zeros(len(self._space.scale)))
        yield from self._relaxation.whole.ascend(ascent, np.inf, 1)
        self._incumbent.raise_bound(self._bound_of(ascent))
        if ascent.bound < np.inf:
            self._incumbent.offer(self._relaxation.whole.route, "sweep")
            self._relaxation.columns.add(self._relaxation.whole.route)

    def run(self, on_leaf: OnLeaf) -> Task[None]:
        """Ends with a proof, or when the lowest branch can be raised no further."""
        incumbent, branches = self._incumbent, self._branches
        while branches and branches[0].bound < incumbent.cutoff:
            incumbent.raise_bound(branches[0].bound)
            branch = heapq.heappop(branches)
            children = yield from self._explore(branch, on_leaf)
            stored = len(branches) * len(self._space.scale)
            if children is None or stored > _MOST_STORED_PRICES:
                incumbent.raise_bound(min([branch.bound, *(b.bound for b in branches[:1])]))
                return
            for child in children:
                heapq.heappush(branches, child)
        incumbent.raise_bound(incumbent.cost)

    def next_best(self) -> Task[None]:
        """Fill the pool behind a proven plan: each next is the best that differs from all above."""
        problem, pool, relaxation = self._problem, self._incumbent.pool, self._relaxation
        ascent = relaxation.start(self._space.openings)
        yield from relaxation.solve(ascent, self._incumbent.cost, _ROOT_SWEEPS)
        for rank in range(1, pool.size if self._space.is_exact else 0):
            if len(pool.solutions) < rank:
                return
            cutoff = pool.threshold if len(pool.solutions) == rank else pool.solutions[rank].cost
            core = yield from self._core(ascent, cutoff, 10 * _FIRST_CORE)
            if not core.size:
                return
            model = FlowModel(problem, self._space.diagram, core, ascent.openings)
            model.exclude([problem.route_of(s.order, s.plants) for s in pool.solutions[:rank]])
            outcome = yield from model.program.solve(cutoff, 1000, alongside=False)
            if outcome.values is not None:
                route = model.route_of(outcome.values, self._incumbent.route)
                self._incumbent.offer(route, "next best")

    def _bound_of(self, ascent: Ascent) -> float:
        bound = ascent.bound + self._space.least_changeovers
        return np.inf if bound > self._problem.ceiling else bound

    def _explore(self, branch: _Branch, on_leaf: OnLeaf) -> Task[list[_Branch] | None]:
        """Raise a branch's bound, and give what is left of it; None if no more can be done."""
        incumbent, relaxation, space = self._incumbent, self._relaxation, self._space
        ascent = relaxation.start(branch.openings, branch.prices)
        cutoff = min(incumbent.cutoff, 2 * self._problem.ceiling) - space.least_changeovers
        is_root = branch.prices is None
        yield from relaxation.solve(ascent, cutoff, _ROOT_SWEEPS if is_root else _BRANCH_SWEEPS)
        branch.bound, branch.prices = max(branch.bound, self._bound_of(ascent)), ascent.prices
        if ascent.bound < np.inf:
            incumbent.offer(relaxation.whole.route, "sweep")
        if branch.bound >= incumbent.cutoff:
            return []
        incumbent.raise_bound(min([branch.bound, *(b.bound for b in self._branches[:1])]))
        is_decided = not (branch.openings == UNDECIDED).any()
        if is_decided:
            yield from on_leaf(ascent)
            if branch.bound >= incumbent.cutoff:
                return []
        if space.is_exact and "highs" not in self._without:
            size = _FIRST_CORE * 2**branch.attempts
            if size > _LARGEST_CORE:
                return None
            if is_decided or (is_root and len(self._problem.cost) < _FIRST_CORE / 5):
                core = yield from self._core(ascent, incumbent.cost, size)
                if is_decided or core.margin >= incumbent.cost - ascent.bound:
                    yield from self._solve_core(branch, ascent, core)
                    return [branch]
        return None if is_decided else self._split(branch, ascent)

    def _core(self, ascent: Ascent, cutoff: float, size: int) -> Task[Core]:
        whole, noise = self._relaxation.whole, PROOF_TOLERANCE * max(abs(ascent.bound), 1e-3)
        margin, co2_price = cutoff - ascent.bound + noise, ascent.limit_prices[CO2]
        return core_of_size(whole, co2_price, margin, size + 2 * self._problem.size, noise)

    def _solve_core(self, branch: _Branch, ascent: Ascent, core: Core) -> Task[None]:
        """No plan outside the core costs less than the Lagrangian bound plus the core's margin."""
        incumbent = self._incumbent
        branch.attempts += 1
        if not core.size:
            return
        model = FlowModel(self._problem, self._space.diagram, core, branch.openings)
        outcome = yield from model.program.solve(
            incumbent.cost, _FIRST_NODE_LIMIT * 3 ** (branch.attempts - 1), self._alongside
        )
        bound = outcome.bound
        if outcome.values is not None:
            cost = incumbent.offer(model.route_of(outcome.values, incumbent.route), "core")
            if outcome.complete and cost <= bound + _HIGHS_TOLERANCE * abs(bound) + 1e-12:
                bound = max(bound, cost)
        branch.bound = max(branch.bound, min(bound, ascent.bound + core.margin))

    def _split(self, branch: _Branch, ascent: Ascent) -> list[_Branch]:
        """On the plant whose share is most in doubt, weighted by its fixed cost."""
        fixed_cost, share = self._problem.fixed_cost, ascent.open_share
        doubt = (np.minimum(share, 1 - share) + 0.01) * (fixed_cost + fixed_cost.mean() + 1e-9)
        plant = np.where(branch.openings == UNDECIDED, doubt, -1).argmax()
        children = []
        for decision in (OPEN, CLOSED):
            openings = branch.openings.copy()
            openings[plant] = decision
            children.append(_Branch(branch.bound, next(self._numbers), openings, branch.prices))
        return children
