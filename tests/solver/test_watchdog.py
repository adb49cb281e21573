"""A search that hangs, on a real worker, and the slow searches that must not be taken for one."""

import asyncio
import os
import signal
import time

import pytest
from support.faulty_worker import BLOCKS_ONCE, SLOW_WARM_UP, SPINS, use_faulty_workers
from support.solving import FAILED, SUCCEEDED, Solver, bracket, hard_product

from plantweave.solver.watchdog import Watchdog
from plantweave.v1 import solver_pb2 as pb

TIMEOUT = 1


@pytest.fixture(scope="module")
def system(module_processes, warm_kernels):
    processes = module_processes(watchdog_timeout=TIMEOUT, max_attempts=2)
    use_faulty_workers(processes)
    processes.start("nats", "solver")
    return processes


@pytest.fixture
def solver(system):
    solver = Solver(system.endpoints)
    yield solver
    solver.channel.close()


def test_neither_a_slow_first_compile_nor_a_pause_is_a_hang(system, solver, monkeypatch):
    monkeypatch.setenv(SLOW_WARM_UP, str(1.5 * TIMEOUT))
    solve = solver.start(3 * TIMEOUT, product=hard_product())
    system.kill("worker-a")
    system.start("worker-a")
    solver.planned(solve)
    os.kill(system.pid("worker-a"), signal.SIGSTOP)
    time.sleep(1.5 * TIMEOUT)
    os.kill(system.pid("worker-a"), signal.SIGCONT)
    solve = solver.ended(solve)
    system.kill("worker-a")
    assert (solve.state, solve.attempts) == (SUCCEEDED, 1)


def test_a_hung_search_moves_on_or_fails_and_its_worker_works_again(system, solver):
    system.start("worker-a")
    blocked = solver.solved(1, product=hard_product(), options={"seed": BLOCKS_ONCE})
    assert blocked.attempts == 2

    spinning = solver.ended(solver.start(600, product=hard_product(), options={"seed": SPINS}))
    assert (spinning.state, spinning.failure.reason) == (FAILED, pb.FAILURE_REASON_INTERNAL)
    assert (spinning.attempts, len(spinning.plan.steps)) == (2, 200)
    assert "in _spin" in system.log("worker-a")

    assert solver.solved(1, product=bracket()).plan.total_cost == 9
    system.kill("worker-a")


def test_a_thread_that_gets_little_of_the_processor_is_not_hung():
    def starved():
        deadline = time.monotonic() + 2 * TIMEOUT
        while time.monotonic() < deadline:
            until = time.thread_time() + 0.002
            while time.thread_time() < until:
                pass
            time.sleep(0.02)
        return "done"

    assert asyncio.run(Watchdog(TIMEOUT).run(starved)) == "done"
