"""Jobs whose body is stored apart, and jobs that a worker cannot or must not load."""

import asyncio
from itertools import cycle

import pytest
from support.faulty_worker import FATAL_TO_LOAD, TOO_LARGE_TO_LOAD, use_faulty_workers
from support.overhearing import queue_depth, story_of, with_jetstream
from support.relay import relay
from support.solving import CANCELLED, FAILED, SUCCEEDED, Modelling, Solver, bracket, unique
from support.stacks import wait_until

from plantweave.solver import versions
from plantweave.solver.backend import open_backend
from plantweave.v1 import solver_pb2 as pb
from plantweave.v1.events_pb2 import Event
from plantweave.v1.jobs_pb2 import Job, JobRecord
from plantweave.wire.overflow import Owner

BODIES = "OBJ_plantweave-overflow"
CHUNKS = "$O.plantweave-overflow.C.>"


@pytest.fixture(scope="module")
def shared(module_processes, warm_kernels):
    processes = module_processes(ack_wait=1, max_attempts=2)
    use_faulty_workers(processes)
    processes.start("nats", "solver")
    return processes


@pytest.fixture
def system(shared):
    """NATS and the API, with no worker."""
    shared.kill("worker-a")
    return shared


@pytest.fixture
def solver(system):
    solver = Solver(system.endpoints)
    yield solver
    solver.channel.close()


def large_product(**changes):
    """Above 512 KB, with a plan that is far below."""
    names = [f"{number:0200}" for number in range(80)]
    parts = [{"id": name, "after": names[:at], "plants": {"A": 1}} for at, name in enumerate(names)]
    return {"id": "large", "plants": [{"id": "A"}], "components": parts} | changes


def on_nats(system, use):
    return with_jetstream(system.settings.nats_url, use)


def stored_bodies(system):
    """The subject of each body's chunks."""
    return set(on_nats(system, lambda js: js.stream_info(BODIES, CHUNKS)).state.subjects or ())


def start_large(system, solver, **changes):
    """A queued solve, and the subject of its body."""
    before = stored_bodies(system)
    solve = solver.start(1, product=large_product(**changes))
    [body] = stored_bodies(system) - before
    return solve, body


def drained(system):
    wait_until(lambda: queue_depth(system.settings.nats_url) == 0, what="an empty queue")


def test_a_cancel_deletes_the_body_of_a_queued_job(system, solver):
    solve, body = start_large(system, solver)
    assert solver.cancel(solve).state == CANCELLED
    assert body not in stored_bodies(system)


def test_a_job_whose_body_is_damaged_fails_and_no_body_outlives_its_job(system, solver):
    async def corrupt(jetstream, body):
        await jetstream.delete_msg(BODIES, (await jetstream.get_last_msg(BODIES, body)).seq)
        await jetstream.publish(body, b"other bytes")

    damages = [
        lambda jetstream, body: jetstream.purge_stream(BODIES),
        lambda jetstream, body: jetstream.purge_stream(BODIES, subject=body),
        lambda jetstream, body: jetstream.purge_stream(BODIES, subject=body, keep=1),
        corrupt,
    ]
    damaged = []
    for damage in damages:
        solve, body = start_large(system, solver)
        on_nats(system, lambda jetstream, damage=damage, body=body: damage(jetstream, body))
        damaged.append(solve)
    sound, _ = start_large(system, solver)
    system.start("worker-a")
    for solve in map(solver.ended, damaged):
        assert (solve.state, solve.failure.reason) == (FAILED, pb.FAILURE_REASON_INVALID_INPUT)
    assert solver.ended(sound).state == SUCCEEDED
    drained(system)
    assert all(story_of(system.settings.nats_url, s)[-1][0] == "ended" for s in damaged)
    wait_until(lambda: not stored_bodies(system), 20, "the bodies to be deleted")


def test_a_job_that_runs_workers_out_of_memory_as_it_loads_fails(system, solver):
    refused, _ = start_large(system, solver, id=TOO_LARGE_TO_LOAD)
    fatal, _ = start_large(system, solver, id=FATAL_TO_LOAD)
    for _ in range(2):
        system.start("worker-a", wait=False)
        wait_until(lambda: not system.pid("worker-a"), what="the worker to die")
    system.start("worker-a")
    refused, fatal = solver.ended(refused), solver.ended(fatal)
    assert (refused.state, refused.failure.reason) == (FAILED, pb.FAILURE_REASON_INTERNAL)
    assert (fatal.state, fatal.failure.reason) == (FAILED, pb.FAILURE_REASON_WORKERS_DIED)
    drained(system)


