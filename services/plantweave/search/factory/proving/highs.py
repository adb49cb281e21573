"""A mixed-integer program, built from arrays and solved by HiGHS in a thread of its own."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plantweave.search.factory.model.problem import Flags, Floats, Ints, offsets
from plantweave.search.kernels.tasks import PAUSE_EFFORT, Task

if TYPE_CHECKING:
    from highspy import Highs

_POLL_INTERVAL = 0.02  # seconds


class Outcome(NamedTuple):
    values: Floats | None  # of the best solution found
    bound: float  # no solution costs less; at most the cutoff
    complete: bool  # nothing is cheaper than that solution, or than the cutoff if there is none


class Program:
    """Minimise a cost over variables that are 0 or more."""

    def __init__(self) -> None:
        self._columns: list[tuple[Floats, Floats, Flags]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._terms: list[tuple[Any, ...]] = []
        self.width = self.height = 0

    def variables(self, cost: Floats, most: ArrayLike = 1.0, whole: bool = False) -> Ints:
        upper = np.broadcast_to(np.asarray(most, np.float64), len(cost))
        self._columns.append((cost, upper, np.full(len(cost), whole)))
        self.width += len(cost)
        return np.arange(self.width - len(cost), self.width, dtype=np.int32)

    def rows(self, count: int, least: ArrayLike = -np.inf, most: ArrayLike = np.inf) -> Ints:
        self._rows.append((np.zeros(count) + least, np.zeros(count) + most))
        self.height += count
        return np.arange(self.height - count, self.height, dtype=np.int32)

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add terms to rows. No variable may be added to one row twice."""
        self._terms.append(tuple(map(np.ravel, np.broadcast_arrays(rows, variables, factors))))

    def solve(self, cutoff: float, most_nodes: int, seed: int, alongside: bool) -> Task[Outcome]:
        """Look for solutions below `cutoff`. Closing the task interrupts HiGHS.

        With `alongside`, other threads go on for as long as HiGHS is expected to need.
        """
        highs, unit = self._loaded(cutoff)
        for name, value in {"mip_max_nodes": most_nodes, "random_seed": seed}.items():
            highs.setOptionValue(name, value)
        abandoned = threading.Event()
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned.is_set()))
        executor = ThreadPoolExecutor(1, "plantweave-highs")
        try:
            running = executor.submit(highs.run)
            expected = 5_000_000 + 20_000 * self.width
            for _ in range(expected // PAUSE_EFFORT):
                while not alongside and not wait([running], _POLL_INTERVAL).done:
                    yield 0
                yield PAUSE_EFFORT
            while not wait([running], _POLL_INTERVAL).done:
                yield 0
            running.result()
        finally:
            abandoned.set()
            executor.shutdown(wait=False)
        return _outcome(highs, unit, cutoff)

    def _loaded(self, cutoff: float) -> tuple["Highs", float]:
        """HiGHS with the program, and the unit of cost that suits its absolute tolerances."""
        import highspy  # only now, since many products are proven without it

        cost, most, whole = map(np.concatenate, zip(*self._columns, strict=True))
        lower, upper = map(np.concatenate, zip(*self._rows, strict=True))
        rows, columns, factors = map(np.concatenate, zip(*self._terms, strict=True))
        typical = cutoff if cutoff < math.inf else float(cost.max())
        unit = 2.0 ** (math.frexp(typical)[1] - 14)
        kept = np.flatnonzero(factors)
        kept = kept[np.argsort(columns[kept], kind="stable")]
        highs = highspy.Highs()
        options = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": 0.0,
            # These search on their own, where no node limit or interrupt reaches them.
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_root_reduced_cost": False,
            "mip_heuristic_run_feasibility_jump": False,
            "mip_allow_restart": False,
            "mip_pscost_minreliable": 0,
            "objective_bound": cutoff / unit,
        }
        for name, value in options.items():
            highs.setOptionValue(name, value)
        highs.passModel(
            *(self.width, self.height, len(kept)),
            *(int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(cost / unit, np.zeros(self.width), most, lower, upper),
            *(offsets(columns[kept], self.width), rows[kept].astype(np.int32), factors[kept]),
            whole.astype(np.int32),
        )
        return highs, unit


def _outcome(highs: "Highs", unit: float, cutoff: float) -> Outcome:
    import highspy

    status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    values = np.array(highs.getSolution().col_value) if found else None
    if status in (kinds.kOptimal, kinds.kInfeasible, kinds.kObjectiveBound):
        cost = info.objective_function_value * unit if found else math.inf
        return Outcome(values, min(cost, cutoff), complete=True)
    bound = info.mip_dual_bound * unit if status == kinds.kSolutionLimit else -math.inf
    return Outcome(values, min(bound, cutoff), complete=False)
