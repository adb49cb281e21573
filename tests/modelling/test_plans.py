"""Plans and scenarios: from the solver's events, from users, and out again."""

import uuid

import grpc
import pytest
from support.modelling_api import AWKWARD, TORCH_STEPS, ok, path_of, torch
from support.overhearing import with_jetstream
from support.stacks import wait_until

import plantweave
from plantweave.domain.scenario import Scenario
from plantweave.v1 import modelling_pb2 as pb
from plantweave.v1.events_pb2 import Event
from plantweave.wire.messages import plan_to_message, scenario_to_message

AT_F2 = [step | {"plant": "F2"} for step in TORCH_STEPS]


def ended(product, revision=1, scenario=None, **fields):
    """The event of a solve that found the torch's cheapest plan, with one alternative."""
    event = Event(id=uuid.uuid4().hex)
    event.time.GetCurrentTime()
    plan = plan_to_message(plantweave.check(product, AT_F2, scenario=scenario))
    plan.alternatives.append(plan_to_message(plantweave.check(product, TORCH_STEPS)))
    solve = event.solve_ended.solve
    solve.MergeFrom(type(solve)(id=event.id, product_id=product["id"], revision=revision, **fields))
    solve.plan.CopyFrom(plan)
    if scenario:
        solve.scenario.CopyFrom(scenario_to_message(scenario))
    return event


def deliver(api, *events):
    """Publish events, and wait until the service has acknowledged them all."""

    async def publish(jetstream):
        for event in events:
            await jetstream.publish("plantweave.v1.events.solve.ended", event.SerializeToString())

    async def settled(jetstream):
        consumers = await jetstream.consumers_info("PLANTWEAVE_EVENTS")
        return consumers and not any(c.num_pending or c.num_ack_pending for c in consumers)

    with_jetstream(api.endpoints["nats"], publish)
    wait_until(lambda: with_jetstream(api.endpoints["nats"], settled))


def test_a_plan_delivered_many_times_at_once_is_stored_once_as_a_chain(api):
    product = api.save(torch())
    event = ended(product)
    deliver(api, *[event] * 12)
    plans = "MATCH (:Product {id: $id})-[:HAS_PLAN]->(p) RETURN p.id, p.total_cost, p.revision"
    assert api.rows(plans, id=product["id"]) == [[event.id, 35.5, 1]]
    steps = """
    MATCH (:Plan {id: $id})-[:HAS_STEP]->(s) OPTIONAL MATCH (s)-[:NEXT]->(next)
    RETURN s.position, s.component, s.plant, next.component ORDER BY s.position
    """
    assert api.rows(steps, id=event.id) == [
        [1, "case", "F2", "battery"],
        [2, "battery", "F2", "cap"],
        [3, "cap", "F2", None],
    ]
    assert ok(api.get(f"/v1/plans/{event.id}", params={"alternative": 1}))["total_cost"] == 56
    assert api.get(f"/v1/plans/{event.id}", params={"alternative": 2}).status_code == 404


def test_no_plan_is_kept_of_an_inline_a_deleted_or_a_recreated_product(api):
    product, gone = api.save(torch()), torch()
    ok(api.delete(path_of(product)))
    api.save(product)
    deliver(api, ended(product, revision=1), ended(product, revision=2, inline=True), ended(gone))
    assert api.read(product, "plans") == {"plans": [], "total": 0}


