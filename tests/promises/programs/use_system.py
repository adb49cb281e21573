"""Usage: use_system.py DATA_DIR PRODUCT_ID. Takes a product through its life in a running system.

It uses the Python client, the gRPC stubs, the command line and the events.
"""

import asyncio
import json
import sys
import tempfile
from pathlib import Path

import grpc
import nats
import pytest
from commands import command, json_of
from google.protobuf.json_format import ParseDict
from samples import BEST_COST, SCENARIO, STEPS, STEPS_COST, lamp

import plantweave
from plantweave.client import Conflict, NotFound, QueryError, connect
from plantweave.v1 import modelling_pb2, modelling_pb2_grpc, solver_pb2, solver_pb2_grpc
from plantweave.v1.events_pb2 import Event

data_dir, product_id = sys.argv[1:]
endpoints = json.loads(Path(data_dir, "endpoints.json").read_text())
client = connect(data_dir)
products, plans, solves = client.products, client.plans, client.solves


def edit_the_product():
    assert products.save(lamp(product_id), expected_revision=0).revision == 1
    stored = products.get(product_id)
    assert products.save(stored.product).revision == 1
    assert products.save(stored.document | {"setup_change_cost": 9}).revision == 2
    [change] = products.diff(product_id, 1).changes
    assert (change.kind, change.before, change.after) == ("changed", 4, 9)
    with pytest.raises(Conflict):
        products.save(stored.document, expected_revision=1)
    assert products.restore(product_id, 1, expected_revision=2).revision == 3
    assert not products.keep_planned(product_id, False).keep_planned
    assert products.table(product_id, "pct", offset=3, limit=1).values == [[0, 1, 1]]

    broken = lamp(product_id, setup_change_cost=-1)
    with pytest.raises(plantweave.InvalidInput) as refused:
        products.save(broken)
    [fault] = products.validate(broken)
    assert fault.place == refused.value.faults[0].place == "setup_change_cost"


def move_files():
    workbook = products.export(product_id, "xlsx")
    preview = products.preview({"lamp.xlsx": workbook}, {"transport_cost": 1})
    assert (preview.valid, preview.product["transport_cost"]) == (True, 1)
    assert preview.report["first_components"] == ["base"]
    assert products.preview({"template.xlsx": products.template()}).valid
    assert "after" in products.preview_options()["roles"]
    assert "phone" in [example.id for example in products.examples()]
    assert products.validate(products.example("phone")) == ()


def plan_and_ask_why():
    solve = solves.wait(solves.start(product_id, time_limit=60, best_plans=2).id, timeout=120)
    assert (solve.state, solve.plan.status) == ("succeeded", "optimal")
    assert plans.get(solve.id, wait=120).total_cost == solve.plan.total_cost == BEST_COST
    assert solves.cancel(solve.id).state == "succeeded"
    assert [found.id for found in solves.list(product_id, state="succeeded")] == [solve.id]

    mine = plans.save(product_id, STEPS, "Mine")
    assert plans.compare(solve.id, mine.id).difference.total == STEPS_COST - BEST_COST
    steps, _ = plans.read(product_id, "plan.csv", plans.export(mine.id, "csv"))
    assert plans.price(product_id, steps).charges[2].transfer == ("Brno", "Łódź")
    plans.delete(mine.id)

    assert client.scenarios.save(product_id, "All", SCENARIO).scenario == SCENARIO
    started = solves.start(product_id, scenario="All", start=solve.id)
    assert solves.wait(started.id, timeout=120).plan.steps[-1] == ("bulb", "Łódź")
    client.scenarios.delete(product_id, "All")
    assert solves.wait(solves.start(lamp("inline")).id, timeout=120).plan.total_cost == BEST_COST

    analysis = client.analyses.wait(client.analyses.start(solve.id, time_limit=60).id, timeout=120)
    cases = {case.plant: case for case in client.analyses.get(analysis.id).cases}
    assert (cases["Brno"].stranded, cases["Graz"].difference) == (("base",), 0)
    assert client.analyses.cancel(analysis.id).state == "succeeded"


