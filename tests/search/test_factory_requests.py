"""What a solve of the factory model promises on products too large for brute force."""

import threading
from dataclasses import replace
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from benchmarks.products import generate
from benchmarks.trees import KINDS, generate_tree, tree_document
from support.small_trees import cart, every_plan, outcome, random_tree

import plantweave
from plantweave import NoPlan, Scenario
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.options import Options
from plantweave.domain.product_document import product_from_document
from plantweave.planning import plan_matrices
from plantweave.search import paper
from plantweave.search.factory import solving
from plantweave.search.factory.pricing import diagram
from plantweave.search.factory.pricing.sweep import STATES_A_CALL

HEAT_PUMP = Path(__file__).parents[2] / "examples" / "heat-pump.json"


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_of_product_gets_a_plan_near_its_bound(kind):
    product = tree_document(80, 8, seed=1, kind=kind)
    plan = plantweave.solve(product, iterations=80, target_gap=0.03)
    assert outcome(product, plan.steps).cost == pytest.approx(plan.total_cost)
    assert plan.gap <= 0.03


def test_plants_that_can_do_nothing_do_not_delay_a_proof():
    assert plantweave.solve(generate_tree(8, 30, seed=1), iterations=50).status == "optimal"


def test_a_sweep_that_pauses_loses_nothing():
    """With no transport the assemblies are independent, and each alone is swept in one call."""
    members = [
        {"id": f"P{number}", "tool": f"T{number % 3}", "plants": {"A": 1 + number % 2, "B": 1.5}}
        for number in range(13)
    ]

    def product(copies):
        components = [{"id": f"S{copy}", "plants": {"A": 0}} for copy in range(copies)]
        for copy in range(copies):
            components += [m | {"id": f"{m['id']}.{copy}", "into": f"S{copy}"} for m in members]
        plants = [{"id": "A"}, {"id": "B"}]
        return {"id": "p", "plants": plants, "components": components, "tool_change_cost": 2}

    assert 13 * 2**13 < STATES_A_CALL < 5 * 13 * 2**13 / 2
    one, five = (plantweave.solve(product(copies), iterations=1) for copies in (1, 5))
    assert (one.total_cost, five.total_cost, five.status) == (20, 100, "optimal")


def test_plants_that_are_nearly_full_still_get_a_plan():
    product = generate_tree(400, 12, seed=2, fullness=0.97)
    plan = plantweave.solve(product, iterations=30, target_gap=10)
    assert all(load.hours <= load.capacity for load in plan.loads)


@pytest.mark.parametrize(("kind", "threads"), [("tight", 1), ("world", 2), ("sscflp", 3)])
def test_one_seed_and_budget_give_one_plan(kind, threads):
    product = generate_tree(150, 10, seed=3, kind=kind)
    first, second = (plantweave.solve(product, iterations=12, threads=threads) for _ in range(2))
    assert first == second


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_each_assemblys_steps_stand_together_before_its_join(method):
    plan = plantweave.solve(generate_tree(60, 5, kind="free"), method=method, keep_position=True)
    assemblies = [name for name, _ in groupby(plan.into.get(step.component) for step in plan.steps)]
    assert len(assemblies) == len(set(assemblies)) > 2
    assert assemblies[-1] is None
    assert (len(plan.position), len(plan.position[0])) == (6, 60)


def test_the_position_matrix_decodes_to_the_plan():
    matrices = compile_matrices(generate_tree(30, 4, kind="free"))
    plan = plan_matrices(matrices, Options(keep_position=True))
    (order,), (plants,) = paper.Decoder(matrices).decode(np.array([plan.position]))
    ids, sites = matrices.component_ids, matrices.plant_ids
    assert [(ids[row], sites[at]) for row, at in zip(order, plants, strict=True)] == [*plan.steps]


def test_a_cancelled_solve_is_no_worse_than_its_start():
    product, cancel = generate_tree(150, 10, seed=3), threading.Event()
    start = plantweave.solve(product, iterations=10)
    cancel.set()
    plan = plantweave.solve(product, start=start, cancel=cancel)
    assert plan.total_cost <= start.total_cost
    assert plan.stopped_by == "cancelled"


def test_a_start_that_is_no_longer_feasible_still_guides_the_search():
    start = [("rim", "A"), ("tyre", "A"), ("tyre", "gone"), ("wheel", "A"), ("bell", "B")]
    for steps in (start, [("rim", "A"), ("tyre", "A"), ("frame", "A"), ("wheel", "A")]):
        assert plantweave.solve(cart(), start=steps).total_cost == 29.2


def test_a_cancel_stops_the_search_and_progress_never_worsens():
    cancel, costs = threading.Event(), []

    def watch(progress):
        if progress.plan:
            costs.append(progress.plan.total_cost)
        if progress.iterations >= 8 and costs:
            cancel.set()

    product = generate_tree(200, 20, kind="gap")
    plan = plantweave.solve(product, time_limit=600, cancel=cancel, on_progress=watch)
    assert plan.stopped_by == "cancelled"
    assert [*costs, plan.total_cost] == sorted([*costs, plan.total_cost], reverse=True)


