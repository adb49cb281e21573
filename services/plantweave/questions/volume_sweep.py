"""Cost and plants as the volume grows.

A few volumes are solved across the range. Wherever two neighbours use different plants, or one has
no plan, the interval between them is halved until they are one product apart. A change that comes
and goes between two volumes with the same plants is not seen.

Loads grow with the volume, so a plan for one volume is feasible at every lower one, and where no
plan is left there is none above.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from plantweave.domain.analysis import Case, Question
from plantweave.domain.faults import Cause, Code, Faults, InvalidInput, NoPlan, Place
from plantweave.domain.limits import MAX_COST
from plantweave.domain.plan import Plan, Step
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.questions.cases import Analysis
from plantweave.questions.series import (
    LEAST_SECONDS,
    SolveSeries,
    at_most,
    cheapest_feasible,
    with_bound,
)

_GRID_POINTS = 7
_GROWTH_WITHOUT_END = 4
_GRID_SHARE = 1 / 14  # of the time limit, for one solve
_HALVING_SHARE = 1 / 30
_UNPROVEN_RATIO = 1.01  # Between unproven cases, a narrower interval would only locate noise.


class VolumeSweep(Analysis):
    def _completed(self, question: Question) -> Question:
        faults = Faults()
        if self._plan.volume is None:
            cause = "needs a volume, which neither the product nor the plan's scenario gives"
            faults.add(Place().field("kind"), cause, Code.MISSING)
        faults.raise_any()
        low = question.min_volume or self._restricted.factory.volume
        high = question.max_volume or self._default_end(low)
        if high < low:
            cause = f"is below the lowest volume, {low:,.10g}"
            faults.add(Place().field("max_volume"), cause, Code.OUT_OF_RANGE)
        faults.raise_any()
        self._grid = _grid(low, high, self._restricted.factory.volume)
        self._cases: dict[float, Case] = {}
        self._steps: dict[float, Sequence[Step]] = {}
        return replace(question, min_volume=low, max_volume=high)

    @property
    def case_count(self) -> int:
        return len(self._grid)

    def answers(self, series: SolveSeries, known: Sequence[Case] = ()) -> Iterator[Sequence[Case]]:
        self._cases = {case.volume: case for case in known if case.volume}
        for volume, share in self._volumes(series):
            outcome = self._outcome(volume, series, share * series.seconds)
            if series.cancelled:
                return
            self._keep(volume, outcome)
            if isinstance(outcome, Plan):
                self._offer_to_unproven(outcome)
            self._drop_needless()
            yield self._marked()

    def _default_end(self, low: float) -> float:
        """Just past the volume at which the steps that need limited plants fill those at best."""
        factory, able = self._restricted.factory, self._restricted.pct()
        confined = ~able[:, np.isinf(factory.capacity_hours)].any(axis=1)
        hours = np.where(able, factory.hours, np.inf)[confined].min(axis=1).sum()
        if not hours:
            return min(_GROWTH_WITHOUT_END * max(low, factory.volume), MAX_COST)
        capacity = factory.capacity_hours[able[confined].any(axis=0)].sum()
        most = round(float(factory.volume * capacity / hours), 6)
        return min(max(math.floor(most) + 1, low), MAX_COST)

    def _volumes(self, series: SolveSeries) -> Iterator[tuple[float, float]]:
        """Each volume to solve, with its share of the time."""
        for volume in self._grid:
            no_plan = (at for at, case in self._cases.items() if case.total_cost is None)
            if volume not in self._cases and volume < min(no_plan, default=math.inf):
                yield volume, _GRID_SHARE
        while series.seconds_left >= LEAST_SECONDS and (intervals := self._open_intervals()):
            low, high = max(intervals, key=lambda ends: ends[1] / ends[0])
            yield float(max(math.floor((low + high) / 2), math.floor(low) + 1)), _HALVING_SHARE

    def _open_intervals(self) -> list[tuple[float, float]]:
        """Those in which the plants change, and that hold a whole number."""
        return [
            (low, high)
            for (low, lower), (high, upper) in pairwise(sorted(self._cases.items()))
            if lower.plants != upper.plants
            and math.floor(low) + 1 < high
            and ((lower.proven and upper.proven) or high / low > _UNPROVEN_RATIO)
        ]

    def _outcome(self, volume: float, series: SolveSeries, seconds: float) -> Plan | NoPlan:
        below = max((at for at in self._steps if at < volume), default=None)
        above = min((at for at in self._steps if at > volume), default=None)
        starts = [*(self._steps[at] for at in (below, above) if at), self._plan.steps]
        try:
            return series.solve(self._at(volume), seconds, starts, self._bound(volume))
        except NoPlan as no_plan:
            return no_plan
        except InvalidInput as overload:  # The steps that are already built no longer fit.
            return NoPlan(str(overload), proven=True, cause=Cause.CAPACITY)

    def _bound(self, volume: float) -> float:
        """From lower volumes: as volume grows, a plan gets cheaper only by its fixed costs."""
        factory = self._restricted.factory
        most_fixed = float(factory.fixed_cost[self._restricted.pct().any(axis=0)].sum())
        known = [(at, case.lower_bound or 0.0) for at, case in self._cases.items()]
        bounds = (
            max(bound * at / volume, bound - most_fixed * (1 / at - 1 / volume))
            for at, bound in (*known, (factory.volume, self._plan.lower_bound))
            if at <= volume
        )
        return max(bounds, default=0.0)

    def _keep(self, volume: float, outcome: Plan | NoPlan) -> None:
        self._cases[volume] = replace(self._case_of(outcome), volume=volume)
        if isinstance(outcome, Plan):
            self._steps[volume] = outcome.steps

    def _offer_to_unproven(self, plan: Plan) -> None:
        """So that no change of plants is only the luck of one search."""
        for volume, case in list(self._cases.items()):
            if case.proven or volume == plan.volume:
                continue
            there = cheapest_feasible(
                apply_scenario(self._matrices, self._at(volume)), [plan.steps]
            )
            if there and (
                case.total_cost is None or not at_most(case.total_cost, there.total_cost)
            ):
                self._keep(volume, with_bound(there, case.lower_bound or 0.0))

    def _drop_needless(self) -> None:
        """Keep the grid and both sides of each change, up to where it is proven that plans end."""
        cases = self._cases
        volumes = sorted(cases)
        end = min(
            (at for at in volumes if cases[at].proven and not cases[at].loads), default=np.inf
        )
        needless = {at for at in volumes if at > end}
        for before, at, after in zip(volumes, volumes[1:], volumes[2:], strict=False):
            unchanged = cases[before].plants == cases[at].plants == cases[after].plants
            if unchanged and at not in self._grid and at != end:
                needless.add(at)
        for at in needless:
            del cases[at]
            self._steps.pop(at, None)

    def _marked(self) -> list[Case]:
        """The cases by volume, each with the plants that open and close there."""
        cases = [replace(self._cases[at], opened=(), closed=()) for at in sorted(self._cases)]
        for index, (before, case) in enumerate(pairwise(list(cases)), 1):
            if before.plants and case.plants:
                cases[index] = replace(
                    case,
                    opened=tuple(plant for plant in case.plants if plant not in before.plants),
                    closed=tuple(plant for plant in before.plants if plant not in case.plants),
                )
        return cases

    def _at(self, volume: float) -> Scenario:
        return replace(self._scenario, volume=volume)


def _grid(low: float, high: float, own: float) -> list[float]:
    """The ends, the plan's own volume, and round volumes that grow by about one factor."""
    rounded = (float(f"{volume:.2g}") for volume in np.geomspace(low, high, _GRID_POINTS)[1:-1])
    return sorted({float(volume) for volume in (low, high, own, *rounded) if low <= volume <= high})
