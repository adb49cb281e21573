import json
import subprocess
import sys
from pathlib import Path

from benchmarks import solvers
from benchmarks.instances import Instance
from benchmarks.runs import Run, read_log
from benchmarks.tables import Results

ROOT = Path(__file__).parents[2]


def test_gaps_are_means_over_seeds_and_every_win_of_a_peer_is_listed():
    instance = Instance("set", "one", None, 100, True, "Rival", 100)
    runs = [
        Run("one", "hybrid", 1, 10, 2, cost=101, bound=80, found_by="swarm"),
        Run("one", "hybrid", 2, 10, 2, cost=103, bound=90, found_by="beam"),
        Run("one", "cpsat", 1, 10, 2, cost=120, bound=95),
        Run("one", "cabs", 1, 10, 2),
        Run("one", "without-move", 2, 10, 2, cost=104, bound=90),
    ]
    report = Results([instance], runs).report()
    assert "| set | 2.00% | 2.00% | - | - | 85.00% | 0 of 1 | 0 of 1 | swarm 1, beam 1 |" in report
    assert "| set | cabs | 0 of 1 | - | - | - | - | 0 of 1 |" in report
    assert "| one | Rival (quoted) | cost | 100 | 102 |" in report
    assert "| one | cpsat | bound | 95 | 85 |" in report
    assert "| move | set | 1 | 1.00% | 0.00% |" in report


def test_a_run_without_a_plan_is_not_hidden_and_a_rounded_quote_is_no_win():
    instances = [Instance("set", name, None, 100.004, False, "Rival", 100.0) for name in "ab"]
    runs = [
        Run("a", "hybrid", 1, 10, 2, cost=100.004, bound=90, cost_after_1s=110),
        Run("a", "highs", 1, 10, 2, cost=101, cost_after_1s=105),
        Run("b", "hybrid", 1, 10, 2, note="none found"),
        Run("b", "highs", 1, 10, 2, cost=150),
    ]
    report = Results(instances, runs).report()
    assert "| set | 0.00% (1 of 2) |" in report
    assert "| a | highs | cost after 1 s | 105 | 110 |" in report
    assert "| b | highs | cost | 150 | none |" in report
    assert "| b | hybrid | 1 | none found |" in report
    assert "| a | Rival" not in report


def test_a_benchmark_in_pieces_keeps_its_runs_and_repeats_only_those_asked(tmp_path, monkeypatch):
    output = tmp_path / "table.md"

    def bench(*options):
        common = ["--sets", "generated", "--only", "20x3", "--seconds", "0.05"]
        solver = ["--solvers", "paper", "highs", "--output", str(output)]
        monkeypatch.setattr(sys, "argv", ["bench", *common, *solver, *options])
        solvers.main()
        lines = output.with_suffix(".jsonl").read_text().splitlines()
        return [json.loads(line)["seed"] for line in lines]

    assert bench("--seeds", "1") == [1]  # HiGHS has no model of this product
    assert bench("--seeds", "2", "--resume") == [1, 2]
    assert bench("--seeds", "1", "--resume") == [1, 2]
    assert bench("--seeds", "1", "--redo") == [1, 2, 1]
    assert len(read_log(output.with_suffix(".jsonl"))) == 2
    assert bench("--seeds", "3") == [3]


def test_the_benchmark_runs_on_generated_products_and_writes_its_table(tmp_path, warm_kernels):
    output = tmp_path / "table.md"
    options = [
        "--only",
        " 20x3",
        "--solvers",
        "hybrid",
        "paper",
        "--seconds",
        "0.3",
        "--seeds",
        "1",
    ]
    command = [sys.executable, "-m", "benchmarks.solvers", *options, "--output", output]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    assert "| generated | 0.00% |" in output.read_text()
    assert "| generated | paper | 1 of 1 |" in output.read_text()
