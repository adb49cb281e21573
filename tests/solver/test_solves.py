"""What callers can ask of SolverService."""

import math
from concurrent.futures import ThreadPoolExecutor

import pytest
from google.protobuf.json_format import MessageToDict
from support.solving import (
    CANCELLED,
    FAILED,
    RUNNING,
    SUCCEEDED,
    bracket,
    hard_product,
    refused,
    unique,
)
from support.stacks import wait_until

from plantweave.solver.searches import MAX_POINTS, Point, downsampled
from plantweave.v1 import solver_pb2 as pb
from plantweave.wire.status import error_from_rpc


@pytest.fixture
def stored(modelling):
    return modelling.save(bracket(id=unique("bracket")))


def plants_of(plan):
    return "".join(step.plant for step in plan.steps)


def test_a_retry_gives_the_same_solve_and_a_reused_request_id_is_refused(solver, modelling, stored):
    def start(_):
        return solver.start(1, product_id=stored, request_id="order 7.*>")

    with ThreadPoolExecutor(8) as pool:
        [name] = {solve.id for solve in pool.map(start, range(8))}
    solve = solver.ended(pb.Solve(id=name))
    modelling.save(bracket(id=stored, transport_cost=0))
    assert start(0) == solve
    assert (solve.attempts, len(solver.listed(product_id=stored))) == (1, 1)
    with refused("ALREADY_EXISTS"):
        solver.start(2, product_id=stored, request_id="order 7.*>")


def test_a_solve_is_pinned_to_its_revision(solver, modelling, stored):
    modelling.save(bracket(id=stored, transport_cost=0))
    old, new = (solver.solved(product_id=stored, revision=revision) for revision in (1, 0))
    assert [(s.revision, s.plan.total_cost) for s in (old, new)] == [(1, 9), (2, 7)]


def test_an_inline_product_is_solved_and_not_stored(solver, modelling, stored):
    inline = solver.solved(product=bracket(id=stored, transport_cost=0))
    assert (inline.inline, inline.revision, inline.plan.total_cost) == (True, 0, 7)
    later = solver.solved(product_id=stored)
    assert wait_until(lambda: modelling.plans(stored)) == [(later.id, 1, 9, 3)]


@pytest.mark.parametrize(
    ("scenario", "plants", "cost"),
    [
        ({"pins": {"arm": "B"}}, "BBA", 18),
        ({"forbidden": [{"component": "base", "plant": "A"}], "closed_plants": ["B"]}, "CAA", 26),
        ({"fixed_steps": [{"component": "base", "plant": "C"}]}, "CAA", 26),
        ({"transport_factor": 0}, "ABA", 7),
        ({"plant_factors": {"A": 10}}, "BBA", 54),
    ],
)
def test_an_inline_scenario(solver, stored, scenario, plants, cost):
    plan = solver.solved(product_id=stored, scenario=scenario).plan
    assert (plants_of(plan), plan.total_cost) == (plants, cost)


def test_a_saved_scenario_by_name(solver, modelling, stored):
    path = f"/v1/products/{stored}/scenarios/arm at B"
    modelling.http.put(path, json={"pins": {"arm": "B"}}).raise_for_status()
    solve = solver.solved(product_id=stored, scenario_name="arm at B")
    assert (solve.scenario_name, dict(solve.scenario.pins)) == ("arm at B", {"arm": "B"})
    assert solve.plan.total_cost == 18


def test_a_saved_scenario_that_names_a_deleted_plant_is_refused_by_its_name(solver, modelling):
    plants = [*bracket()["plants"], {"id": "Leeds"}]
    product = modelling.save(bracket(id=unique("bracket"), plants=plants))
    path = f"/v1/products/{product}/scenarios/Strike"
    modelling.http.put(path, json={"closed_plants": ["Leeds"]}).raise_for_status()
    modelling.save(bracket(id=product))
    with refused("INVALID_ARGUMENT") as caught:
        solver.start(product_id=product, scenario_name="Strike")
    [fault] = error_from_rpc(caught.value, "solver").faults
    assert str(fault) == 'saved scenario "Strike", closed plants: unknown plant Leeds'
    assert (fault.code, fault.path[:2]) == ("unknown_id", ("scenario", "closed_plants"))


def test_a_fault_in_an_inline_product_keeps_its_code_and_is_placed_in_the_request(solver):
    product = bracket()
    product["components"][1]["plants"]["Z"] = 1
    with refused("INVALID_ARGUMENT") as caught:
        solver.start(product=product, options={"threads": 9})
    faults = error_from_rpc(caught.value, "solver").faults
    assert [(fault.code, fault.path) for fault in faults] == [
        ("out_of_range", ("options", "threads")),
        ("unknown_id", ("product", "components", 1, "plants", "Z")),
    ]


def test_the_best_plans_differ_in_their_plants(solver, stored):
    plan = solver.solved(1, product_id=stored, options={"best_plans": 3}).plan
    plans = [plan, *plan.alternatives]
    assert len({plants_of(each) for each in plans}) == 3
    assert [each.total_cost for each in plans] == sorted(each.total_cost for each in plans)


def test_missing_lanes_fail_a_solve_as_proven_impossible(solver):
    lanes = {old: dict.fromkeys("ABC") for old in "ABC"}
    request = {"product": bracket(transport_cost=lanes), "scenario": {"pins": {"base": "B"}}}
    solve = solver.ended(solver.start(5, **request))
    assert (solve.state, solve.failure.reason) == (FAILED, pb.FAILURE_REASON_IMPOSSIBLE)
    assert not solve.HasField("plan")


