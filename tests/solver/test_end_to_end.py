"""The whole stack, called as an outsider would: by reflection, with JSON."""

import grpc
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.json_format import MessageToDict, ParseDict
from google.protobuf.message_factory import GetMessageClass
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import (
    ProtoReflectionDescriptorDatabase,
)
from support.solving import PATIENCE, phone, unique
from support.stacks import wait_until

import plantweave
from plantweave.domain.product_document import product_from_document

SERVICE = "plantweave.v1.SolverService"


def call_by_reflection(channel, name, request):
    pool = DescriptorPool(ProtoReflectionDescriptorDatabase(channel))
    method = pool.FindServiceByName(SERVICE).FindMethodByName(name)
    body = ParseDict(request, GetMessageClass(method.input_type)()).SerializeToString()
    answer = GetMessageClass(method.output_type)
    answers = channel.unary_stream(f"/{SERVICE}/{name}", None, answer.FromString)
    return MessageToDict(
        list(answers(body, timeout=PATIENCE))[-1], preserving_proto_field_name=True
    )


def test_a_saved_product_is_solved_over_grpc_and_its_plan_read_by_cypher(stack, modelling):
    product = phone(id=unique("Téléphone 2.0 'x'"))
    modelling.save(product)
    request = {
        "product_id": product["id"],
        "request_id": "first",
        "options": {"time_limit_seconds": 5, "seed": 1},
    }
    with grpc.insecure_channel(stack.endpoints["solver_grpc"]) as channel:
        name = call_by_reflection(channel, "StartSolve", request)["solve"]["id"]
        solve = call_by_reflection(channel, "WatchSolve", {"id": name})["solve"]
        assert call_by_reflection(channel, "GetSolve", {"id": name})["solve"] == solve
        assert call_by_reflection(channel, "CancelSolve", {"id": name})["solve"] == solve
    plan = solve["plan"]
    assert (solve["state"], plan["status"]) == ("SOLVE_STATE_SUCCEEDED", "optimal")
    assert plan["total_cost"] == plantweave.solve(product_from_document(product)).total_cost
    assert plan["total_cost"] == plan["lower_bound"] == sum(plan["costs"].values())

    query = """
        MATCH (:Product {id: $id})-[:HAS_PLAN]->(plan:Plan)-[:HAS_STEP]->(step:Step)
        RETURN plan.id, plan.total_cost, step.component, step.plant ORDER BY step.position
    """
    rows = wait_until(lambda: modelling.rows(query, id=product["id"]))
    assert rows == [[name, plan["total_cost"], s["component"], s["plant"]] for s in plan["steps"]]


def test_health_is_served_for_the_server_and_the_service(solver):
    for name in ("", SERVICE):
        request = health_pb2.HealthCheckRequest(service=name)
        answer = health_pb2_grpc.HealthStub(solver.channel).Check(request, timeout=PATIENCE)
        assert answer.status == health_pb2.HealthCheckResponse.SERVING
