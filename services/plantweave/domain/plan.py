"""A plan: an order, a plant for each component, and what is known of its cost."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby
from typing import Literal, NamedTuple

Status = Literal["optimal", "feasible"]


class Step(NamedTuple):
    component: str
    plant: str


class Visit(NamedTuple):
    """Consecutive steps at one plant."""

    plant: str
    components: tuple[str, ...]


def tidy(amount: float) -> float:
    """Drop the binary noise of a sum, so that 0.1 + 0.2 is 0.3."""
    return float(f"{amount:.15g}")


def minus(amount: float, other: float) -> float:
    """Subtract in decimal, as a planner does: 100.1 - 100 is 0.1."""
    return float(Decimal(repr(amount)) - Decimal(repr(other)))


@dataclass(frozen=True)
class Costs:
    operation: float
    tool_change: float
    setup_change: float
    transport: float

    @property
    def total(self) -> float:
        parts = (self.operation, self.tool_change, self.setup_change, self.transport)
        return tidy(math.fsum(parts))


@dataclass(frozen=True)
class Plan:
    """No plan costs less than `lower_bound`; `status` is "optimal" only with a proof.

    found_by      the part of the solver that found it; empty for a user's own plan
    stopped_by    optimal, time_limit, iterations, stall_time, target_gap or cancelled
    alternatives  the next best plans found, each with a different choice of plants
    position      the particle's position matrix, if asked for: row S, then a row for each plant
    """

    steps: tuple[Step, ...] = field(repr=False)
    costs: Costs
    lower_bound: float = 0.0
    status: Status = "feasible"
    found_by: str = ""
    stopped_by: str = ""
    alternatives: tuple["Plan", ...] = field(default=(), repr=False)
    position: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)

    @property
    def total_cost(self) -> float:
        return self.costs.total

    @property
    def gap(self) -> float:
        """The most that this plan can be above the best possible, as a fraction of the bound."""
        return gap(self.total_cost, self.lower_bound)

    @property
    def visits(self) -> tuple[Visit, ...]:
        runs = groupby(self.steps, key=lambda step: step.plant)
        return tuple(Visit(plant, tuple(step.component for step in run)) for plant, run in runs)


def gap(cost: float, bound: float) -> float:
    """(cost - bound) / bound: 0 when they meet, inf when only the bound is 0."""
    if cost <= bound:
        return 0.0
    return (cost - bound) / bound if bound > 0 else math.inf


@dataclass(frozen=True)
class Progress:
    """A report from a running solve. `plan` is the best so far, checked and priced."""

    seconds: float
    iterations: int
    lower_bound: float
    plan: Plan | None
