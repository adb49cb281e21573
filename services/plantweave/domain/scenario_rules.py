"""A scenario laid over a product's compiled matrices."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.checker import Checker
from plantweave.domain.costs import broken_rules
from plantweave.domain.faults import Code, Faults, Place, listed
from plantweave.domain.matrices import Matrices
from plantweave.domain.precedence import cycles
from plantweave.domain.scenario import Scenario
from plantweave.domain.schema import fields_of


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
    read = Checker()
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
