"""A question about a plan that takes many solves, and the cases that answer it."""

from dataclasses import dataclass
from typing import Annotated, Literal

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Code, Place
from plantweave.domain.limits import MAX_COST
from plantweave.domain.plan import Costs, Load
from plantweave.domain.product import VOLUME
from plantweave.domain.schema import Field, fields_of, read_fields
from plantweave.domain.value_types import Choice, Id, Number

Kind = Literal["component_plants", "plant_loss", "extra_hours", "volume"]

KIND_SINCE = {"component_plants": 1, "plant_loss": 1, "extra_hours": 2, "volume": 2}
"""Each kind of analysis, with the first format version that has it."""

DEFAULT_EXTRA_HOURS = 100.0
SWEEP_TIME_LIMIT = 30.0

_HOURS = Number(wanted="a number of hours above 0", most=MAX_COST, above_least=True)
_KIND_OF_FIELD = {
    "component": "component_plants",
    "extra_hours": "extra_hours",
    "min_volume": "volume",
    "max_volume": "volume",
}


@dataclass(frozen=True)
class Question:
    """Raises InvalidInput, each fault placed at its field's name."""

    kind: Annotated[Kind, Field(Choice(tuple(KIND_SINCE)), "Kind")]
    component: Annotated[str | None, Field(Id("component"), "Component")] = None
    extra_hours: Annotated[float | None, Field(_HOURS, "Extra hours")] = None
    min_volume: Annotated[float | None, Field(VOLUME, "Lowest volume")] = None
    max_volume: Annotated[float | None, Field(VOLUME, "Highest volume")] = None

    def __post_init__(self) -> None:
        read = Checker()
        read_fields(read, fields_of(Question), vars(self), Place())
        read.raise_any()
        if self.kind == "component_plants" and self.component is None:
            read.add(Place().field("component"), "is missing", Code.MISSING)
        for name, kind in _KIND_OF_FIELD.items():
            if getattr(self, name) is not None and self.kind != kind:
                read.add(Place().field(name), f"is only for the kind {kind}", Code.CONFLICT)
        read.raise_any()


@dataclass(frozen=True)
class Case:
    """The answer for one plant, or in a sweep for one volume, where `plant` is empty.

    difference  `total_cost` less that of the plan that is analysed
    proven      with a cost, the figures are exact; without one, no plan exists
    stranded    the components that no plant is left to assemble
    reason      why there is no plan; `cause` is that of NoPlan, or empty for a conflict
    loads       of each plant that the case's plan uses, for a product of the factory model
    co2_kg      of that plan, as is `transit_days`, where the product gives their inputs
    saving      what the extra hours save in a period
    opened      in a sweep, the plants that this case uses and the one before it does not;
                `closed` is the reverse
    """

    plant: str = ""
    total_cost: float | None = None
    lower_bound: float | None = None
    difference: float | None = None
    proven: bool = False
    stranded: tuple[str, ...] = ()
    reason: str = ""
    costs: Costs | None = None
    cause: str = ""
    volume: float | None = None
    period_cost: float | None = None
    loads: tuple[Load, ...] = ()
    saving: float | None = None
    opened: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    transit_days: float | None = None
    co2_kg: float | None = None

    @property
    def plants(self) -> tuple[str, ...]:
        """Those that have a load."""
        return tuple(load.plant for load in self.loads)
