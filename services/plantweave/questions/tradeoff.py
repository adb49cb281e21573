"""The front of cost against days or CO2, by the epsilon-constraint method.

Each solve finds the cheapest plan under a limit on the other figure, which also finds the plans
that no weighted sum would. A solve just below a plan's figure either gives an equally cheap plan,
which replaces it, or proves that there is none and gives its neighbour.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from plantweave.domain.faults import Code, Faults, InvalidInput, NoPlan, Place
from plantweave.domain.front import (
    CRITERIA,
    DEFAULT_PLANS,
    MAX_PLANS,
    SMALL_PRODUCT,
    Front,
    TradeoffOptions,
)
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.questions.archive import Archive
from plantweave.questions.series import LEAST_SECONDS, SolveSeries, cheapest_feasible

# Shares of the time limit.
_CHEAPEST_SHARE = 0.15
_FAR_END_SHARE = 0.07
_IN_ORDER_SHARE = 0.6
_LEAST_SHARE = 0.02

_FAR_END_TRIES = 3
_GAP_TRIES = 4
_SPARE_SOLVES = 3


class Found(NamedTuple):
    """All that a search needs in order to go on. `bounds` are those of an Archive."""

    front: Front
    bounds: Mapping[float, float]


class _Solve(NamedTuple):
    limit: float
    seconds: float


class _Gap(NamedTuple):
    width: float
    limit: float


def check_figures(matrices: Matrices, against: str) -> None:
    """Raise InvalidInput if the product gives nothing to weigh its cost against."""
    factory, faults = matrices.factory, Faults()
    has_figures, needed = {
        "days": (factory.has_days, "transport days"),
        "co2": (factory.has_co2, "figures for CO2"),
    }[against]
    if not has_figures:
        cause = f"needs {needed}, which the product does not give"
        faults.add(Place().field("against"), cause, Code.MISSING)
    faults.raise_any()


def series_options(options: TradeoffOptions) -> Options:
    return Options(time_limit=options.seconds, seed=options.seed, threads=options.threads)


class FrontSearch:
    """Goes on from what was `found` before. Raises InvalidInput for a bad scenario or option."""

    def __init__(
        self,
        series: SolveSeries,
        scenario: Scenario,
        options: TradeoffOptions,
        found: Found | None = None,
    ) -> None:
        check_figures(series.matrices, options.against)
        self._series, self._scenario = series, scenario
        self._restricted = apply_scenario(series.matrices, scenario)
        self._limit_field = CRITERIA[options.against].limit
        is_small = len(series.matrices.component_ids) <= SMALL_PRODUCT
        self._wants_all = is_small and options.max_plans is None
        self._wanted = options.max_plans or (MAX_PLANS if is_small else DEFAULT_PLANS)
        step = self._restricted.factory.day_step if options.against == "days" else 0.0
        self._archive = Archive(*found or Found(Front(options.against), {}), step)

    def run(self) -> Iterator[Found]:
        """What is found after each solve, until all is proven, time is up or it is cancelled.

        Raises NoPlan if there is no plan at all.
        """
        series = self._series
        if not self._archive.plans:
            self._find_cheapest()
        yield self._found()
        for limit, seconds in self._solves():
            if series.cancelled or series.seconds_left < LEAST_SECONDS:
                return
            self._solve_within(limit, seconds)
            yield self._found()

    def _found(self) -> Found:
        return Found(self._archive.front(self._wanted), dict(self._archive.bounds))

    def _find_cheapest(self) -> None:
        series = self._series
        try:
            plan = series.solve(self._scenario, _CHEAPEST_SHARE * series.seconds)
        except NoPlan as no_plan:
            if no_plan.proven or series.cancelled:
                raise
            plan = series.solve(self._scenario, series.seconds_left)
        self._archive.add(plan)
        self._archive.add_bound(math.inf, plan.lower_bound)

    def _solve_within(self, limit: float, seconds: float) -> None:
        archive = self._archive
        within = (plan for plan in archive.plans if archive.figure(plan) <= limit)
        start, bound = next(within, archive.plans[-1]), archive.bound(limit)
        try:
            scenario = self._limited(limit)
            plan = self._series.solve(scenario, seconds, [start.steps], bound, explain=limit == 0)
        except NoPlan as no_plan:
            bound = math.inf if no_plan.proven else bound
            if no_plan.nearest and (near := cheapest_feasible(self._restricted, [no_plan.nearest])):
                archive.add(replace(near, found_by="diagnosis"))
        except InvalidInput as conflict:
            if any(fault.code != Code.OVER_LIMIT for fault in conflict.faults):
                raise
            bound = math.inf  # The steps that are already built pass the limit.
        else:
            archive.add(plan)
            bound = plan.lower_bound
        archive.add_bound(limit, bound)

    def _limited(self, limit: float) -> Scenario:
        own = getattr(self._scenario, self._limit_field)
        if limit >= (math.inf if own is None else own):
            return self._scenario
        return replace(self._scenario, **{self._limit_field: limit})  # type: ignore[arg-type]

    def _solves(self) -> Iterator[_Solve]:
        """Each is chosen when the one before it has ended."""
        if self._wants_all:
            yield from self._in_order()
        yield from self._far_end()
        longest = _FAR_END_SHARE * self._series.seconds
        while True:
            yield from self._halving()
            limits = self._unsettled_limits()
            if not limits:
                return
            for done, limit in enumerate(limits):
                yield _Solve(limit, min(self._series.seconds_left / (len(limits) - done), longest))
            longest *= 2  # Short rounds first, since what they find may open new gaps.

    def _in_order(self) -> Iterator[_Solve]:
        """From the cheapest plan on, while each solve ends in a proof. That takes the fewest."""
        archive, series = self._archive, self._series
        while series.elapsed < _IN_ORDER_SHARE * series.seconds:
            limits = archive.open_limits()
            if not limits or limits[0] in archive.bounds or len(archive.plans) >= self._wanted:
                return
            yield _Solve(limits[0], _CHEAPEST_SHARE * series.seconds)

    def _far_end(self) -> Iterator[_Solve]:
        """A solve that allows nothing gives the plan that comes nearest, which is then made cheap.

        Until one gives a lower figure, the limit is eased halfway towards the lowest known.
        """
        archive, seconds = self._archive, _FAR_END_SHARE * self._series.seconds
        last, limit = archive.plans[-1], 0.0
        if limit in archive.bounds:
            return
        for _ in range(_FAR_END_TRIES):
            if archive.bound(archive.limit_below(last)) == math.inf:
                return
            yield _Solve(limit, seconds)
            if archive.plans[-1] is not last:
                yield _Solve(archive.figure(archive.plans[-1]), seconds)
                return
            limit = archive.rounded((limit + archive.figure(last)) / 2)

    def _halving(self) -> Iterator[_Solve]:
        """Split the widest gap, until there are plans enough."""
        archive, series = self._archive, self._series
        while len(archive.plans) < self._wanted:
            gaps = [gap for pair in pairwise(archive.plans) if (gap := self._gap(*pair))]
            if not gaps:
                return
            missing = max(min(self._wanted, DEFAULT_PLANS) - len(archive.plans), 0)
            share = series.seconds_left / (missing + _SPARE_SOLVES)
            yield _Solve(max(gaps).limit, max(share, _LEAST_SHARE * series.seconds))

    def _gap(self, cheaper: Plan, dearer: Plan) -> _Gap | None:
        """Where a plan may be missing between two; None if none can, or it was tried often enough.

        A solve that ended with no proof rules nothing out, but makes the gap count for less.
        """
        archive = self._archive
        top, bottom = archive.figure(cheaper), archive.figure(dearer)
        tried = sorted(limit for limit in archive.bounds if bottom < limit < top)
        floor = max([bottom, *(at for at in tried if archive.is_cheapest_within(dearer, at))])
        unproven, below = [limit for limit in tried if limit > floor], archive.limit_below(cheaper)
        if floor >= below or len(unproven) >= _GAP_TRIES:
            return None
        width = archive.distance(dearer.total_cost - cheaper.total_cost, top - floor)
        high, low = max(pairwise([top, *unproven[::-1], floor]), key=lambda ends: ends[0] - ends[1])
        limit = min(archive.rounded((low + high) / 2), below)
        is_half_empty = floor >= archive.rounded((bottom + top) / 2)
        if (is_half_empty and not unproven) or limit <= low:
            limit = below
        return None if limit in tried else _Gap(width / max(len(unproven), 1), limit)

    def _unsettled_limits(self) -> list[float]:
        """The solves that could still improve, prove or complete the plans that are given."""
        archive = self._archive
        open_limits = archive.open_limits()
        if len(archive.plans) < self._wanted:
            return open_limits
        ends = (math.inf, archive.limit_below(archive.plans[-1]))
        needed = [*map(archive.unproven_limit, archive.spread(self._wanted))]
        needed += (limit for limit in ends if limit in open_limits)
        limits = sorted({limit for limit in needed if limit is not None}, reverse=True)
        return limits or (open_limits if len(archive.plans) == self._wanted else [])