def test_the_latest_plan_is_the_solvers_with_no_scenario_and_plans_come_in_pages(api):
    product = api.save(torch())
    latest = pb.GetLatestPlanRequest(product_id=product["id"])
    assert not api.rpc.GetLatestPlan(latest).HasField("plan")
    dear = Scenario(plant_factors={"F2": 2})
    events = [ended(product), ended(product), ended(product, scenario=dear, scenario_name="Dear")]
    deliver(api, *events)
    own = api.add_plan(product)
    assert api.rpc.GetLatestPlan(latest).plan.id == events[1].id
    what_if = api.rpc.GetPlan(pb.GetPlanRequest(id=events[2].id)).plan
    assert (what_if.scenario_name, dict(what_if.scenario.plant_factors)) == ("Dear", {"F2": 2})
    assert [due["total"] for due in ok(api.get(f"/v1/plans/{what_if.id}"))["charges"]] == [
        15,
        29,
        14,
    ]
    request = pb.ListPlansRequest(product_id=product["id"], page_size=3)
    first = api.rpc.ListPlans(request)
    api.add_plan(product)
    request.page_token = first.next_page_token
    second = api.rpc.ListPlans(request)
    newest_first = [own["id"], *(event.id for event in events[::-1])]
    assert [plan.id for plan in (*first.plans, *second.plans)] == newest_first
    assert not second.next_page_token


def test_a_plan_gives_the_cause_of_each_charge_and_stays_a_plan_of_its_revision(api):
    product = api.save(torch())
    plan = api.add_plan(product, name=AWKWARD)
    assert plan["costs"] == {"operation": 23, "tool_change": 5, "setup_change": 8, "transport": 20}
    causes = [
        (c["total"], c["tool_change"], c["setup_change"], c["transfer"]) for c in plan["charges"]
    ]
    assert causes == [
        (8, None, None, None),
        (37, ["gripper", "press"], None, ["F1", "F2"]),
        (11, None, ["up", "down"], None),
    ]
    assert plan["visits"][1] == {"plant": "F2", "components": ["battery", "cap"]}
    assert (plan["name"], plan["source"], plan["outdated"]) == (AWKWARD, "user", False)
    api.save(product | {"transport_cost": 1})
    assert ok(api.get(f"/v1/plans/{plan['id']}")) == plan | {
        "outdated": True,
        "current_revision": 2,
    }
    ok(api.delete(f"/v1/plans/{plan['id']}"))
    assert api.read(product, "plans")["total"] == 0


def test_a_plan_of_one_step_is_stored(api):
    product = api.save(torch(components=[{"id": "case", "plants": {"F1": 8}}]))
    assert api.add_plan(product, TORCH_STEPS[:1])["total_cost"] == 8


def test_pricing_stores_nothing_and_lists_each_broken_rule(api):
    product = api.save(torch())
    priced = ok(api.post(path_of(product, "price"), json={"steps": AT_F2, "total_cost": 1}))
    assert (priced["id"], priced["total_cost"]) == (None, 35.5)
    wrong = [{"component": "cap", "plant": "F2"}, {"component": "battery", "plant": "F1"}]
    refused = api.post(path_of(product, "plans"), json={"steps": wrong})
    assert (refused.status_code, len(refused.json()["faults"])) == (422, 4)
    assert api.read(product, "plans")["total"] == 0


def test_two_plans_are_compared(api):
    product = api.save(torch())
    today, best = api.add_plan(product), api.add_plan(product, AT_F2)
    compared = ok(api.get(f"/v1/plans/{today['id']}/compare/{best['id']}"))
    assert (compared["difference"]["total"], compared["difference"]["transport"]) == (-20.5, -20)
    assert [(move["component"], move["to_plant"]) for move in compared["moved"]] == [("case", "F2")]


@pytest.mark.parametrize("kind", ["json", "csv", "xlsx"])
def test_an_exported_plan_uploads_again(api, kind):
    product = api.save(torch())
    exported = api.get(f"/v1/plans/{api.add_plan(product)['id']}/export", params={"format": kind})
    upload = {"file": (f"plan.{kind}", exported.content)}
    assert ok(api.post(path_of(product, "import-plan"), files=upload))["steps"] == TORCH_STEPS


def test_the_report_is_a_download_in_which_names_stay_text(api):
    plan = api.add_plan(api.save(torch(name="<script>x</script>")))
    report = api.get(f"/v1/plans/{plan['id']}/export", params={"format": "html"})
    assert report.headers["content-disposition"].startswith("attachment")
    assert "&lt;script&gt;x" in report.text


