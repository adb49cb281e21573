"""What-if changes laid over a product, which leave the product itself unchanged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.costs import broken_rules
from plantweave.domain.faults import Faults, listed
from plantweave.domain.fields import Fields
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Step
from plantweave.domain.precedence import cycles


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """Restrictions on a plan, and changes to its prices.

    pins              component -> the plant that must assemble it
    forbidden         (component, plant) pairs that may not be used
    closed_plants     plants that assemble nothing more; fixed steps built there still stand
    precedences       extra (before, after) pairs
    fixed_steps       the first steps of the plan, already built
    transport_factor  multiplies every transport cost
    plant_factors     plant -> what its operation costs are multiplied by
    """

    pins: Mapping[str, str] = field(default_factory=dict)
    forbidden: Sequence[tuple[str, str]] = ()
    closed_plants: Sequence[str] = ()
    precedences: Sequence[tuple[str, str]] = ()
    fixed_steps: Sequence[Step] = ()
    transport_factor: float = 1.0
    plant_factors: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        closed = self.closed_plants
        normal = {
            "forbidden": tuple(map(tuple, self.forbidden)),
            "closed_plants": (closed,) if isinstance(closed, str) else tuple(closed),
            "precedences": tuple(map(tuple, self.precedences)),
            "fixed_steps": tuple(Step(*step) for step in self.fixed_steps),
        }
        for name, value in normal.items():
            object.__setattr__(self, name, value)


def apply_scenario(matrices: Matrices, scenario: Scenario | None) -> Matrices:
    """The product as the scenario leaves it. Raises InvalidInput, naming each conflict."""
    if scenario is None or scenario == Scenario():
        return matrices
    _check_values(matrices, scenario)
    faults = Faults()
    allowed = _allowed(matrices, scenario)
    for row in np.flatnonzero(~allowed.any(axis=1)).tolist():
        faults.add(f"component {matrices.component_ids[row]}", _conflict(matrices, scenario, row))
    matrices = _with_arcs(matrices, scenario.precedences)
    ids = matrices.component_ids
    for cycle in cycles(len(ids), matrices.arcs.tolist()) if scenario.precedences else ():
        path = " -> ".join(ids[row] for row in cycle)
        faults.add("precedences", f"the added precedence makes a cycle: {path}")
    for fault in broken_rules(matrices, scenario.fixed_steps, whole=False):
        faults.add(f"fixed {fault.place}", fault.message)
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
    read = Fields()

    def check(place: str, kind: str, name: object) -> None:
        known = matrices.plant_index if kind == "plant" else matrices.component_index
        if (text := read.name(name, place)) and text not in known:
            read.unknown(place, kind, text, known)

    placements = {
        "pins": scenario.pins.items(),
        "forbidden": scenario.forbidden,
        "fixed_steps": scenario.fixed_steps,
    }
    for place, pairs in placements.items():
        for component, plant in pairs:
            check(place, "component", component)
            check(place, "plant", plant)
    for plant in scenario.closed_plants:
        check("closed_plants", "plant", plant)
    for before, after in scenario.precedences:
        check("precedences", "component", before)
        check("precedences", "component", after)
    for plant, factor in scenario.plant_factors.items():
        check("plant_factors", "plant", plant)
        read.cost(factor, f"plant_factors, {plant}", "factor")
    read.cost(scenario.transport_factor, "transport_factor", "factor")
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
