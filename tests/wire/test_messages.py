import json
from dataclasses import fields, replace

import numpy as np
import pytest
from benchmarks.products import generate
from google.protobuf.json_format import MessageToDict, ParseDict
from hypothesis import given, settings
from hypothesis import strategies as st
from support.small_trees import CART_STEPS, cart, random_tree
from support.solving import bracket, phone

import plantweave
from plantweave.domain.faults import InvalidInput
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.options import Options
from plantweave.domain.plan import Costs, Load, Plan, PlanCharge, Shipment, Step
from plantweave.domain.plan_document import plan_to_document
from plantweave.domain.product import Component, Plant, Product
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import Scenario
from plantweave.v1 import plan_pb2, product_pb2, scenario_pb2, solver_pb2
from plantweave.wire import messages
from plantweave.wire.matrices import matrices_from_chunks, matrices_to_chunks

quick = settings(max_examples=40, deadline=None, derandomize=True)
names = st.text(st.characters(exclude_categories=["Cs", "Cc", "Z"]), min_size=1, max_size=6)
costs = st.floats(0, 1e12)
pairs = st.lists(st.tuples(names, names), max_size=3)


@st.composite
def products(draw):
    plants = draw(st.lists(names, min_size=1, max_size=3, unique=True))
    ids = draw(st.lists(names, min_size=1, max_size=5, unique=True))
    components = [
        {
            "id": name,
            "name": draw(st.none() | names),
            "after": [before for before in ids[:at] if draw(st.booleans())],
            "tool": draw(st.sampled_from([None, "x", "y"])),
            "plants": draw(st.dictionaries(st.sampled_from(plants), costs, min_size=1)),
        }
        for at, name in enumerate(ids)
    ]
    lanes = {old: {new: draw(st.none() | costs) for new in plants} for old in plants}
    return product_from_document(
        {
            "id": draw(names),
            "plants": [{"id": plant} for plant in plants],
            "components": components,
            "tool_change_cost": draw(costs),
            "transport_cost": lanes,
        }
    )


def factory_product(seed):
    return product_from_document(random_tree(seed, missing=0.2, limits=True, borders=True))


def sent(message):
    return type(message).FromString(message.SerializeToString())


def assert_same(found, wanted):
    def parts(matrices):
        own = {field.name: getattr(matrices, field.name) for field in fields(Matrices)}
        return own.pop("factory_arrays") | own

    assert parts(found).keys() == parts(wanted).keys()
    for a, b in zip(parts(found).values(), parts(wanted).values(), strict=True):
        if isinstance(b, tuple):
            assert a == b
        else:
            np.testing.assert_array_equal(a, b, strict=True)
            assert a.flags.writeable


@quick
@given(products() | st.integers(0, 99).map(factory_product))
def test_a_product_and_its_matrices_come_back_equal(product):
    assert messages.product_from_message(sent(messages.product_to_message(product))) == product
    matrices = compile_matrices(product)
    assert_same(matrices_from_chunks(map(sent, matrices_to_chunks(matrices))), matrices)


def test_a_product_file_is_the_json_form_of_its_message():
    message = ParseDict(phone(), product_pb2.Product())
    assert messages.product_from_message(message) == product_from_document(phone())


def test_a_bad_product_message_gives_every_fault():
    message = ParseDict(bracket(tool_change_cost="five"), product_pb2.Product())
    message.components[0].after.append("pin")
    message.components[1].plants["B"] = float("nan")
    with pytest.raises(InvalidInput) as caught:
        messages.product_from_message(message)
    assert len(caught.value.faults) == 3
    assert "base -> arm -> pin -> base" in str(caught.value)


def test_large_matrices_travel_in_small_chunks_and_a_lost_one_is_noticed():
    matrices = replace(compile_matrices(generate(30, 3, 1)), transport=np.ones((800, 800)))
    chunks = list(matrices_to_chunks(matrices))
    assert max(chunk.ByteSize() for chunk in chunks) < 1.1 * 2**20
    assert_same(matrices_from_chunks(chunks), matrices)
    with pytest.raises(ValueError, match="transport came with"):
        matrices_from_chunks(chunks[:-1])
    with pytest.raises(ValueError, match="without component_ids"):
        matrices_from_chunks(chunks[1:])


