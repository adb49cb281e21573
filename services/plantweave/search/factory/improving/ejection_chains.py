"""Annealing where order and transport cost nothing: the generalised assignment problem.

A move sends a step to another plant. While that leaves a plant overloaded, the best step to move on
is ejected from it. The whole chain is accepted or undone. Penalties adapt as in `annealing`.
"""

from typing import NamedTuple

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.search.factory.model.problem import (
    TOLERANCE,
    Flags,
    Floats,
    Ints,
    Problem,
    Route,
    offsets,
)
from plantweave.search.kernels.arrays import Records
from plantweave.search.kernels.compiling import inlined, kernel, unsigned
from plantweave.search.kernels.random_state import RandomState, metropolis_allowance, random_below

_OPTION = np.dtype(
    [("cost", "f8"), ("price", "f8"), ("hours", "f8"), ("plant", "u4"), ("slot", "u4")]
)
_LONGEST_CHAIN = 4
_REVIEW_INTERVAL = 32  # moves between changes of the penalties
_RISE, _FALL = 1.01, 0.97
_DRIFT = 0.9993  # of the penalty of a plant that has room while another has none


class Assignment(NamedTuple):
    """An *option* is an allowed node. Those of one slot are adjacent."""

    best: Route
    best_cost: Floats  # one number, without fixed costs
    nodes: Ints  # of the options
    options: Records  # `price` is the cost that the walk sees
    first_option: Ints  # of each slot
    chosen: Ints  # the option of each slot
    first_step: Ints  # of each plant, in `steps`
    step_count: Ints
    steps: Ints  # the slots, grouped by plant
    step_index: Ints  # of each slot, in `steps`
    overload: Floats  # of each plant; below 0 if it has room
    penalty: Floats
    least_penalty: Floats
    stiffness: Floats  # one number
    undo: Ints  # the options that a chain has left
    random: RandomState

    @property
    def route(self) -> Route:
        return self.nodes[self.chosen]


def new_assignment(
    problem: Problem, route: Route, allowed: Flags, least_penalty: Floats, random: RandomState
) -> Assignment:
    allowed = allowed.copy()
    allowed[route] = True
    slot_of = np.argsort(problem.component[route])[problem.component]
    nodes = np.flatnonzero(allowed)[np.argsort(slot_of[allowed], kind="stable")].astype(np.int32)
    options = np.empty(len(nodes), _OPTION)
    options["cost"], options["hours"] = problem.cost[nodes], problem.hours[nodes]
    options["price"] = options["cost"]
    options["plant"], options["slot"] = problem.plant[nodes], slot_of[nodes]
    plants = problem.plant_count
    return Assignment(
        best=route.copy(),
        best_cost=np.array([np.inf]),
        nodes=nodes,
        options=options,
        first_option=offsets(slot_of[nodes], problem.size),
        chosen=np.flatnonzero(nodes == route[slot_of[nodes]]).astype(np.int32),
        first_step=offsets(problem.plant[nodes], plants),
        step_count=np.zeros(plants, np.int32),
        steps=np.empty(len(nodes), np.int32),
        step_index=np.empty_like(route),
        overload=np.zeros(plants),
        penalty=1.5 * least_penalty[:plants],
        least_penalty=least_penalty[:plants].copy(),
        stiffness=np.ones(1),
        undo=np.empty(_LONGEST_CHAIN, np.int32),
        random=random,
    )


def set_stiffness(state: Assignment, prices: Floats, stiffness: float) -> None:
    """Scale what it costs to miss a plant's capacity, by too many hours or too few.

    At 1 the walk sees true costs, where an hour left unused loses its price. That freezes it long
    before the steps have found their cheapest plants. Near 0 it sees only the Lagrangian costs.
    """
    options, rise = state.options, stiffness / state.stiffness[0]
    discount = (1 - stiffness) * prices[options["plant"]] * options["hours"]
    options["price"] = options["cost"] + discount
    state.penalty[:] *= rise
    state.least_penalty[:] *= rise
    state.stiffness[0] = stiffness


@kernel
def anneal_assignment(problem: Problem, state: Assignment, temperature: float, effort: int) -> None:
    """Walk on at one temperature, keeping the best route that overloads no plant."""
    cost, moves, was_feasible = _recount(problem, state), 0, False
    while effort > 0:
        moves += 1
        if moves % _REVIEW_INTERVAL == 0:
            _review_penalties(state, was_feasible)
            was_feasible = was_feasible and _is_feasible(state)
        option = random_below(state.random, len(state.options))
        effort -= 8
        if state.chosen[state.options[unsigned(option)].slot] == option:
            continue
        allowance = metropolis_allowance(state.random, temperature)
        accepted, added, work = _try_chain(state, option, allowance)
        effort -= work
        if accepted:
            cost += added
            if _is_feasible(state):
                was_feasible = True
                if cost < state.best_cost[0] * (1 - 1e-12):
                    state.best_cost[0] = cost
                    for slot in range(len(state.best)):
                        state.best[slot] = state.nodes[state.chosen[slot]]


