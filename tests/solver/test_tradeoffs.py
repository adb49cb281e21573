"""A trade-off as a job. Its mathematics is tested in tests/questions."""

import threading

import pytest
from support.small_trees import cart, staircase
from support.solving import unique

from plantweave import InvalidInput, Scenario
from plantweave.client import connect
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product_document import product_from_document
from plantweave.questions import series
from plantweave.solver.searches import TradeoffSearch
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import JobRecord


@pytest.fixture
def client(stack):
    with connect(stack.data_dir) as connected:
        yield connected


def test_a_tradeoff_is_queued_watched_and_cancelled(client):
    stored = client.products.save(staircase(3), unique("staircase"))
    asked = {"scenario": Scenario(max_co2=5), "request_id": "front", "time_limit": 600}
    started = client.tradeoffs.start(stored.id, "co2", **asked)
    ended = client.tradeoffs.wait(started.id)
    assert (ended.state, ended.revision, ended.front.complete) == ("succeeded", 1, True)
    assert [plan.co2_kg for plan in ended.front.plans] == [5, 4, 3, 2, 1, 0]
    last = ended.front.plans[-1]
    assert ended.front.sentence(last) == "5 kg less CO2 for 5.00 more a product"
    assert client.plans.price(stored.id, last, scenario=ended.scenario).plan.loads == last.loads
    assert client.tradeoffs.start(stored.id, "co2", **asked) == client.tradeoffs.get(started.id)
    assert client.solves.list(stored.id) == ()

    long = client.tradeoffs.start(staircase(16), "co2", time_limit=600)
    next(now for now in client.tradeoffs.watch(long.id) if now.front.plans)
    cancelled = client.tradeoffs.cancel(long.id)
    assert (cancelled.state, cancelled.inline) == ("cancelled", True)
    assert cancelled.front.plans[0].total_cost == 16

    with pytest.raises(InvalidInput) as caught:
        client.tradeoffs.start(stored.id, "days")
    assert [fault.path for fault in caught.value.faults] == [("options", "against")]


def test_a_failure_says_what_stands_in_the_way(client):
    full = client.solves.wait(client.solves.start(cart(), scenario=Scenario(volume=16000)).id)
    no_plan = full.no_plan
    assert (full.failure.reason, no_plan.cause, no_plan.proven) == ("impossible", "capacity", True)
    assert (no_plan.plants, no_plan.steps, no_plan.extra_hours) == (("A",), ("frame",), {"A": 100})
    scenario = Scenario(max_plants=1, pins={"C0": "clean", "C1": "dirty"})
    few = client.tradeoffs.wait(client.tradeoffs.start(staircase(2), "co2", scenario=scenario).id)
    assert (few.state, few.no_plan.cause, few.no_plan.least) == ("failed", "plants", 2)


def test_a_tradeoff_that_is_taken_over_repeats_no_solve(warm_kernels, monkeypatch):
    matrices = compile_matrices(product_from_document(staircase(3)))
    options = pb.TradeoffOptions(against="co2", time_limit_seconds=3000)
    record = JobRecord(tradeoff=pb.Tradeoff(options=options))
    limits, search, dies = [], series.plan_matrices, threading.Event()

    def counted(restricted, *arguments):
        limits.append(restricted.factory.max_co2)
        plan = search(restricted, *arguments)
        if len(limits) == 3:
            dies.set()
        return plan

    monkeypatch.setattr(series, "plan_matrices", counted)
    for cancel, plan_count in ((dies, 3), (threading.Event(), 8)):
        worker = TradeoffSearch(record)
        assert worker.run(matrices, cancel, lambda: None) == (plan_count == 8)
        record = JobRecord.FromString(record.SerializeToString())
        worker.write(record)
        assert len(record.tradeoff.plans) == plan_count
    assert record.tradeoff.complete
    assert len(limits) == len(set(limits)) == 8
