import subprocess
import sys
from pathlib import Path

from benchmarks.instances import Instance
from benchmarks.runs import Run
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
    assert "| set | 2.00% | 2.00% | - | 85.00% | 0 of 1 | 0 of 1 | swarm 1, beam 1 |" in report
    assert "| set | cabs | 0 of 1 | - | - | 0 of 1 |" in report
    assert "| one | Rival (quoted) | cost | 100 | 102 |" in report
    assert "| one | cpsat | bound | 95 | 85 |" in report
    assert "| move | set | 1 | 1.00% | 0.00% |" in report


def test_the_benchmark_runs_on_generated_products_and_writes_its_table(tmp_path, warm_kernels):
    output = tmp_path / "table.md"
    options = ["--only", "20x3", "--solvers", "hybrid", "paper", "--seconds", "0.3", "--seeds", "1"]
    command = [sys.executable, "-m", "benchmarks.solvers", *options, "--output", output]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    assert "| generated | 0.00% |" in output.read_text()
    assert "| generated | paper | 1 of 1 |" in output.read_text()
