"""What-if changes laid over a product, which leave the product itself unchanged."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.costs import broken_rules
from plantweave.domain.faults import Code, Faults, Place, listed
from plantweave.domain.fields import Fields, plain_number
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Step
from plantweave.domain.precedence import cycles
from plantweave.domain.schema import Field, ValueType, fields_of
from plantweave.domain.value_types import Amount, Id, Ids, Lookup, Pairs, StepList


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
            Amount("factor"),
            "Transport factor",
            "Multiply every transport cost by this.",
            sentence="transport costs are multiplied by {}",
        ),
    ] = 1.0
    plant_factors: Annotated[
        Mapping[str, float],
        Field(
            Lookup("plant", Amount("factor")),
            "Plant factors",
            "Multiply a plant's operation costs by this.",
            option="--plant-factor",
            sentence="operation costs at {} are multiplied by {}",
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
        declared.sentence.format(*entry)
        for declared in fields_of(Scenario)
        if declared.is_set(scenario)
        for entry in _entries(declared.type, getattr(scenario, declared.name), label)
    ]


def _entries(
    value_type: ValueType, value: Any, label: Callable[[str, str], str]
) -> list[tuple[str, ...]]:
    """The words that fill a field's sentence, for each entry of its value."""
    match value_type:
        case Lookup(of=of, value=inner):
            return [
                (label(of, key), *rest)
                for key, entry in value.items()
                for rest in _entries(inner, entry, label)
            ]
        case Pairs(of=nouns):
            return [tuple(map(label, nouns, pair)) for pair in value]
        case Ids(of=of):
            return [(label(of, name),) for name in value]
        case Id(of=of):
            return [(label(of, value),)]
        case _:
            return [(f"{plain_number(value):,}",)]


def apply_scenario(matrices: Matrices, scenario: Scenario | None) -> Matrices:
    """The product as the scenario leaves it. Raises InvalidInput, naming each conflict."""
    if scenario is None or scenario == Scenario():
        return matrices
    _check_values(matrices, scenario)
    faults = Faults()
    allowed = _allowed(matrices, scenario)
    for row in np.flatnonzero(~allowed.any(axis=1)).tolist():
        component = f"component {matrices.component_ids[row]}"
        faults.add(component, _conflict(matrices, scenario, row), Code.CONFLICT)
    matrices = _with_arcs(matrices, scenario.precedences)
    ids = matrices.component_ids
    for cycle in cycles(len(ids), matrices.arcs.tolist()) if scenario.precedences else ():
        path = " -> ".join(ids[row] for row in cycle)
        cause = f"the added precedence makes a cycle: {path}"
        faults.add(Place().field("precedences"), cause, Code.CYCLE)
    for fault in broken_rules(matrices, scenario.fixed_steps, whole=False):
        place = Place(f"fixed {fault.place}", ("fixed_steps", *fault.path[1:]))
        faults.add(place, fault.message, Code(fault.code))
    faults.raise_any()
    built = [step.component for step in scenario.fixed_steps]
    rest = sorted(set(ids) - set(built)) if built else []
    matrices = _with_arcs(matrices, [*pairwise(built), *((built[-1], other) for other in rest)])
    return repriced(
        replace(matrices, operation=np.where(allowed, matrices.operation, np.inf)), scenario
    )


def repriced(matrices: Matrices, scenario: Scenario) -> Matrices:
    """The product at the scenario's prices, without its restrictions."""
    factors = np.array([scenario.plant_factors.get(plant, 1.0) for plant in matrices.plant_ids])
    return replace(
        matrices,
        operation=_scaled(matrices.operation, factors),
        transport=_scaled(matrices.transport, scenario.transport_factor),
    )


def stranded(matrices: Matrices, scenario: Scenario) -> tuple[str, ...]:
    """The components that the scenario leaves with no plant."""
    _check_values(matrices, scenario)
    rows = np.flatnonzero(~_allowed(matrices, scenario).any(axis=1))
    return tuple(matrices.component_ids[row] for row in rows.tolist())


def _scaled(costs: NDArray[np.float64], factor: NDArray[np.float64] | float) -> NDArray[np.float64]:
    scaled = costs.copy()
    np.multiply(costs, factor, out=scaled, where=np.isfinite(costs))
    return scaled


def _with_arcs(matrices: Matrices, pairs: Sequence[tuple[str, str]]) -> Matrices:
    index = matrices.component_index
    added = np.array([(index[before], index[after]) for before, after in pairs], np.int32)
    arcs = np.concatenate([matrices.arcs, added.reshape(-1, 2)])
    return replace(matrices, arcs=np.unique(arcs, axis=0))


def _check_values(matrices: Matrices, scenario: Scenario) -> None:
    """A scenario may have been built by hand, so it is validated like a file, and then its ids."""
    read = Fields()
    known = {"plant": matrices.plant_index, "component": matrices.component_index}
    for declared in fields_of(Scenario):
        value, place = getattr(scenario, declared.name), Place().field(declared.name)
        if value is None and declared.default is None:
            continue
        faults_before = len(read.found)
        declared.type.read(read, declared.type.write(value), place)
        if len(read.found) > faults_before:
            continue
        for noun, name, path in declared.type.references(value):
            if name not in known[noun]:
                read.unknown(place.inner(*path), noun, str(name), known[noun])
    read.raise_any()


def _allowed(matrices: Matrices, scenario: Scenario) -> NDArray[np.bool_]:
    rows, columns = matrices.component_index, matrices.plant_index
    allowed = matrices.pct()
    allowed[:, [columns[plant] for plant in scenario.closed_plants]] = False
    for component, plant in scenario.fixed_steps:
        allowed[rows[component]] = np.arange(len(columns)) == columns[plant]
    for component, plant in scenario.pins.items():
        allowed[rows[component]] &= np.arange(len(columns)) == columns[plant]
    for component, plant in scenario.forbidden:
        allowed[rows[component], columns[plant]] = False
    return allowed


def _conflict(matrices: Matrices, scenario: Scenario, row: int) -> str:
    """Why a component has no plant left."""
    component = matrices.component_ids[row]
    able = matrices.capable_plants(row)
    pin, built = scenario.pins.get(component), dict(scenario.fixed_steps).get(component)
    if built is not None:
        clash = f"pinned to {pin}" if pin not in (None, built) else "forbidden there"
        return f"it is already built at {built}, yet {clash}"
    if pin is not None and pin not in able:
        return f"it is pinned to {pin}, which cannot assemble it; only {listed(able)} can"

    def barred(plant: str) -> str:
        return "is closed" if plant in scenario.closed_plants else "is forbidden for it"

    if pin is not None:
        return f"it is pinned to {pin}, which {barred(pin)}"
    reasons = listed([f"{plant} {barred(plant)}" for plant in able])
    return f"no plant is left to assemble it: {reasons}"
