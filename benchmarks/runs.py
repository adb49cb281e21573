"""One timed run of one solver, and the log that lets a long benchmark be resumed."""

import json
import time
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from benchmarks.peers import EARLY_SECONDS, PEERS, run_peer
from plantweave import NoPlan, Progress, Step
from plantweave.domain.costs import broken_rules, price
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.planning import plan_matrices
from plantweave.search.factory.portfolio import PARTS as FACTORY_PARTS
from plantweave.search.paper import PARTICLES
from plantweave.search.threads.portfolio import PARTS

ABLATIONS = {f"without-{part}": frozenset([part]) for part in (*PARTS, *FACTORY_PARTS)}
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
    note: str = ""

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
    faults = broken_rules(matrices, result.steps) if result.steps else []
    cost = _cost(matrices, result.steps)
    early = cost if result.seconds <= EARLY_SECONDS else _cost(matrices, result.early_steps)
    return replace(
        run,
        cost=cost,
        bound=result.bound,
        seconds=result.seconds,
        cost_after_1s=early,
        evaluations=result.evaluations,
        note=f"its plan is refused: {faults[0]}" if faults else result.note,
    )


def _cost(matrices: Matrices, steps: tuple[Step, ...] | None) -> float | None:
    """None for a plan that breaks a rule, as one may within a peer's tolerances."""
    return price(matrices, steps).total if steps and not broken_rules(matrices, steps) else None


def _ours(run: Run, matrices: Matrices) -> Run:
    method = "paper" if run.solver == "paper" else "hybrid"
    options = Options(method=method, time_limit=run.limit, seed=run.seed, threads=run.threads)
    early, latest = None, Progress(0, 0, 0, None)

    def note(progress: Progress) -> None:
        nonlocal early, latest
        latest = progress
        if progress.plan and progress.seconds <= EARLY_SECONDS:
            early = progress.plan.total_cost

    began, without = time.perf_counter(), ABLATIONS.get(run.solver, frozenset())
    try:
        plan = plan_matrices(matrices, options, on_progress=note, without=without)
    except NoPlan as error:
        return replace(run, seconds=time.perf_counter() - began, note=error.message)
    seconds = time.perf_counter() - began
    rate = PARTICLES * latest.iterations / (latest.seconds or seconds)
    return replace(
        run,
        cost=plan.total_cost,
        bound=plan.lower_bound,
        seconds=seconds,
        cost_after_1s=plan.total_cost if seconds <= EARLY_SECONDS else early,
        found_by=plan.found_by,
        evaluations=round(rate * seconds) if method == "paper" else None,
    )


def read_log(path: Path) -> list[Run]:
    """Of runs that were asked the same, the last."""
    lines = path.read_text().splitlines() if path.exists() else []
    runs = (Run(**json.loads(line)) for line in lines)
    return list({run.asked: run for run in runs}.values())


def append_to_log(path: Path, run: Run) -> None:
    with path.open("a") as log:
        log.write(json.dumps(asdict(run)) + "\n")
