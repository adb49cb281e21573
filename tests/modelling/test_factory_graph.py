"""A product with subassemblies and capacities, and its plans, in the graph and over both APIs."""

import numpy as np
import pytest
from support.modelling_api import ok, path_of, torch
from support.small_trees import CART_STEPS, cart, random_tree

import plantweave
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.plan_document import plan_from_document, steps_to_document
from plantweave.domain.product_document import product_from_document
from plantweave.v1 import modelling_pb2 as pb
from plantweave.wire.matrices import matrices_from_chunks
from plantweave.wire.messages import plan_from_message

STEPS = steps_to_document(CART_STEPS)
PARTS = """
MATCH (:Product {id: $id})-[:HAS_COMPONENT]->(part)-[link:PART_OF]->(whole)
RETURN part.id, link.quantity, whole.id ORDER BY part.id
"""


def saved_cart(api):
    return api.save(cart() | {"id": torch()["id"]})


def ready(api, word, **parameters):
    queries = ok(api.get("/v1/cypher/queries"))["queries"]
    return api.rows(next(one["query"] for one in queries if word in one["title"]), **parameters)


def test_part_of_follows_the_current_revision(api):
    product = saved_cart(api)
    assert api.rows(PARTS, id=product["id"]) == [["rim", 1, "wheel"], ["tyre", 1, "wheel"]]
    assert api.read(product, "summary")["format_version"] == 2
    product["components"][2] |= {"into": None}
    product["components"][3] |= {"after": [], "quantity": 2}
    api.save(product)
    assert api.rows(PARTS, id=product["id"]) == [["tyre", 2, "wheel"]]


@pytest.mark.parametrize("seed", range(3))
def test_matrices_from_the_graph_are_those_of_the_file(api, seed):
    product = random_tree(seed, 9, missing=0.2, limits=True, borders=True) | {"id": torch()["id"]}
    api.save(product)
    stream = api.rpc.StreamMatrices(pb.StreamMatricesRequest(product_id=product["id"]))
    found = matrices_from_chunks(answer.chunk for answer in stream)
    wanted = compile_matrices(product_from_document(product))
    assert found.arcs.tolist() == wanted.arcs.tolist()
    assert found.factory_arrays.keys() == wanted.factory_arrays.keys()
    for name, array in wanted.factory_arrays.items():
        np.testing.assert_array_equal(found.factory_arrays[name], array)


def test_a_plan_keeps_its_loads_and_shipments_and_next_leads_to_the_join(api):
    product = saved_cart(api)
    plan_id = api.add_plan(product, STEPS)["id"]
    wanted = plantweave.check(product, CART_STEPS)
    over_http = plan_from_document(ok(api.get(f"/v1/plans/{plan_id}")))
    over_grpc = plan_from_message(api.rpc.GetPlan(pb.GetPlanRequest(id=plan_id)).plan.plan)
    for found in (over_http, over_grpc):
        assert (found, found.shipments) == (wanted, wanted.shipments)
    [summary] = api.read(product, "plans")["plans"]
    assert (summary["costs"]["fixed"], summary["volume"], "duty" in summary["costs"]) == (
        3,
        6000,
        False,
    )
    links = "MATCH (:Plan {id: $id})-[:HAS_STEP]->(a)-[:NEXT]->(b) RETURN a.component, b.component"
    assert sorted(api.rows(links, id=plan_id)) == [
        ["frame", "wheel"],
        ["rim", "tyre"],
        ["tyre", "wheel"],
    ]
    assert ready(api, "loads", plan=plan_id) == [
        ["A", 2, 1000, 1500, 66.7],
        ["B", 2, 1600, None, None],
    ]
    assert ready(api, "shipments", plan=plan_id) == [["B", "A", 1, 6, 3.2]]
    ok(api.delete(f"/v1/plans/{plan_id}"))
    api.add_plan(product, STEPS)
    ok(api.delete(path_of(product)))
    orphans = "MATCH (n:Load|Shipment) WHERE NOT EXISTS { (:Plan)-->(n) } RETURN count(n)"
    assert api.rows(orphans) == [[0]]


def test_a_plans_critical_path_and_its_duty_by_lane_are_ready_queries(api):
    borders = {"destination": "B", "transport_days": 2, "duty_rate": 0.1, "transport_co2_per_kg": 1}
    product = cart() | borders | {"id": torch()["id"]}
    product["components"][2]["value"] = 10
    plan = api.add_plan(api.save(product), STEPS)["id"]
    path = [[0, 2, "wheel", "B", "A"], [2, 2, "product", "A", "B"]]
    assert ready(api, "critical", plan=plan) == path
    assert ready(api, "duty", plan=plan) == [["A", "B", 4, 26], ["B", "A", 4, 6]]


def test_a_plan_is_priced_at_its_scenarios_volume(api):
    all_at_a = [step | {"plant": "A"} for step in STEPS]
    product = saved_cart(api)
    [fault] = api.post(path_of(product, "price"), json={"steps": all_at_a}).json()["faults"]
    assert fault["code"] == "over_limit"
    plan = api.add_plan(product, all_at_a, scenario={"volume": 3000})
    assert ok(api.get(f"/v1/plans/{plan['id']}"))["total_cost"] == 25


def test_the_bill_of_materials_explodes_and_says_where_a_part_is_used(api):
    product = saved_cart(api)
    assert [(row[0], row[1], row[5]) for row in ready(api, "exploded", product=product["id"])] == [
        (1, "frame", 1),
        (1, "wheel", 4),
        (2, "rim", 4),
        (2, "tyre", 4),
    ]
    assert [product["id"], "rim", ["wheel"], 4] in ready(api, "is used", component="rim")