@pytest.mark.parametrize("seed", range(6))
def test_assemblies_too_large_for_a_diagram_get_good_plans_and_valid_bounds(seed, monkeypatch):
    monkeypatch.setattr(diagram, "_MOST_STATES", 0)
    product = random_tree(seed, size=7, missing=0.1 * (seed % 2), limits=True, borders=True)
    for plant in product["plants"]:
        plant["capacity_hours"] *= 2
    costs = [found.cost for found in every_plan(product)]
    if not costs:
        with pytest.raises(NoPlan):
            plantweave.solve(product, iterations=3)
        return
    plan = plantweave.solve(product, iterations=6)
    assert plan.lower_bound <= min(costs) + 1e-9
    assert plan.total_cost == pytest.approx(min(costs))


def test_a_large_assembly_is_planned_and_bounded_nearly_as_well_as_in_the_papers_form():
    product = generate(120, 8, seed=1)
    reference = plantweave.solve(product, iterations=10)
    plan = plantweave.solve(replace(product, volume=1), iterations=60)
    assert plan.total_cost <= 1.02 * reference.total_cost
    assert 0.8 * reference.total_cost <= plan.lower_bound <= reference.total_cost


def test_nothing_is_proven_of_a_field_that_the_prover_does_not_know(monkeypatch):
    monkeypatch.setattr(solving, "SUPPORTED", solving.SUPPORTED - {"fixed_cost"})
    plan = plantweave.solve(cart(), iterations=3)
    assert (plan.total_cost, plan.lower_bound, plan.status) == (29.2, 0, "feasible")


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_too_little_capacity_names_the_plant_its_steps_and_the_hours(method):
    with pytest.raises(NoPlan, match="frame must go to A") as caught:
        plantweave.solve(cart(), method=method, scenario=Scenario(capacities={"A": 450}))
    refusal = caught.value
    assert (refusal.cause, refusal.proven) == ("capacity", method == "hybrid")
    assert (refusal.plants, refusal.steps) == (("A",), ("frame",))
    assert (refusal.hours_short, refusal.extra_hours) == (150, {"A": 150})


def test_a_large_product_that_cannot_fit_is_proven_so():
    product = generate_tree(300, 10, seed=4)
    with pytest.raises(NoPlan) as caught:
        plantweave.solve(product, scenario=Scenario(volume=12_000), iterations=100)
    assert (caught.value.cause, caught.value.proven) == ("capacity", True)
    assert 0 < caught.value.hours_short <= sum(caught.value.extra_hours.values()) + 1e-6


def test_too_few_hours_are_proven_so_where_a_step_takes_as_long_at_any_plant():
    product = tree_document(150, 8, seed=1, kind="tight")
    for component in product["components"]:
        component["minutes"] = 1 + len(component["plants"])
    hours = compile_matrices(product_from_document(product)).factory.hours.max(axis=1).sum()
    for plant in product["plants"]:
        plant["capacity_hours"] = 0.98 * hours / 8
    with pytest.raises(NoPlan) as caught:
        plantweave.solve(product, iterations=16)
    assert (caught.value.cause, caught.value.proven) == ("capacity", True)


def test_a_limit_on_days_that_no_delivery_meets_is_proven_so_at_once():
    product = plantweave.read(HEAT_PUMP)
    with pytest.raises(NoPlan, match="proven impossible"):
        plantweave.solve(product, scenario=Scenario(max_days=0.5), iterations=2)


def test_a_poor_start_does_not_hold_the_search_back():
    product, busy = plantweave.read(HEAT_PUMP), Scenario(volume=16_000)
    poor = plantweave.solve(product, scenario=busy, method="paper", iterations=1)
    plan = plantweave.solve(product, scenario=busy, start=poor, iterations=1)
    assert plan.total_cost < 1.05 * 429.27 < 0.8 * poor.total_cost


def test_subassemblies_need_no_lane_between_them():
    product = {
        "id": "apart",
        "plants": [{"id": name} for name in "ABC"],
        "components": [
            *({"id": name, "plants": {"C": 1}} for name in ("left", "right")),
            {"id": "x", "into": "left", "plants": {"A": 1}},
            {"id": "y", "into": "right", "plants": {"B": 1}},
        ],
        "transport_cost": {
            "A": {"B": None, "C": 1},
            "B": {"A": None, "C": 1},
            "C": {"A": None, "B": None},
        },
    }
    assert plantweave.solve(product).total_cost == 6
    with pytest.raises(NoPlan, match="its destination, A"):
        plantweave.solve(product | {"destination": "A"})
    product["components"][2]["source"] = "B"
    with pytest.raises(NoPlan, match="its source, B"):
        plantweave.solve(product)
