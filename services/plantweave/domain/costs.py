"""The one definition of a plan's rules and of its cost."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.faults import Code, Fault, Faults, InvalidInput, Place, listed
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Costs, Plan, Shipment, Step, tidy


@dataclass(frozen=True)
class Charge:
    """What one step costs, and why. A change is (from, to), or None where nothing changes."""

    step: Step
    costs: Costs
    tool_change: tuple[str, str] | None
    setup_change: tuple[str, str] | None
    transfer: tuple[str, str] | None


def price(matrices: Matrices, steps: Sequence[Step]) -> Costs:
    """The four costs of a plan. Raises InvalidInput with each rule that it breaks."""
    return Costs(*(tidy(math.fsum(kind)) for kind in _amounts(matrices, steps).tolist()))


def priced_plan(matrices: Matrices, steps: Sequence[Step]) -> Plan:
    """Steps as a plan, with its costs and shipments. Raises InvalidInput as `price` does."""
    costs, index = price(matrices, steps), matrices.plant_index
    shipments = (
        Shipment(component, old, new, float(matrices.transport[index[old], index[new]]))
        for (_, old), (component, new) in pairwise(steps)
        if old != new
    )
    return Plan(tuple(steps), costs, shipments=tuple(shipments))


def charges(matrices: Matrices, steps: Sequence[Step]) -> tuple[Charge, ...]:
    """A plan's cost step by step. Raises InvalidInput as `price` does."""
    amounts = _amounts(matrices, steps).T.tolist()
    order = [matrices.component_index[step.component] for step in steps]
    tools = _changes(matrices.tool[order].tolist(), matrices.tool_ids)
    setups = _changes(matrices.setup[order].tolist(), matrices.setup_ids)
    transfers = _changes([matrices.plant_index[step.plant] for step in steps], matrices.plant_ids)
    rows = zip(steps, amounts, tools, setups, transfers, strict=True)
    return tuple(Charge(step, Costs(*amount), *changes) for step, amount, *changes in rows)


def broken_rules(matrices: Matrices, steps: Sequence[Step], whole: bool = True) -> list[Fault]:
    """Every rule that a plan breaks. With `whole` false, the steps may be only its beginning."""
    faults = Faults()
    components, plants = matrices.component_index, matrices.plant_index
    places = np.full(len(components), len(steps) + 1)
    previous = None
    for number, (component, plant) in enumerate(steps, 1):
        place, row, column = _step_place(number), components.get(component), plants.get(plant)
        if row is None:
            faults.unknown(place.inner("component"), "component", component, components)
        elif places[row] < number:
            cause = f"{component} was already assembled at step {places[row]}"
            faults.add(place.inner("component"), cause, Code.DUPLICATE)
        else:
            places[row] = number
        if column is None:
            faults.unknown(place.inner("plant"), "plant", plant, plants)
        elif row is not None and matrices.operation[row, column] == math.inf:
            able = listed(matrices.capable_plants(row))
            cause = f"{plant} cannot assemble {component}; only {able} can"
            faults.add(place.inner("plant"), cause, Code.NOT_CAPABLE)
        if None not in (previous, column) and matrices.transport[previous, column] == math.inf:
            cause = f"there is no lane from {steps[number - 2].plant} to {plant}"
            faults.add(place.inner("plant"), cause, Code.NO_LANE)
        previous = column
    before, after = places[matrices.arcs].T
    late = (before > after) & ((before <= len(steps)) | (not whole))
    for first, second in matrices.arcs[late].tolist():
        rule = f"{matrices.component_ids[first]} must come before {matrices.component_ids[second]}"
        faults.add(_step_place(int(places[second])), rule, Code.OUT_OF_ORDER)
    if whole:
        for row in np.flatnonzero(places > len(steps)).tolist():
            cause = f"{matrices.component_ids[row]} is never assembled"
            faults.add(Place("plan", ("steps",)), cause, Code.MISSING)
    return faults.found


def _step_place(number: int) -> Place:
    return Place(f"step {number}", ("steps", number - 1))


def _amounts(matrices: Matrices, steps: Sequence[Step]) -> NDArray[np.float64]:
    """A row for each of the four costs, a column for each step."""
    if faults := broken_rules(matrices, steps):
        raise InvalidInput(faults)
    order = np.array([matrices.component_index[step.component] for step in steps])
    plants = np.array([matrices.plant_index[step.plant] for step in steps], np.int32)
    return np.array(
        [
            matrices.operation[order, plants],
            _change_amounts(matrices.tool[order], matrices.tool_change),
            _change_amounts(matrices.setup[order], matrices.setup_change),
            _change_amounts(plants, matrices.transport),
        ]
    )


def _change_amounts(classes: NDArray[np.int32], table: NDArray[np.float64]) -> NDArray[np.float64]:
    """Nothing is due before the first step, or beside a step that has no class."""
    amounts = np.zeros(len(classes))
    due = np.flatnonzero((classes[:-1] >= 0) & (classes[1:] >= 0))
    amounts[due + 1] = table[classes[due], classes[due + 1]]
    return amounts


def _changes(classes: list[int], names: Sequence[str]) -> list[tuple[str, str] | None]:
    return [
        (names[old], names[new]) if old != new and min(old, new) >= 0 else None
        for old, new in zip([-1, *classes], classes, strict=False)
    ]