@pytest.mark.parametrize(
    "rule", [{"iterations": 2}, {"stall_seconds": 0.2}, {"target_gap": 100}], ids=str
)
def test_each_stop_rule_ends_a_solve(solver, rule):
    solve = solver.solved(100, product=hard_product(), options=rule)
    assert solve.plan.stopped_by == next(iter(rule)).replace("seconds", "time")


def test_a_seed_and_an_iteration_budget_give_one_plan(solver):
    request = {"product": hard_product(), "options": {"iterations": 2, "seed": 5}}
    first, second = (solver.solved(None, **request) for _ in range(2))
    assert first.plan.steps == second.plan.steps
    assert first.options.time_limit_seconds == 3600


def test_the_papers_method_keeps_its_own_settings(solver, stored):
    solve = solver.solved(None, product_id=stored, options={"method": "paper"})
    assert (solve.options.iterations, solve.plan.stopped_by) == (80, "iterations")


def test_a_watch_resumes_and_a_cancel_keeps_and_stores_the_best_plan(solver, modelling):
    product = modelling.save(hard_product(id=unique("hard")))
    seen = solver.planned(solver.start(600, product_id=product))
    resumed = next(solver.watch(seen, after=seen.sequence))
    assert resumed.state == RUNNING
    assert resumed.sequence > seen.sequence
    with refused("DEADLINE_EXCEEDED"):
        list(solver.stub.WatchSolve(pb.WatchSolveRequest(id=seen.id), timeout=0.3))

    ended = solver.cancel(seen)
    assert (ended.state, ended.plan.stopped_by) == (CANCELLED, "cancelled")
    costs = [point.total_cost for point in ended.progress]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] == ended.plan.total_cost <= resumed.plan.total_cost
    assert list(solver.watch(ended, after=ended.sequence)) == [ended]
    assert wait_until(lambda: modelling.plans(product)) == [(ended.id, 1, costs[-1], 200)]

    for start in ({"start_plan_id": ended.id}, {"start_plan": MessageToDict(ended.plan)}):
        weak = {"method": "paper", "iterations": 1}
        assert solver.solved(product_id=product, options=weak, **start).plan.total_cost <= costs[-1]


def test_paging_is_newest_first_and_not_upset_by_new_solves(solver, stored):
    names = [solver.solved(product_id=stored).id for _ in range(5)]
    pages, token = [], ""
    while token or not pages:
        page = solver.call("ListSolves", product_id=stored, page_size=2, page_token=token)
        pages.append(page)
        token = page.next_page_token
        solver.start(1, product_id=stored)
    listed = [solve for page in pages for solve in page.solves]
    assert ([solve.id for solve in listed], len(pages)) == (names[::-1], 3)
    assert {(s.state, s.plan.total_cost, len(s.plan.steps)) for s in listed} == {(SUCCEEDED, 9, 0)}
    assert solver.listed(product_id=stored, state="SOLVE_STATE_FAILED") == []
    for wrong in ({"page_token": pages[0].next_page_token}, {"page_token": "x"}, {"page_size": -1}):
        with refused("INVALID_ARGUMENT"):
            solver.call("ListSolves", **wrong)


@pytest.mark.parametrize(
    ("request_", "faults"),
    [
        ({}, {"product_id": "either product_id or product"}),
        (
            {"product_id": "phone", "options": {"time_limit_seconds": 3601, "threads": 9}},
            {"options.time_limit_seconds": "cap of 3600", "options.threads": "cap of 8"},
        ),
        (
            {"product_id": "phone", "options": {"method": "best", "stall_seconds": "NaN"}},
            {"options.method": "hybrid or paper", "options.stall_seconds": "above 0"},
        ),
        ({"product_id": "phone", "request_id": "x" * 201}, {"request_id": "200"}),
        ({"product_id": "phone", "start_plan": {}}, {"start_plan.steps": "missing"}),
        (
            {"product_id": "phone", "scenario": {"closed_plants": ["f1"]}},
            {"scenario.closed_plants": "did you mean F1"},
        ),
        (
            {"product": bracket(), "scenario": {"closed_plants": ["A"]}},
            {"scenario": "component pin: no plant is left to assemble it: A is closed"},
        ),
        (
            {"product": bracket(transport_cost=-1), "revision": 2},
            {"revision": "stored product", "product.transport_cost": "negative"},
        ),
    ],
)
def test_a_bad_request_names_each_field(solver, request_, faults):
    with refused("INVALID_ARGUMENT") as caught:
        solver.start(**request_)
    found = {fault.place: fault.message for fault in error_from_rpc(caught.value, "solver").faults}
    assert found.keys() == faults.keys()
    assert all(faults[place] in message for place, message in found.items()), found


@pytest.mark.parametrize(
    "unknown",
    [
        {"product_id": "no such"},
        {"revision": 999},
        {"scenario_name": "no"},
        {"start_plan_id": "no"},
    ],
    ids=str,
)
def test_a_start_that_names_something_unknown(solver, unknown):
    with refused("NOT_FOUND"):
        solver.start(**{"product_id": "phone"} | unknown)


@pytest.mark.parametrize("name", ["0" * 32, "*", "a.>", "two words\r\n"])
def test_an_unknown_solve(solver, name):
    for ask in (solver.get, solver.cancel, solver.ended):
        with refused("NOT_FOUND"):
            ask(pb.Solve(id=name))


def test_a_long_history_is_downsampled_and_keeps_its_ends():
    points = []
    for number in range(5000):
        points = downsampled([*points, Point(number, 1 / math.sqrt(number + 1), 0)])
        assert len(points) <= MAX_POINTS
    assert (points[0].seconds, points[-1].seconds) == (0, 4999)
    assert points == sorted(points)
