"""pymoo's PSO on the decoder of `--method paper`, a whole swarm at a call. It uses one thread.

It is set up as the paper's swarm: its size, w, c1 and c2, a uniform start, clamped velocities and
free positions. pymoo's own defaults (a Latin hypercube start, adaptive weights, redrawing moves
that leave the box) gave plans of much the same cost at a fifth of the speed or less.
"""

import time
from typing import Any

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO
from pymoo.core.problem import Problem as PymooProblem
from pymoo.optimize import minimize
from pymoo.termination.max_time import TimeBasedTermination

from benchmarks.peers.problem import Placement, steps_of
from benchmarks.peers.running import Budget, PeerResult
from plantweave.domain.matrices import Matrices
from plantweave.search.paper import ACCELERATION, INERTIA, PARTICLES, SPAN, Decoder, Floats


class _Positions(PymooProblem):
    """A position matrix laid out flat. Remembers the best plan that it has priced."""

    def __init__(self, matrices: Matrices) -> None:
        components, plants = matrices.operation.shape
        super().__init__(n_var=(plants + 1) * components, n_obj=1, xl=0.0, xu=SPAN)
        self.shape = (-1, plants + 1, components)
        self.decoder = Decoder(matrices)
        self.evaluations = 0
        self.best_cost = np.inf
        self.best: list[Placement] = []

    def has_bounds(self) -> bool:
        """The box only sets the top speed: any position decodes to a plan."""
        return False

    def _evaluate(self, x: Floats, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        orders, plants = self.decoder.decode(x.reshape(self.shape))
        costs = self.decoder.costs(orders, plants)
        self.evaluations += len(costs)
        if costs[at := costs.argmin()] < self.best_cost:
            self.best_cost = costs[at]
            self.best = list(zip(orders[at].tolist(), plants[at].tolist(), strict=True))
        out["F"] = np.nan_to_num(costs)


def solve(matrices: Matrices, budget: Budget) -> PeerResult:
    positions = _Positions(matrices)
    start = np.random.default_rng(budget.seed).uniform(0, SPAN, (PARTICLES, positions.n_var))
    weights = {"w": INERTIA, "c1": ACCELERATION, "c2": ACCELERATION}
    swarm = PSO(PARTICLES, start, adaptive=False, pertube_best=False, **weights)
    started = time.perf_counter()
    minimize(positions, swarm, TimeBasedTermination(budget.seconds), seed=budget.seed)
    seconds = time.perf_counter() - started
    steps = steps_of(matrices, positions.best)
    return PeerResult(steps or None, None, positions.evaluations, seconds)
