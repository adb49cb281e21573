"""Says why a search ended with no plan, in the user's own ids."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from plantweave.domain.costs import priced_plan
from plantweave.domain.factory import LIMIT_TOLERANCE
from plantweave.domain.faults import Cause, NoPlan, listed, spelt
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Plan, Step, tidy


class Limit(NamedTuple):
    """A scenario's field, and its unit, in which {s} ends a plural."""

    field: str
    unit: str


LIMITS: Mapping[str, Limit] = {
    Cause.PLANTS: Limit("max_plants", "plant{s}"),
    Cause.DAYS: Limit("max_days", "day{s} in transit"),
    Cause.CO2: Limit("max_co2", "kg of CO2"),
}


def no_plan(matrices: Matrices, cause: Cause, proven: bool, nearest: Sequence[Step]) -> NoPlan:
    """`nearest` is the plan that passes the limit by least; there is none if the cause is lanes."""
    if cause == Cause.LANES:
        return _no_lanes(proven)
    lifted = {"capacity_hours", *(limit.field for limit in LIMITS.values())}
    arrays = {name: array for name, array in matrices.factory_arrays.items() if name not in lifted}
    plan = priced_plan(replace(matrices, factory_arrays=arrays), nearest)
    if cause == Cause.CAPACITY:
        return _no_capacity(matrices, proven, plan)
    field, unit = LIMITS[cause]
    limit = getattr(matrices.factory, field)
    figures = {Cause.PLANTS: len(plan.loads), Cause.DAYS: plan.transit_days, Cause.CO2: plan.co2_kg}
    least = figures[cause]
    allowed = f"{spelt(limit)} {unit.format(s='' if limit == 1 else 's')}"
    plans = "no plan" if proven else "no plan tried"
    reason = f"{plans} keeps to {allowed}. The least found is {spelt(rounded_up(least or 0))}"
    return NoPlan(_verdict(proven, reason), proven, cause=cause, nearest=plan.steps, least=least)


def rounded_up(amount: float) -> float:
    """To two decimals, or to two digits if it is smaller. As a limit, it admits the amount."""
    decimals = max(2, 1 - math.floor(math.log10(amount))) if amount > 1e-12 else 12
    scale = math.pow(10, decimals)
    return math.ceil(round(amount * scale, 9)) / scale


def _verdict(proven: bool, reason: str) -> str:
    if proven:
        return f"proven impossible: {reason}"
    return f"none found in the time: {reason}. A plan may still exist, so allow more time"


def _no_lanes(proven: bool) -> NoPlan:
    if proven:
        return NoPlan(_verdict(proven, "every order needs a lane that is missing"), proven)
    reason = "every plan tried needs a lane that is missing"
    return NoPlan(f"{_verdict(proven, reason)} or add lanes", proven)


def _no_capacity(matrices: Matrices, proven: bool, plan: Plan) -> NoPlan:
    capacity = dict(zip(matrices.plant_ids, matrices.factory.capacity_hours.tolist(), strict=True))
    extra = {
        load.plant: tidy(load.hours - capacity[load.plant])
        for load in plan.loads
        if load.hours > capacity[load.plant] * (1 + LIMIT_TOLERANCE)
    }
    plants, steps, short = _bottleneck(matrices, plan, list(extra))
    names, have = listed(plants), "has" if len(plants) == 1 else "have"
    if short:
        hours = sum(map(capacity.__getitem__, plants))
        reason = (
            f"not enough capacity. {listed(steps)} must go to {names}, which {have} "
            f"{_hours(hours)} hours and {'is' if len(plants) == 1 else 'are'} {_hours(short)} short"
        )
    else:
        reason = f"not enough capacity. The steps do not fit in the hours that {names} {have}"
        reason += f"; {listed(steps)} can go nowhere else" if steps else ""
    additions = listed([f"{_hours(hours)} hours at {plant}" for plant, hours in extra.items()])
    reason += f". The least extra capacity found that gives a plan is {additions}"
    return NoPlan(
        _verdict(proven, reason),
        proven,
        cause=Cause.CAPACITY,
        nearest=plan.steps,
        plants=tuple(plants),
        steps=tuple(steps),
        hours_short=short or tidy(sum(extra.values())),
        extra_hours=extra,
    )


def _bottleneck(
    matrices: Matrices, plan: Plan, overloaded: list[str]
) -> tuple[list[str], list[str], float]:
    """Plants, the steps that can go nowhere else, and the hours that those lack even at best.

    The set grows from the overloaded plants to wherever their steps could go instead, until it is
    short of hours (Hall's condition). If it never is, the overloaded plants are given, with 0.
    """
    factory, able = matrices.factory, matrices.pct()
    least_hours = np.where(able, factory.hours, np.inf).min(axis=1)
    plant_of = np.empty(len(able), np.int32)
    for component, plant in plan.steps:
        plant_of[matrices.component_index[component]] = matrices.plant_index[plant]
    within, found = np.isin(matrices.plant_ids, overloaded), []
    while True:
        confined = ~able[:, ~within].any(axis=1)
        short = float(least_hours[confined].sum() - factory.capacity_hours[within].sum())
        plants = [matrices.plant_ids[plant] for plant in np.flatnonzero(within)]
        found.append((plants, [matrices.component_ids[row] for row in np.flatnonzero(confined)]))
        if short > LIMIT_TOLERANCE * least_hours[confined].sum():
            return *found[-1], tidy(short)
        wider = within | able[within[plant_of]].any(axis=0)
        if (wider == within).all():
            return *found[0], 0.0
        within = wider


def _hours(amount: float) -> str:
    """Rounded up, so that adding the hours that a message gives is enough."""
    return spelt(rounded_up(amount))
