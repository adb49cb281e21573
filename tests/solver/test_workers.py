"""The queue and its workers, as real processes. Inline products need no modelling service."""

import asyncio
import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
from google.protobuf.json_format import ParseDict
from grpc_health.v1 import health_pb2, health_pb2_grpc
from support.overhearing import queue_depth, story_of, with_jetstream
from support.relay import relay
from support.small_trees import staircase
from support.solving import (
    CANCELLED,
    FAILED,
    QUEUED,
    RUNNING,
    SUCCEEDED,
    Solver,
    bracket,
    hard_product,
    refused,
)
from support.stacks import wait_until

from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.v1.product_pb2 import Product

WORKERS = ("worker-a", "worker-b")
ACK_WAIT = 2


@pytest.fixture(scope="module")
def shared(module_processes, warm_kernels):
    return module_processes(ack_wait=ACK_WAIT, max_attempts=2)


@pytest.fixture
def system(shared):
    """NATS, the API and two workers, with whatever the last test killed started again."""
    shared.start(*(name for name in ("nats", "solver", *WORKERS) if not shared.pid(name)))
    shared.wait_ready("solver", *WORKERS)
    return shared


@pytest.fixture
def solver(system):
    solver = Solver(system.endpoints)
    yield solver
    solver.channel.close()


def worker_of(system, solve):
    return next(name for name in WORKERS if solve.worker.endswith(f"-{system.pid(name)}"))


def told(system, solve):
    """The solve's events, once its job has left the queue."""
    wait_until(lambda: queue_depth(system.settings.nats_url) == 0)
    return story_of(system.settings.nats_url, solve)


def test_short_solves_pass_a_long_one_on_the_free_worker(system, solver):
    long = solver.planned(solver.start(600, product=hard_product()))
    with ThreadPoolExecutor(4) as pool:
        short = list(pool.map(lambda _: solver.solved(1, product=bracket()), range(8)))
    assert {worker_of(system, s) for s in short} == set(WORKERS) - {worker_of(system, long)}
    assert solver.get(long).state == RUNNING
    assert solver.cancel(long).state == CANCELLED


def test_a_solve_longer_than_the_ack_wait_runs_once_and_tells_its_story(system, solver):
    solve = solver.solved(2.5 * ACK_WAIT, product=hard_product())
    story = told(system, solve)
    verbs = [verb for verb, _ in story]
    assert solve.attempts == 1
    assert verbs == ["queued", "started", *["improved"] * (len(verbs) - 3), "ended"]
    costs = [carried.plan.total_cost for verb, carried in story if verb == "improved"]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == solve.plan.total_cost
    assert story[-1][1] == solve


def test_another_worker_takes_over_from_the_saved_plan(system, solver):
    before = solver.planned(solver.start(600, product=hard_product()))
    victim = worker_of(system, before)
    system.kill(victim)
    saved = solver.until(before, lambda now: now.attempts == 2)
    after = solver.until(before, lambda now: now.elapsed_seconds > saved.elapsed_seconds)
    assert (after.attempts, after.state) == (2, RUNNING)
    assert worker_of(system, after) != victim
    assert after.progress[: len(saved.progress)] == saved.progress[:]
    assert all(p.total_cost <= saved.plan.total_cost for p in after.progress[len(saved.progress) :])
    assert solver.cancel(after).plan.total_cost <= saved.plan.total_cost


def test_another_worker_takes_over_a_tradeoff_with_its_plans(system, solver):
    options = {"against": "co2", "time_limit_seconds": 600}
    name = solver.call("StartTradeoff", product=staircase(16), options=options).tradeoff.id
    changes = (change.tradeoff for change in solver.call("WatchTradeoff", id=name))
    before = next(now for now in changes if now.plans)
    system.kill(worker_of(system, before))
    after = next(now for now in changes if now.attempts == 2)
    ended = solver.call("CancelTradeoff", id=name).tradeoff
    assert (after.state, ended.state) == (RUNNING, CANCELLED)
    assert len(ended.plans) >= len(after.plans) >= len(before.plans)


def test_a_job_that_keeps_killing_workers_fails_with_the_reason(system, solver):
    solve = solver.planned(solver.start(600, product=hard_product()))
    first = worker_of(system, solve)
    system.kill(first)
    system.kill(worker_of(system, solver.until(solve, lambda now: now.attempts == 2)))
    system.start(first)
    solve = solver.ended(solve)
    assert (solve.state, solve.failure.reason) == (FAILED, pb.FAILURE_REASON_WORKERS_DIED)
    assert "died each of the 2 times" in solve.failure.message
    assert [verb for verb, _ in told(system, solve)].count("ended") == 1


