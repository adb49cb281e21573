"""Fronts against brute force, through the library and the command line."""

import itertools
import json
import os
import signal
import threading
from dataclasses import replace

import pytest
from support.small_trees import cart, every_plan, outcome, random_tree, staircase
from typer.testing import CliRunner

import plantweave
from plantweave import InvalidInput, NoPlan, Scenario
from plantweave.cli.app import app
from plantweave.questions import series

pytestmark = pytest.mark.usefixtures("warm_kernels")

AMPLE = 120  # seconds; each of these searches ends with its proofs


def true_front(plans, against):
    front = []
    for cost, figure in sorted((round(p.cost, 8), round(getattr(p, against), 8)) for p in plans):
        if not front or figure < front[-1][1]:
            front.append((cost, figure))
    return front


def points(front):
    return [(round(plan.total_cost, 8), round(front.figure(plan), 8)) for plan in front.plans]


@pytest.mark.parametrize("against", ["days", "co2"])
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 6, 7, 8])
def test_a_small_products_front_is_that_of_all_its_plans(seed, against):
    product = random_tree(seed, 5, limits=seed % 2, borders=True, missing=0.1)
    if seed > 5:  # Many plans then cost the same, and all but one of them are weakly dominated.
        product |= {"transport_cost": 0, "transport_cost_per_kg": 0, "duty_rate": 0}
    expected = true_front(every_plan(product), against)
    if not expected:
        with pytest.raises(NoPlan) as caught:
            plantweave.tradeoff(product, against, time_limit=AMPLE)
        assert caught.value.proven
        return
    front = plantweave.tradeoff(product, against, time_limit=AMPLE, threads=1)
    assert points(front) == expected
    assert front.complete
    for plan in front.plans:
        assert (plan.status, plan.lower_bound) == ("optimal", plan.total_cost)
        assert outcome(product, plan.steps).cost == pytest.approx(plan.total_cost)

    few = plantweave.tradeoff(product, against, max_plans=3, time_limit=AMPLE, threads=1)
    assert len(few.plans) == min(3, len(expected))
    assert {expected[0], expected[-1]} <= set(points(few)) <= set(expected)
    assert {plan.status for plan in few.plans} == {"optimal"}
    assert few.complete == (len(expected) <= 3)


@pytest.mark.parametrize("step", [1, 2.5, 0.1, 1 / 3])
@pytest.mark.parametrize("seed", [0, 2, 4])
def test_days_that_are_multiples_of_one_step_lose_no_plan(seed, step):
    product = random_tree(seed, 5, borders=True)
    for row in product["transport_days"].values():
        row.update({plant: step * round(days / 3) for plant, days in row.items()})
    front = plantweave.tradeoff(product, "days", time_limit=AMPLE, threads=1)
    assert (points(front), front.complete) == (true_front(every_plan(product), "days"), True)


def test_a_scenarios_own_limits_and_built_steps_hold():
    product = staircase(4)
    scenario = Scenario(max_co2=11, fixed_steps=[("C0", "dirty")])
    front = plantweave.tradeoff(product, "co2", scenario=scenario, time_limit=AMPLE)
    plans = [p for p in every_plan(product) if p.co2 <= 11 and ("C0", "dirty") in p.steps]
    assert (points(front), front.complete) == (true_front(plans, "co2"), True)


def test_a_few_of_many_plans_are_well_spread():
    front = plantweave.tradeoff(staircase(6), "co2", max_plans=5, time_limit=AMPLE)
    figures = [plan.co2_kg for plan in front.plans]
    assert (len(figures), figures[0], figures[-1], front.complete) == (5, 63, 0, False)
    assert all(8 <= higher - lower <= 24 for higher, lower in itertools.pairwise(figures))


def test_ctrl_c_gives_the_plans_so_far_and_claims_no_more_than_is_proven():
    def interrupt(front):
        if len(front.plans) == 3:
            os.kill(os.getpid(), signal.SIGINT)

    front = plantweave.tradeoff(staircase(4), "co2", time_limit=AMPLE, on_progress=interrupt)
    assert [plan.status for plan in front.plans] == ["optimal", "optimal", "feasible"]
    assert not front.complete


@pytest.mark.parametrize(
    ("against", "options", "code", "field"),
    [
        ("days", {}, "missing", "against"),
        ("co2", {}, "missing", "against"),
        ("weight", {}, "out_of_range", "against"),
        ("days", {"max_plans": 1}, "out_of_range", "max_plans"),
    ],
)
def test_what_cannot_be_weighed(against, options, code, field):
    with pytest.raises(InvalidInput) as caught:
        plantweave.tradeoff(cart(), against, **options)
    assert [(fault.code, fault.path) for fault in caught.value.faults] == [(code, (field,))]


def test_the_command_prints_a_sentence_for_each_plan_or_the_plans_whole(tmp_path):
    product = {
        "id": "lamp",
        "destination": "near",
        "plants": [{"id": "far"}, {"id": "near"}],
        "components": [{"id": "shade", "plants": {"far": 5, "near": 5.97912}}],
        "transport_days": 10,
    }
    file = tmp_path / "lamp.json"
    file.write_text(json.dumps(product))

    def printed(*options):
        command = ["tradeoff", str(file), "--against", "days", *options]
        return CliRunner().invoke(app, command, catch_exceptions=False).stdout

    assert "10 days sooner for 0.98 more a product" in printed()
    plans = json.loads(printed("--json", "--plant-factor", "far=0.5"))["plans"]
    assert [(plan["total_cost"], plan["transit_days"]) for plan in plans] == [
        (2.5, 10),
        (5.97912, 0),
    ]
    assert plantweave.check(product, plans[1]).total_cost == 5.97912


@pytest.mark.parametrize("against", ["days", "co2"])
def test_solves_that_prove_nothing_still_give_a_front_that_claims_nothing(against, monkeypatch):
    search, cancel, count = series.plan_matrices, threading.Event(), itertools.count(1)

    def unproven(*arguments):
        if next(count) == 25:
            cancel.set()
        return replace(search(*arguments), lower_bound=0.0, status="feasible")

    monkeypatch.setattr(series, "plan_matrices", unproven)
    product = random_tree(0, 5, borders=True)
    front = plantweave.tradeoff(product, against, max_plans=4, time_limit=AMPLE, cancel=cancel)
    expected = true_front(every_plan(product), against)
    assert len(front.plans) == min(4, len(expected))
    assert {expected[0], expected[-1]} <= set(points(front)) <= set(expected)
    assert ({plan.status for plan in front.plans}, front.complete) == ({"feasible"}, False)
