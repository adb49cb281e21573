"""A plan: an order, a plant for each component, and what is known of its cost."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby, pairwise
from typing import Annotated, Literal, NamedTuple

from plantweave.domain.schema import Field, fields_of
from plantweave.domain.value_types import Amount

Status = Literal["optimal", "feasible"]
ShipmentKind = Literal["transfer", "subassembly", "part", "delivery"]


class Step(NamedTuple):
    component: str
    plant: str


class Visit(NamedTuple):
    """Consecutive steps of one assembly at one plant."""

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
    fixed: Annotated[float, Field(Amount(), "Fixed costs", since=2)] = NotCharged()
    duty: Annotated[float, Field(Amount(), "Duty", since=2)] = NotCharged()
    carbon: Annotated[float, Field(Amount(), "CO2 price", since=2)] = NotCharged()

    @property
    def total(self) -> float:
        return tidy(math.fsum(vars(self).values()))

    def __repr__(self) -> str:
        amounts = (f"{kind}={amount!r}" for kind, amount in charged(self).items())
        return f"Costs({', '.join(amounts)})"


def charged(costs: Costs) -> dict[str, float]:
    """The amount of each kind of cost that the product has, by the kind's name."""
    amounts = vars(costs).items()
    return {kind: amount for kind, amount in amounts if not isinstance(amount, NotCharged)}


COST_TITLES = {kind.name: kind.title for kind in fields_of(Costs)}


@dataclass(frozen=True)
class Shipment:
    """What travels between two plants for one product. Amounts are for all its pieces together.

    component  the step that it travels to; for the delivery, the last step
    cost       of its transport; None if a file or a message does not state it
    kind       "transfer" of an unfinished assembly, a finished "subassembly", a bought "part", or
               the "delivery" of the product
    cargo      the subassembly or part that travels; None for the product itself
    start_day  when it can leave, counted from the plan's first shipment
    critical   it is on the longest chain of shipments

    A figure is None where the product does not give its inputs.
    """

    component: str
    from_plant: str
    to_plant: str
    cost: float | None = None
    kind: ShipmentKind = "transfer"
    cargo: str | None = None
    pieces: int = 1
    weight_kg: float | None = None
    duty: float | None = None
    co2_kg: float | None = None
    days: float | None = None
    start_day: float | None = None
    critical: bool = False


@dataclass(frozen=True)
class Load:
    """What a plan asks of a plant that it uses, for the period. `capacity` is in hours too."""

    plant: str
    steps: int
    hours: float
    capacity: float | None = None


@dataclass(frozen=True)
class PlanCharge:
    """A cost that belongs to no step: a plant's "fixed" cost, or one of the delivery from it."""

    kind: str
    plant: str
    amount: float


@dataclass(frozen=True)
class Plan:
    """No plan costs less than `lower_bound`; `status` is "optimal" only with a proof.

    found_by      the part of the solver that found it; empty for a user's own plan
    stopped_by    optimal, time_limit, iterations, stall_time, target_gap or cancelled
    alternatives  the next best plans found, each with a different choice of plants
    position      the particle's position matrix, if asked for: row S, then a row for each plant
    shipments     in the order of their steps; unless given, one between each two visits

    The rest is empty for a product of the paper's form:

    plan_charges  the costs that no step bears
    loads         of each plant that is used
    into          the subassembly of each component that is in one
    volume        the products in a period; every cost is for one of them
    transit_days  the longest chain of shipments
    co2_kg        of shipments and hours, for one product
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
    plan_charges: tuple[PlanCharge, ...] = field(default=(), repr=False)
    loads: tuple[Load, ...] = field(default=(), repr=False)
    into: Mapping[str, str] = field(default_factory=dict, repr=False, hash=False)
    volume: float | None = field(default=None, repr=False)
    transit_days: float | None = field(default=None, repr=False)
    co2_kg: float | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.shipments and not self.loads:
            transfers = (
                Shipment(component, old, new)
                for (_, old), (component, new) in pairwise(self.steps)
                if old != new
            )
            object.__setattr__(self, "shipments", tuple(transfers))

    @property
    def transfer_count(self) -> int:
        """The shipments from one step's plant to another's."""
        return sum(shipment.kind in ("transfer", "subassembly") for shipment in self.shipments)

    @property
    def period_cost(self) -> float | None:
        """The cost of the whole volume, where there is one."""
        return None if self.volume is None else tidy(self.total_cost * self.volume)

    @property
    def total_cost(self) -> float:
        return self.costs.total

    @property
    def gap(self) -> float:
        """The most that this plan can be above the best possible, as a fraction of the bound."""
        return gap(self.total_cost, self.lower_bound)

    @property
    def visits(self) -> tuple[Visit, ...]:
        runs = groupby(self.steps, key=lambda step: (step.plant, self.into.get(step.component)))
        return tuple(
            Visit(plant, tuple(step.component for step in run)) for (plant, _), run in runs
        )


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
