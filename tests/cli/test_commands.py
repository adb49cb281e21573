"""solve, check, convert and template, as a user runs them."""

import json
import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from support.spreadsheets import EXAMPLES, as_csv, lamp, with_cell

import plantweave

PHONE = EXAMPLES / "phone.json"
QUICKLY = ("--method", "paper", "--iterations", "15")
COMMAND = [sys.executable, "-m", "plantweave"]


@pytest.fixture
def solved(run):
    def solved(*arguments):
        code, output, errors = run("solve", *arguments, "--json")
        assert code == 0, errors
        return json.loads(output)

    return solved


def pairs(plan):
    return [(step["component"], step["plant"]) for step in plan["steps"]]


def test_solve_proves_the_phone_and_shows_steps_costs_bound_and_status(run, warm_kernels):
    code, output, _ = run("solve", PHONE)
    assert code == 0
    assert output.splitlines()[2:4] == ["At F2", "     1  C13  Bottom case"]
    for title in ("Operations", "Tool changes", "Setup changes", "Transport", "Lower bound"):
        assert title in output
    assert "optimal: proven best" in output


def test_one_seed_and_budget_give_one_plan_that_check_prices_alike(solved):
    plan = solved(PHONE, *QUICKLY, "--seed", "3")
    assert plan == solved(PHONE, *QUICKLY, "--seed", "3")
    assert plantweave.check(plantweave.read(PHONE), plan).total_cost == plan["total_cost"]


def test_what_if_options_bind_the_plan(solved):
    options = "--pin C1=F4 --forbid C6=F3 --close F1 --precede C5=C4 --fix C13=F3 --fix C11=F2"
    steps = pairs(solved(PHONE, *QUICKLY, *options.split()))
    order, plants = [component for component, _ in steps], dict(steps)
    assert steps[:2] == [("C13", "F3"), ("C11", "F2")]
    assert (plants["C1"], plants["C6"]) == ("F4", "F4")
    assert "F1" not in plants.values()
    assert order.index("C5") < order.index("C4")


def test_ids_that_hold_an_equals_sign(solved, tmp_path):
    (tmp_path / "p.csv").write_text("id,F1,F2\na=b,2,3\n")
    assert pairs(solved("p.csv", *QUICKLY, "--pin", "a=b=F2")) == [("a=b", "F2")]


def test_alternatives_and_the_position_matrix(run, solved):
    arguments = (PHONE, *QUICKLY, "--best-plans", "3", "--position")
    plan = solved(*arguments)
    assert len(plan["alternatives"]) == 2
    assert [len(row) for row in plan["position"]] == [13] * 5
    output = run("solve", *arguments)[1]
    assert "Next best plans" in output
    assert "Position matrix" in output


def test_a_start_plan_is_kept_or_said_to_be_infeasible(run, solved):
    good = solved(PHONE, "--method", "paper", "--output", "start.xlsx")
    again = solved(PHONE, "--method", "paper", "--iterations", "1", "--start", "start.xlsx")
    assert again["total_cost"] <= good["total_cost"]
    pin = "C1=F4" if dict(pairs(good))["C1"] == "F3" else "C1=F3"
    code, _, errors = run("solve", PHONE, *QUICKLY, "--start", "start.xlsx", "--pin", pin)
    assert code == 0
    assert "--start: that plan is not feasible" in errors


def test_a_lone_csv_with_flat_costs_and_mapped_headers(run, tmp_path):
    (tmp_path / "lamp.csv").write_bytes(
        as_csv(with_cell(with_cell(lamp(), "A1", "Osa"), "C1", "Edeltäjät"), ";")
    )
    code, _, errors = run("convert", "lamp.csv", "lamp.json")
    assert code == 2
    assert "plantweave convert lamp.csv lamp.json --column 'Edeltäjät=after'" in errors
    flags = ("--column", "Edeltäjät=after", "--transport-cost", "20", "--tool-change-cost", "1.5")
    code, output, errors = run("convert", "lamp.csv", "lamp.json", *flags)
    assert (code, output) == (0, "")
    assert "Can come first: C1\nCan come last: C4" in errors
    assert "warning: setup change cost: none was given" in errors
    product = plantweave.read(tmp_path / "lamp.json")
    assert (product.id, product.transport_cost, product.tool_change_cost) == ("lamp", 20, 1.5)


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_check_prices_an_exported_plan(run, solved, suffix):
    plan = solved(PHONE, *QUICKLY, "--output", f"plan.{suffix}")
    code, output, _ = run("check", PHONE, f"plan.{suffix}", "--json", "--output", "plan.html")
    priced = json.loads(output)
    assert (code, priced["valid"], priced["costs"]) == (0, True, plan["costs"])
    assert os.path.getsize("plan.html") > 0


