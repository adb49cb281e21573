"""How a solve searches, and when it stops."""

from dataclasses import dataclass
from typing import Annotated

from plantweave.domain.checker import Checker
from plantweave.domain.faults import Place
from plantweave.domain.limits import MAX_BEST_PLANS, MAX_THREADS
from plantweave.domain.schema import Field, fields_of, read_fields
from plantweave.domain.value_types import Choice, Flag, Number, Whole

METHODS = ("hybrid", "paper")
DEFAULT_TIME_LIMIT = 10.0
DEFAULT_THREADS = 2
PAPER_ITERATIONS = 80

_SECONDS = Number(wanted="a number of seconds above 0", above_least=True)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The first stop rule that holds ends the solve; a proof of optimality always does.

    Raises InvalidInput, each fault placed at its field's name.
    """

    method: Annotated[str, Field(Choice(METHODS), "Method", "The paper's is its plain swarm.")] = (
        "hybrid"
    )
    time_limit: Annotated[
        float | None,
        Field(_SECONDS, "Time limit", "Stop after this many seconds; by default 10.", unit="s"),
    ] = None
    iterations: Annotated[
        int | None,
        Field(
            Whole(1, 2**63 - 1), "Iterations", "Stop after this many rounds, which is repeatable."
        ),
    ] = None
    stall_time: Annotated[
        float | None,
        Field(_SECONDS, "Stall time", "Stop after this long with no better plan.", unit="s"),
    ] = None
    target_gap: Annotated[
        float | None,
        Field(
            Number(wanted="a fraction, 0 or more"),
            "Target gap",
            "Stop this close to the bound; 0.05 is 5%.",
        ),
    ] = None
    seed: Annotated[int, Field(Whole(0, 2**64 - 1), "Seed", "Seed of the random search.")] = 0
    threads: Annotated[int, Field(Whole(1, MAX_THREADS), "Threads", "Threads to use.")] = (
        DEFAULT_THREADS
    )
    best_plans: Annotated[
        int,
        Field(
            Whole(1, MAX_BEST_PLANS),
            "Best plans",
            "Give this many of the best plans, which differ in their plants.",
        ),
    ] = 1
    keep_position: Annotated[
        bool, Field(Flag(), "Keep position", "Give the best particle's position matrix too.")
    ] = False

    def __post_init__(self) -> None:
        read = Checker()
        read_fields(read, fields_of(Options), vars(self), Place())
        read.raise_any()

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
