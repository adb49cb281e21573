"""A plan: an order, a plant for each component, and what is known of its cost."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Annotated, Literal, NamedTuple

from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import Amount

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


class NotCharged(float):
    """The 0 of a kind of cost that the product does not have. Documents and tables leave it out."""


@dataclass(frozen=True)
class Costs:
    """A plan's or a step's cost, by kind."""

    operation: Annotated[float, Field(Amount(), "Operations")]
    tool_change: Annotated[float, Field(Amount(), "Tool changes")]
    setup_change: Annotated[float, Field(Amount(), "Setup changes")]
    transport: Annotated[float, Field(Amount(), "Transport")]

    @property
    def total(self) -> float:
        return tidy(math.fsum(vars(self).values()))


def charged(costs: Costs) -> dict[str, float]:
    """The amount of each kind of cost that the product has, by the kind's name."""
    amounts = vars(costs).items()
    return {kind: amount for kind, amount in amounts if not isinstance(amount, NotCharged)}


COST_TITLES = {kind.name: kind.title for kind in fields_of(Costs)}


@dataclass(frozen=True)
class Shipment:
    """What travels to the plant of a step, whose component is `component`.

    `cost` is None in a plan that was read from a file or a message which does not state it.
    """

    component: str
    from_plant: str
    to_plant: str
    cost: float | None = None


@dataclass(frozen=True)
class Plan:
    """No plan costs less than `lower_bound`; `status` is "optimal" only with a proof.

    found_by      the part of the solver that found it; empty for a user's own plan
    stopped_by    optimal, time_limit, iterations, stall_time, target_gap or cancelled
    alternatives  the next best plans found, each with a different choice of plants
    position      the particle's position matrix, if asked for: row S, then a row for each plant
    shipments     in the order of their steps; unless given, one between each two visits
    """

    steps: tuple[Step, ...] = field(repr=False)
    costs: Costs
    lower_bound: float = 0.0
    status: Status = "feasible"
    found_by: str = ""
    stopped_by: str = ""
    alternatives: tuple["Plan", ...] = field(default=(), repr=False)
    position: tuple[tuple[float, ...], ...] | None = field(default=None, repr=False)
    shipments: tuple[Shipment, ...] = field(default=(), repr=False, compare=False)

    def __post_init__(self) -> None:
        if not self.shipments:
            transfers = (
                Shipment(component, old, new)
                for (_, old), (component, new) in pairwise(self.steps)
                if old != new
            )
            object.__setattr__(self, "shipments", tuple(transfers))

    @property
    def transfer_count(self) -> int:
        return len(self.shipments)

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