def query_the_graph():
    assert client.can_write()
    assert "Product" in [node["label"] for node in client.graph_schema()["nodes"]]
    ready = next(query for query in client.ready_queries() if query.parameters == ("product",))
    assert client.cypher(ready.query, {"product": product_id}).columns
    with pytest.raises(QueryError) as refused:
        client.cypher("CREATE (:Note)")
    assert refused.value.code == "query_refused"


def call_the_stubs():
    channel = grpc.insecure_channel(endpoints["modelling_grpc"])
    modelling = modelling_pb2_grpc.ModellingServiceStub(channel)
    request = ParseDict({"product": lamp(product_id)}, modelling_pb2.SaveProductRequest())
    assert modelling.SaveProduct(request, timeout=120).summary.revision == 3
    listed = modelling.ListProducts(modelling_pb2.ListProductsRequest(page_size=1), timeout=120)
    assert len(listed.products) == 1
    scenario = {"product_id": product_id, "name": "No Graz"}
    saving = modelling_pb2.SaveScenarioRequest(**scenario, scenario={"closed_plants": ["Graz"]})
    assert modelling.SaveScenario(saving, timeout=120).scenario.scenario == saving.scenario
    modelling.DeleteScenario(modelling_pb2.DeleteScenarioRequest(**scenario), timeout=120)
    with pytest.raises(grpc.RpcError) as refused:
        modelling.GetScenario(modelling_pb2.GetScenarioRequest(**scenario), timeout=120)
    assert refused.value.code() == grpc.StatusCode.NOT_FOUND

    solver = solver_pb2_grpc.SolverServiceStub(grpc.insecure_channel(endpoints["solver_grpc"]))
    start = solver_pb2.StartSolveRequest(
        product_id=product_id, request_id="once", options={"time_limit_seconds": 60, "seed": 1}
    )
    solve_id = solver.StartSolve(start, timeout=120).solve.id
    *_, last = solver.WatchSolve(solver_pb2.WatchSolveRequest(id=solve_id), timeout=120)
    assert last.solve.state == solver_pb2.SOLVE_STATE_SUCCEEDED
    assert last.solve.plan.total_cost == BEST_COST
    assert solver.StartSolve(start, timeout=120).solve.id == solve_id


def run_the_commands(folder):
    system = ("--data-dir", data_dir)
    (folder / "lamp.json").write_text(json.dumps(lamp("other")))
    push = ("push", folder / "lamp.json", "--id", product_id, *system)
    assert json_of(*push, "--expect-revision", 3)["revision"] == 3
    command(*push, "--expect-revision", 1, exits=2)
    solve_id = command("start", product_id, "--pin", "7=Brno", *system).strip()
    command("watch", solve_id, "--output", folder / "plan.json", *system)
    assert json.loads((folder / "plan.json").read_text())["steps"][1]["plant"] == "Brno"
    assert json_of("cancel", solve_id, *system)["state"] == "succeeded"
    assert json_of("solves", product_id, "--limit", 1, *system)["solves"][0]["id"] == solve_id


async def hear_the_events():
    """Every kind has been published for this product by now, each under its own subject."""
    awaited = {"product_saved", "product_deleted", "solve_queued", "solve_started", "solve_ended"}
    async with await nats.connect(endpoints["nats"]) as connection:
        events = await connection.jetstream().subscribe(
            "plantweave.v1.events.>", stream="PLANTWEAVE_EVENTS", ordered_consumer=True
        )
        while awaited:
            message = await events.next_msg(timeout=120)
            event = Event.FromString(message.data)
            kind = event.WhichOneof("kind")
            if kind in awaited:
                assert message.subject == f"plantweave.v1.events.{kind.replace('_', '.')}"
                body = getattr(event, kind)
                if getattr(body, "solve", body).product_id == product_id:
                    awaited.remove(kind)


edit_the_product()
move_files()
plan_and_ask_why()
query_the_graph()
call_the_stubs()
with tempfile.TemporaryDirectory() as temporary:
    run_the_commands(Path(temporary))
products.delete(product_id, expected_revision=3)
with pytest.raises(NotFound):
    products.get(product_id)
asyncio.run(hear_the_events())
client.close()
