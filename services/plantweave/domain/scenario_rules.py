"""A scenario laid over a product's compiled matrices."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.checker import Checker
from plantweave.domain.costs import broken_rules
from plantweave.domain.factory import FactoryArrays
from plantweave.domain.faults import Code, Faults, Place, listed
from plantweave.domain.matrices import Matrices
from plantweave.domain.precedence import cycles
from plantweave.domain.scenario import Scenario
from plantweave.domain.schema import field_of, fields_of
from plantweave.domain.tree import link_fault


def apply_scenario(matrices: Matrices, scenario: Scenario | None) -> Matrices:
    """The product as the scenario leaves it. Raises InvalidInput, naming each conflict."""
    if scenario is None or scenario == Scenario():
        return matrices
    _check_values(matrices, scenario)
    _check_inputs(matrices, scenario)
    matrices = _limited(repriced(matrices, scenario), scenario)
    faults = Faults()
    allowed = _allowed(matrices, scenario)
    for row in np.flatnonzero(~allowed.any(axis=1)).tolist():
        component = f"component {matrices.component_ids[row]}"
        faults.add(component, _conflict(matrices, scenario, row), Code.CONFLICT)
    for index, (before, after) in enumerate(scenario.precedences):
        if why := link_fault(matrices.parents, before, after):
            faults.add(Place().field("precedences").inner(index), why, Code.CONFLICT)
    within = [
        (before, after)
        for before, after in scenario.precedences
        if matrices.parents.get(before) == matrices.parents.get(after)
    ]
    matrices = _with_arcs(matrices, within)
    ids = matrices.component_ids
    for cycle in cycles(len(ids), matrices.arcs.tolist()) if scenario.precedences else ():
        path = " -> ".join(ids[row] for row in cycle)
        cause = f"the added precedence makes a cycle: {path}"
        faults.add(Place().field("precedences"), cause, Code.CYCLE)
    for fault in broken_rules(matrices, scenario.fixed_steps, whole=False):
        text = "fixed steps" if fault.code == Code.OVER_LIMIT else f"fixed {fault.place}"
        place = Place(text, ("fixed_steps", *fault.path[1:]))
        faults.add(place, fault.message, Code(fault.code))
    faults.raise_any()
    matrices = _with_arcs(matrices, _built_first(matrices, scenario))
    return replace(matrices, operation=np.where(allowed, matrices.operation, np.inf))


def repriced(matrices: Matrices, scenario: Scenario) -> Matrices:
    """The product at the scenario's prices, volume and capacities, without its restrictions."""
    factors = np.array([scenario.plant_factors.get(plant, 1.0) for plant in matrices.plant_ids])
    factory, plants = matrices.factory, matrices.plant_index
    arrays = {**matrices.factory_arrays, **_numbers(scenario, "volume", "co2_price")}
    arrays |= factory.repriced_lanes(scenario.transport_factor, _duty_rates(matrices, scenario))
    if scenario.capacities:
        arrays["capacity_hours"] = capacities = factory.capacity_hours.copy()
        for plant, hours in scenario.capacities.items():
            capacities[plants[plant]] = hours
    return replace(
        matrices,
        operation=_scaled(matrices.operation, factors),
        transport=_scaled(matrices.transport, scenario.transport_factor),
        factory_arrays=arrays,
    )


def stranded(matrices: Matrices, scenario: Scenario) -> tuple[str, ...]:
    """The components that the scenario leaves with no plant."""
    _check_values(matrices, scenario)
    rows = np.flatnonzero(~_allowed(matrices, scenario).any(axis=1))
    return tuple(matrices.component_ids[row] for row in rows.tolist())


def _limited(matrices: Matrices, scenario: Scenario) -> Matrices:
    limits = _numbers(scenario, "max_plants", "max_days", "max_co2")
    return replace(matrices, factory_arrays={**matrices.factory_arrays, **limits})


def _numbers(scenario: Scenario, *names: str) -> FactoryArrays:
    values = {name: getattr(scenario, name) for name in names}
    return {
        name: np.array([value], np.float64) for name, value in values.items() if value is not None
    }


def _duty_rates(matrices: Matrices, scenario: Scenario) -> NDArray[np.float64] | None:
    """The rates that the scenario sets, NaN on other lanes; None if it sets none.

    A rate for one lane wins. Where the rates of both its ends apply, the higher one does.
    """
    if not (scenario.duty_from or scenario.duty_to or scenario.lane_duty):
        return None
    plants = matrices.plant_index
    outward = np.array([scenario.duty_from.get(plant, np.nan) for plant in plants])
    inward = np.array([scenario.duty_to.get(plant, np.nan) for plant in plants])
    rates: NDArray[np.float64] = np.fmax(outward[:, None], inward)
    for origin, row in scenario.lane_duty.items():
        for target, rate in row.items():
            rates[plants[origin], plants[target]] = rate
    np.fill_diagonal(rates, 0)
    return rates


def _built_first(matrices: Matrices, scenario: Scenario) -> list[tuple[str, str]]:
    """The arcs that keep the fixed steps of each assembly in their order, and before its others."""
    ids, built = matrices.component_ids, [step.component for step in scenario.fixed_steps]
    built_in = defaultdict(list)
    for component in built:
        built_in[int(matrices.factory.into[matrices.component_index[component]])].append(component)
    arcs: list[tuple[str, str]] = []
    for assembly, chain in built_in.items():
        rest = {ids[row] for row in matrices.factory.members[assembly]} - set(chain)
        arcs += [*pairwise(chain), *((chain[-1], other) for other in rest)]
    return arcs


def _check_inputs(matrices: Matrices, scenario: Scenario) -> None:
    """A what-if that the product gives no figures for would change nothing, without a word."""
    factory, faults = matrices.factory, Faults()
    has_values = "value" in factory.given
    needs = {
        "capacities": ("volume" in factory.given or scenario.volume is not None, "a volume"),
        "max_days": (factory.has_days, "transport days"),
        "max_co2": (factory.has_co2, "figures for CO2"),
        "co2_price": (factory.has_co2, "figures for CO2"),
        "duty_from": (has_values, "customs values"),
        "duty_to": (has_values, "customs values"),
        "lane_duty": (has_values, "customs values"),
    }
    for name, (is_met, what) in needs.items():
        if not is_met and field_of(Scenario, name).is_set(scenario):
            cause = f"needs {what}, which the product does not give"
            faults.add(Place().field(name), cause, Code.MISSING)
    for plant, row in scenario.lane_duty.items():
        if plant in row:
            place = Place().field("lane_duty").field(plant).inner(plant)
            faults.add(place, f"no duty is due from {plant} to itself", Code.CONFLICT)
    minutes = matrices.factory_arrays.get("minutes")
    for plant in scenario.capacities:
        column = matrices.plant_index[plant]
        untimed = np.isfinite(matrices.operation[:, column])
        if minutes is not None:
            untimed &= np.isnan(minutes[:, column])
        if names := [matrices.component_ids[row] for row in np.flatnonzero(untimed)]:
            cause = f"needs the minutes of {listed(names)}, which the product does not give"
            faults.add(Place().field("capacities").field(plant), cause, Code.MISSING)
    faults.raise_any()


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
