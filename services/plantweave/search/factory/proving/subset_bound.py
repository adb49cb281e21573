"""A lower bound where assemblies are large: keep ever more of their members, the dearest first."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import DUTY, FLAT, PER_KG, Floats, Ints, Problem
from plantweave.search.factory.pricing.columns import Sweeper
from plantweave.search.factory.pricing.relaxation import Relaxation, Space
from plantweave.search.factory.proving.branching import Prover
from plantweave.search.factory.proving.thinning import (
    LargeAssembly,
    Subset,
    subset_of,
    thinned,
    with_ends,
)
from plantweave.search.kernels.tasks import CALL_EFFORT, Task
from plantweave.search.proving.chains import heaviest_chains

_STATE_BUDGETS = (60_000, 1_500_000)  # of all the large assemblies together, in each round
_MOST_MEMBERS = 2000  # of one assembly, whose precedence is held as a table of all pairs
_MOST_TABLE_ROWS = 400  # detours take cubic time
_SWEEPS = 50  # of the ascent, after more members are kept
_MOST_CUTS = 3  # of chains that did not fit whole, after which a round keeps no more
_BRANCHING_EFFORT = 200_000_000  # in each round but the last


def suits(space: Space) -> bool:
    problem = space.problem
    sizes = np.diff(problem.first_slot)[space.large]
    rows = max(map(len, (problem.lanes, problem.tool_change, problem.setup_change)))
    return len(sizes) > 0 and sizes.max() <= _MOST_MEMBERS and rows <= _MOST_TABLE_ROWS


class SubsetBound:
    def __init__(self, space: Space, incumbent: Incumbent) -> None:
        self._space, self._incumbent, self._route = space, incumbent, incumbent.route
        self._subsets: dict[int, Subset] = {}
        self._weights: dict[int, Floats] = {}  # of each step: how much keeping it promises
        self._prices: Floats | None = None

    def run(self) -> Task[None]:
        """Each round fills its budget of states, and then branches on which plants are open."""
        self._problem, self._large = yield from with_ends(self._space, self._route)
        for assembly in self._large:
            choices = np.diff(self._problem.first_node)[assembly.members]
            self._weights[assembly.number] = np.append(1 / choices[:-1], 0)
        for budget in _STATE_BUDGETS:
            relaxed = yield from self._fill(budget // len(self._large))
            most_effort = np.inf if budget == _STATE_BUDGETS[-1] else _BRANCHING_EFFORT
            if relaxed:
                yield from self._branch(*relaxed, most_effort)

    def _fill(self, most_states: int) -> Task[tuple[Space, Incumbent] | None]:
        """Keep a chain at a time, since a chain adds the fewest stages. None if none fits."""
        cuts, relaxed = dict.fromkeys(self._weights, 0), None
        while True:
            has_grown = False
            for assembly in self._large:
                if cuts[assembly.number] < _MOST_CUTS:
                    before = self._subsets.get(assembly.number)
                    cuts[assembly.number] += yield from self._keep_chain(assembly, most_states)
                    has_grown |= self._subsets[assembly.number] is not before
            if not has_grown:
                return relaxed
            relaxed = yield from self._price()

    def _keep_chain(self, assembly: LargeAssembly, most_states: int) -> Task[int]:
        """Keep as much of the heaviest chain as fits. Gives what that counts for in cuts."""
        weights, old = self._weights[assembly.number], self._subsets.get(assembly.number)
        steps = np.arange(len(weights))
        kept = old.kept if old else steps == steps[-1]
        chain = next(heaviest_chains(assembly.successors, (weights * ~kept).tolist()), [])
        chain.sort(key=lambda step: -weights[step])
        count = whole = min(len(chain), int((~kept).sum()) - 1)  # one always stays left out
        yield 1000 * len(steps)
        while count or not old:
            more = kept | np.isin(steps, chain[:count])
            if subset := (yield from subset_of(self._problem, assembly, more, most_states)):
                self._subsets[assembly.number] = subset
                return int(count < whole)
            count //= 2
        return _MOST_CUTS

    def _price(self) -> Task[tuple[Space, Incumbent]]:
        """Raise the bound with the present subsets, and weigh the steps that they leave out."""
        subsets = [(assembly, self._subsets[assembly.number]) for assembly in self._large]
        space, route = thinned(self._space, self._problem, self._route, subsets)
        yield 50 * CALL_EFFORT + 60 * len(space.diagram.source)
        own = Incumbent(space.problem, route, "subset")
        relaxation = Relaxation(space, own)
        ascent = relaxation.start(space.openings, self._prices)
        yield from relaxation.solve(ascent, self._incumbent.cutoff, _SWEEPS)
        self._prices = ascent.prices
        self._incumbent.raise_bound(space.bound_of(ascent))
        for assembly, subset in subsets if ascent.bound < np.inf else ():
            weights = yield from _insertion_weights(relaxation.whole, assembly, subset)
            self._weights[assembly.number] = weights
        return space, own

    def _branch(self, space: Space, own: Incumbent, most_effort: float) -> Task[None]:
        """The relaxation's routes are no plans, so only its bound is passed on."""
        prover = Prover(space, own, alongside=False, without=frozenset(), prices=self._prices)
        with closing(prover.run()) as branching:
            for effort in branching:
                own.cost = min(own.cost, self._incumbent.cost)
                self._incumbent.raise_bound(own.bound)
                yield effort
                most_effort -= effort
                if most_effort < 0:
                    break
        self._incumbent.raise_bound(own.bound)