def test_a_plan_message_reads_as_the_plan_file_zeros_included():
    other = Plan((Step("a", "G"),), Costs(1, 0, 0, 2.5))
    plan = Plan((Step("a", "F"),), Costs(0, 0, 0, 0), 0, "optimal", "beam", "optimal", (other,))
    message = sent(messages.plan_to_message(plan))
    assert messages.plan_from_message(message) == plan
    document = plan_to_document(plan)
    assert MessageToDict(message, preserving_proto_field_name=True) == document


@quick
@given(
    st.builds(
        Scenario,
        pins=st.dictionaries(names, names),
        forbidden=pairs,
        closed_plants=st.lists(names),
        precedences=pairs,
        fixed_steps=pairs,
        transport_factor=st.sampled_from([0, 1, 2.5]),
        plant_factors=st.dictionaries(names, costs),
        max_plants=st.none() | st.integers(1, 9),
        max_days=st.sampled_from([None, 0, 2.5]),
        lane_duty=st.dictionaries(names, st.dictionaries(names, costs, min_size=1)),
    )
)
def test_a_scenario_comes_back_equal(scenario):
    assert messages.scenario_from_message(sent(messages.scenario_to_message(scenario))) == scenario


@pytest.mark.parametrize(
    "options",
    [
        Options(),
        Options(method="paper", iterations=5, seed=2**64 - 1, threads=1),
        Options(time_limit=0.5, stall_time=2, target_gap=0, best_plans=3),
    ],
)
def test_options_come_back_equal(options):
    assert messages.options_from_message(sent(messages.options_to_message(options))) == options


def test_bad_options_are_placed_at_the_messages_fields():
    with pytest.raises(InvalidInput) as caught:
        messages.options_from_message(solver_pb2.SolveOptions(time_limit_seconds=-1, threads=0))
    places = [fault.place for fault in caught.value.faults]
    assert places == ["options.time_limit_seconds", "options.threads"]


@pytest.mark.parametrize(
    ("record", "message", "only_in_the_file"),
    [
        (Product, product_pb2.Product, {"format_version"}),
        (Plant, product_pb2.Plant, set()),
        (Component, product_pb2.Component, set()),
        (Costs, plan_pb2.Costs, set()),
        (Plan, plan_pb2.Plan, {"format_version", "total_cost", "about"}),
        (Shipment, plan_pb2.Shipment, set()),
        (PlanCharge, plan_pb2.PlanCharge, set()),
        (Load, plan_pb2.Load, set()),
        (Scenario, scenario_pb2.Scenario, {"format_version"}),
    ],
)
def test_a_message_has_the_fields_of_its_record(record, message, only_in_the_file):
    declared = {field.name for field in fields(record)}
    assert set(message.DESCRIPTOR.fields_by_name) - only_in_the_file == declared


def test_the_options_message_has_every_option_that_the_services_offer():
    in_message = set(solver_pb2.SolveOptions.DESCRIPTOR.fields_by_name)
    offered = {field.name for field in fields(Options)} - {"keep_position"}
    assert in_message == {messages._RENAMED_OPTIONS.get(name, name) for name in offered}


def test_a_plan_file_parses_strictly_as_its_message():
    plan = plantweave.solve(phone(), method="paper", best_plans=2, keep_position=True)
    message = ParseDict(json.loads(json.dumps(plan_to_document(plan))), plan_pb2.Plan())
    assert plan.alternatives and plan.position
    assert messages.plan_from_message(message) == plan


def test_a_factorys_plan_comes_back_with_its_shipments_and_loads():
    plan = plantweave.check(cart() | {"transport_days": 2, "destination": "B"}, CART_STEPS)
    message = sent(messages.plan_to_message(plan))
    assert ParseDict(plan_to_document(plan), plan_pb2.Plan()) == message
    found = messages.plan_from_message(message)
    assert (found, found.shipments, found.transit_days) == (plan, plan.shipments, 4)