def test_sigterm_hands_a_job_back_and_is_not_counted_as_a_death(system, solver):
    solve = solver.planned(solver.start(600, product=hard_product()))
    system.stop(worker_of(system, solve))
    system.stop(worker_of(system, solver.until(solve, lambda now: now.attempts == 2)))
    waiting = solver.get(solve)
    assert waiting.state == QUEUED
    assert waiting.plan.total_cost <= solve.plan.total_cost
    system.start("worker-a")
    assert solver.until(solve, lambda now: now.attempts == 3).state == RUNNING
    solver.cancel(solve)


def test_a_frozen_worker_cannot_write_over_its_successor(system, solver):
    solve = solver.planned(solver.start(600, product=hard_product()))
    frozen = worker_of(system, solve)
    os.kill(system.pid(frozen), signal.SIGSTOP)
    try:
        successor = solver.until(solve, lambda now: now.attempts == 2).worker
    finally:
        os.kill(system.pid(frozen), signal.SIGCONT)
    assert worker_of(system, solver.solved(1, product=bracket())) == frozen
    now = solver.get(solve)
    assert (now.state, now.worker) == (RUNNING, successor)
    solver.cancel(solve)


def queue_directly(system, solve, with_record):
    """Leave JetStream as a process that died between two writes would have."""
    record = JobRecord(solve=solve)
    job = Job(record=record, product=ParseDict(bracket(), Product()))

    async def write(jetstream):
        if with_record:
            key = f"$KV.plantweave-solves.solve.{solve.id}"
            await jetstream.publish(key, record.SerializeToString())
        await jetstream.publish(f"plantweave.v1.jobs.solve.{solve.id}", job.SerializeToString())

    with_jetstream(system.settings.nats_url, write)


def test_a_job_whose_api_died_before_storing_its_record_still_ends(system, solver):
    solve = pb.Solve(id="c" * 32, state=QUEUED, options=pb.SolveOptions(time_limit_seconds=5))
    queue_directly(system, solve, with_record=False)
    assert [verb for verb, _ in told(system, solve)] == ["queued", "started", "improved", "ended"]
    assert solver.get(solve).plan.total_cost == 9


def test_a_job_whose_worker_died_after_its_end_is_announced_and_not_run_again(system, solver):
    solve = pb.Solve(id="d" * 32, state=SUCCEEDED, attempts=1)
    queue_directly(system, solve, with_record=True)
    assert told(system, solve) == [("ended", solve)]
    assert solver.get(solve) == solve


def test_cancelling_needs_no_living_worker(system, solver):
    solve = solver.planned(solver.start(600, product=hard_product()))
    system.kill(worker_of(system, solve))
    ended = solver.cancel(solve)
    assert (ended.state, len(ended.plan.steps)) == (CANCELLED, 200)
    assert told(system, solve)[-1] == ("ended", ended)


def test_without_nats_callers_hear_at_once_and_a_running_solve_carries_on(system, solver):
    solve = solver.planned(solver.start(4, product=hard_product()))
    watch = solver.watch(solve)
    next(watch)
    system.kill("nats")
    with refused("UNAVAILABLE"):
        list(watch)
    began = time.monotonic()
    with refused("UNAVAILABLE") as caught:
        solver.start(product=bracket())
    assert time.monotonic() - began < 3
    assert "NATS" in caught.value.details()
    health = health_pb2_grpc.HealthStub(solver.channel).Check(health_pb2.HealthCheckRequest())
    assert health.status == health_pb2.HealthCheckResponse.NOT_SERVING
    assert not system.is_ready("solver")
    time.sleep(ACK_WAIT)
    system.start("nats")
    system.wait_ready("solver", *WORKERS)
    solve = solver.ended(solve)
    assert (solve.state, solve.attempts) == (SUCCEEDED, 1)
    assert told(system, solve)[-1] == ("ended", solve)


def test_without_modelling_a_stored_product_is_unavailable(solver):
    with refused("UNAVAILABLE") as caught:
        solver.start(product_id="phone")
    assert "modelling" in caught.value.details()


def test_a_product_and_a_plan_larger_than_a_nats_message(system, solver):
    names = [f"{number:0200}" for number in range(5200)]
    parts = [
        {"id": name, "after": names[max(at - 1, 0) : at], "plants": {"A": 1, "B": 2}}
        for at, name in enumerate(names)
    ]
    product = {"id": "long", "plants": [{"id": "A"}, {"id": "B"}], "components": parts}
    solve = solver.solved(1, product=product, options={"best_plans": 2})
    assert solve.ByteSize() > 2**20
    assert [step.component for step in solve.plan.steps] == names
    assert solver.listed(product_id="long")[0].plan.total_cost == solve.plan.total_cost
    verb, carried = told(system, solve)[-1]
    assert (verb, carried.plan.total_cost) == ("ended", solve.plan.total_cost)


