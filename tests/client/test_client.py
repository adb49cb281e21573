"""The Python client against the real stack."""

from dataclasses import replace

import pytest
from benchmarks.products import generate

import plantweave
from plantweave import InvalidInput, Scenario
from plantweave.client import Conflict, NotFound, QueryError


def solved(client, product, **options):
    solve = client.solves.wait(
        client.solves.start(product, time_limit=1, **options).id, timeout=120
    )
    assert solve.state == "succeeded", solve.failure
    return solve


def test_revisions_are_saved_compared_and_restored(client, phone):
    name, products = phone["id"], client.products
    assert products.save(phone, expected_revision=0).revision == 1
    original = products.get(name).product
    assert products.save(replace(original, tool_change_cost=9), expected_revision=1).revision == 2
    for stale in (0, 1):
        with pytest.raises(Conflict):
            products.save(phone, expected_revision=stale)
    [change] = products.diff(name, 1).changes
    assert (change.before, change.after) == (2, 9)
    assert products.restore(name, 1, expected_revision=2).revision == 3
    assert (products.get(name).revision, products.get(name).product) == (3, original)
    assert products.get(name, 2).product.tool_change_cost == 9
    assert [entry.restored_from for entry in products.revisions(name)] == [1, None, None]
    assert products.summary(name) in products.list()
    assert products.table(name, "pct", offset=6, limit=1).values == [[0, 0, 1, 0]]
    products.delete(name, expected_revision=3)
    with pytest.raises(NotFound):
        products.get(name)


@pytest.mark.parametrize("name", [".", "..", "a/../b"])
def test_an_id_is_never_taken_for_a_path(client, phone, name):
    assert client.products.save(phone, name).id == name
    assert client.products.get(name).product.id == name
    client.products.delete(name)


def test_a_bad_product_raises_every_fault(client, phone):
    phone["components"][12] |= {"after": ["C1"], "plants": {"F1": -1}}
    with pytest.raises(InvalidInput) as refusal:
        client.products.save(phone)
    assert len(refusal.value.faults) == 2
    assert refusal.value.faults == client.products.validate(phone)


def test_files_go_in_and_out(client):
    example = client.products.example("phone")
    assert "phone" in [entry.id for entry in client.products.examples()]
    for workbook in (client.products.template(), client.products.export("phone", "xlsx")):
        preview = client.products.preview({"phone.xlsx": workbook})
        assert preview.valid
        assert preview.product["components"] == example["components"]
    table = {"teile.csv": b"Kennung,after,F1\nA,B,1\nB,A,2\n"}
    draft = client.products.preview(table, {"columns": {"Kennung": "id"}})
    assert "id" in client.products.preview_options()["roles"]
    assert not draft.valid
    assert "cycle" in draft.faults[0].message
    assert len(draft.product["components"]) == 2


def test_a_solve_gives_a_plan_that_can_be_explained_and_compared(client, phone):
    name = client.products.save(phone).id
    best = solved(client, name)
    stored = client.plans.get(best.id, wait=60)
    assert stored.steps == best.plan.steps
    assert sum(charge.total for charge in stored.charges) == best.plan.total_cost
    objects = [step._asdict() for step in stored.steps]
    for form in (best.plan, stored, stored.steps, objects, {"steps": objects}):
        assert client.plans.price(name, form).total_cost == best.plan.total_cost
    assert b"Bottom case" in client.plans.export(best.id, "html")

    scenario = Scenario(pins={"C1": "F4"})
    assert client.scenarios.save(name, "C1 / F4", scenario).scenario == scenario
    assert client.scenarios.list(name) == (client.scenarios.get(name, "C1 / F4"),)
    pinned = solved(client, name, scenario="C1 / F4", start=best.id)
    assert (pinned.scenario, pinned.scenario_name) == (scenario, "C1 / F4")
    steps, _ = client.plans.read(name, "plan.csv", client.plans.export(best.id, "csv"))
    assert steps == best.plan.steps
    own = client.plans.save(name, pinned.plan, "Today", scenario=scenario)
    comparison = client.plans.compare(best.id, own.id)
    assert comparison.difference.total == pinned.plan.total_cost - best.plan.total_cost
    assert "C1" in [move.component for move in comparison.moved]
    client.plans.delete(own.id)
    assert own.id not in [plan.id for plan in client.plans.list(name)]
    client.scenarios.delete(name, "C1 / F4")
    assert client.scenarios.list(name) == ()

    losses = client.analyses.wait(client.analyses.start(best.id, time_limit=1).id, timeout=120)
    assert {case.plant: case.stranded for case in losses.cases}["F3"] == ("C7", "C8")
    moves = client.analyses.wait(client.analyses.start(best.id, "C1", time_limit=1).id, timeout=120)
    assert [case.plant for case in moves.cases] == ["F4"]
    assert client.analyses.cancel(moves.id) == client.analyses.get(moves.id) == moves


def test_a_long_solve_is_watched_and_cancelled_with_its_best_plan(client):
    product = generate(300, 8, 0)
    solve = client.solves.start(product, time_limit=120, threads=1)
    running = next(seen for seen in client.solves.watch(solve.id, timeout=120) if seen.plan)
    with pytest.raises(TimeoutError):
        client.solves.wait(solve.id, timeout=0.3)
    ended = client.solves.cancel(solve.id)
    assert (ended.state, ended.inline) == ("cancelled", True)
    assert plantweave.check(product, ended.plan).total_cost <= running.plan.total_cost
    assert ended.progress[0].total_cost >= ended.plan.total_cost


def test_a_retry_gives_the_same_solve_and_lists_follow_pages(client, phone, monkeypatch):
    monkeypatch.setattr("plantweave.client.solves._PAGE_SIZE", 2)
    name = client.products.save(phone).id
    ids = [solved(client, name, iterations=1, request_id=key).id for key in "abca"]
    assert ids[3] == ids[0]
    assert [solve.id for solve in client.solves.list(name, limit=None)] == ids[2::-1]
    assert [solve.id for solve in client.solves.list(name, limit=1)] == [ids[2]]
    assert client.solves.list(name, state="failed") == ()


def test_the_solver_s_refusals_are_typed(client):
    with pytest.raises(NotFound):
        client.solves.wait("no-such-solve")
    with pytest.raises(InvalidInput, match="C7"):
        client.solves.start("phone", scenario=Scenario(closed_plants=["F3"]))


def test_cypher_gives_rows_or_the_place_of_its_error(client):
    result = client.cypher("RETURN $text AS text", {"text": "CREATE 'x'"})
    assert (result.columns, result.rows, result.truncated) == (["text"], [["CREATE 'x'"]], False)
    with pytest.raises(QueryError) as refusal:
        client.cypher("MATCH (n)\nRETRUN n")
    assert (refusal.value.line, refusal.value.column) == (2, 1)
    assert len(client.ready_queries()) >= 8
    assert "Component" in [node["label"] for node in client.graph_schema()["nodes"]]
    assert client.can_write()
