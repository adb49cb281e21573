"""Why a plan is as it is: each component's other plants, and the loss of each plant."""

import threading

import pytest
from support.small_trees import cart
from support.solving import CANCELLED, SUCCEEDED, bracket, hard_product, refused, unique
from support.stacks import wait_until

from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product_document import product_from_document
from plantweave.solver.searches import AnalysisSearch
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.wire.messages import steps_to_messages

MOVES, LOSSES = "ANALYSIS_KIND_COMPONENT_PLANTS", "ANALYSIS_KIND_PLANT_LOSS"


@pytest.fixture
def stored(modelling):
    return modelling.save(bracket(id=unique("bracket")))


def analysed(solver, plan_id, kind, **request):
    started = solver.call("StartAnalysis", plan_id=plan_id, kind=kind, **request).analysis
    analysis = list(solver.call("WatchAnalysis", id=started.id))[-1].analysis
    assert (analysis.state, len(analysis.cases)) == (SUCCEEDED, started.case_count)
    assert solver.call("GetAnalysis", id=started.id).analysis == analysis
    return analysis


def table(analysis):
    return [
        (case.plant, case.difference if case.HasField("total_cost") else None, case.proven)
        for case in analysis.cases
    ]


def test_a_component_at_each_other_plant_of_the_plans_own_revision(solver, modelling, stored):
    solve = solver.solved(product_id=stored)
    modelling.save(bracket(id=stored, transport_cost=0))
    analysis = analysed(solver, solve.id, MOVES, component="arm", request_id="why")
    assert (analysis.current_plant, analysis.plan_cost, analysis.plan_proven) == ("A", 9, True)
    assert table(analysis) == [("B", 9, True), ("C", 18, True)]
    assert analysed(solver, solve.id, MOVES, component="arm", request_id="why") == analysis
    assert table(analysed(solver, solve.id, MOVES, component="pin")) == []

    assert [listed.id for listed in solver.listed(product_id=stored)] == [solve.id]
    assert wait_until(lambda: modelling.plans(stored)) == [(solve.id, 1, 9, 3)]


def test_losing_each_plant_under_the_plans_scenario(solver, stored):
    solve = solver.solved(product_id=stored, scenario={"transport_factor": 0})
    analysis = analysed(solver, solve.id, LOSSES)
    assert table(analysis) == [("A", None, True), ("B", 2, True), ("C", 0, True)]
    assert analysis.cases[0].stranded == ["pin"]


def test_a_pin_is_lifted_and_a_closed_plant_stays_closed(solver, stored):
    scenario = {"pins": {"arm": "B"}, "closed_plants": ["C"]}
    solve = solver.solved(product_id=stored, scenario=scenario)
    analysis = analysed(solver, solve.id, MOVES, component="arm")
    assert table(analysis) == [("A", -9, True), ("C", None, True)]
    assert "closed" in analysis.cases[1].reason


def test_an_unproven_plan_gives_only_the_best_found_and_a_cancel_ends_it(solver, modelling):
    solve = solver.solved(0.2, product_id=modelling.save(hard_product(id=unique("hard"))))
    component = next(part["id"] for part in hard_product()["components"] if len(part["plants"]) > 1)
    analysis = analysed(solver, solve.id, MOVES, component=component, time_limit_seconds=0.5)
    assert analysis.cases
    assert all(c.lower_bound <= c.total_cost and not c.proven for c in analysis.cases)

    request = {"plan_id": solve.id, "kind": MOVES, "component": component}
    long = solver.call("StartAnalysis", time_limit_seconds=600, **request).analysis
    assert solver.call("CancelAnalysis", id=long.id).analysis.state == CANCELLED


def test_questions_that_cannot_be_asked(solver, stored):
    name = solver.solved(product_id=stored).id
    with refused("INVALID_ARGUMENT") as caught:
        analysed(solver, name, MOVES, component="arms")
    assert "did you mean arm?" in caught.value.details()
    for kind, request in (
        (0, {}),
        (MOVES, {}),
        (LOSSES, {"time_limit_seconds": 0}),
        (LOSSES, {"extra_hours": 5}),
        ("ANALYSIS_KIND_VOLUME", {}),
    ):
        with refused("INVALID_ARGUMENT"):
            analysed(solver, name, kind, **request)
    with refused("NOT_FOUND"):
        analysed(solver, "no such plan", LOSSES)
    with refused("FAILED_PRECONDITION"):
        analysed(solver, solver.solved(product=bracket()).id, LOSSES)


def test_an_analysis_that_is_taken_over_answers_only_the_cases_that_are_left(warm_kernels):
    saved = pb.AnalysisCase(plant="A", reason="answered by the first worker")
    question = pb.Analysis(
        kind=LOSSES, cases=[saved], plan_cost=9, time_limit_seconds=5, elapsed_seconds=1
    )
    record = JobRecord(analysis=question)
    plan = steps_to_messages((part, "A") for part in ("base", "arm", "pin"))
    search = AnalysisSearch(Job(start=plan), record, threads=1)
    matrices = compile_matrices(product_from_document(bracket()))
    assert search.run(matrices, threading.Event(), lambda: None)
    search.write(record)
    assert record.analysis.cases[0] == saved
    assert table(record.analysis)[1:] == [("B", 0, False), ("C", 0, False)]
    assert record.analysis.elapsed_seconds >= 1


def test_a_factory_product_is_solved_listed_and_analysed(solver, modelling):
    product_id = modelling.save(cart() | {"id": unique("cart")})
    solve = solver.solved(product_id=product_id, options={"best_plans": 2})
    assert (solve.plan.total_cost, solve.plan.status) == (29.2, "optimal")
    assert solve.plan.shipments and solve.plan.into and solve.plan.alternatives
    [listed] = solver.listed(product_id=product_id)
    assert (listed.plan.total_cost, listed.plan.volume) == (29.2, 6000)
    assert not (listed.plan.shipments or listed.plan.into or listed.plan.loads)
    assert wait_until(lambda: modelling.plans(product_id)) == [(solve.id, 1, 29.2, 4)]
    again = solver.solved(product_id=product_id, start_plan_id=solve.id)
    assert (again.plan.total_cost, again.plan.found_by) == (29.2, "start")

    lose_a, lose_b = analysed(solver, solve.id, LOSSES).cases
    assert (lose_a.stranded, lose_b.cause, lose_b.proven) == (["frame"], "capacity", True)
    [more] = analysed(solver, solve.id, "ANALYSIS_KIND_EXTRA_HOURS", extra_hours=700).cases
    assert (more.plant, more.total_cost, more.saving, more.proven) == ("A", 23, 37200, True)
    request = {"plan_id": solve.id, "kind": "ANALYSIS_KIND_VOLUME", "min_volume": 3000}
    started = solver.call("StartAnalysis", **request).analysis
    sweep = list(solver.call("WatchAnalysis", id=started.id))[-1].analysis
    assert (sweep.state, sweep.case_count) == (SUCCEEDED, len(sweep.cases))
    assert [(case.volume, case.opened) for case in sweep.cases if case.opened] == [(4091, ["B"])]
    assert [(case.volume, case.cause) for case in sweep.cases[-2:]] == [
        (15000, ""),
        (15001, "capacity"),
    ]
