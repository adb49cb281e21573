"""A trade-off: the plans that no other beats on both cost and days, or on both cost and CO2."""

from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Place
from plantweave.domain.options import DEFAULT_THREADS, Options
from plantweave.domain.plan import Plan, minus
from plantweave.domain.plan_document import plan_to_document
from plantweave.domain.schema import Field, field_of, fields_of, read_fields
from plantweave.domain.value_types import Choice, Whole

FORMAT_VERSION = 2
DEFAULT_TIME_LIMIT = 30.0
DEFAULT_PLANS = 20
MAX_PLANS = 200
SMALL_PRODUCT = 20  # components


class Criterion(NamedTuple):
    """What is weighed against cost: its field in a Plan, and that of its limit in a Scenario."""

    title: str
    noun: str
    figure: str
    limit: str

    def of(self, outcome: object) -> float | None:
        """The figure of a plan, a plan's summary or a case, if its product gives the inputs."""
        figure: float | None = getattr(outcome, self.figure)
        return figure


CRITERIA = {
    "days": Criterion("Days in transit", "days in transit", "transit_days", "max_days"),
    "co2": Criterion("CO2 (kg)", "CO2", "co2_kg", "max_co2"),
}


@dataclass(frozen=True, kw_only=True)
class TradeoffOptions:
    """Raises InvalidInput, each fault placed at its field's name."""

    against: Annotated[
        str, Field(Choice(tuple(CRITERIA)), "Against", "What to weigh against cost.")
    ]
    max_plans: Annotated[
        int | None,
        Field(
            Whole(2, MAX_PLANS),
            "Most plans",
            f"Give at most this many plans; by default {DEFAULT_PLANS}, or all of them for a "
            f"product of up to {SMALL_PRODUCT} components.",
        ),
    ] = None
    time_limit: Annotated[
        float | None,
        Field(
            field_of(Options, "time_limit").type,
            "Time limit",
            f"Stop after this many seconds in all; by default {DEFAULT_TIME_LIMIT:g}.",
            unit="s",
        ),
    ] = None
    seed: Annotated[int, field_of(Options, "seed")] = 0
    threads: Annotated[int, field_of(Options, "threads")] = DEFAULT_THREADS

    def __post_init__(self) -> None:
        read = Checker()
        read_fields(read, fields_of(TradeoffOptions), vars(self), Place())
        read.raise_any()

    @property
    def seconds(self) -> float:
        """The time limit in force."""
        return self.time_limit or DEFAULT_TIME_LIMIT


@dataclass(frozen=True)
class Front:
    """Plans, cheapest first, each with fewer days or less CO2 than the one before it.

    A plan is "optimal" if it is proven that no other beats it. Its `lower_bound` holds for the
    plans that take, or emit, no more than it does. With `complete`, all are proven, and so is that
    none is missing.
    """

    against: str
    plans: tuple[Plan, ...] = ()
    complete: bool = False

    @property
    def figure_title(self) -> str:
        return CRITERIA[self.against].title

    def figure(self, plan: Plan) -> float:
        """A plan's days in transit, or its kg of CO2."""
        return float(getattr(plan, CRITERIA[self.against].figure))

    def sentence(self, plan: Plan) -> str:
        """One of the plans beside the cheapest: "10 days sooner for 0.98 more a product"."""
        cheapest = self.plans[0]
        if self.figure(plan) == self.figure(cheapest):
            return "The cheapest plan"
        saved = _rounded(minus(self.figure(cheapest), self.figure(plan))).rstrip("0").rstrip(".")
        extra = _rounded(minus(plan.total_cost, cheapest.total_cost))
        if self.against == "co2":
            return f"{saved} kg less CO2 for {extra} more a product"
        return f"{saved} {'day' if saved == '1' else 'days'} sooner for {extra} more a product"


def front_to_document(front: Front) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "against": front.against,
        "complete": front.complete,
        "plans": [plan_to_document(plan) for plan in front.plans],
    }


def _rounded(amount: float) -> str:
    """To two decimals, or to as many as show that it is not 0."""
    decimals = next((count for count in range(2, 12) if round(amount, count)), 2)
    return f"{amount:,.{decimals}f}"
