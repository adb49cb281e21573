"""Runs a search on compiled matrices, and checks every plan that comes out of it."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from plantweave.domain.costs import price, priced_plan
from plantweave.domain.faults import InvalidInput, NoPlan
from plantweave.domain.lanes import no_lane_reason
from plantweave.domain.matrices import Matrices
from plantweave.domain.no_plan import no_plan
from plantweave.domain.options import Options
from plantweave.domain.plan import Plan, Progress, Step, tidy
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.search import assembly, paper, tree
from plantweave.search.solutions import Obstacle, SearchState, Solution, Start
from plantweave.search.stopping import StopRules

__all__ = ["plan_matrices", "warm_up", "warm_up_for"]

_ROUNDING = 1e-8  # how far below a plan's cost a proven bound may fall, relative to it


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load every kernel, for any product, calling `on_compile` first if some must be compiled."""
    notices = [on_compile] if on_compile else []
    for search in (assembly, tree):
        search.warm_up(lambda: notices.pop()() if notices else None)


def warm_up_for(
    matrices: Matrices,
    scenario: Scenario | None = None,
    on_compile: Callable[[], None] | None = None,
) -> None:
    """Load only the kernels that this solve needs. Raises InvalidInput as `plan_matrices` does."""
    search = tree if apply_scenario(matrices, scenario).factory.given else assembly
    search.warm_up(on_compile)


def plan_matrices(
    matrices: Matrices,
    options: Options,
    scenario: Scenario | None = None,
    start: Sequence[Step] | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    without: frozenset[str] = frozenset(),
) -> Plan:
    """Search until a stop rule holds, `cancel` is set or Ctrl-C is pressed; give the best plan.

    The plan is no worse than a `start` that is still feasible; any other start only guides the
    search. `on_progress` is called in this thread, at the start and then about ten times a second.
    `without` names parts of the hybrid method for a benchmark to leave out. Raises InvalidInput if
    the scenario conflicts with the product, and NoPlan.
    """
    matrices = apply_scenario(matrices, scenario)
    search = tree if matrices.factory.given else assembly
    if options.method == "hybrid":
        search.warm_up()
    rules = StopRules(options, cancel)
    if reason := no_lane_reason(matrices):
        raise NoPlan(f"proven impossible: {reason}", proven=True)
    warm_start = _warm_start(matrices, start, options) if start else None
    plans = _CheckedPlans(matrices)

    def report(state: SearchState) -> None:
        if on_progress:
            plan = plans.of(state, state.solutions[0]) if state.solutions else None
            bound = plan.lower_bound if plan else tidy(state.bound)
            on_progress(Progress(rules.seconds, state.iterations, bound, plan))

    states = search.iterate(matrices, options, warm_start, rules.halted, without)
    state, stopped_by = rules.follow(states, report)
    if not state.solutions:
        cause, _, nearest = state.obstacle or Obstacle()
        raise no_plan(matrices, cause, state.proven, _steps(matrices, nearest) if nearest else ())
    best, *others = (plans.of(state, solution) for solution in state.solutions)
    given = warm_start.solution if warm_start else None
    if given and given.cost < best.total_cost:  # by less than the search's own sums can tell
        best, others = plans.of(state, given), []
    position = _position(matrices, state) if options.keep_position else None
    return replace(best, stopped_by=stopped_by, alternatives=tuple(others), position=position)


def _position(matrices: Matrices, state: SearchState) -> tuple[tuple[float, ...], ...]:
    """The best particle's position matrix, or else one that decodes to the best solution."""
    position = state.best_position
    if position is None:
        position = paper.position_of(state.solutions[0], len(matrices.plant_ids))
    return tuple(map(tuple, position.tolist()))


def _warm_start(matrices: Matrices, steps: Sequence[Step], options: Options) -> Start:
    index = matrices.component_index
    order = [index[step.component] for step in steps if step.component in index]
    ranks = np.zeros(len(index))  # a new component goes in as soon as it can
    ranks[order] = np.linspace(0, 1, len(order) + 1)[1:]
    try:
        cost = price(matrices, steps).total
    except InvalidInput:
        if not matrices.factory.given or options.method == "paper":
            return Start(ranks, None)
        cost = np.inf  # the factory model's search repairs what it can
    known = [
        step for step in steps if step.component in index and step.plant in matrices.plant_index
    ]
    components = np.array([index[step.component] for step in known], np.int32)
    plants = np.array([matrices.plant_index[step.plant] for step in known], np.int32)
    return Start(ranks, Solution(cost, components, plants, "start"))


def _steps(matrices: Matrices, solution: Solution) -> tuple[Step, ...]:
    return tuple(
        Step(matrices.component_ids[component], matrices.plant_ids[plant])
        for component, plant in zip(solution.order.tolist(), solution.plants.tolist(), strict=True)
    )


class _CheckedPlans:
    """Solutions as plans, held to the rules and priced by the domain.

    The last one is kept, since a large plan is slow to price and most reports repeat it.
    """

    def __init__(self, matrices: Matrices) -> None:
        self._matrices = matrices
        self._last: tuple[Solution, Plan] | None = None

    def of(self, state: SearchState, solution: Solution) -> Plan:
        if self._last is None or self._last[0] is not solution:
            self._last = solution, self._priced(solution)
        plan = replace(self._last[1], found_by=solution.found_by)
        cost = plan.costs.total
        if state.proven and cost * (1 - _ROUNDING) <= state.bound:
            return replace(plan, lower_bound=cost, status="optimal")
        return replace(plan, lower_bound=min(tidy(state.bound), cost))

    def _priced(self, solution: Solution) -> Plan:
        try:
            return priced_plan(self._matrices, _steps(self._matrices, solution))
        except InvalidInput as error:
            fault = error.faults[0]
            raise RuntimeError(
                f"the search ({solution.found_by}) gave a plan that is not valid: {fault}"
            ) from error
