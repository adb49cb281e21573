"""Subassemblies, weights, capacities, duty, days and CO2: their rules and their prices."""

import json
from itertools import islice

import pytest
from support.small_trees import CART_STEPS, cart, every_plan, random_tree

import plantweave
from plantweave import Costs, InvalidInput, Load, PlanCharge, Scenario
from plantweave.domain.comparison import compare_plans
from plantweave.domain.costs import charges
from plantweave.domain.limits import MAX_DEPTH
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.no_plan import rounded_up
from plantweave.domain.plan_document import plan_from_document, plan_to_document
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.domain.revisions import changes_between
from plantweave.domain.scenario import describe_changes
from plantweave.domain.scenario_document import scenario_from_document, scenario_to_document

ALL_AT_A = [(component, "A") for component, _ in CART_STEPS]


def changed(**parts):
    product = cart()
    for part in product["components"]:
        part |= parts.get(part["id"], {})
    return product


def faults_of(product, steps=CART_STEPS, **scenario):
    with pytest.raises(InvalidInput) as caught:
        plantweave.check(product, steps, scenario=Scenario(**scenario))
    return caught.value.faults


def test_the_cart_costs_what_the_manual_says():
    plan = plantweave.check(cart(), CART_STEPS)
    assert (plan.total_cost, plan.period_cost) == (29.2, 175_200)
    assert plan.costs == Costs(23, 0, 0, 3.2, fixed=3)
    assert plan.loads == (Load("A", 2, 1000, 1500), Load("B", 2, 1600))
    assert plan.plan_charges == (PlanCharge("fixed", "A", 2), PlanCharge("fixed", "B", 1))
    [wheels] = plan.shipments
    assert (wheels.kind, wheels.cargo, wheels.pieces, wheels.weight_kg) == (
        "subassembly",
        "wheel",
        4,
        6,
    )
    document = plan_to_document(plan)
    assert list(document["costs"])[4:] == ["fixed"]
    assert "transit_days" not in document


@pytest.mark.parametrize("seed", range(30))
def test_prices_days_and_co2_agree_with_an_independent_sum(seed):
    document = random_tree(seed, 5, missing=0.1, limits=seed % 2, borders=True)
    product = product_from_document(document)
    assert product_from_document(json.loads(json.dumps(product_to_document(product)))) == product
    for known in islice(every_plan(document), 0, 40, 8):
        plan = plantweave.check(product, known.steps)
        assert (plan.total_cost, plan.transit_days, plan.co2_kg) == pytest.approx(known[:3])
        assert {load.plant: load.hours for load in plan.loads} == pytest.approx(known.hours)
        by_step = sum(due.costs.total for due in charges(compile_matrices(product), plan.steps))
        assert by_step + sum(due.amount for due in plan.plan_charges) == pytest.approx(known.cost)
        assert sum(one.days for one in plan.shipments if one.critical) == pytest.approx(known.days)
        read_back = plan_from_document(json.loads(json.dumps(plan_to_document(plan))))
        assert (read_back, read_back.shipments) == (plan, plan.shipments)


def test_a_product_is_written_in_the_lowest_format_that_holds_it():
    plain = {"id": "p", "plants": [{"id": "A"}], "components": [{"id": "c", "plants": {"A": 1}}]}
    stated = plain | {"format_version": 2, "components": [plain["components"][0] | {"quantity": 1}]}
    assert product_to_document(product_from_document(stated)) == plain
    assert plan_to_document(plantweave.check(plain, [("c", "A")]))["format_version"] == 1
    assert product_to_document(product_from_document(cart()))["format_version"] == 2
    assert scenario_to_document(Scenario(closed_plants=["A"]))["format_version"] == 1
    assert scenario_to_document(Scenario(max_plants=1))["format_version"] == 2


@pytest.mark.parametrize(
    ("product", "code", "path"),
    [
        (changed(wheel={"into": "rim"}), "cycle", ("components", 1, "into")),
        (changed(rim={"into": "whel"}), "unknown_id", ("components", 2, "into")),
        (changed(rim={"after": ["frame"]}), "conflict", ("components", 2, "after")),
        (changed(wheel={"weight_kg": 1}), "conflict", ("components", 1, "weight_kg")),
        (changed(wheel={"source": "A"}), "conflict", ("components", 1, "source")),
        (changed(frame={"source": "Z"}), "unknown_id", ("components", 0, "source")),
        (changed(frame={"minutes": None}), "missing", ("components", 0, "minutes")),
        (changed(tyre={"minutes": {"A": 1}}), "missing", ("components", 3, "minutes", "B")),
        (changed(rim={"quantity": 1.5}), "wrong_type", ("components", 2, "quantity")),
        (changed(rim={"quantity": 10**9}), "too_large", ("components", 2, "quantity")),
        (cart() | {"volume": None}, "missing", ("volume",)),
        (cart() | {"volume": 0}, "out_of_range", ("volume",)),
        (cart() | {"destination": "Z"}, "unknown_id", ("destination",)),
        (cart() | {"duty_rate": {"A": {"B": 0.1}}}, "missing", ("duty_rate", "B", "A")),
    ],
)
def test_a_bad_product_names_its_cause_and_place(product, code, path):
    assert (code, path) in [(fault.code, fault.path) for fault in faults_of(product)]