def test_a_job_whose_record_is_damaged_fails_and_harms_no_worker(system, solver):
    solve = solver.start(1, product=bracket())
    on_nats(system, lambda js: js.publish(f"$KV.plantweave-solves.solve.{solve.id}", b"\xff"))
    system.start("worker-a")
    drained(system)
    assert solver.get(solve).state == FAILED
    assert story_of(system.settings.nats_url, solve)[-1][0] == "ended"
    assert solver.solved(1, product=bracket()).attempts == 1


def test_a_job_fails_if_modelling_breaks_off_each_time_its_matrices_are_asked_for(
    system, solver, stack
):
    modelling = Modelling(stack.endpoints)
    cursed, sound = (modelling.save(bracket(id=unique("bracket"))) for _ in range(2))
    address = stack.endpoints["modelling_grpc"]

    calls = cycle(["GetProductSummary", "StreamMatrices"])

    async def break_off(data):
        if cursed.encode() in data and next(calls) == "StreamMatrices":
            raise ConnectionResetError

    system.kill("solver")
    system.start("solver", modelling_grpc=address)
    with relay(int(address.rpartition(":")[2]), on_request=break_off) as port:
        system.start("worker-a", modelling_grpc=f"127.0.0.1:{port}")
        solve = solver.ended(solver.start(1, product_id=cursed))
        assert (solve.state, solve.failure.reason) == (FAILED, pb.FAILURE_REASON_INTERNAL)
        assert solve.attempts == 2
        assert solver.solved(1, product_id=sound).plan.total_cost == 9


def with_backend(system, use):
    async def connected():
        async with open_backend(system.settings, "test", sets_limits=False) as backend:
            await backend.broker.wait_connected()
            return await use(backend)

    return asyncio.run(connected())


def test_two_sweeps_delete_every_body_that_nothing_needs_and_no_other(system, solver):
    queued, _ = start_large(system, solver)
    large = b"x" * 2**20
    event = Event(id="large")
    event.solve_ended.solve.plan.steps.add(component=large.decode())

    def large_record(name):
        return JobRecord(solve=pb.Solve(id=name * 32, state=FAILED), request_digest=large)

    async def make_needed(backend):
        await backend.records.create(large_record("1"))
        for _ in range(2):
            await backend.bus.publish(event)

    async def make_garbage(backend):
        jetstream = backend.broker.jetstream
        never_sent = Owner("PLANTWEAVE_JOBS", "plantweave.v1.jobs.solve.never")
        await backend.bus.overflow.put(large, never_sent)
        await jetstream.publish("$O.plantweave-overflow.C.broken-off", b"one chunk")
        await backend.records.create(large_record("2"))  # And then it expires.
        subject = f"$KV.plantweave-solves.solve.{'2' * 32}"
        await jetstream.purge_stream("KV_plantweave-solves", subject=subject)
        replaced = await backend.records.create(large_record("3"))  # By a process that then exits.
        await backend.records.change(replaced, lambda record: record.ClearField("request_digest"))

    async def sweep(backend, times):
        for _ in range(times):
            await backend.bus.overflow.sweep()

    before = stored_bodies(system)
    with_backend(system, make_needed)
    needed = stored_bodies(system)
    assert len(needed - before) == 2
    with_backend(system, make_garbage)
    with_backend(system, lambda backend: sweep(backend, 1))
    assert len(stored_bodies(system) - needed) == 4
    with_backend(system, lambda backend: sweep(backend, 2))
    assert stored_bodies(system) == needed
    solver.cancel(queued)


def test_a_job_of_a_newer_format_is_left_untouched_and_holds_up_no_other(system, solver):
    record = JobRecord(solve=pb.Solve(id="e" * 32, state=pb.SOLVE_STATE_QUEUED))
    versions.require(record, versions.LATEST + 1)
    versions.require(record, versions.FIRST)
    subject = f"$KV.plantweave-solves.solve.{record.solve.id}"

    async def accept(backend):
        await backend.queue.add(Job(record=record))
        return await backend.records.create(record)

    stored = with_backend(system, accept)
    plain = solver.start(1, product=bracket())
    job_subject = f"plantweave.v1.jobs.solve.{plain.id}"
    job = on_nats(system, lambda js: js.get_last_msg("PLANTWEAVE_JOBS", job_subject))
    assert job.headers[versions.HEADER] == "1"
    system.start("worker-a")
    assert solver.ended(plain).state == SUCCEEDED
    wait_until(lambda: queue_depth(system.settings.nats_url) == 1)
    now = on_nats(system, lambda js: js.get_last_msg("KV_plantweave-solves", subject))
    assert (now.seq, now.headers[versions.HEADER]) == (stored.revision, str(versions.LATEST + 1))
    with_backend(system, lambda backend: backend.queue.remove(f"solve.{record.solve.id}"))
