"""Plans of the paper's form: their rules, their prices, and scenarios over them."""

import json
from itertools import islice
from pathlib import Path

import pytest
from support.small_products import every_plan, random_product

import plantweave
from plantweave import InvalidInput, Scenario, Shipment, Step
from plantweave.domain.costs import charges
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.options import Options
from plantweave.domain.plan_document import plan_from_document, plan_to_document
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import describe_changes
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document

PHONE = json.loads((Path(__file__).parents[2] / "examples" / "phone.json").read_text())
TRANSFERS_ONLY = {
    "id": "phone",
    "plants": PHONE["plants"],
    "components": [
        part | {"plants": dict.fromkeys(part["plants"], 0)} for part in PHONE["components"]
    ],
    "transport_cost": 1,
}
VISITS = [("F2", "13 12 11"), ("F3", "8 6 9 10 7"), ("F2", "4 2 5 3"), ("F3", "1")]
PUBLISHED = [Step(f"C{number}", plant) for plant, run in VISITS for number in run.split()]


def message_of(*arguments, **keywords):
    with pytest.raises(InvalidInput) as caught:
        plantweave.check(*arguments, **keywords)
    return str(caught.value)


def test_the_papers_plan_has_three_transfers_and_none_has_fewer():
    assert plantweave.check(TRANSFERS_ONLY, PUBLISHED).total_cost == 3
    plan = plantweave.solve(TRANSFERS_ONLY)
    assert (plan.status, plan.total_cost, plan.lower_bound) == ("optimal", 3, 3)


@pytest.mark.parametrize("seed", range(20))
def test_prices_agree_with_an_independent_sum_and_with_the_charges(seed):
    document = random_product(seed, 5)
    matrices = compile_matrices(product_from_document(document))
    for cost, steps in islice(every_plan(document), 5):
        plan = plantweave.check(document, steps)
        assert plan.total_cost == pytest.approx(cost)
        assert sum(one.costs.total for one in charges(matrices, plan.steps)) == pytest.approx(cost)
        assert plan_from_document(plan_to_document(plan)) == plan


def test_each_broken_rule_is_listed():
    steps = [PUBLISHED[1], ("C13", "F9"), ("C11", "F1"), *PUBLISHED[3:-1], PUBLISHED[-2]]
    lines = message_of(PHONE, steps).splitlines()
    assert lines[0].startswith("step 2: unknown plant F9")
    assert lines[1:] == [
        "step 3: F1 cannot assemble C11; only F2 can",
        "step 13: C3 was already assembled at step 12",
        "step 1: C13 must come before C12",
        "plan: C1 is never assembled",
    ]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"closed_plants": ["F3"]}, "component C7: no plant is left to assemble it: F3 is closed"),
        ({"pins": {"C7": "F1"}}, "pinned to F1, which cannot assemble it; only F3 can"),
        ({"pins": {"C2": "F1"}, "forbidden": [("C2", "F1")]}, "F1, which is forbidden for it"),
        ({"precedences": [("C12", "C13")]}, "cycle: C12 -> C13 -> C12"),
        ({"fixed_steps": [("C12", "F2")]}, "fixed step 1: C13 must come before C12"),
        ({"fixed_steps": [("C13", "F2")], "pins": {"C13": "F1"}}, "built at F2, yet pinned to F1"),
        ({"closed_plants": ["f2"]}, "unknown plant f2; did you mean F2?"),
        ({"transport_factor": -1}, "the factor is negative"),
    ],
)
def test_a_scenarios_conflict_is_named(changes, words):
    assert words in message_of(PHONE, PUBLISHED, scenario=Scenario(**changes))


def test_a_scenario_scales_prices_and_survives_its_document():
    scenario = Scenario(transport_factor=2.5, plant_factors={"F2": 0, "F3": 2}, pins={"C1": "F3"})
    plain = plantweave.check(PHONE, PUBLISHED).costs
    scaled = plantweave.check(PHONE, PUBLISHED, scenario=scenario).costs
    at_f3 = sum(
        part["plants"]["F3"] for part in PHONE["components"] if (part["id"], "F3") in PUBLISHED
    )
    assert (scaled.transport, scaled.operation) == pytest.approx((2.5 * plain.transport, 2 * at_f3))
    assert scenario_from_document(scenario_to_document(scenario)) == scenario


def test_bad_options_are_all_named():
    with pytest.raises(InvalidInput) as caught:
        Options(method="best", time_limit=float("nan"), threads=0, iterations=1.5)
    places = {fault.place for fault in caught.value.faults}
    assert places == {"method", "time_limit", "threads", "iterations"}


def test_a_plan_carries_its_shipments_and_a_file_of_it_gives_their_routes():
    plan = plantweave.check(TRANSFERS_ONLY, PUBLISHED)
    routes = [("C8", "F2", "F3"), ("C4", "F3", "F2"), ("C1", "F2", "F3")]
    assert plan.shipments == tuple(Shipment(*route, cost=1) for route in routes)
    read_back = plan_from_document(plan_to_document(plan))
    assert read_back.shipments == tuple(Shipment(*route) for route in routes)
    assert plan.transfer_count == read_back.transfer_count == 3


def test_what_a_newer_release_adds_to_a_plan_is_passed_over():
    plan = plantweave.check(PHONE, PUBLISHED)
    document = plan_to_document(plan) | {"risk": 0.2}
    document["costs"]["insurance"] = 0
    assert plan_from_document(document) == plan


def test_a_scenario_says_what_it_changes():
    scenario = Scenario(closed_plants=["F4"], pins={"C2": "F1"}, plant_factors={"F2": 1.5})
    assert describe_changes(scenario) == [
        "C2 is pinned to F1",
        "F4 is closed",
        "operation costs at F2 are multiplied by 1.5",
    ]
    assert describe_changes(Scenario()) == []
