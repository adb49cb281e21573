"""Run Plantweave and its peers on the same budget, and write the tables (`make bench`)."""

import argparse
import re
import sys
from pathlib import Path

from benchmarks.instances import Instance, instances
from benchmarks.peers import PEERS
from benchmarks.runs import SOLVERS, Run, append_to_log, perform, read_log
from benchmarks.tables import Results
from plantweave.domain.matrices import compile_matrices
from plantweave.planning import warm_up


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, help="a folder of products, with or without references.csv")
    add("--only", default="", help="run instances whose 'SET FILE' matches this pattern")
    add("--solvers", nargs="*", choices=SOLVERS, default=["hybrid", "paper", *PEERS])
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], help="peers and paper use the first")
    add("--seconds", type=float, default=10.0)
    add("--threads", type=int, default=2)
    add("--output", type=Path, default=Path("build/benchmark.md"))
    add("--resume", action="store_true", help="keep the runs logged beside the output")
    arguments = parser.parse_args()
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    return arguments


def _wanted(instance: Instance, arguments: argparse.Namespace) -> list[Run]:
    if not re.search(arguments.only, f"{instance.group} {instance.name}"):
        return []
    return [
        Run(instance.name, solver, seed, arguments.seconds, arguments.threads)
        for solver in arguments.solvers
        for seed in (arguments.seeds[:1] if solver in (*PEERS, "paper") else arguments.seeds)
    ]


def main() -> None:
    arguments = _arguments()
    log = arguments.output.with_suffix(".jsonl")
    log.parent.mkdir(parents=True, exist_ok=True)
    if not arguments.resume:
        log.unlink(missing_ok=True)
    done, chosen = {run.asked for run in read_log(log)}, instances(arguments.data)
    warm_up(lambda: print("Compiling the solver.", file=sys.stderr))
    for instance in chosen:
        if runs := [run for run in _wanted(instance, arguments) if run.asked not in done]:
            matrices = compile_matrices(instance.load())
        for asked in runs:
            run = perform(asked, matrices)
            append_to_log(log, run)
            print(f"{run.instance} {run.solver} seed {run.seed}: {run.cost}", file=sys.stderr)
    budget = (arguments.seconds, arguments.threads)
    report = Results(chosen, [run for run in read_log(log) if run.asked[3:] == budget]).report()
    arguments.output.write_text(report)
    print(report)


if __name__ == "__main__":
    main()