def test_a_link_across_assemblies_suggests_the_one_between_their_ancestors():
    [fault] = faults_of(changed(tyre={"after": ["frame"]}))
    assert fault.message.endswith("put wheel after frame instead")
    after_its_part = changed(wheel={"after": ["frame", "tyre"]})
    assert plantweave.check(after_its_part, CART_STEPS).total_cost == 29.2


def test_a_tree_may_be_as_deep_as_the_limit_and_no_deeper():
    def chain(depth):
        parts = [
            {"id": f"c{at}", "into": f"c{at - 1}", "plants": {"A": 1}} for at in range(depth + 1)
        ]
        del parts[0]["into"]
        return {"id": "deep", "plants": [{"id": "A"}], "components": parts}

    assert len(product_from_document(chain(MAX_DEPTH)).components) == MAX_DEPTH + 1
    assert [fault.code for fault in faults_of(chain(9_999))] == ["too_large"]


def test_a_table_needs_no_amount_where_there_is_no_lane():
    one_way = {"transport_cost": {"A": {"B": None}, "B": {"A": 0.5}}}
    product = cart() | one_way | {"transport_cost_per_kg": {"B": {"A": 0.2}}}
    assert plantweave.check(product, CART_STEPS).total_cost == 29.2
    assert [fault.code for fault in faults_of(product | {"destination": "B"})] == ["no_lane"]


def test_a_plan_that_passes_a_limit_or_joins_too_early_is_refused():
    [over] = faults_of(cart(), ALL_AT_A)
    assert (over.code, over.message) == (
        "over_limit",
        "A would work 2,200 hours, and its capacity is 1,500",
    )
    assert [fault.code for fault in faults_of(cart(), max_plants=1)] == ["over_limit"]
    early = [*CART_STEPS[2:], *CART_STEPS[:2]]
    assert {fault.code for fault in faults_of(cart(), early)} == {"out_of_order"}


def test_what_ifs_change_volume_capacity_duty_and_the_price_of_co2():
    def costs(steps=CART_STEPS, **changes):
        scenario = Scenario(**changes)
        assert scenario_from_document(scenario_to_document(scenario)) == scenario
        product = changed(rim={"value": 10}) | {"transport_co2_per_kg": 0.5}
        return plantweave.check(product, steps, scenario=scenario).costs

    assert costs(ALL_AT_A, volume=3000).total == 25
    assert costs(ALL_AT_A, capacities={"A": 2200}).total == 23
    assert costs(transport_factor=2).transport == 6.4
    assert costs(co2_price=2).carbon == 6
    assert costs(duty_from={"B": 0.25}).duty == costs(duty_to={"A": 0.25}).duty == 10
    assert costs(duty_from={"B": 0.25}, lane_duty={"B": {"A": 0.1}}).duty == 4
    assert costs(duty_from={"A": 0.25}).duty == 0


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"max_days": 3}, "missing"),
        ({"co2_price": 1}, "missing"),
        ({"duty_from": {"A": 0.1}}, "missing"),
        ({"capacities": {"Z": 1}}, "unknown_id"),
        ({"precedences": [("frame", "rim")]}, "conflict"),
        ({"fixed_steps": [("frame", "A"), ("wheel", "A")]}, "out_of_order"),
    ],
)
def test_a_what_if_that_cannot_apply_is_refused(changes, code):
    assert {fault.code for fault in faults_of(cart(), **changes)} == {code}


def test_a_duty_from_a_plant_to_itself_is_refused():
    [fault] = faults_of(changed(rim={"value": 10}), lane_duty={"A": {"B": 0.1, "A": 0.1}})
    assert (fault.code, fault.path) == ("conflict", ("lane_duty", "A", "A"))


def test_a_scenario_says_its_rates_as_percentages():
    changes = Scenario(max_days=1, duty_from={"A": 0.07}, lane_duty={"A": {"B": 25}})
    assert describe_changes(changes) == [
        "the days in transit are at most 1",
        "the duty rate on everything from A is 7%",
        "the duty rate from A to B is 2,500%",
    ]


@pytest.mark.parametrize(
    ("amount", "limit"), [(0, 0), (33, 33), (1.1, 1.1), (50.729039, 50.73), (0.003141, 0.0032)]
)
def test_the_least_found_is_rounded_so_that_it_serves_as_a_limit(amount, limit):
    assert rounded_up(amount) == limit


def test_a_diff_covers_the_factorys_fields():
    new = changed(tyre={"minutes": {"A": 2, "B": 4}}, wheel={"quantity": 3}) | {"volume": 7000}
    new["plants"][1]["capacity_hours"] = 900
    changes = changes_between(product_from_document(cart()), product_from_document(new))
    assert list(map(str, changes)) == [
        "product: volume changed from 6000 to 7000",
        "plant B: capacity_hours 900 added",
        "component wheel: quantity changed from 4 to 3",
        "component tyre: time at B changed from 3 to 4",
    ]


def test_plans_that_only_interleave_their_assemblies_otherwise_have_the_same_order():
    frame_first = [CART_STEPS[2], *CART_STEPS[:2], CART_STEPS[3]]
    plans = (plantweave.check(cart(), steps) for steps in (CART_STEPS, frame_first))
    assert compare_plans(*plans).same_order
