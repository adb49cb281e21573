"""A mixed-integer program, built from arrays and solved by HiGHS in a thread of its own."""

import math
import queue
import threading
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plantweave.search.factory.model.problem import Flags, Floats, Ints, offsets
from plantweave.search.kernels.tasks import Task

if TYPE_CHECKING:
    from highspy import Highs

_POLL_INTERVAL = 0.02  # seconds
_SETUP_EFFORT, _VARIABLE_EFFORT = 3_000_000, 10_000
_ROOT_CHECK_EFFORT, _NODE_CHECK_EFFORT, _USUAL_WIDTH = 4_000_000, 900_000, 3000


class Outcome(NamedTuple):
    values: Floats | None  # of the best solution found
    bound: float  # no solution costs less; at most the cutoff
    complete: bool  # nothing is cheaper than that solution, or than the cutoff if there is none


class Program:
    """Minimise a cost over bounded variables. With an unbounded one, HiGHS can loop for good."""

    def __init__(self) -> None:
        self._columns: list[tuple[Floats, Floats, Flags]] = []
        self._rows: list[tuple[Floats, Floats]] = []
        self._terms: list[tuple[Any, ...]] = []
        self.width = self.height = 0

    def variables(self, cost: Floats, most: float = 1.0, whole: bool = False) -> Ints:
        upper = np.full(len(cost), float(most))
        self._columns.append((cost, upper, np.full(len(cost), whole)))
        self.width += len(cost)
        return np.arange(self.width - len(cost), self.width, dtype=np.int32)

    def rows(self, count: int, least: float = -np.inf, most: float = np.inf) -> Ints:
        self._rows.append((np.full(count, float(least)), np.full(count, float(most))))
        self.height += count
        return np.arange(self.height - count, self.height, dtype=np.int32)

    def add(self, rows: ArrayLike, variables: ArrayLike, factors: ArrayLike = 1.0) -> None:
        """Add terms to rows. No variable may be added to one row twice."""
        self._terms.append(tuple(map(np.ravel, np.broadcast_arrays(rows, variables, factors))))

    def solve(self, cutoff: float, most_nodes: int, alongside: bool) -> Task[Outcome]:
        """Look for solutions below `cutoff`. Closing the task interrupts HiGHS.

        HiGHS asks whether to stop at points that are the same in every run, so those are counted as
        its effort. With `alongside` it may run on while the task is paused.
        """
        highs, unit = self._loaded(cutoff)
        highs.setOptionValue("mip_max_nodes", most_nodes)
        checks: queue.SimpleQueue[int | None] = queue.SimpleQueue()
        resumed, abandoned = threading.Semaphore(0), threading.Event()

        def check(event: Any) -> None:
            at_root = event.data_out.mip_node_count == 0
            checks.put(_ROOT_CHECK_EFFORT if at_root else _NODE_CHECK_EFFORT)
            while not (alongside or abandoned.is_set() or resumed.acquire(timeout=_POLL_INTERVAL)):
                continue
            event.interrupt(abandoned.is_set())

        highs.cbMipInterrupt.subscribe(check)
        executor = ThreadPoolExecutor(1, "plantweave-highs")
        try:
            running = executor.submit(highs.run)
            running.add_done_callback(lambda _: checks.put(None))
            yield _SETUP_EFFORT + _VARIABLE_EFFORT * self.width
            while (effort := _next_check(checks)) is not None:
                yield effort + effort * self.width // _USUAL_WIDTH
                if effort:
                    resumed.release()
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
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        options: dict[str, bool | float | str] = {
            "output_flag": False,
            "threads": 1,
            "mip_rel_gap": 0.0,
            "presolve": "off",  # it costs more than it saves here, and cannot be interrupted
            "mip_feasibility_tolerance": 1e-8,
            # These search on their own, where no node limit or interrupt reaches them.
            "mip_heuristic_run_rins": False,
            "mip_heuristic_run_rens": False,
            "mip_heuristic_run_root_reduced_cost": False,
            "mip_heuristic_run_feasibility_jump": False,
            "mip_detect_symmetry": False,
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


def _next_check(checks: "queue.SimpleQueue[int | None]") -> int | None:
    """The effort up to HiGHS's next check, 0 if that has not come yet, or None at its end."""
    try:
        return checks.get(timeout=_POLL_INTERVAL)
    except queue.Empty:
        return 0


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