@inlined
def _try_chain(state: Assignment, option: int, allowance: float) -> tuple[bool, float, int]:
    """Gives whether the chain that begins with this option was kept, its cost, and the effort."""
    added, penalised, length, work = 0.0, 0.0, 0, 20
    while True:
        new = state.options[unsigned(option)]
        state.undo[length] = state.chosen[new.slot]
        added += new.cost - state.options[unsigned(state.undo[length])].cost
        penalised += _choose(state, option)
        length += 1
        if penalised <= allowance:
            return True, added, work + 30 * length
        if length == _LONGEST_CHAIN or state.overload[new.plant] <= 0:
            break
        option, scanned = _best_ejection(state, new.plant, new.slot)
        work += 3 * scanned
        if option == NONE:
            break
    for index in range(length - 1, -1, -1):
        _choose(state, state.undo[index])
    return False, 0.0, work + 30 * length


@inlined
def _best_ejection(state: Assignment, plant: int, newcomer: int) -> tuple[int, int]:
    """The option that adds least by taking a step out of a plant, and the effort."""
    best, least, scanned = NONE, np.inf, 0
    overload, penalty = state.overload[plant], state.penalty[plant]
    for index in range(state.first_step[plant], state.first_step[plant] + state.step_count[plant]):
        slot = unsigned(state.steps[unsigned(index)])
        if slot == newcomer:
            continue
        old = state.options[unsigned(state.chosen[slot])]
        saved = old.price + penalty * min(overload, old.hours)
        scanned += 2 + state.first_option[slot + 1] - state.first_option[slot]
        for option in range(state.first_option[slot], state.first_option[slot + 1]):
            new = state.options[unsigned(option)]
            over = min(new.hours, max(0.0, state.overload[new.plant] + new.hours))
            change = new.price + state.penalty[new.plant] * over - saved
            if change < least and new.plant != plant:
                best, least = option, change
    return best, scanned


@inlined
def _choose(state: Assignment, option: int) -> float:
    """Move a step to an option. Gives the change in penalised cost."""
    new = state.options[unsigned(option)]
    old = state.options[unsigned(state.chosen[new.slot])]
    state.step_count[old.plant] -= 1
    last = state.steps[unsigned(state.first_step[old.plant] + state.step_count[old.plant])]
    state.steps[unsigned(state.step_index[new.slot])] = last
    state.step_index[unsigned(last)] = state.step_index[new.slot]
    relief = min(old.hours, max(0.0, state.overload[old.plant]))
    state.overload[old.plant] -= old.hours
    _add(state, option)
    strain = min(new.hours, max(0.0, state.overload[new.plant]))
    change: float = new.price + state.penalty[new.plant] * strain
    return change - float(old.price + state.penalty[old.plant] * relief)


@inlined
def _add(state: Assignment, option: int) -> None:
    new = state.options[unsigned(option)]
    index = state.first_step[new.plant] + state.step_count[new.plant]
    state.steps[unsigned(index)], state.step_index[new.slot] = new.slot, index
    state.step_count[new.plant] += 1
    state.overload[new.plant] += new.hours
    state.chosen[new.slot] = option


@inlined
def _is_feasible(state: Assignment) -> bool:
    for overload in state.overload:  # noqa: SIM110, since a kernel cannot call `all` on a generator
        if overload > 0:
            return False
    return True


@inlined
def _review_penalties(state: Assignment, was_feasible: bool) -> None:
    for plant in range(len(state.penalty)):
        penalty, least = state.penalty[plant], state.least_penalty[plant]
        if state.overload[plant] > 0:
            state.penalty[plant] = min(1e6 * least, _RISE * penalty)
        else:
            state.penalty[plant] = max(least, (_FALL if was_feasible else _DRIFT) * penalty)


@inlined
def _recount(problem: Problem, state: Assignment) -> float:
    """Work out loads and the cost afresh, so that rounding errors do not build up."""
    cost = 0.0
    state.step_count.fill(0)
    for plant in range(len(state.overload)):
        state.overload[plant] = -problem.limits[plant] * TOLERANCE
    for option in state.chosen:
        _add(state, option)
        cost += state.options[option].cost
    return cost
