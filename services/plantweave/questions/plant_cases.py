"""The analyses that have a case for each plant: it gets a component, is lost, or has more hours."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from plantweave.domain.analysis import DEFAULT_EXTRA_HOURS, Case, Question
from plantweave.domain.faults import Faults, InvalidInput, NoPlan, Place, listed
from plantweave.domain.limits import MAX_COST
from plantweave.domain.plan import Plan, minus, tidy
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import stranded
from plantweave.questions.cases import Analysis
from plantweave.questions.series import SolveSeries, cheapest_feasible, with_bound


class _PlantCases(Analysis):
    @property
    def case_count(self) -> int:
        return len(self._plants())

    def answers(self, series: SolveSeries, known: Sequence[Case] = ()) -> Iterator[Sequence[Case]]:
        """Each search may take an even share of the time that those before it have left."""
        cases, plants = list(known), self._plants()[len(known) :]
        searches_left = sum(map(self._needs_search, plants))
        for plant in plants:
            case = self._answer(plant, series, series.seconds_left / max(searches_left, 1))
            if series.cancelled:
                return
            searches_left -= self._needs_search(plant)
            cases.append(replace(case, plant=plant))
            yield tuple(cases)

    @abstractmethod
    def _plants(self) -> list[str]: ...

    @abstractmethod
    def _answer(self, plant: str, series: SolveSeries, seconds: float) -> Case: ...

    def _needs_search(self, plant: str) -> bool:
        return True

    def _compared(self, plan: Plan) -> Case:
        """A difference is exact only if the plan that is analysed is optimal too."""
        case = self._case_of(plan)
        return replace(case, proven=case.proven and self._plan.status == "optimal")

    def _solved(
        self, scenario: Scenario, series: SolveSeries, seconds: float, bound: float
    ) -> Case:
        try:
            return self._compared(series.solve(scenario, seconds, [self._plan.steps], bound))
        except NoPlan as no_plan:
            return self._case_of(no_plan)
        except InvalidInput as conflict:
            return Case(proven=True, reason=str(conflict))


class ComponentPlants(_PlantCases):
    """The best plan with one component at each other plant that can assemble it."""

    def _completed(self, question: Question) -> Question:
        self._component, known = question.component or "", self._matrices.component_index
        faults = Faults()
        if self._component not in known:
            faults.unknown(Place().field("component"), "component", self._component, known)
        faults.raise_any()
        return question

    def _plants(self) -> list[str]:
        able = self._matrices.capable_plants(self._matrices.component_index[self._component])
        current = dict(self._plan.steps)[self._component]
        return [plant for plant in able if plant != current]

    def _answer(self, plant: str, series: SolveSeries, seconds: float) -> Case:
        """The plan's bound holds, unless this lifts one of the plan's own pins."""
        pins = self._scenario.pins
        bound = 0.0 if self._component in pins else self._plan.lower_bound
        scenario = replace(self._scenario, pins={**pins, self._component: plant})
        return self._solved(scenario, series, seconds, bound)


class PlantLoss(_PlantCases):
    """The best plan without each plant. Losing one that the plan does not use changes nothing."""

    def _plants(self) -> list[str]:
        """The open ones. A site that only supplies parts or takes the product is not planned."""
        factory, able = self._matrices.factory, self._matrices.pct()
        sites = {*factory.source.tolist(), factory.destination}
        return [
            plant
            for column, plant in enumerate(self._matrices.plant_ids)
            if plant not in self._scenario.closed_plants
            and (able[:, column].any() or column not in sites)
        ]

    @cached_property
    def _in_use(self) -> set[str]:
        """Steps that are already built still stand when their plant is lost."""
        built = set(self._scenario.fixed_steps)
        return {step.plant for step in self._plan.steps if step not in built}

    def _needs_search(self, plant: str) -> bool:
        return plant in self._in_use

    def _answer(self, plant: str, series: SolveSeries, seconds: float) -> Case:
        if plant not in self._in_use:
            return self._compared(self._plan)
        scenario = replace(self._scenario, closed_plants=(*self._scenario.closed_plants, plant))
        if names := stranded(self._matrices, scenario):
            reason = f"no plant is left to assemble {listed(names)}"
            return Case(proven=True, stranded=names, reason=reason)
        return self._solved(scenario, series, seconds, self._plan.lower_bound)


class ExtraHours(_PlantCases):
    """The best plan with more hours at each plant whose capacity may bind.

    A plan's own loads do not tell which those are: a plant may stand half empty, or unused, because
    the next step is a little too long for it. More hours allow more plans, so the plan's bound no
    longer holds.
    """

    def _completed(self, question: Question) -> Question:
        self._extra_hours = question.extra_hours or DEFAULT_EXTRA_HOURS
        self._baseline = self._plan
        return replace(question, extra_hours=self._extra_hours)

    def answers(self, series: SolveSeries, known: Sequence[Case] = ()) -> Iterator[Sequence[Case]]:
        """An unproven plan is improved first, so that the hours get no credit for more search."""
        plan, searches = self._plan, self.case_count - len(known)
        if searches and plan.status != "optimal":
            seconds = series.seconds_left / (searches + 1)
            self._baseline = series.solve(self._scenario, seconds, [plan.steps], plan.lower_bound)
        yield from super().answers(series, known)

    def _plants(self) -> list[str]:
        """Those that could not take every step that they may."""
        matrices = self._restricted
        most_hours = np.where(matrices.pct(), matrices.factory.hours, 0).sum(axis=0)
        may_bind = np.flatnonzero(most_hours > matrices.factory.capacity_hours)
        return [matrices.plant_ids[column] for column in may_bind]

    def _answer(self, plant: str, series: SolveSeries, seconds: float) -> Case:
        hours = float(self._restricted.factory.capacity_hours[self._matrices.plant_index[plant]])
        capacities = {**self._scenario.capacities, plant: min(hours + self._extra_hours, MAX_COST)}
        scenario = replace(self._scenario, capacities=capacities)
        plan = series.solve(scenario, seconds, [self._baseline.steps])
        if without_them := cheapest_feasible(self._restricted, [plan.steps]):
            bound = max(self._baseline.lower_bound, plan.lower_bound)
            self._baseline = with_bound(without_them, bound)
        saved = minus(self._baseline.total_cost, plan.total_cost)
        return replace(
            self._case_of(plan),
            saving=tidy(saved * self._restricted.factory.volume),
            proven=plan.status == self._baseline.status == "optimal",
        )
