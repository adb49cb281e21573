"""Solve a product of the factory model, and if it has no plan, find out why."""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.search.factory.diagnosis import Diagnosis
from plantweave.search.factory.model.day_limit import tightened
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import SUPPORTED, Problem, build_problem
from plantweave.search.factory.portfolio import Setup, first_incumbent, iterate
from plantweave.search.solutions import SearchState, Start

_HEAD_START = 10  # iterations with no plan, after which every other one goes to the diagnosis


def search(
    matrices: Matrices,
    options: Options,
    start: Start | None,
    halted: Callable[[], bool],
    without: frozenset[str],
) -> Generator[SearchState, None, None]:
    """Report a first plan at once, then after each iteration. `halted` cuts an iteration short.

    Every component needs a plant that its source has a lane to.
    """
    problem = build_problem(matrices)
    incumbent = _started(tightened(problem, matrices.factory.day_step), start, options.best_plans)
    if not matrices.factory.given <= SUPPORTED:
        incumbent.bound, without = 0.0, without | {"proofs"}
    setup, iterations = Setup(options, halted, without), 0
    diagnosis = Diagnosis(problem, incumbent.route)

    def state(finished: bool = False) -> SearchState:
        bound, solutions = min(incumbent.bound, incumbent.cost), incumbent.pool.solutions
        obstacle = None if solutions else diagnosis.obstacle(incumbent.route)
        return SearchState(solutions, bound, iterations, incumbent.proven, finished, None, obstacle)

    yield state()
    with (
        closing(iterate(incumbent, setup)) as searching,
        closing(diagnosis.steps(setup._replace(options=replace(options, best_plans=1)))) as asking,
    ):
        while incumbent.cost < np.inf or not incumbent.proven:
            diagnoses = incumbent.cost == np.inf and iterations >= _HEAD_START and iterations % 2
            done = next(asking if diagnoses else searching, None)
            if diagnoses:
                incumbent.offer(diagnosis.route, "diagnosis")
                if diagnosis.is_proven:
                    incumbent.raise_bound(np.inf)
            elif done is None:
                break
            iterations += 1 if done is None else done
            yield state()
        searching.close()
        diagnosis.none_exists = incumbent.proven
        for done in asking if incumbent.cost == np.inf else ():
            iterations += done
            yield state()
    yield state(finished=True)


def _started(problem: Problem, start: Start | None, pool_size: int) -> Incumbent:
    """A start that is not feasible still gives its order, and those of its plants that are left."""
    order = problem.ranked_order(np.zeros(problem.size) if start is None else start.ranks)
    node_of = problem.first_node[:-1].copy()
    if start and start.solution:
        nodes = problem.node_at[start.solution.order, start.solution.plants]
        node_of[start.solution.order[nodes != NONE]] = nodes[nodes != NONE]
    return first_incumbent(problem, node_of[order], "start" if start else "first order", pool_size)
