"""How a solve searches, and when it stops."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from plantweave.domain.faults import Faults
from plantweave.domain.fields import describe
from plantweave.domain.limits import MAX_BEST_PLANS, MAX_THREADS

METHODS = ("hybrid", "paper")
DEFAULT_TIME_LIMIT = 10.0
DEFAULT_THREADS = 2
PAPER_ITERATIONS = 80


@dataclass(frozen=True, kw_only=True)
class Options:
    """The first stop rule that holds ends the solve; a proof of optimality always does.

    time_limit     seconds; 10 unless it, `iterations` or `stall_time` is given
    iterations     rounds of the search; for the paper's method 80 unless it or a time is given
    stall_time     seconds without a better plan
    target_gap     stop once cost <= bound * (1 + target_gap); 0.05 is 5%
    best_plans     how many plans to give, the best one included
    keep_position  give the best particle's position matrix with the plan

    Raises InvalidInput, each fault placed at its field's name.
    """

    method: str = "hybrid"
    time_limit: float | None = None
    iterations: int | None = None
    stall_time: float | None = None
    target_gap: float | None = None
    seed: int = 0
    threads: int = DEFAULT_THREADS
    best_plans: int = 1
    keep_position: bool = False

    def __post_init__(self) -> None:
        faults = Faults()
        if self.method not in METHODS:
            faults.add("method", f"must be hybrid or paper, not {describe(self.method)}")
        for name in ("time_limit", "stall_time"):
            value = getattr(self, name)
            if value is not None and not (_is(value, Real) and 0 < value < math.inf):
                faults.add(name, f"must be a number of seconds above 0, not {describe(value)}")
        target = self.target_gap
        if target is not None and not (_is(target, Real) and 0 <= target < math.inf):
            faults.add("target_gap", f"must be a fraction, 0 or more, not {describe(target)}")
        ranges = {
            "seed": (0, 2**64 - 1),
            "threads": (1, MAX_THREADS),
            "best_plans": (1, MAX_BEST_PLANS),
        } | ({} if self.iterations is None else {"iterations": (1, 2**63 - 1)})
        for name, (least, most) in ranges.items():
            value = getattr(self, name)
            if not (_is(value, Integral) and least <= value <= most):
                span = f"from {least} to {most}" if most < 2**32 else f"of {least} or more"
                faults.add(name, f"must be a whole number {span}, not {describe(value)}")
        faults.raise_any()

    @property
    def seconds(self) -> float | None:
        """The time limit in force, or None for none."""
        if self.time_limit is None and self.iterations is None and self.stall_time is None:
            return DEFAULT_TIME_LIMIT
        return self.time_limit

    @property
    def rounds(self) -> int | None:
        """The iteration limit in force, or None for none."""
        untimed = self.time_limit is None and self.stall_time is None
        if self.method == "paper" and self.iterations is None and untimed:
            return PAPER_ITERATIONS
        return self.iterations


def _is(value: Any, kind: type) -> bool:
    return isinstance(value, kind) and not isinstance(value, bool)
