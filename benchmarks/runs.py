"""One timed run of one solver, and the log that lets a long benchmark be resumed."""

import json
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from benchmarks.peers import PEERS, run_peer
from plantweave import NoPlan, Progress
from plantweave.domain.costs import price
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.planning import plan_matrices
from plantweave.search.paper import PARTICLES
from plantweave.search.threads.portfolio import PARTS

ABLATIONS = {f"without-{part}": frozenset([part]) for part in PARTS}
SOLVERS = ("hybrid", "paper", *PEERS, *ABLATIONS)


@dataclass(frozen=True)
class Run:
    """The first five fields say what was asked; `cost` is None where no plan was found."""

    instance: str
    solver: str
    seed: int
    limit: float
    threads: int
    cost: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    cost_after_1s: float | None = None
    found_by: str = ""
    evaluations: int | None = None

    @property
    def asked(self) -> tuple[str, str, int, float, int]:
        return self.instance, self.solver, self.seed, self.limit, self.threads

    @property
    def proven(self) -> bool:
        return self.cost is not None and (self.bound or 0) >= self.cost * (1 - 1e-9)


def perform(run: Run, matrices: Matrices) -> Run:
    """Every solver's plan is priced by the domain."""
    if run.solver not in PEERS:
        return _ours(run, matrices)
    result = run_peer(run.solver, matrices, run.limit, run.threads, run.seed)
    cost = price(matrices, result.steps).total if result.steps else None
    return replace(
        run, cost=cost, bound=result.bound, seconds=result.seconds, evaluations=result.evaluations
    )


def _ours(run: Run, matrices: Matrices) -> Run:
    method = "paper" if run.solver == "paper" else "hybrid"
    options = Options(method=method, time_limit=run.limit, seed=run.seed, threads=run.threads)
    early, latest = None, Progress(0, 0, 0, None)

    def note(progress: Progress) -> None:
        nonlocal early, latest
        latest = progress
        if progress.plan and progress.seconds <= 1:
            early = progress.plan.total_cost

    began, without = time.perf_counter(), ABLATIONS.get(run.solver, frozenset())
    try:
        plan = plan_matrices(matrices, options, on_progress=note, without=without)
    except NoPlan:
        return replace(run, seconds=time.perf_counter() - began)
    seconds = time.perf_counter() - began
    rate = PARTICLES * latest.iterations / latest.seconds
    return replace(
        run,
        cost=plan.total_cost,
        bound=plan.lower_bound,
        seconds=seconds,
        cost_after_1s=plan.total_cost if seconds <= 1 else early,
        found_by=plan.found_by,
        evaluations=round(rate * seconds) if method == "paper" else None,
    )


def read_log(path: Path) -> list[Run]:
    lines = path.read_text().splitlines() if path.exists() else []
    return [Run(**json.loads(line)) for line in lines]


def append_to_log(path: Path, run: Run) -> None:
    with path.open("a") as log:
        log.write(json.dumps(asdict(run)) + "\n")
