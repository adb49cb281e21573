"""What is known of a front: the plans that no other beats, and the bound under each limit tried."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise

from plantweave.domain.factory import LIMIT_TOLERANCE
from plantweave.domain.front import Front
from plantweave.domain.plan import Plan, tidy
from plantweave.questions.series import at_most, with_bound

RESOLUTION = 1e-6
"""Days, or kg of CO2, that differ by less than this share count as equal."""


class Archive:
    """A plan's figure is its days or its CO2, and a limit is the most that a solve allowed of it.

    plans   cheapest first, so their figures fall. None is dominated by another, even weakly
    bounds  for each limit tried, what no plan within it costs less than; inf if there is no plan
    step    what every figure is a multiple of, or 0
    """

    def __init__(self, front: Front, bounds: Mapping[float, float], step: float = 0.0) -> None:
        self._step = step
        self._against, self.figure = front.against, front.figure
        self.plans, self.bounds = list(front.plans), dict(bounds)

    def add(self, plan: Plan) -> None:
        if not any(self._covers(other, plan) for other in self.plans):
            others = [other for other in self.plans if not self._covers(plan, other)]
            self.plans = sorted([*others, plan], key=lambda one: one.total_cost)

    def add_bound(self, limit: float, bound: float) -> None:
        self.bounds[limit] = max(bound, self.bounds.get(limit, 0.0))

    def bound(self, limit: float) -> float:
        """What holds under a limit holds under every tighter one."""
        if limit < 0:
            return math.inf
        return max((bound for tried, bound in self.bounds.items() if tried >= limit), default=0.0)

    def limit_below(self, plan: Plan) -> float:
        """The loosest limit that shuts this plan out; negative if its figure is 0."""
        return self.rounded(self.figure(plan) * (1 - RESOLUTION)) if self.figure(plan) else -1.0

    def rounded(self, limit: float) -> float:
        """The highest figure within a limit, so that two limits that mean the same are equal."""
        if not self._step:
            return limit
        return tidy(math.floor(limit / self._step * (1 + LIMIT_TOLERANCE)) * self._step)

    def is_cheapest_within(self, plan: Plan, limit: float) -> bool:
        return at_most(plan.total_cost, self.bound(limit))

    def unproven_limit(self, plan: Plan) -> float | None:
        """The limit whose solve is still needed to prove that no plan beats this one.

        None within its figure may be cheaper, and none below its figure may be as cheap.
        """
        if not self.is_cheapest_within(plan, self.figure(plan)):
            return self.figure(plan)
        below = self.limit_below(plan)
        return below if at_most(self.bound(below), plan.total_cost) else None

    def open_limits(self) -> list[float]:
        """Those under which a plan may be missing, between two plans or beyond either end."""
        limits = [math.inf, *map(self.limit_below, self.plans)]
        costs = [*(plan.total_cost for plan in self.plans), math.inf]
        pairs = zip(limits, costs, strict=True)
        return [limit for limit, cost in pairs if not at_most(cost, self.bound(limit))]

    def distance(self, cost_difference: float, figure_difference: float) -> float:
        """On a chart in which the two ends of the front are opposite corners of a unit square."""
        first, last = self.plans[0], self.plans[-1]
        return math.hypot(
            cost_difference / (last.total_cost - first.total_cost),
            figure_difference / (self.figure(first) - self.figure(last)),
        )

    def spread(self, count: int) -> list[Plan]:
        """At most `count` plans, with both ends: of the closest two, one goes, again and again.

        That is the unproven one, or else the one whose neighbours are closer to each other.
        """
        plans = list(self.plans)
        while len(plans) > count:
            steps = list(self._steps_between(plans))
            closest = steps.index(min(steps))
            inner = [index for index in (closest, closest + 1) if 0 < index < len(plans) - 1]
            ranked = (
                (self.unproven_limit(plans[index]) is None, steps[index - 1] + steps[index], index)
                for index in inner
            )
            del plans[min(ranked)[-1]]
        return plans

    def front(self, count: int) -> Front:
        plans = tuple(map(self._with_status, self.spread(count)))
        complete = len(plans) == len(self.plans) and not self.open_limits()
        return Front(self._against, plans, complete)

    def _covers(self, plan: Plan, other: Plan) -> bool:
        """True if `plan` is no worse than `other` in either respect."""
        as_cheap = at_most(plan.total_cost, other.total_cost)
        return as_cheap and self.figure(other) > self.limit_below(plan)

    def _steps_between(self, plans: list[Plan]) -> Iterable[float]:
        for one, other in pairwise(plans):
            cost_difference = other.total_cost - one.total_cost
            yield self.distance(cost_difference, self.figure(one) - self.figure(other))

    def _with_status(self, plan: Plan) -> Plan:
        bounded = with_bound(plan, self.bound(self.figure(plan)))
        is_proven = self.unproven_limit(plan) is None
        return replace(bounded, status="optimal" if is_proven else "feasible", stopped_by="")
