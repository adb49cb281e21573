"""Branch and price, best first: on which plants are open, and then on where steps go.

A branch is handed to HiGHS as soon as its core is small enough.
"""

import heapq
import itertools
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.mip.flow_model import FlowModel
from plantweave.search.factory.model.incumbent import PROOF_TOLERANCE, Incumbent
from plantweave.search.factory.model.problem import Flags, Floats
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent, Openings
from plantweave.search.factory.pricing.relaxation import Relaxation, Space
from plantweave.search.factory.pricing.slack import Core, core_of_size, core_within
from plantweave.search.kernels.tasks import Task

_ROOT_SWEEPS, _BRANCH_SWEEPS = 200, 60
_FIRST_CORE, _LARGEST_CORE = 1000, 60_000  # links and nodes, beyond those of one route
_SMALL_CORE = 2500  # HiGHS gets a whole core of this size, rather than a further branching
_FIRST_NODE_LIMIT = 50  # of HiGHS's own branch and bound
_MOST_STORED_PRICES = 20_000_000
_HIGHS_TOLERANCE = 1e-6

OnLeaf = Callable[[Ascent], Task[None]]
"""Told of each branch that has decided every plant and may hold a better route."""


@dataclass(order=True)
class _Branch:
    bound: float
    number: int
    openings: Openings = field(compare=False)
    prices: Floats | None = field(compare=False)
    barred: Flags | None = field(compare=False, default=None)
    attempts: int = 0  # by HiGHS


class Prover:
    def __init__(
        self,
        space: Space,
        incumbent: Incumbent,
        alongside: bool,
        without: frozenset[str],
        prices: Floats | None = None,
    ) -> None:
        self._space, self._problem, self._incumbent = space, space.problem, incumbent
        self._relaxation = Relaxation(space, incumbent)
        self._alongside, self._without = alongside, without
        self._numbers = itertools.count()
        self._branches = [_Branch(0.0, next(self._numbers), space.openings, prices)]

    def first_sweep(self) -> Task[None]:
        """With no prices. It is the proof wherever nothing couples the assemblies."""
        ascent = self._relaxation.start(self._space.openings, np.zeros(len(self._space.scale)))
        yield from self._relaxation.whole.ascend(ascent, np.inf, 1)
        self._incumbent.raise_bound(self._space.bound_of(ascent))
        if ascent.bound < np.inf:
            self._incumbent.offer(self._relaxation.whole.route, "sweep")
            self._relaxation.columns.add(self._relaxation.whole.route)

    def run(self, on_leaf: OnLeaf | None = None) -> Task[None]:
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

    def _explore(self, branch: _Branch, on_leaf: OnLeaf | None) -> Task[list[_Branch] | None]:
        """Raise a branch's bound, and give what is left of it; None if no more can be done."""
        incumbent, relaxation, space = self._incumbent, self._relaxation, self._space
        ascent = relaxation.start(branch.openings, branch.prices, branch.barred)
        cutoff = min(incumbent.cutoff, 2 * self._problem.ceiling) - space.least_changeovers
        is_root = branch.number == 0
        yield from relaxation.solve(ascent, cutoff, _ROOT_SWEEPS if is_root else _BRANCH_SWEEPS)
        branch.bound, branch.prices = max(branch.bound, self._space.bound_of(ascent)), ascent.prices
        if ascent.bound < np.inf:
            incumbent.offer(relaxation.whole.route, "sweep")
        if branch.bound >= incumbent.cutoff:
            return []
        incumbent.raise_bound(min([branch.bound, *(b.bound for b in self._branches[:1])]))
        may_use_highs = space.is_exact and "highs" not in self._without
        if (branch.openings == UNDECIDED).any():
            is_small = is_root and len(self._problem.cost) < _SMALL_CORE / 10
            if may_use_highs and is_small and (yield from self._solve_if_small(branch, ascent)):
                return [branch]
            return self._split_on_plant(branch, ascent)
        if on_leaf and branch.barred is None:
            yield from on_leaf(ascent)
            if branch.bound >= incumbent.cutoff:
                return []
        if not space.is_exact:
            return None
        if may_use_highs and (yield from self._solve_if_small(branch, ascent)):
            return [branch]
        # Where there is no order, HiGHS's cuts on the capacities do more than branching does.
        if not space.loose.all() and (children := self._split_on_node(branch, ascent)):
            return children
        size = _FIRST_CORE * 2**branch.attempts
        if not may_use_highs or size > _LARGEST_CORE:
            return None
        core = yield from self._core(ascent, incumbent.cost, size)
        yield from self._solve_core(branch, ascent, core)
        return [branch]

    def _solve_if_small(self, branch: _Branch, ascent: Ascent) -> Task[bool]:
        """Give HiGHS the core that holds every better plan, if it is small and HiGHS is fresh."""
        if branch.attempts > 1:
            return False
        margin = self._incumbent.cost - ascent.bound + self._noise(ascent)
        core = yield from core_within(
            self._relaxation.whole, margin, _SMALL_CORE + self._problem.size
        )
        if core:
            yield from self._solve_core(branch, ascent, core)
        return core is not None

    def _noise(self, ascent: Ascent) -> float:
        return PROOF_TOLERANCE * max(abs(ascent.bound), 1e-3)

    def _core(self, ascent: Ascent, cutoff: float, size: int) -> Task[Core]:
        whole, noise = self._relaxation.whole, self._noise(ascent)
        margin = cutoff - ascent.bound + noise
        return core_of_size(whole, margin, size + 2 * self._problem.size, noise)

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

    def _split_on_plant(self, branch: _Branch, ascent: Ascent) -> list[_Branch]:
        """On the plant whose share is most in doubt, weighted by its fixed cost.

        First each plant is decided whose other decision the prices alone rule out.
        """
        fixed_cost, share = self._problem.fixed_cost, ascent.open_share
        openings, gap = (
            branch.openings.copy(),
            self._incumbent.cutoff - self._space.bound_of(ascent),
        )
        ruled = (openings == UNDECIDED) & (np.abs(ascent.opening_cost) >= gap)
        openings[ruled] = np.where(ascent.opening_cost[ruled] < 0, OPEN, CLOSED)
        choices = [openings]
        if (openings == UNDECIDED).any():
            doubt = (np.minimum(share, 1 - share) + 0.01) * (fixed_cost + fixed_cost.mean() + 1e-9)
            plant = np.where(openings == UNDECIDED, doubt, -1).argmax()
            choices.append(openings.copy())
            choices[0][plant], choices[1][plant] = OPEN, CLOSED
        return [_Branch(branch.bound, next(self._numbers), c, branch.prices) for c in choices]

    def _split_on_node(self, branch: _Branch, ascent: Ascent) -> list[_Branch]:
        """On the node that is most in doubt, weighted by its hours. Nothing if none is in doubt."""
        problem = self._problem
        share = ascent.votes * problem.size / (ascent.votes.sum() or 1)
        doubt = np.minimum(share, 1 - share)
        if doubt.max() < 0.01:
            return []
        weight = (
            problem.hours / (problem.hours.mean() or 1)
            + (problem.made_by != NONE)[problem.component]
        )
        node = (doubt * (0.5 + weight)).argmax()
        without, only = (
            ascent.barred.copy(),
            ascent.barred | (problem.component == problem.component[node]),
        )
        without[node], only[node] = True, False
        return [
            _Branch(branch.bound, next(self._numbers), branch.openings, branch.prices, barred)
            for barred in (only, without)
        ]