def test_check_lists_each_broken_rule(run, solved, tmp_path):
    plan = solved(PHONE, *QUICKLY)
    first, second, *rest, _ = plan["steps"]
    steps = [second | {"plant": "F4"}, first, *rest]
    (tmp_path / "plan.json").write_text(json.dumps({"steps": steps}))
    code, output, errors = run("check", PHONE, "plan.json", "--json")
    assert code == 2
    assert len(json.loads(output)["faults"]) == 3
    for rule in ("F4 cannot assemble", "C13 must come before", "C1 is never assembled"):
        assert rule in errors


def test_check_says_how_a_product_was_read(run):
    code, output, _ = run("check", EXAMPLES / "phone-tables")
    assert code == 0
    assert "Read transport from transport.csv A1:E5" in output
    report = json.loads(run("check", PHONE, "--json")[1])["report"]
    assert (report["first_components"], report["last_components"]) == (["C13"], ["C1"])


def test_convert_and_template(run, tmp_path):
    assert run("convert", PHONE, "phone.xlsx")[0] == run("convert", "phone.xlsx", "b.json")[0] == 0
    assert plantweave.read(tmp_path / "b.json") == plantweave.read(PHONE)
    assert run("convert", "b.json", "b.json")[0] == 2
    assert run("template", "mine.xlsx")[0] == run("check", "mine.xlsx")[0] == 0
    assert "already exists" in run("template", "mine.xlsx")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--output no/such/plan.json --time-limit 600", "cannot be written"),
        ("--output plan.pdf", "must end in one of .json, .csv, .xlsx, .html"),
        ("--time-limit -1", "--time-limit: must be a number of seconds above 0"),
        ("--threads 0", "--threads: must be a whole number"),
        ("--method best", "--method: must be hybrid or paper"),
        ("--transport-cost nan", "--transport-cost: the cost must be finite"),
        ("--pin C1", 'needs two ids joined by "="'),
        ("--pin C1=F3 --pin C1=F4", "pinned to both F3 and F4"),
        ("--pin C1=F1", "pinned to F1, which cannot assemble it"),
        ("--close F9", "--close: unknown plant F9"),
        ("--close F3", "component C7: no plant is left"),
        ("--precede C1=C13", "--precede: the added precedence makes a cycle"),
        ("--column a=b", "--column, a: must be one of id, name"),
        ("--encoding rot13", "--encoding"),
        ("--start absent.json", "absent.json: cannot be read"),
        ("--seed many", "--seed"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, arguments, message):
    code, output, errors = run("solve", PHONE, *arguments.split())
    assert (code, output) == (2, "")
    assert message in errors


def test_names_cannot_steer_the_terminal(run, tmp_path):
    (tmp_path / "p.csv").write_text("id,name,F1\nC1,[red]<b>\x1b[2J,2\n")
    assert "[red]<b>\\x1b[2J" in run("solve", "p.csv", *QUICKLY)[1]


def test_ctrl_c_ends_the_progress_bar_and_prints_the_best_plan():
    screen, terminal = pty.openpty()
    arguments = ["solve", PHONE, "--method", "paper", "--time-limit", "300", "--json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    with subprocess.Popen(
        [*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=terminal, env=environment
    ) as process:
        os.close(terminal)
        shown = b""
        while b"best" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while os.read(screen, 4096):
                pass
        plan = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, plan["stopped_by"], len(plan["steps"])) == (0, "cancelled", 13)


def test_help_loads_no_heavy_library():
    heavy = "{'numpy', 'numba', 'grpc', 'fastapi', 'pydantic', 'pandas', 'xlsxwriter'}"
    script = f"import sys, plantweave.cli.app; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"
