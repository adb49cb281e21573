"""Costs, bounds, proofs and no-plan verdicts of the factory model, held to brute force."""

import copy
import random

import pytest
from support.small_trees import cart, every_plan, outcome, random_tree

import plantweave
from plantweave import NoPlan, Scenario

KINDS = {
    "free": {},
    "lanes": {"missing": 0.3},
    "limits": {"limits": True},
    "everything": {"missing": 0.15, "limits": True, "borders": True},
}


def solve(product, **options):
    return plantweave.solve(product, **{"iterations": 300} | options)


def without_capacities(product):
    product = copy.deepcopy(product)
    for plant in product["plants"]:
        plant.pop("capacity_hours", None)
    return product


def assert_optimal(product, plans, scenario=None):
    plan = solve(product, scenario=scenario)
    assert plan.total_cost == pytest.approx(min(found.cost for found in plans))
    assert (plan.status, plan.lower_bound) == ("optimal", plan.total_cost)
    assert outcome(product, plan.steps).cost == pytest.approx(plan.total_cost)


def proven_impossible(product, scenario=None):
    with pytest.raises(NoPlan, match="proven impossible") as caught:
        solve(product, scenario=scenario)
    assert caught.value.proven
    return caught.value


def test_the_cart_costs_what_the_model_says():
    plan = solve(cart())
    assert (plan.total_cost, plan.status) == (29.2, "optimal")
    assert [step.component for step in plan.steps] == ["rim", "tyre", "frame", "wheel"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(20))
def test_the_verdict_is_that_of_brute_force(kind, seed):
    product = random_tree(seed, **KINDS[kind])
    if plans := list(every_plan(product)):
        assert_optimal(product, plans)
        return
    refusal, unlimited = proven_impossible(product), list(every_plan(without_capacities(product)))
    assert refusal.cause == ("capacity" if unlimited else "lanes")
    if unlimited:
        room = {plant["id"]: plant["capacity_hours"] for plant in product["plants"]}
        least = min(
            sum(max(0, hours - room[plant]) for plant, hours in found.hours.items())
            for found in unlimited
        )
        assert sum(refusal.extra_hours.values()) == pytest.approx(least)
        assert 0 < refusal.hours_short <= least + 1e-9
        more = {plant: room[plant] + hours for plant, hours in refusal.extra_hours.items()}
        assert solve(product, scenario=Scenario(capacities=more)).steps


LIMITS = {
    "plants": ("max_plants", lambda found: len(found.hours)),
    "days": ("max_days", lambda found: found.days),
    "co2": ("max_co2", lambda found: found.co2),
}


@pytest.mark.parametrize("cause", LIMITS)
@pytest.mark.parametrize("seed", range(14))
def test_a_limit_is_kept_at_the_least_cost_or_refused_with_the_least_possible(cause, seed):
    product = random_tree(seed, missing=0.1, limits=True, borders=True)
    product = product if seed % 2 and any(every_plan(product)) else without_capacities(product)
    (name, usage), plans = LIMITS[cause], list(every_plan(product))
    if not plans:
        assert proven_impossible(product, Scenario(**{name: 1})).cause == "lanes"
        return
    cheapest, least = min(plans, key=lambda found: found.cost), min(map(usage, plans))
    levels = sorted({usage(found) for found in plans if usage(found) <= usage(cheapest)})
    for limit in {least, levels[len(levels) // 2], max(least, usage(cheapest) * (1 - 1e-6))}:
        limit = int(limit) if cause == "plants" else limit
        kept = [found for found in plans if usage(found) <= limit * (1 + 1e-10)]
        assert_optimal(product, kept, Scenario(**{name: limit}))
    if (too_low := least - 1 if cause == "plants" else least * 0.99) > 0:
        refusal = proven_impossible(product, Scenario(**{name: too_low}))
        assert (refusal.cause, refusal.least) == (cause, pytest.approx(least))
        assert usage(outcome(product, refusal.nearest)) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(12))
def test_pins_closed_plants_and_fixed_steps_are_kept(seed):
    product = without_capacities(random_tree(seed, plants=4, limits=True, borders=True))
    plans, draw = list(every_plan(product)), random.Random(seed)
    model = draw.choice(plans).steps
    pinned, parents = draw.choice(model), {c["id"]: c.get("into") for c in product["components"]}
    closed = sorted({plant["id"] for plant in product["plants"]} - {at for _, at in model})

    def begins_alike(found):
        return model[0] == next(s for s in found.steps if parents[s[0]] == parents[model[0][0]])

    kept = [
        found
        for found in plans
        if pinned in found.steps and not set(closed) & set(found.hours) and begins_alike(found)
    ]
    fixed = (plantweave.Step(*model[0]),)
    scenario = Scenario(pins=dict([pinned]), closed_plants=tuple(closed), fixed_steps=fixed)
    assert_optimal(product, kept, scenario)


@pytest.mark.parametrize("kind", ["free", "limits"])
@pytest.mark.parametrize("seed", range(6))
def test_the_best_plans_are_the_best_that_differ_in_a_plant(kind, seed):
    product = random_tree(seed, **KINDS[kind])
    product = product if any(every_plan(product)) else without_capacities(product)
    by_plants = {}
    for found in sorted(every_plan(product), key=lambda found: found.cost):
        by_plants.setdefault(frozenset(found.steps), found.cost)
    plan = solve(product, best_plans=5)
    costs = [one.total_cost for one in (plan, *plan.alternatives)]
    assert costs == pytest.approx(list(by_plants.values())[:5])


@pytest.mark.parametrize("seed", range(10))
def test_the_papers_swarm_prices_plans_as_the_model_does(seed):
    product = random_tree(seed, size=5, limits=True, borders=True)
    product = product if any(every_plan(product)) else without_capacities(product)
    plans = list(every_plan(product))
    days = sorted(found.days for found in plans)[len(plans) // 2]
    best = min(found.cost for found in plans if found.days <= days + 1e-9)
    scenario = Scenario(max_days=days)
    plan = plantweave.solve(product, method="paper", scenario=scenario, best_plans=4)
    costs = [one.total_cost for one in (plan, *plan.alternatives)]
    assert plan.lower_bound <= best + 1e-9 <= plan.total_cost + 2e-9
    assert costs == sorted(costs)


def test_a_limit_that_is_missed_by_a_hair_is_refused_without_a_long_search():
    product, iterations = random_tree(0, 5, borders=True, missing=0.1), []
    least = min(found.days for found in every_plan(product))
    scenario = Scenario(max_days=least * (1 - 1e-6))
    with pytest.raises(NoPlan, match="proven impossible"):
        solve(product, scenario=scenario, on_progress=lambda at: iterations.append(at.iterations))
    assert max(iterations) < 20
