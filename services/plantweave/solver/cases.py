"""The cases of an analysis: each is a plan's own scenario with one more change, solved again."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from plantweave.domain.costs import priced_plan
from plantweave.domain.faults import InvalidInput, NoPlan, listed
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan, Progress, Step, minus
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario, repriced, stranded
from plantweave.planning import plan_matrices
from plantweave.v1.solver_pb2 import Analysis, AnalysisCase
from plantweave.wire.messages import costs_to_message


def plants_to_try(matrices: Matrices, scenario: Scenario, analysis: Analysis) -> list[str]:
    """The component's other capable plants; or, with no component, the plants that are open."""
    if not analysis.component:
        return [plant for plant in matrices.plant_ids if plant not in scenario.closed_plants]
    able = matrices.capable_plants(matrices.component_index[analysis.component])
    return [plant for plant in able if plant != analysis.current_plant]


class Cases:
    """Answers one analysis of the plan `steps`, a plant at a time."""

    def __init__(
        self, matrices: Matrices, scenario: Scenario, steps: Sequence[Step], analysis: Analysis
    ) -> None:
        self._matrices, self._scenario, self._steps = matrices, scenario, tuple(steps)
        self._analysis = analysis
        self._in_use = {step.plant for step in self._steps[len(scenario.fixed_steps) :]}

    def needs_search(self, plant: str) -> bool:
        """Losing a plant that the plan does not use leaves the plan as it is."""
        return bool(self._analysis.component) or plant in self._in_use

    def answer(
        self,
        plant: str,
        options: Options,
        cancel: threading.Event,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> AnalysisCase:
        if not self.needs_search(plant):
            unchanged = priced_plan(repriced(self._matrices, self._scenario), self._steps)
            return self._priced(plant, unchanged)
        scenario = self._scenario_for(plant)
        try:
            matrices = apply_scenario(self._matrices, scenario)
        except InvalidInput as conflict:
            return self._conflicting(plant, scenario, conflict)
        try:
            start = self._repaired_steps(matrices)
            plan = plan_matrices(matrices, options, None, start, on_progress, cancel)
        except NoPlan as none:
            return AnalysisCase(plant=plant, proven=none.proven, reason=none.message)
        return self._priced(plant, plan)

    def _scenario_for(self, plant: str) -> Scenario:
        scenario, component = self._scenario, self._analysis.component
        if component:
            return replace(scenario, pins={**scenario.pins, component: plant})
        return replace(scenario, closed_plants=(*scenario.closed_plants, plant))

    def _repaired_steps(self, matrices: Matrices) -> list[Step]:
        """The plan, with each step that is no longer allowed at its cheapest plant that is."""
        moved = []
        for component, plant in self._steps:
            costs = matrices.operation[matrices.component_index[component]]
            allowed = costs[matrices.plant_index[plant]] < np.inf
            moved.append(Step(component, plant if allowed else matrices.plant_ids[costs.argmin()]))
        return moved

    def _conflicting(self, plant: str, scenario: Scenario, conflict: InvalidInput) -> AnalysisCase:
        names = () if self._analysis.component else stranded(self._matrices, scenario)
        reason = f"no plant is left to assemble {listed(names)}" if names else str(conflict)
        return AnalysisCase(plant=plant, proven=True, stranded=names, reason=reason)

    def _priced(self, plant: str, plan: Plan) -> AnalysisCase:
        """No case costs less than an optimal plan, unless it lifts one of that plan's pins."""
        analysis = self._analysis
        inherits = analysis.plan_proven and analysis.component not in self._scenario.pins
        bound = min(max(plan.lower_bound, analysis.plan_cost if inherits else 0), plan.total_cost)
        return AnalysisCase(
            plant=plant,
            total_cost=plan.total_cost,
            lower_bound=bound,
            difference=minus(plan.total_cost, analysis.plan_cost),
            proven=analysis.plan_proven and bound == plan.total_cost,
            costs=costs_to_message(plan.costs),
        )
