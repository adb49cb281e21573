"""Which processes count as dead, and that `plantweave up` comes back from them."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from support.modelling_api import Api, path_of, torch
from support.stacks import OUT_OF_MEMORY_QUERY, STUCK_QUERY, Up, wait_until

from plantweave.client import ServiceDown, connect
from plantweave.local.children import ProcessSpec
from plantweave.local.liveness import Liveness
from plantweave.local.probes import Reply

SLOTS = 2
EXAMPLES = {"phone", "cargo-bike", "heat-pump"}


def seconds_until_dead(last_reply, share_of_a_core):
    """How long a process that replies no more is let be, with a silence limit of 20 s."""
    liveness = Liveness(ProcessSpec("service", [], {}, bool, lambda: None), 20)
    if last_reply:
        liveness.replied(last_reply)
    seconds = 0
    while not liveness.fault():
        liveness.passed(1, share_of_a_core)
        seconds += 1
    return seconds


@pytest.mark.parametrize(
    ("last_reply", "share_of_a_core", "seconds"),
    [
        pytest.param(Reply(), 0.001, 21, id="hung"),
        pytest.param(Reply(), 1, 61, id="spinning"),
        pytest.param(Reply(), 0.25, 241, id="working on a loaded machine"),
        pytest.param(Reply(), 0.05, 301, id="starved"),
        pytest.param(None, 1, 601, id="starting"),
        pytest.param(None, 0, 21, id="hung while starting"),
        pytest.param(Reply(query_seconds_left=8), 0.25, 29, id="silenced by a query"),
    ],
)
def test_a_busy_process_is_given_longer_than_a_hung_one(last_reply, share_of_a_core, seconds):
    assert seconds_until_dead(last_reply, share_of_a_core) == seconds


@pytest.mark.parametrize(("share_of_a_core", "seconds"), [(1, 11), (0.1, 21)])
def test_an_overdue_query_is_given_longer_on_a_loaded_machine(share_of_a_core, seconds):
    liveness = Liveness(ProcessSpec("neo4j", [], {}, bool, lambda: None), 20)
    overdue = -10
    while not liveness.fault():
        overdue += 1
        liveness.passed(1, share_of_a_core)
        liveness.replied(Reply(query_seconds_left=-overdue))
    assert overdue == seconds


def test_a_process_that_replies_now_and_then_lives():
    liveness = Liveness(ProcessSpec("service", [], {}, bool, lambda: None), 20)
    for _ in range(100):
        liveness.replied(Reply())
        liveness.passed(50, 50)
        assert liveness.fault() is None


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """Short limits, and nothing on the PATH: no Java, no Maven and no NATS."""
    return {
        "PATH": str(tmp_path_factory.mktemp("empty")),
        "JAVA_HOME": "",
        "PLANTWEAVE_WORKERS": "1",
        "PLANTWEAVE_NEO4J_HEAP_MB": "1024",
        "PLANTWEAVE_SILENCE_LIMIT": "8",
        "PLANTWEAVE_CYPHER_TIME_LIMIT": "3",
        "PLANTWEAVE_CYPHER_CONCURRENCY": str(SLOTS),
    }


@pytest.fixture(scope="module")
def up(tmp_path_factory, environment, warm_kernels):
    """The last test ends it."""
    with Up(tmp_path_factory.mktemp("liveness") / "data", **environment) as up:
        yield up.wait_ready()


@pytest.fixture
def api(up):
    with Api(up.endpoints) as api:
        yield api


def restarted(up, before):
    return {name for name, pid in up.pids().items() if pid != before[name]}


def survivors(processes):
    def lives(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return list(filter(lives, processes))


def assert_all_works(up, api, saved_before):
    """Gives the solve that shows it."""

    def start_solve():
        try:
            return client.solves.start(product["id"], time_limit=1)
        except ServiceDown:
            return None

    product = torch()
    wait_until(lambda: api.put(path_of(product), json=product).is_success)
    assert api.read(saved_before) == saved_before
    with connect(up.data_dir) as client:
        solve = client.solves.wait(wait_until(start_solve).id, timeout=120)
        assert client.plans.get(solve.id, wait=60).id == solve.id
    wait_until(lambda: "plantweave_cypher_slots_in_use 0" in api.get("/metrics").text)
    assert api.rows("RETURN 1") == [[1]]
    return solve


def test_stuck_queries_keep_their_slots_until_neo4j_is_restarted(up, api):
    before, product = up.pids(), api.save(torch())
    wait_until(lambda: api.cypher(STUCK_QUERY.replace("1000000", "1")).is_success)
    with ThreadPoolExecutor(SLOTS) as pool:
        answers = list(pool.map(api.cypher, [STUCK_QUERY] * SLOTS))
    assert [answer.json()["code"] for answer in answers] == ["query_limit"] * SLOTS
    assert api.cypher("RETURN 1").status_code == 429
    assert wait_until(lambda: restarted(up, before)) == {"neo4j"}
    assert "neo4j could not stop a query" in up.output()
    assert_all_works(up, api, product)


def test_a_neo4j_out_of_memory_and_processes_that_hang_are_restarted(up, api):
    """Together, since each takes a while."""
    before, product = up.pids(), api.save(torch())
    wait_until(lambda: api.cypher(OUT_OF_MEMORY_QUERY.replace("13", "1")).is_success)
    hung = {"nats", "solver", "worker-1", "dashboard"}
    os.kill(before["worker-1"], signal.SIGSTOP)
    with connect(up.data_dir) as client:
        accepted = client.solves.start(product["id"], time_limit=1)
    for name in hung:
        os.kill(before[name], signal.SIGSTOP)
    assert api.cypher(OUT_OF_MEMORY_QUERY).is_error
    wait_until(lambda: restarted(up, before) == {"neo4j", *hung})
    assert "OutOfMemoryError" in (up.data_dir / "logs/neo4j.log").read_text()
    assert all(f"{name} has not answered" in up.output() for name in hung)
    assert_all_works(up, api, product)
    wait_until(lambda: api.get(f"/v1/plans/{accepted.id}").is_success)
    assert up.pids()["modelling"] == before["modelling"]


def test_a_stack_through_crashes_and_a_restart(up, api, environment):
    def names(client):
        return {product.id: product.name for product in client.products.list()}

    with connect(up.data_dir) as client:
        assert {id for id in names(client) if not id.startswith("torch")} == EXAMPLES
        client.products.save(client.products.example("phone") | {"name": "Edited"})
        client.products.delete("cargo-bike")
        client.products.delete("heat-pump")

        before, product = up.pids(), api.save(torch())
        for name in ("nats", "worker-1"):
            os.kill(before[name], signal.SIGKILL)
        wait_until(lambda: up.output().count("killed by signal 9; restarting it") == 2)
        solve = assert_all_works(up, api, product)
        assert restarted(up, before) == {"nats", "worker-1"}
        stored = names(client)

    processes = up.family()
    up.stop(signal.SIGKILL)
    wait_until(lambda: not survivors(processes), 20, "the orphans to end")
    assert not (up.data_dir / "endpoints.json").exists()

    with Up(up.data_dir, **environment) as again, connect(again.wait_ready().data_dir) as client:
        assert names(client) == stored
        assert (stored["phone"], stored.keys() & EXAMPLES) == ("Edited", {"phone"})
        assert client.solves.get(solve.id).plan == solve.plan

        processes = again.family()
        assert again.stop(signal.SIGINT) == 0
        assert survivors(processes) == []
        assert not (again.data_dir / "endpoints.json").exists()
        assert "Traceback" not in again.output()
