"""The example products, the Node client and the event subscriber."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from support.stacks import wait_until

import plantweave
from plantweave.client import connect
from plantweave.domain.matrices import compile_matrices

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.json")), ids=lambda path: path.name)
def test_an_example_says_that_its_costs_are_illustrative(path):
    product = plantweave.read(path)
    assert product.id == path.stem
    assert "illustrative" in product.name
    assert "illustrative" in product.description


def test_the_plan_in_the_paper_is_feasible_for_the_phone():
    visits = [("F2", "13 12 11"), ("F3", "8 6 9 10 7"), ("F2", "4 2 5 3"), ("F3", "1")]
    steps = [(f"C{number}", plant) for plant, numbers in visits for number in numbers.split()]
    assert len(plantweave.check(plantweave.read(EXAMPLES / "phone.json"), steps).visits) == 4


def test_no_plant_can_build_the_cargo_bike_alone():
    capable = compile_matrices(plantweave.read(EXAMPLES / "cargo-bike.json")).pct()
    assert 40 <= len(capable) <= 80
    assert not capable.all(axis=0).any()


@pytest.fixture(scope="module")
def node_client(tmp_path_factory, stack):
    """Runs the Node example from a folder that holds only it and proto/."""
    root = tmp_path_factory.mktemp("node")
    shutil.copytree(ROOT / "proto", root / "proto")
    folder = root / "examples" / "node"
    shutil.copytree(EXAMPLES / "node", folder, ignore=shutil.ignore_patterns("node_modules"))
    subprocess.run(["npm", "ci", "--ignore-scripts", "--no-audit"], cwd=folder, check=True)
    variables = os.environ | {"PLANTWEAVE_SOLVER_GRPC": stack.endpoints["solver_grpc"]}

    def run(*arguments):
        command = ["node", folder / "solve.js", *arguments]
        return subprocess.run(command, env=variables, capture_output=True, text=True, timeout=120)

    return run


def test_the_node_client_prints_the_plan_that_is_stored(node_client, stack):
    done = node_client("phone", "1")
    assert done.returncode == 0, done.stderr
    *steps, last = done.stdout.splitlines()
    solve_id, cost = re.match(r"Solve (\S+) costs (\S+)", last).groups()
    with connect(stack.data_dir) as client:
        stored = client.plans.get(solve_id, wait=60)
    assert steps == [f"{component} at {plant}" for component, plant in stored.steps]
    assert float(cost) == stored.total_cost


def test_the_node_client_reports_a_refusal(node_client):
    done = node_client("no such product")
    assert done.returncode == 1
    assert "NOT_FOUND" in done.stderr


def test_the_subscriber_misses_nothing_across_a_restart(stack, tmp_path):
    def heard_until(line):
        output = tmp_path / "events.txt"
        command = [sys.executable, EXAMPLES / "subscriber.py", "restart-test"]
        variables = os.environ | {"NATS_URL": stack.endpoints["nats"]}
        with output.open("w") as log, subprocess.Popen(command, env=variables, stdout=log) as child:
            try:
                wait_until(lambda: line in output.read_text() or child.poll() is not None)
            finally:
                child.send_signal(signal.SIGINT)
        assert child.returncode == 0
        return output.read_text()

    with connect(stack.data_dir) as client:
        saved = client.products.save(plantweave.read(EXAMPLES / "phone.json"), "subscribed")
        first = f"subscribed saved as revision {saved.revision}"
        assert first in heard_until(first)
        solve = client.solves.wait(client.solves.start("subscribed", time_limit=1).id)
        ended = f"subscribed solve {solve.id} ended at {solve.plan.total_cost:g}"
        heard = heard_until(ended)
    assert ended in heard
    assert "phone saved" not in heard
