"""What a caller can ask of a solve."""

import os
import subprocess
import sys
import threading

import pytest
from support.small_products import every_plan, random_product

import plantweave
from plantweave import InvalidInput, NoPlan, Scenario

HARD = random_product(3, size=90, plants=5, arcs=0.02, tools=9)


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_one_seed_thread_count_and_budget_give_one_plan(threads):
    def solved(seed):
        return plantweave.solve(HARD, iterations=4, seed=seed, threads=threads, best_plans=3)

    plan = solved(7)
    assert plan == solved(7)
    assert plan.steps != solved(8).steps
    assert (plan.status, plan.stopped_by, len(plan.alternatives)) == ("feasible", "iterations", 2)
    assert 0 < plan.lower_bound < plan.total_cost <= plan.alternatives[0].total_cost


@pytest.mark.parametrize("method", ["hybrid", "paper"])
@pytest.mark.parametrize("rule", ["time_limit", "stall_time", "target_gap"])
def test_each_stop_rule_ends_a_solve(method, rule):
    value = 20.0 if rule == "target_gap" else 0.05
    assert plantweave.solve(HARD, method=method, **{rule: value}).stopped_by == rule


def test_cancel_and_ctrl_c_keep_the_best_plan():
    cancel, seen = threading.Event(), []

    def note(progress):
        seen.append(progress.plan.total_cost)
        if len(seen) == 3:
            cancel.set()
        if len(seen) == 6:
            raise KeyboardInterrupt

    for arguments in ({"cancel": cancel}, {}):
        plan = plantweave.solve(HARD, time_limit=600, on_progress=note, **arguments)
        assert plan.stopped_by == "cancelled"
        assert plan.total_cost <= seen[-1]


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_a_feasible_start_is_never_made_worse(method):
    good = plantweave.solve(HARD, iterations=10)
    assert plantweave.solve(HARD, method=method, start=good, iterations=1).total_cost <= (
        good.total_cost
    )


def test_a_start_that_no_longer_fits_is_repaired():
    old = plantweave.solve(HARD, iterations=1).steps
    plan = plantweave.solve(HARD, start=[("gone", "F0"), *old[:0:-1]], iterations=1)
    assert plantweave.check(HARD, plan).total_cost == plan.total_cost


@pytest.mark.parametrize("seed", range(40))
def test_a_scenario_gives_the_best_plan_that_obeys_it(seed):
    document = random_product(seed, size=5, arcs=0.2, capable=0.7)
    plans = list(every_plan(document))
    built = plans[seed % len(plans)][1][: seed % 3]
    scenario = Scenario(
        pins={"C1": "F0"},
        forbidden=[("C2", "F1")],
        closed_plants=["F2"],
        precedences=[("C4", "C3")],
        fixed_steps=built,
    )

    def obeys(steps):
        order = [component for component, _ in steps]
        return (
            steps[: len(built)] == built
            and ("C1", "F0") in steps
            and ("C2", "F1") not in steps
            and all(plant != "F2" for _, plant in steps[len(built) :])
            and order.index("C4") < order.index("C3")
        )

    costs = [cost for cost, steps in plans if obeys(steps)]
    if costs:
        plan = plantweave.solve(document, scenario=scenario)
        assert obeys(plan.steps)
        assert plan.total_cost == pytest.approx(min(costs))
    else:
        with pytest.raises(InvalidInput):
            plantweave.solve(document, scenario=scenario)


def one_way(*components):
    return {
        "id": "one-way",
        "plants": [{"id": "A"}, {"id": "B"}],
        "components": list(components),
        "transport_cost": {"A": {"B": 1}, "B": {"A": None}},
    }


def test_a_missing_lane_is_named_where_two_components_show_it():
    document = one_way(
        {"id": "x", "plants": {"B": 1}}, {"id": "y", "after": ["x"], "plants": {"A": 1}}
    )
    with pytest.raises(NoPlan, match=r"x \(at B\) must come before y \(at A\)"):
        plantweave.solve(document)


def test_none_found_is_told_from_proven_impossible():
    document = one_way(
        {"id": "x", "plants": {"B": 1}},
        {"id": "y", "after": ["x"], "plants": {"A": 1, "B": 1}},
        {"id": "z", "after": ["y"], "plants": {"A": 1}},
    )
    for method, proven, words in (("hybrid", True, "impossible"), ("paper", False, "none found")):
        with pytest.raises(NoPlan, match=words) as caught:
            plantweave.solve(document, method=method)
        assert caught.value.proven is proven


@pytest.mark.parametrize("cost", [0, 1e-9, 1 / 3, 1e12])
def test_costs_of_any_size_are_proven(cost):
    document = one_way({"id": "x", "plants": {"A": cost}}, {"id": "y", "plants": {"A": cost}})
    plan = plantweave.solve(document | {"transport_cost": cost})
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(2 * cost))


def test_a_later_process_compiles_nothing():
    script = """
from numba.core import event
from support.small_products import random_product
import plantweave
with event.install_recorder("numba:compile") as compiled:
    for plants, arcs in ((1, 0.0), (4, 0.03), (150, 0.03)):
        document = random_product(1, 60, plants, arcs, capable=2 / plants, tools=99)
        plantweave.solve(document, iterations=8, best_plans=2)
print(len(compiled.buffer))
"""
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert (done.stdout.strip(), done.stderr) == (b"0", b"")