def test_state_from_a_newer_version_is_refused_and_a_damaged_job_is_dropped(system, solver):
    async def plant(jetstream):
        newer = {"Plantweave-Format": "99"}
        await jetstream.publish(f"$KV.plantweave-solves.solve.{'a' * 32}", b"?", headers=newer)
        await jetstream.publish(f"plantweave.v1.jobs.solve.{'b' * 32}", b"\xff not a job")

    with_jetstream(system.settings.nats_url, plant)
    with refused("FAILED_PRECONDITION") as caught:
        solver.call("GetSolve", id="a" * 32)
    assert "newer Plantweave" in caught.value.details()
    wait_until(lambda: queue_depth(system.settings.nats_url) == 0)
    assert all(map(system.pid, WORKERS))


def test_logs_carry_the_solve_id_and_metrics_count_it(system, solver):
    solve = solver.solved(1, product=bracket())
    told(system, solve)
    lines = system.log(worker_of(system, solve)).splitlines()
    ours = [json.loads(line) for line in lines if solve.id in line]
    assert [line["message"] for line in ours if line["solve_id"] == solve.id] == [
        "started",
        "ended",
    ]
    address = f"http://127.0.0.1:{system.settings.solver_monitor_port}/metrics"
    page = httpx.get(address, trust_env=False).text
    assert 'plantweave_solver_calls_total{code="OK",method="StartSolve"}' in page
    assert 'plantweave_jobs_accepted_total{kind="solve"}' in page


def test_a_full_queue_refuses_and_keeps_what_it_accepted(new_processes):
    system = new_processes(queue_limit=3)
    system.start("nats", "solver")
    solver = Solver(system.endpoints)
    accepted = [solver.start(1, product=bracket(), request_id=str(n)) for n in range(3)]
    with refused("RESOURCE_EXHAUSTED"):
        solver.start(1, product=bracket(), request_id="3")
    assert solver.start(1, product=bracket(), request_id="0") == accepted[0]
    assert solver.listed() == accepted[::-1]

    dropped = solver.cancel(accepted.pop())
    assert (dropped.state, dropped.HasField("plan")) == (CANCELLED, False)
    accepted.append(solver.start(1, product=bracket(), request_id="3"))

    system.kill("solver")
    system.start("solver", queue_limit=1)
    assert queue_depth(system.settings.nats_url) == 3
    system.start("worker-a")
    assert [solver.ended(solve).state for solve in accepted] == [SUCCEEDED] * 3
    assert solver.get(dropped) == dropped

    system.kill("solver")
    system.start("solver", retention_days=1 / 86_400)
    wait_until(lambda: not solver.listed())
    with refused("NOT_FOUND"):
        solver.get(dropped)


def test_services_wait_for_nats_and_stop_cleanly_without_it(new_processes):
    system = new_processes()
    system.start("solver", "worker-a", wait=False)
    for name in ("solver", "worker-a"):
        wait_until(lambda name=name: "waiting for NATS" in system.log(name))
        assert not system.is_ready(name)
    system.stop("solver", "worker-a")
    assert "stopping" in system.log("worker-a")
    assert "Traceback" not in system.log("solver") + system.log("worker-a")


def test_a_worker_applies_its_own_thread_cap_and_the_solve_says_so(system, solver):
    system.kill(*WORKERS)
    system.start("worker-a", max_threads=1)
    options = {"threads": 4, "iterations": 3, "seed": 5}
    capped = solver.solved(60, product=hard_product(), options=options)
    single = solver.solved(60, product=hard_product(), options=options | {"threads": 1})
    system.kill("worker-a")
    assert capped.options.threads == 1
    assert capped.plan == single.plan


def test_a_slow_answer_from_nats_drops_no_solve_from_the_list(system, solver):
    delays = []

    async def delay_a_list(data):
        if delays and b"Plantweave-Summary" in data and b"$JS.ACK.KV_" in data:
            await asyncio.sleep(delays.pop())

    system.kill("solver")
    with relay(system.settings.nats_port, on_answer=delay_a_list) as port:
        system.start("solver", nats_url=f"nats://127.0.0.1:{port}")
        solver.listed()
        system.kill(*WORKERS)  # No later write may bring a dropped solve back.
        delays.append(1.5)
        solves = [solver.start(1, product=bracket(id="slow")) for _ in range(3)]
        assert solver.listed(product_id="slow") == solves[::-1]
        assert not delays
        system.kill("solver")
