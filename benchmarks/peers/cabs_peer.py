"""didppy's complete anytime beam search. It is deterministic, so the seed is not used.

A state is the components left, the tool and setup in use, and the current plant, so that orders
which end alike merge. A transition assembles one component at one plant. A further bound, on
the tools and setups still needed, was tried: it halved the speed and gave no cheaper plans.
"""

import time
from typing import Any

import didppy as dp
import numpy as np
from numpy.typing import NDArray

from benchmarks.peers.problem import Problem, steps_of
from benchmarks.peers.running import Budget, PeerResult
from plantweave.domain.matrices import Matrices


class _Model:
    """The start is one more kind and one more plant, from which every change is free."""

    def __init__(self, problem: Problem) -> None:
        self.problem, matrices = problem, problem.matrices
        pairs = np.column_stack([matrices.tool, matrices.setup])
        _, self.samples, self.kinds = np.unique(
            pairs, axis=0, return_index=True, return_inverse=True
        )
        self.model = model = dp.Model(float_cost=True)
        self.parts = model.add_object_type(number=problem.count)
        self.left = model.add_set_var(self.parts, target=list(range(problem.count)))
        self.kind = self._starting_past(len(self.samples))
        self.plant = self._starting_past(len(matrices.plant_ids))
        model.add_base_case([self.left.is_empty()])
        self._add_transitions()
        self._add_link_bounds()

    def _starting_past(self, count: int) -> Any:
        return self.model.add_element_var(self.model.add_object_type(count + 1), target=count)

    def _set(self, members: NDArray[np.bool_]) -> Any:
        return self.model.create_set_const(self.parts, np.flatnonzero(members).tolist())

    def _table(self, costs: NDArray[np.float64]) -> Any:
        return self.model.add_float_table(np.nan_to_num(costs, posinf=0).tolist())

    def _add_transitions(self) -> None:
        problem, matrices = self.problem, self.problem.matrices
        with_start = ((0, 1), (0, 0))
        change = self._table(np.pad(problem.change[np.ix_(self.samples, self.samples)], with_start))
        lanes = np.pad(matrices.transport, with_start)
        transport, has_lane = self._table(lanes), np.isfinite(lanes)
        lane = self.model.add_bool_table(has_lane.tolist())
        for part, plants in enumerate(problem.capable):
            kind = int(self.kinds[part])
            unblocked = self.left.isdisjoint(self._set(problem.precedes[:, part]))
            ready = [self.left.contains(part), self.model.add_bool_state_fun(unblocked)]
            for plant in plants:
                changes = change[self.kind, kind] + transport[self.plant, plant]
                cost = changes + float(matrices.operation[part, plant])
                reachable = [] if has_lane[:, plant].all() else [lane[self.plant, plant]]
                step = dp.Transition(
                    name=f"{part} {plant}",
                    cost=cost + dp.FloatExpr.state_cost(),
                    preconditions=ready + reachable,
                    effects=[
                        (self.left, self.left.remove(part)),
                        (self.kind, kind),
                        (self.plant, plant),
                    ],
                )
                self.model.add_transition(step)

    def _add_link_bounds(self) -> None:
        """Each component left must be entered, and all but the last left again."""
        problem = self.problem
        links, cheapest = problem.cheapest_links(), problem.matrices.operation.min(axis=1)
        way_in = np.where(problem.earliest == 0, cheapest, links.min(axis=0))
        may_end = problem.latest == problem.count - 1
        way_out = cheapest + np.where(may_end, 0, (links - cheapest).min(axis=1))
        self.model.add_dual_bound(self._table(way_in)[self.left])
        if (way_out > cheapest).any():
            self.model.add_dual_bound(self._table(way_out)[self.left])


def solve(matrices: Matrices, budget: Budget) -> PeerResult:
    problem = Problem(matrices)
    model = _Model(problem).model
    solver = dp.CABS(model, time_limit=budget.seconds, threads=budget.threads, quiet=True)
    started = time.perf_counter()
    solution = solver.search()
    seconds = time.perf_counter() - started
    names = (transition.name.split() for transition in solution.transitions)
    steps = steps_of(matrices, ((int(part), int(plant)) for part, plant in names))
    return PeerResult(steps or None, solution.best_bound, None, seconds)
