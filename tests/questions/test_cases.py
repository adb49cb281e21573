"""Each analysis against brute force."""

import threading
from dataclasses import replace
from itertools import pairwise

import pytest
from support.small_trees import CART_STEPS, cart, every_plan, random_tree

import plantweave
from plantweave import InvalidInput, Scenario
from plantweave.domain.analysis import Question
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.options import Options
from plantweave.domain.product_document import product_from_document
from plantweave.questions import series
from plantweave.questions.analyses import analysis_of

pytestmark = pytest.mark.usefixtures("warm_kernels")

NO_CHANGE = Scenario()


def answered(product, question, scenario=NO_CHANGE, plan=None, known=(), cancel=None):
    matrices = compile_matrices(product_from_document(product))
    plan = plan or plantweave.solve(product, scenario=scenario, time_limit=100)
    solves = series.SolveSeries(matrices, Options(time_limit=120, threads=1), cancel)
    answers = analysis_of(matrices, scenario, plan, question).answers(solves, known)
    return [known, *answers][-1]


def least_cost(outcomes):
    least = min((outcome.cost for outcome in outcomes), default=None)
    return least and pytest.approx(least)


def solvable_tree(seed, **features):
    trees = (random_tree(100 * seed + attempt, 5, **features) for attempt in range(100))
    return next(tree for tree in trees if next(every_plan(tree), None))


def flat(product):
    """The same components as one assembly of the paper's form."""
    kept = ("id", "after", "tool", "setup", "plants")
    parts = [{name: part[name] for name in kept if name in part} for part in product["components"]]
    return product | {"components": parts, "transport_cost_per_kg": 0}


def with_capacity(product, plant_id, extra):
    plants = [
        plant | {"capacity_hours": plant["capacity_hours"] + extra * (plant["id"] == plant_id)}
        for plant in product["plants"]
    ]
    return product | {"plants": plants}


@pytest.fixture
def searches(monkeypatch):
    """The matrices of each search that is run."""
    seen, search = [], series.plan_matrices

    def counted(matrices, *arguments):
        seen.append(matrices)
        return search(matrices, *arguments)

    monkeypatch.setattr(series, "plan_matrices", counted)
    return seen


@pytest.mark.parametrize("seed", range(10))
def test_moving_a_component_and_losing_a_plant(seed):
    product = solvable_tree(seed, limits=seed > 2, borders=seed > 6, missing=0.2 * (seed > 2))
    if seed <= 2:
        product = flat(product)
        del product["transport_cost_per_kg"]
    plans = list(every_plan(product))
    component = max(product["components"], key=lambda part: len(part["plants"]))
    moves = answered(product, Question("component_plants", component["id"]))
    assert len(moves) == len(component["plants"]) - 1
    for case in moves:
        allowed = [plan for plan in plans if (component["id"], case.plant) in plan.steps]
        assert (case.total_cost, case.proven) == (least_cost(allowed), True)
    losses = answered(product, Question("plant_loss"))
    assert losses
    for case in losses:
        allowed = [plan for plan in plans if case.plant not in plan.hours]
        assert (case.total_cost, case.proven) == (least_cost(allowed), True)


def test_a_plant_that_only_built_fixed_steps_is_lost_without_a_search(searches):
    scenario = Scenario(fixed_steps=[("rim", "B"), ("tyre", "B")], pins={"wheel": "A"})
    steps = [("frame", "A"), *CART_STEPS[:2], ("wheel", "A")]
    plan = plantweave.check(cart(), steps, scenario=scenario)
    lose_a, lose_b = answered(cart(), Question("plant_loss"), scenario, plan)
    assert (lose_a.stranded, lose_b.difference, searches) == (("frame", "wheel"), 0, [])


def test_a_start_that_no_longer_fits_is_repaired():
    matrices = compile_matrices(product_from_document(cart()))
    all_at_a = [plantweave.Step(component, "A") for component, _ in CART_STEPS]
    plan = plantweave.check(cart(), series.repaired(matrices, all_at_a))
    assert [step.component for step in plan.steps] == [step.component for step in all_at_a]
    assert [load.hours for load in plan.loads] == [1400, 1200]


def test_a_site_that_only_takes_the_product_cannot_be_lost():
    product = cart() | {"destination": "depot"}
    product["plants"].append({"id": "depot"})
    assert [case.plant for case in answered(product, Question("plant_loss"))] == ["A", "B"]


