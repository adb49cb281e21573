"""Run Plantweave and its peers on the same budget, and write the tables (`make bench`)."""

import argparse
import re
import sys
from pathlib import Path

from benchmarks.instances import Instance, instances
from benchmarks.peers import PEERS, has_model
from benchmarks.runs import SOLVERS, Run, append_to_log, perform, read_log
from benchmarks.tables import Results
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.planning import warm_up


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, help="a folder of products, with or without references.csv")
    add("--sets", nargs="+", help="run only these sets")
    add("--only", default="", help="run instances whose 'SET FILE' matches this pattern")
    add("--solvers", nargs="*", choices=SOLVERS, default=["hybrid", "paper", *PEERS])
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], help="peers and paper use the first")
    add("--seconds", type=float, default=10.0)
    add("--threads", type=int, default=2)
    add("--output", type=Path, default=Path("build/benchmark.md"))
    log = parser.add_mutually_exclusive_group().add_argument
    log("--resume", action="store_true", help="keep the logged runs, and add those missing")
    log("--redo", action="store_true", help="keep the logged runs, but repeat the chosen ones")
    arguments = parser.parse_args()
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    sets = {instance.group for instance in instances(arguments.data)}
    if unknown := set(arguments.sets or ()) - sets:
        parser.error(f"there is no set {min(unknown)}; there are {', '.join(sorted(sets))}")
    return arguments


def _wanted(instance: Instance, arguments: argparse.Namespace) -> list[Run]:
    if arguments.sets and instance.group not in arguments.sets:
        return []
    if not re.search(arguments.only, f"{instance.group} {instance.name}"):
        return []
    return [
        Run(instance.name, solver, seed, arguments.seconds, arguments.threads)
        for solver in arguments.solvers
        for seed in (arguments.seeds[:1] if solver in (*PEERS, "paper") else arguments.seeds)
    ]


def _perform_all(runs: list[Run], matrices: Matrices, log: Path) -> None:
    for asked in runs:
        if asked.solver not in PEERS:
            warm_up(lambda: print("Compiling the solver.", file=sys.stderr))
        elif not has_model(asked.solver, matrices):
            continue
        run = perform(asked, matrices)
        append_to_log(log, run)
        outcome = f"{run.cost}, bound {run.bound}, in {run.seconds:.2f} s. {run.note}"
        print(f"{run.instance} {run.solver} seed {run.seed}: {outcome}".strip(), file=sys.stderr)


def main() -> None:
    arguments = _arguments()
    log = arguments.output.with_suffix(".jsonl")
    log.parent.mkdir(parents=True, exist_ok=True)
    if not (arguments.resume or arguments.redo):
        log.unlink(missing_ok=True)
    done = {run.asked for run in read_log(log)} if arguments.resume else set()
    chosen = instances(arguments.data)
    for instance in chosen:
        if runs := [run for run in _wanted(instance, arguments) if run.asked not in done]:
            _perform_all(runs, compile_matrices(instance.load()), log)
    budget = (arguments.seconds, arguments.threads)
    report = Results(chosen, [run for run in read_log(log) if run.asked[3:] == budget]).report()
    arguments.output.write_text(report)
    print(report)


if __name__ == "__main__":
    main()
