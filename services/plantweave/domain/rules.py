"""The one definition of the rules that a plan must keep."""

import math
from collections.abc import Sequence

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.domain.faults import Code, Fault, Faults, Place, listed
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Step

WHOLE_PLAN = Place("plan", ("steps",))


def broken_step_rules(matrices: Matrices, steps: Sequence[Step], whole: bool) -> list[Fault]:
    """Those of components, capability, lanes and order. `whole` is false for a plan's beginning."""
    faults = Faults()
    components, plants, factory = matrices.component_index, matrices.plant_index, matrices.factory
    never = len(steps) + 1
    positions = [never] * len(components)
    into, source = factory.into.tolist(), factory.source.tolist()
    stands_at: dict[int, int] = {}  # each assembly's plant so far

    def check_lane(number: int, origin: int, target: int, cargo: str = "") -> None:
        travels = origin != target and NONE not in (origin, target)
        if travels and matrices.transport[origin, target] == math.inf:
            ends = f"from {matrices.plant_ids[origin]} to {matrices.plant_ids[target]}"
            faults.add(_place(number, "plant"), f"there is no lane {ends}{cargo}", Code.NO_LANE)

    for number, (component, plant) in enumerate(steps, 1):
        row, column = components.get(component), plants.get(plant, NONE)
        if row is None:
            faults.unknown(_place(number, "component"), "component", component, components)
        elif positions[row] < number:
            cause = f"{component} was already assembled at step {positions[row]}"
            faults.add(_place(number, "component"), cause, Code.DUPLICATE)
        else:
            positions[row] = number
        if column == NONE:
            faults.unknown(_place(number, "plant"), "plant", plant, plants)
        elif row is not None and matrices.operation[row, column] == math.inf:
            able = listed(matrices.capable_plants(row))
            cause = f"{plant} cannot assemble {component}; only {able} can"
            faults.add(_place(number, "plant"), cause, Code.NOT_CAPABLE)
        assembly = NONE if row is None else into[row]
        check_lane(number, stands_at.get(assembly, NONE), column)
        stands_at[assembly] = column
        if row is not None and (origin := stands_at.get(row, source[row])) != NONE:
            check_lane(number, origin, column, f", to bring {component}")
    before, after = np.array(positions)[matrices.arcs].T
    late = (before > after) & ((before != never) | (not whole))
    for first, second in matrices.arcs[late].tolist():
        rule = f"{matrices.component_ids[first]} must come before {matrices.component_ids[second]}"
        faults.add(_place(positions[second]), rule, Code.OUT_OF_ORDER)
    if whole:
        for component, position in zip(matrices.component_ids, positions, strict=True):
            if position == never:
                faults.add(WHOLE_PLAN, f"{component} is never assembled", Code.MISSING)
        last_plant = stands_at.get(NONE, NONE)
        check_lane(len(steps), last_plant, factory.destination, ", to deliver the product")
    return faults.found


def _place(number: int, *keys: str) -> Place:
    return Place(f"step {number}", ("steps", number - 1, *keys))
