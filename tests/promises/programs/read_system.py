"""Usage: read_system.py DATA_DIR [SOLVE]... Prints all that fill_system.py stored and finished.

It asks in each way that a program can: plain HTTP, the gRPC stubs, Cypher, the Python client and
the command line.
"""

import dataclasses
import json
import sys
from pathlib import Path
from urllib.parse import quote

import grpc
import httpx
from commands import json_of
from google.protobuf.json_format import MessageToDict
from samples import STEPS, lamp

from plantweave.client import connect
from plantweave.v1 import modelling_pb2, modelling_pb2_grpc, solver_pb2, solver_pb2_grpc

data_dir, *solve_ids = sys.argv[1:]
endpoints = json.loads(Path(data_dir, "endpoints.json").read_text())
http = httpx.Client(base_url=f"{endpoints['modelling_http']}/v1", timeout=120)
modelling = modelling_pb2_grpc.ModellingServiceStub(
    grpc.insecure_channel(endpoints["modelling_grpc"])
)
solver = solver_pb2_grpc.SolverServiceStub(grpc.insecure_channel(endpoints["solver_grpc"]))
client = connect(data_dir)

# The documented graph: each pattern that leads from a product, and the properties along it.
GRAPH = {
    "": "p.name, p.revision, p.keep_planned, p.setup_change_cost, p.transport_cost",
    "-[:HAS_COMPONENT]->(c:Component)": "c.position, c.id, c.name, c.tool, c.setup",
    "-[:HAS_COMPONENT]->(a)-[:PRECEDES]->(b)": "a.id, b.id",
    "-[:HAS_PLANT]->(f:Plant)": "f.position, f.id, f.name",
    "-[:HAS_PLANT]->(f)-[r:CAN_ASSEMBLE]->(c)": "f.id, c.id, r.cost",
    "-[:HAS_PLANT]->(a)-[r:SHIPS_TO]->(b)": "a.id, b.id, r.cost",
    "-[:HAS_REVISION]->(r:Revision)": "r.number, r.saved_at",
    "-[:HAS_SCENARIO]->(s:Scenario)": "s.name",
    "-[:HAS_PLAN]->(n:Plan)": (
        "n.id, n.revision, n.total_cost, n.lower_bound, n.status, n.operation_cost, "
        "n.tool_change_cost, n.setup_change_cost, n.transport_cost, n.source, n.scenario_name, "
        "n.created_at"
    ),
    "-[:HAS_PLAN]->(n)-[:HAS_STEP]->(a:Step)-[:NEXT]->(b)": (
        "n.id, a.position, a.component, a.plant, b.component, b.plant"
    ),
}
answers = {"http": {}, "grpc": {}, "cypher": {}, "client": {}, "solves": {}}


def get(path):
    response = http.get(path).raise_for_status()
    answers["http"][path] = {"body": response.json()}
    if "etag" in response.headers:
        answers["http"][path]["etag"] = response.headers["etag"]
    return response.json()


def call(rpc, **fields):
    request = getattr(modelling_pb2, f"{rpc}Request")(**fields)
    response = getattr(modelling, rpc)(request, timeout=120)
    answers["grpc"][f"{rpc} {fields}"] = MessageToDict(response)


def ask(method, *arguments):
    answers["client"][f"{len(answers['client'])} {arguments}"] = method(*arguments)


def read_revision(product_id, path, revision):
    for route in ("", "/summary", "/apm", "/pct"):
        get(f"{path}{route}?revision={revision}")
    call("GetProduct", product_id=product_id, revision=revision)
    ask(client.products.get, product_id, revision)
    request = modelling_pb2.StreamMatricesRequest(product_id=product_id, revision=revision)
    chunks = [MessageToDict(part) for part in modelling.StreamMatrices(request, timeout=120)]
    answers["grpc"][f"StreamMatrices {product_id} {revision}"] = chunks


def read_plans(product_id, path):
    plans = get(f"{path}/plans")["plans"]
    call("ListPlans", product_id=product_id)
    ask(client.plans.list, product_id)
    for plan in plans:
        get(f"plans/{plan['id']}")
        get(f"plans/{plan['id']}/export?format=json")
        get(f"plans/{plan['id']}/compare/{plans[0]['id']}")
        for alternative in range(1, plan["alternative_count"] + 1):
            get(f"plans/{plan['id']}?alternative={alternative}")
        call("GetPlan", id=plan["id"])
        ask(client.plans.get, plan["id"])
        ask(client.plans.compare, plan["id"], plans[0]["id"])
    if plans:
        call("GetLatestPlan", product_id=product_id)


def read_product(product_id):
    path = f"products/{quote(product_id, safe='')}"
    for revision in get(f"{path}/revisions")["revisions"]:
        read_revision(product_id, path, revision["revision"])
        get(f"{path}/diff?from={revision['revision']}")
    for scenario in get(f"{path}/scenarios")["scenarios"]:
        get(f"{path}/scenarios/{quote(scenario['name'])}")
        call("GetScenario", product_id=product_id, name=scenario["name"])
    call("GetProductSummary", product_id=product_id)
    call("ListScenarios", product_id=product_id)
    for method in (client.products.summary, client.products.revisions, client.scenarios.list):
        ask(method, product_id)
    read_plans(product_id, path)
    for pattern, columns in GRAPH.items():
        query = f"MATCH (p:Product {{id: $id}}){pattern} RETURN {columns} ORDER BY {columns}"
        options = ("--param", f"id={product_id}", "--data-dir", data_dir)
        answers["cypher"][f"{product_id} {pattern}"] = json_of("cypher", query, *options)


def as_json(value):
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    return dict(value) if hasattr(value, "keys") else str(value)


for product in client.products.list():
    if product.id.startswith(("released-", "released/")):
        read_product(product.id)
for solve_id in solve_ids:
    solve = solver.GetSolve(solver_pb2.GetSolveRequest(id=solve_id), timeout=120)
    answers["solves"][solve_id] = {
        "grpc": MessageToDict(solve),
        "client": client.solves.get(solve_id),
        "command": json_of("watch", solve_id, "--data-dir", data_dir),
    }
steps = [{"component": component, "plant": plant} for component, plant in STEPS]
priced = http.post("products/released%2Flamp/price", json={"steps": steps}).raise_for_status()
answers["http"]["price"] = priced.json() | {"created_at": "now"}
answers["http"]["validate"] = http.post("validate", json=lamp("any")).raise_for_status().json()
print(json.dumps(answers, default=as_json))
client.close()
