"""push, start, watch, cancel, solves and cypher, as processes against the real stack."""

import json
import os
import signal
import subprocess

import pytest
from benchmarks.products import generate
from support.stacks import PLANTWEAVE


@pytest.fixture
def run(stack):
    def run(*arguments, exits=0, **options):
        variables = os.environ | {"PLANTWEAVE_DATA_DIR": str(stack.data_dir)}
        done = subprocess.run(
            [*PLANTWEAVE, *arguments], env=variables, capture_output=True, text=True, **options
        )
        assert done.returncode == exits, done.stderr
        assert "Traceback" not in done.stderr
        return done

    return run


def test_a_product_is_pushed_solved_and_listed(run, client, phone, tmp_path):
    name, file = phone["id"], tmp_path / "product.json"
    file.write_text(json.dumps(phone))
    assert run("push", file).stdout == f"{name} is at revision 1: 13 components, 4 plants\n"
    run("push", file, "--expect-revision", "0", exits=2)
    solve_id = run("start", name, "--time-limit", "1", "--pin", "C1=F4").stdout.strip()
    assert "Bottom case" in run("watch", solve_id, "--output", tmp_path / "plan.json").stdout
    plan = json.loads((tmp_path / "plan.json").read_text())
    assert plan["steps"][-1] == {"component": "C1", "plant": "F4"}
    [listed] = json.loads(run("solves", name, "--json").stdout)["solves"]
    assert (listed["id"], listed["plan"]["total_cost"]) == (solve_id, plan["total_cost"])


def test_ctrl_c_leaves_a_solve_running_and_cancel_ends_it(run, client, stack):
    solve = client.solves.start(generate(300, 8, 1), time_limit=120, threads=1)
    next(seen for seen in client.solves.watch(solve.id, timeout=120) if seen.plan)
    command = [*PLANTWEAVE, "watch", solve.id, "--data-dir", stack.data_dir]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as watching:
        assert "best" in watching.stderr.readline()
        watching.send_signal(signal.SIGINT)
        assert f"plantweave cancel {solve.id}" in watching.stderr.read()
    assert watching.returncode == 130
    assert client.solves.get(solve.id).state == "running"
    assert "cancelled" in run("cancel", solve.id).stdout
    assert "300 steps" in run("watch", solve.id).stdout


def test_cypher_takes_parameters_and_shows_graph_values(run):
    query = (
        "MATCH (:Product {id: $product})-->(part:Component {id: 'C2'}) "
        "MATCH path = (part)<-[:PRECEDES]-() RETURN path, $n + 1 AS next"
    )
    options = ("--param", "product=phone", "--parameters", '{"n": 41}')
    header, row = run("cypher", "-", *options, input=query).stdout.splitlines()
    assert header.split() == ["path", "next"]
    assert "})<-[:PRECEDES" in row
    assert row.endswith("42")


def test_a_refusal_exits_2_and_names_its_cause(run):
    assert "nothing" in run("start", "nothing", exits=2).stderr
    assert "--time-limit" in run("start", "phone", "--time-limit", "1e9", exits=2).stderr
    assert "--pin: unknown plant" in run("start", "phone", "--pin", "C1=F9", exits=2).stderr
    assert "not valid text" in run("cancel", b"\xff", exits=2).stderr
    assert "line 1" in run("cypher", "RETRUN 1", exits=2).stderr


def test_a_system_that_is_down_exits_3(run, tmp_path):
    assert "plantweave up" in run("solves", "--data-dir", tmp_path, exits=3).stderr