@pytest.mark.parametrize("seed", range(10))
def test_extra_hours_at_each_plant_and_none_is_left_out(seed):
    product = solvable_tree(seed, limits=True)
    cost = min(plan.cost for plan in every_plan(product))
    cases = {case.plant: case for case in answered(product, Question("extra_hours", None, 15))}
    for plant in product["plants"]:
        best = min(plan.cost for plan in every_plan(with_capacity(product, plant["id"], 15)))
        if case := cases.get(plant["id"]):
            assert case.proven
            assert (case.total_cost, case.saving) == pytest.approx((best, 60 * (cost - best)))
        else:
            assert best == cost


def test_extra_hours_may_open_a_plant_that_the_plan_cannot_use():
    product = cart()
    product["plants"].append({"id": "C", "capacity_hours": 550})
    product["components"][0]["plants"]["C"] = 0
    product["transport_cost_per_kg"] = 0
    cases = answered(product, Question("extra_hours"))
    best = min(plan.cost for plan in every_plan(product))
    product["plants"][-1]["capacity_hours"] = 650
    better = min(plan.cost for plan in every_plan(product))
    assert better < best
    assert (cases[-1].plant, cases[-1].saving) == ("C", pytest.approx(6000 * (best - better)))


def test_extra_hours_get_no_credit_for_improving_a_poor_plan():
    poor = plantweave.check(cart(), [*CART_STEPS[:3], ("wheel", "B")])
    [case] = answered(cart(), Question("extra_hours", extra_hours=1), plan=poor)
    assert case.difference < 0
    assert (case.saving, case.proven) == (0, True)


@pytest.mark.parametrize("seed", range(5))
def test_a_sweep_finds_each_change_of_plants_to_one_product(seed):
    product = solvable_tree(seed, limits=True)
    cases = answered(product, Question("volume", min_volume=10))
    assert (cases[0].volume, cases[-1].total_cost) == (10, None)
    for case in cases:
        plans = every_plan(product | {"volume": case.volume})
        assert (case.total_cost, case.proven) == (least_cost(plans), True)
    for before, case in pairwise(cases):
        assert before.period_cost == pytest.approx(before.total_cost * before.volume)
        if before.plants != case.plants:
            assert case.volume - before.volume == 1
        if case.plants:
            assert {*before.plants, *case.opened} - set(case.closed) == set(case.plants)


def test_a_sweep_goes_on_from_its_cases_and_reuses_its_bounds(searches):
    question = Question("volume", min_volume=3000)
    whole = answered(cart(), question)
    assert [(case.volume, case.opened) for case in whole if case.opened] == [(4091, ("B",))]
    assert [case.volume for case in whole[-2:]] == [15000, 15001]
    assert answered(cart(), question, known=whole[:3]) == whole
    searches.clear()
    assert answered(cart(), question, known=whole) == whole
    assert not searches

    without_limits = cart() | {"plants": [{"id": "A", "fixed_cost": 600}, {"id": "B"}]}
    cases = answered(without_limits, Question("volume"))
    assert (cases[0].volume, cases[-1].volume) == (6000, 24000)
    assert all(case.proven for case in cases)
    assert not searches


def test_steps_that_are_built_end_a_sweep_when_they_no_longer_fit():
    scenario = Scenario(fixed_steps=[("frame", "A"), ("rim", "A")])
    *_, last, end = answered(cart(), Question("volume"), scenario)
    assert (last.volume, end.volume, end.cause, end.proven) == (9000, 9001, "capacity", True)


@pytest.mark.parametrize("kind", ["plant_loss", "extra_hours", "volume"])
def test_a_cancel_keeps_no_case_that_it_cut_short(kind):
    cancel = threading.Event()
    cancel.set()
    assert answered(cart(), Question(kind), cancel=cancel) == ()


@pytest.mark.parametrize(
    ("changes", "code", "field"),
    [
        ({"kind": "why"}, "out_of_range", "kind"),
        ({"kind": "component_plants"}, "missing", "component"),
        ({"kind": "component_plants", "component": "rims"}, "unknown_id", "component"),
        ({"kind": "extra_hours", "extra_hours": -1}, "out_of_range", "extra_hours"),
        ({"extra_hours": 5}, "conflict", "extra_hours"),
        ({"max_volume": 10}, "out_of_range", "max_volume"),
    ],
)
def test_a_question_that_cannot_be_asked(changes, code, field):
    plan = plantweave.check(cart(), CART_STEPS)
    with pytest.raises(InvalidInput) as caught:
        answered(cart(), replace(Question("volume"), **changes), plan=plan)
    assert [(fault.code, fault.path) for fault in caught.value.faults] == [(code, (field,))]
