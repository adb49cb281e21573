"""What a careful modeller would work out before handing the problem to any solver."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Step
from plantweave.domain.precedence import reduction

Placement = tuple[int, int]
"""A component and its plant, by number."""


def steps_of(matrices: Matrices, placements: Iterable[Placement]) -> tuple[Step, ...]:
    components, plants = matrices.component_ids, matrices.plant_ids
    return tuple(Step(components[part], plants[plant]) for part, plant in placements)


class Problem:
    """A product's matrices, and what follows from them.

    arcs              the precedences that no others imply
    earliest, latest  the positions that a component can take
    may_follow        `[i, j]`: j can be the step directly after i
    change            `[i, j]`: the tool and setup change when it is
    capable           each component's plants
    """

    def __init__(self, matrices: Matrices) -> None:
        self.matrices = matrices
        self.count = count = len(matrices.component_ids)
        self.arcs = reduction(count, matrices.arcs.tolist())
        self.precedes = matrices.apm().T
        self.earliest = self.precedes.sum(axis=0)
        self.latest = count - 1 - self.precedes.sum(axis=1)
        self.may_follow = ~(self.precedes | self.precedes.T | np.eye(count, dtype=bool))
        for before, after in self.arcs:
            self.may_follow[before, after] = True
        tools = _by_component(matrices.tool_change, matrices.tool)
        self.change = tools + _by_component(matrices.setup_change, matrices.setup)
        self.capable: list[list[int]] = [np.flatnonzero(row).tolist() for row in matrices.pct()]

    def cheapest_links(self) -> NDArray[np.float64]:
        """`[i, j]`: the least that j costs directly after i, its operation included."""
        operation, transport = self.matrices.operation, self.matrices.transport
        leaving = np.array([transport[plants].min(axis=0) for plants in self.capable])
        arriving = [
            (leaving[:, plants] + operation[part, plants]).min(axis=1)
            for part, plants in enumerate(self.capable)
        ]
        return np.where(self.may_follow, np.transpose(arriving) + self.change, np.inf)

    def greedy(self) -> list[Placement] | None:
        """Always take the step that wastes least. None if missing lanes leave it stuck."""
        operation = self.matrices.operation
        waste = operation - operation.min(axis=1, keepdims=True)
        waiting = self.earliest.copy()
        plan: list[Placement] = []
        while len(plan) < self.count:
            ready = np.flatnonzero(waiting == 0)
            costs = waste[ready]
            if plan:
                part, plant = plan[-1]
                costs = costs + self.change[part, ready, None] + self.matrices.transport[plant]
            row, column = np.unravel_index(costs.argmin(), costs.shape)
            if np.isinf(costs[row, column]):
                return None
            plan.append((int(ready[row]), int(column)))
            waiting -= self.precedes[ready[row]]
            waiting[ready[row]] = -1
        return plan


def _by_component(table: NDArray[np.float64], classes: NDArray[np.int32]) -> NDArray[np.float64]:
    """Class -1, none, falls on an added row and column of zeros."""
    return np.pad(table, (0, 1))[np.ix_(classes, classes)]