def test_a_saved_scenario_prices_plans_and_leaves_the_product_unchanged(api):
    product = api.save(torch())
    path = path_of({"id": product["id"]}, "scenarios", "Fuel%2Fup")
    ok(api.put(path, json={"transport_factor": 3}))
    saved = ok(api.put(path, json={"transport_factor": 2}))
    assert api.read(product, "scenarios")["scenarios"] == [saved] == [ok(api.get(path))]
    named = pb.GetScenarioRequest(product_id=product["id"], name="Fuel/up")
    assert api.rpc.GetScenario(named).scenario.scenario.transport_factor == 2
    plan = api.add_plan(product, scenario_name="Fuel/up")
    ok(api.delete(path))
    assert api.get(path).status_code == 404
    kept = ok(api.get(f"/v1/plans/{plan['id']}"))
    assert (kept["total_cost"], kept["scenario"]) == (76, saved["scenario"])
    assert api.read(product, "summary")["revision"] == 1


def test_a_scenario_that_strands_a_component_is_refused_by_name(api):
    product = api.save(torch())
    refused = api.put(path_of(product, "scenarios/x"), json={"closed_plants": ["F2"]})
    assert (refused.status_code, refused.json()["faults"][0]["place"]) == (422, "component battery")


def test_scenarios_over_grpc(api):
    product_id = api.save(torch())["id"]
    scenario = scenario_to_message(Scenario(closed_plants=["F1"]))
    for name in "ba":
        api.rpc.SaveScenario(
            pb.SaveScenarioRequest(product_id=product_id, name=name, scenario=scenario)
        )
    request = pb.ListScenariosRequest(product_id=product_id)
    assert [saved.name for saved in api.rpc.ListScenarios(request).scenarios] == ["a", "b"]
    api.rpc.DeleteScenario(pb.DeleteScenarioRequest(product_id=product_id, name="a"))
    assert [saved.scenario for saved in api.rpc.ListScenarios(request).scenarios] == [scenario]


def test_a_scenario_is_not_overwritten_or_deleted_by_someone_who_read_an_older_one(api):
    path = path_of(api.save(torch()), "scenarios/fuel")

    def put(factor, **headers):
        return api.put(path, json={"transport_factor": factor}, headers=headers)

    first = {"if-match": put(2, **{"if-none-match": "*"}).headers["etag"]}
    assert put(3, **{"if-none-match": "*"}).status_code == 412
    assert ok(put(2, **first))["revision"] == 1
    assert ok(put(3, **first))["revision"] == 2
    stale = put(4, **first)
    assert (stale.status_code, stale.json()["current_revision"]) == (412, 2)
    assert api.delete(path, headers=first).status_code == 412
    assert ok(api.get(path))["scenario"]["transport_factor"] == 3
    ok(api.delete(path, headers={"if-match": '"2"'}))
    assert ok(put(5))["revision"] == 3
    assert put(4, **first).status_code == 412


def test_a_stale_scenario_is_refused_over_grpc_too(api):
    named = {"product_id": api.save(torch())["id"], "name": "fuel"}
    new = pb.SaveScenarioRequest(**named, expected_revision=0)
    assert api.rpc.SaveScenario(new).scenario.revision == 1
    stale_delete = pb.DeleteScenarioRequest(**named, expected_revision=2)
    for call, request in ((api.rpc.SaveScenario, new), (api.rpc.DeleteScenario, stale_delete)):
        with pytest.raises(grpc.RpcError) as refused:
            call(request)
        assert refused.value.code() == grpc.StatusCode.ABORTED


def test_a_scenario_says_when_it_no_longer_fits_the_product(api):
    product = torch(transport_cost=20)
    api.save(product | {"plants": [*product["plants"], {"id": "F3"}]})
    assert not ok(api.put(path_of(product, "scenarios/x"), json={"closed_plants": ["F3"]}))[
        "faults"
    ]
    api.save(product)
    [saved] = api.read(product, "scenarios")["scenarios"]
    [fault] = saved["faults"]
    assert (fault["code"], fault["path"]) == ("unknown_id", ["closed_plants", 0])
