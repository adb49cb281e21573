"""A released worker beside today's API, as in the middle of an upgrade."""

import os

from support.small_trees import cart, staircase
from support.solving import bracket, unique
from support.stacks import wait_until

from plantweave import Scenario
from plantweave.client import Client, connect


def test_a_released_worker_does_what_it_understands_and_leaves_the_rest(
    released, stack, new_processes, monkeypatch
):
    with connect(stack.data_dir) as shared:
        plain = shared.products.save(bracket(), unique("bracket")).id
        factory = shared.products.save(cart(), unique("cart")).id
        plain_plan = shared.solves.wait(shared.solves.start(plain).id).id
        factory_plan = shared.solves.wait(shared.solves.start(factory).id).id
        for plan_id in (plain_plan, factory_plan):
            shared.plans.get(plan_id, wait=120)
    system = new_processes(modelling_grpc=stack.endpoints["modelling_grpc"])
    system.start("nats", "solver")
    path = [released.python_path, str(released.programs / "without_compiling")]
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join(path))
    system.start("worker-released")

    with Client(stack.endpoints["modelling_http"], system.endpoints["solver_grpc"]) as client:
        solves, analyses, tradeoffs = client.solves, client.analyses, client.tradeoffs
        new = [
            (solves, solves.start(factory)),
            (solves, solves.start(cart())),
            (solves, solves.start(plain, scenario=Scenario(max_plants=1))),
            (analyses, analyses.start(factory_plan)),
            (analyses, analyses.start(plain_plan, kind="extra_hours")),
            (tradeoffs, tradeoffs.start(staircase(2), "co2")),
        ]
        solve = solves.wait(solves.start(plain, method="paper").id, timeout=120)
        assert (solve.state, solve.plan.total_cost) == ("succeeded", 9)
        analysis = analyses.wait(analyses.start(plain_plan).id, timeout=120)
        assert [case.difference for case in analysis.cases] == [None, 0, 0]
        wait_until(lambda: system.log("worker-released").count("newer Plantweave") >= len(new))
        for calls, job in new:
            assert calls.get(job.id) == job
            assert calls.cancel(job.id).state == "cancelled"
