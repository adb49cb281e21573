"""Solve a product of the factory model: a tree of assemblies, in plants that have limits.

This is the way in to `factory/`. Only `warm_up` and the hybrid method import Numba and HiGHS, which
are slow to import.
"""

from collections.abc import Callable, Generator

from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.search import paper
from plantweave.search.factory.model.problem import build_problem
from plantweave.search.factory.paper_pricing import FactoryPricing
from plantweave.search.solutions import SearchState, Start


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the hybrid method's kernels, calling `on_compile` first if they must be compiled."""
    from plantweave.search.factory.warming import run_each_kernel
    from plantweave.search.kernels.loading import load_once

    load_once(run_each_kernel, on_compile)


def iterate(
    matrices: Matrices,
    options: Options,
    start: Start | None,
    halted: Callable[[], bool],
    without: frozenset[str] = frozenset(),
) -> Generator[SearchState, None, None]:
    """As `assembly.iterate`. Every component needs a plant that its source has a lane to."""
    if options.method == "paper":
        pricing = FactoryPricing(build_problem(matrices))
        return paper.search(matrices, options.seed, options.best_plans, start, pricing)
    from plantweave.search.factory import solving

    return solving.search(matrices, options, start, halted, without)
