"""What-if changes laid over a product, which leave the product itself unchanged."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from plantweave.domain.faults import spelt
from plantweave.domain.limits import MAX_COST, MAX_PLANTS
from plantweave.domain.plan import Step
from plantweave.domain.product import VOLUME
from plantweave.domain.schema import Field, ValueType, fields_of
from plantweave.domain.value_types import Amount, Id, Ids, Lookup, Pairs, StepList, Whole

Entry = tuple[Any, ...]
"""One change of a field: the ids that it names, and then its number, if the field has any."""

FACTOR = Amount("factor")
RATE = Amount("rate")


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Restrictions on a plan, and changes to its prices. The product itself stays as it is."""

    pins: Annotated[
        Mapping[str, str],
        Field(
            Lookup("component", Id("plant")),
            "Pins",
            "Assemble a component at this plant.",
            option="--pin",
            sentence="{} is pinned to {}",
        ),
    ] = field(default_factory=dict)
    forbidden: Annotated[
        Sequence[tuple[str, str]],
        Field(
            Pairs(of=("component", "plant"), roles=("component", "plant")),
            "Forbidden",
            "Assemble a component elsewhere than at this plant.",
            option="--forbid",
            sentence="{} may not be assembled at {}",
        ),
    ] = ()
    closed_plants: Annotated[
        Sequence[str],
        Field(
            Ids("plant", "plant"),
            "Closed plants",
            "This plant assembles nothing more; steps already built there still stand.",
            option="--close",
            sentence="{} is closed",
        ),
    ] = ()
    precedences: Annotated[
        Sequence[tuple[str, str]],
        Field(
            Pairs(of=("component", "component"), roles=("before", "after")),
            "Added precedence",
            "Assemble one component before another.",
            option="--precede",
            sentence="{} must come before {}",
        ),
    ] = ()
    fixed_steps: Annotated[
        Sequence[Step],
        Field(
            StepList(),
            "Steps already built",
            "The first steps of the plan, in their order.",
            option="--fix",
            sentence="{} is already built at {}",
        ),
    ] = ()
    transport_factor: Annotated[
        float,
        Field(
            FACTOR,
            "Transport factor",
            "Multiply every transport cost, flat and per kg, by this.",
            sentence="transport costs are multiplied by {}",
        ),
    ] = 1.0
    plant_factors: Annotated[
        Mapping[str, float],
        Field(
            Lookup("plant", FACTOR),
            "Plant factors",
            "Multiply a plant's operation costs by this.",
            option="--plant-factor",
            sentence="operation costs at {} are multiplied by {}",
        ),
    ] = field(default_factory=dict)
    volume: Annotated[
        float | None,
        Field(
            VOLUME,
            "Volume",
            "Build this many products a period.",
            sentence="the volume is {}",
            since=2,
        ),
    ] = None
    capacities: Annotated[
        Mapping[str, float],
        Field(
            Lookup("plant", Amount("capacity")),
            "Capacities",
            "Give a plant this many hours a period.",
            option="--capacity",
            sentence="the capacity of {} is {} hours",
            since=2,
        ),
    ] = field(default_factory=dict)
    max_plants: Annotated[
        int | None,
        Field(
            Whole(1, MAX_PLANTS, takes_floats=True),
            "Most plants",
            "Use at most this many plants.",
            sentence="the number of plants is at most {}",
            since=2,
        ),
    ] = None
    max_days: Annotated[
        float | None,
        Field(
            Amount("limit"),
            "Most days",
            "Allow at most this many days in transit.",
            unit="days",
            sentence="the days in transit are at most {}",
            since=2,
        ),
    ] = None
    max_co2: Annotated[
        float | None,
        Field(
            Amount("limit"),
            "Most CO2 for one product",
            "Emit at most this much CO2 for one product.",
            unit="kg",
            sentence="one product emits at most {} kg of CO2",
            since=2,
        ),
    ] = None
    co2_price: Annotated[
        float | None,
        Field(
            Amount("price"),
            "Price of a kg of CO2",
            "Charge this for each kg of CO2.",
            sentence="a kg of CO2 costs {}",
            since=2,
        ),
    ] = None
    duty_from: Annotated[
        Mapping[str, float],
        Field(
            Lookup("plant", RATE),
            "Duty out of a plant",
            "Set the duty rate on every lane out of a plant, as 0.25 or 25%.",
            sentence="the duty rate on everything from {} is {}",
            since=2,
        ),
    ] = field(default_factory=dict)
    duty_to: Annotated[
        Mapping[str, float],
        Field(
            Lookup("plant", RATE),
            "Duty into a plant",
            "Set the duty rate on every lane into a plant.",
            sentence="the duty rate on everything to {} is {}",
            since=2,
        ),
    ] = field(default_factory=dict)
    lane_duty: Annotated[
        Mapping[str, Mapping[str, float]],
        Field(
            Lookup("plant", Lookup("plant", RATE)),
            "Duty on a lane",
            "Set the duty rate from one plant to another.",
            sentence="the duty rate from {} to {} is {}",
            since=2,
        ),
    ] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Lists become tuples, so that equal scenarios compare equal."""
        for declared in fields_of(Scenario):
            value = getattr(self, declared.name)
            match declared.type:
                case StepList():
                    value = tuple(Step(*step) for step in value)
                case Pairs():
                    value = tuple(map(tuple, value))
                case Ids():
                    value = (value,) if isinstance(value, str) else tuple(value)
            object.__setattr__(self, declared.name, value)


def describe_changes(
    scenario: Scenario, label: Callable[[str, str], str] = lambda noun, name: name
) -> list[str]:
    """What a scenario changes, a clause for each: "F4 is closed".

    `label` gives the words for an id, from its noun ("plant" or "component") and the id.
    """
    return [
        _clause(declared, entry, label)
        for declared in fields_of(Scenario)
        if declared.is_set(scenario)
        for entry in entries_of(declared.type, getattr(scenario, declared.name))
    ]


def rate_doubt(rate: float) -> str | None:
    """A warning for a rate above 100%, which was most likely meant as a percentage."""
    if not 1 < rate <= MAX_COST:
        return None
    return f"{spelt(rate)} is {spelt(rate * 100)}%. For {spelt(rate)}%, type the % sign."


def entries_of(value_type: ValueType, value: Any) -> list[Entry]:
    match value_type:
        case Lookup(value=inner):
            return [(key, *rest) for key, one in value.items() for rest in entries_of(inner, one)]
        case Pairs():
            return [tuple(pair) for pair in value]
        case Ids():
            return [(name,) for name in value]
        case _:
            return [(value,)]


def nouns_of(value_type: ValueType) -> tuple[str, ...]:
    """What each id of an entry names; none for a field that is one number."""
    match value_type:
        case Lookup(of=of, value=inner):
            return (of, *nouns_of(inner))
        case Pairs(of=nouns):
            return nouns
        case Ids(of=of) | Id(of=of):
            return (of,)
        case _:
            return ()


def number_of(value_type: ValueType) -> Amount | Whole | None:
    """The type of the number that ends each entry, if one does."""
    if isinstance(value_type, Lookup):
        return number_of(value_type.value)
    return value_type if isinstance(value_type, Amount | Whole) else None


def _clause(declared: Field, entry: Entry, label: Callable[[str, str], str]) -> str:
    words = list(map(label, nouns_of(declared.type), entry))
    if number := number_of(declared.type):
        words.append(f"{spelt(entry[-1] * 100)}%" if number == RATE else spelt(entry[-1]))
    return declared.sentence.format(*words)
