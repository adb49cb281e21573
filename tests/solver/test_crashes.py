"""Nothing accepted is lost: kill -9 of each process, and of all at once, under traffic."""

import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from itertools import count

import grpc
import httpx
import pytest
from support.overhearing import queue_depth, stored_events
from support.solving import (
    RUNNING,
    SUCCEEDED,
    Modelling,
    Solver,
    hard_product,
    phone,
    refused,
    unique,
)
from support.stacks import wait_until

EVERYTHING = ("neo4j", "nats", "modelling", "solver", "worker-a", "worker-b")


@pytest.fixture(scope="module")
def shared(module_processes, warm_kernels):
    return module_processes(ack_wait=2)


@pytest.fixture
def system(shared):
    shared.start(*(name for name in EVERYTHING if not shared.pid(name)))
    return shared


class Traffic:
    """A caller who saves products and starts their solves, and notes what was acknowledged."""

    def __init__(self, endpoints):
        self.solver, self.modelling = Solver(endpoints), Modelling(endpoints)
        self.saved, self.accepted = [], []
        self._name, self._done = unique("phone"), threading.Event()

    @contextmanager
    def flowing(self):
        with ThreadPoolExecutor(1) as pool:
            calls = pool.submit(self._call)
            try:
                yield
            finally:
                self._done.set()
                calls.result()

    def wait_for_more(self):
        goal = len(self.accepted) + 3
        wait_until(lambda: len(self.accepted) >= goal, what="solves to be accepted")

    def _call(self):
        for number in count():
            if self._done.wait(0.1):
                return
            product_id = f"{self._name}-{number}"
            with suppress(httpx.TransportError):
                answer = self.modelling.http.put(
                    f"/v1/products/{product_id}", json=phone(id=product_id)
                )
                assert answer.status_code in (200, 201, 503), answer.text
                if answer.is_success:
                    self.saved.append(product_id)
                    self._start(product_id)

    def _start(self, product_id):
        try:
            self.accepted.append(self.solver.start(5, product_id=product_id, wait_for_ready=False))
        except grpc.RpcError as error:
            assert error.code() == grpc.StatusCode.UNAVAILABLE, error.details()


@pytest.mark.parametrize(
    "victims",
    [("solver",), ("modelling",), ("nats",), ("neo4j",), ("worker-a", "worker-b"), EVERYTHING],
    ids=["solver", "modelling", "nats", "neo4j", "workers", "all at once"],
)
def test_every_save_is_whole_and_every_solve_ends_with_one_plan(system, victims):
    traffic = Traffic(system.endpoints)
    solver, modelling = traffic.solver, traffic.modelling
    hard = modelling.save(hard_product(id=unique("hard")))
    with traffic.flowing():
        traffic.wait_for_more()
        long = solver.planned(solver.start(1.5, product_id=hard))
        system.kill(*victims)
        if {"modelling", "nats", "neo4j"} & set(victims):
            began = time.monotonic()
            with refused("UNAVAILABLE"):
                solver.start(product_id=hard, wait_for_ready=False)
            assert time.monotonic() - began < 5
        system.start(*victims)
        system.wait_ready(*EVERYTHING)
        traffic.wait_for_more()

    ended = [solver.ended(solve) for solve in (long, *traffic.accepted)]
    assert {solve.state for solve in ended} == {SUCCEEDED}
    assert ended[0].plan.total_cost <= long.plan.total_cost
    for solve in ended:
        plans = wait_until(lambda solve=solve: modelling.plans(solve.product_id), what="the plan")
        assert plans == [(solve.id, 1, solve.plan.total_cost, len(solve.plan.steps))]

    whole = modelling.http.get(f"/v1/products/{traffic.saved[0]}").json()
    assert len(whole["components"]) == 13
    for product_id in traffic.saved:
        assert modelling.http.get(f"/v1/products/{product_id}").json() == whole | {"id": product_id}

    url = system.settings.nats_url
    wait_until(lambda: queue_depth(url) == 0, what="the queue to empty")
    assert all(solve.HasField("end_time") for solve in solver.listed())
    wait_until(
        lambda: set(traffic.saved) <= {e.product_saved.product_id for _, e in stored_events(url)},
        what="an event for every save",
    )


def test_every_service_comes_back_after_nats_has_refused_its_token(system):
    config = system.folder.path / "nats" / "nats.conf"
    original = config.read_text()

    def reload_nats(text):
        config.write_text(text)
        os.kill(system.pid("nats"), signal.SIGHUP)

    solver, modelling = Solver(system.endpoints), Modelling(system.endpoints)
    running = solver.planned(solver.start(600, product=hard_product(), options={"threads": 1}))
    services = ("solver", "worker-a", "worker-b")
    reload_nats(original + 'authorization { token: "another" }')
    wait_until(lambda: not any(map(system.is_ready, services)))
    reload_nats(original)
    wait_until(lambda: all(map(system.is_ready, services)), what="the services to reconnect")

    product = modelling.save(phone(id=unique("phone")))
    solve = solver.solved(1, product_id=product)
    assert wait_until(lambda: modelling.plans(product))[0][0] == solve.id
    saves = stored_events(system.settings.nats_url, "plantweave.v1.events.product.saved")
    assert product in [event.product_saved.product_id for _, event in saves]

    later = solver.get(running).elapsed_seconds + 3  # Past the ack wait, so it needs heartbeats.
    now = solver.until(running, lambda now: now.elapsed_seconds > later)
    assert (now.state, now.attempts) == (RUNNING, 1)
    solver.cancel(running)
    wait_until(lambda: queue_depth(system.settings.nats_url) == 0)