def _insertion_weights(swept: Sweeper, assembly: LargeAssembly, subset: Subset) -> Task[Floats]:
    """For each left-out step a positive weight, and 0 for the others.

    It is higher the more the step would add to the swept route, and lower the more places it has
    there, since the diagram doubles wherever it may go.
    """
    problem, members = swept.problem, assembly.members
    number, left_out = problem.assembly[members[-1]], members[~subset.kept]
    nodes = swept.route[problem.slots(number)]
    by_member = np.argsort(members)
    steps = by_member[np.searchsorted(members, problem.component[nodes], sorter=by_member)]
    # A place is the gap before one of those nodes.
    must_follow = assembly.precedes[np.ix_(steps, ~subset.kept)].T
    must_precede = assembly.precedes[np.ix_(~subset.kept, steps)]
    too_early = must_follow[:, ::-1].cumsum(axis=1)[:, ::-1] > 0
    too_late = must_precede.cumsum(axis=1) > must_precede
    is_place = ~too_early & ~too_late

    added = np.full(is_place.shape, np.inf)
    prices = np.append(swept.tables.price, np.inf)[problem.node_at[left_out]]  # NONE is the last
    prices -= prices.min(axis=1, keepdims=True)
    detour = _freight_detour(problem, number, nodes)
    for plant in np.flatnonzero(np.isfinite(prices).any(axis=0)).tolist():
        np.minimum(added, prices[:, plant, None] + detour(plant), out=added)
        yield 5 * CALL_EFFORT + 2 * added.size
    for classes, table in (
        (problem.tool, problem.tool_change),
        (problem.setup, problem.setup_change),
    ):
        own, after = classes[left_out, None], classes[problem.component[nodes]]
        before = np.append(0, after[:-1])
        changes = table[before, own] + table[own, after] - table[before, after]
        added += problem.built[number] * changes
    least = np.where(is_place, added, np.inf).min(axis=1).clip(0, problem.ceiling)
    weights = np.zeros(len(members))
    weights[~subset.kept] = (least + 1e-9 * problem.ceiling) / np.sqrt(is_place.sum(axis=1))
    yield 20 * CALL_EFFORT + 30 * added.size
    return weights


def _freight_detour(problem: Problem, number: int, nodes: Ints) -> Callable[[int], Floats]:
    """What it adds to go by way of a plant, in the gap before each of these nodes."""
    components, after = problem.component[nodes], problem.plant[nodes]
    before = np.append(problem.plant_count, after[:-1])
    weight, value = (
        own[components].cumsum() - own[components] for own in (problem.weight, problem.value)
    )

    def freight(lanes: Floats) -> Floats:
        cost: Floats = problem.built[number] * lanes[:, FLAT]
        cost += weight * lanes[:, PER_KG] + value * lanes[:, DUTY]
        return cost

    direct = freight(problem.lanes[before, after])
    return lambda via: freight(problem.lanes[before, via] + problem.lanes[via, after]) - direct
