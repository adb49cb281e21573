"""Solve one assembly: the order of its components, and the plant of each.

This is the way in to the search. The assembly is given as Matrices, and may be a whole product or
any part of one. Only `warm_up` and the hybrid method import Numba, which is slow to import.
"""

from collections.abc import Callable, Generator

from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.search import paper
from plantweave.search.solutions import SearchState, Start
from plantweave.search.stopping import Result, StopRules


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the hybrid method's kernels, calling `on_compile` first if they must be compiled."""
    from plantweave.search.threads.warming import load_kernels

    load_kernels(on_compile)


def solve_assembly(
    matrices: Matrices,
    options: Options,
    *,
    start: Start | None = None,
    rules: StopRules | None = None,
    on_progress: Callable[[SearchState], None] | None = None,
    without: frozenset[str] = frozenset(),
) -> Result:
    """Search until a stop rule holds or Ctrl-C is pressed.

    Calls share nothing but the kernels, so they may run in any order or at once. The result has no
    solutions if each plan tried needs a missing lane. Its costs are the search's own sums, which
    the caller should check against the domain's.

    `rules` are those of `options` by default, timed from when the kernels are loaded. Pass your own
    to cancel or to start the clock earlier, after calling `warm_up`. `on_progress` is called in
    this thread, at the start and then about ten times a second. `without` names parts of the
    hybrid method for a benchmark to leave out.
    """
    if options.method == "hybrid":
        warm_up()
    rules = rules or StopRules(options, cancel=None)
    return rules.follow(iterate(matrices, options, start, rules.halted, without), on_progress)


def iterate(
    matrices: Matrices,
    options: Options,
    start: Start | None,
    halted: Callable[[], bool],
    without: frozenset[str] = frozenset(),
) -> Generator[SearchState, None, None]:
    """The same search an iteration at a time, for a caller that takes turns between several.

    It applies no stop rule: read on until a state is `finished` or good enough, then close the
    generator, which frees its threads and memory. `halted` cuts an iteration short.
    """
    if options.method == "paper":
        return paper.search(matrices, options.seed, options.best_plans, start)
    from plantweave.search.threads import hybrid

    return hybrid.search(matrices, options, start, halted, without)
