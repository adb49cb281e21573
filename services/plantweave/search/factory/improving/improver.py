"""Looks for cheaper routes: chooses plants to open, prices their hours, and searches near that."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from plantweave.search.factory.improving.cooling import Found, cool, typical_cost
from plantweave.search.factory.improving.openings import dive, near, with_needed_plants
from plantweave.search.factory.mip.flow_model import FlowModel
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import CO2, DAYS, Route
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent, Openings
from plantweave.search.factory.pricing.columns import Sweeper
from plantweave.search.factory.pricing.relaxation import Relaxation, Space
from plantweave.search.factory.pricing.slack import core_of_size, merged, node_slacks
from plantweave.search.kernels.tasks import Task

_ROOT_SWEEPS, _CHOICE_SWEEPS = 125, 75
_RUN_EFFORT = 20_000  # of a first run of annealing, for each component
_CORE_SIZES = (300, 600, 1200, 2400)  # beyond the links and nodes of one route
_CORE_NODE_LIMIT = 100
_MOST_CHOICES = 200


@dataclass
class _Choice:
    """A choice of open plants, with its prices and the best route found for it."""

    ascent: Ascent
    best: Found | None = None
    runs: int = 0


class Improver:
    def __init__(
        self,
        space: Space,
        incumbent: Incumbent,
        random: np.random.Generator,
        alongside: bool,
        without: frozenset[str],
    ) -> None:
        self._space, self._problem, self._incumbent = space, space.problem, incumbent
        self._random, self._alongside, self._without = random, alongside, without
        self._choices: dict[bytes, _Choice] = {}
        self._seen: set[bytes] = set()
        self._relaxation = Relaxation(space, space.diagram, incumbent.route)
        self._is_assignment = bool(space.loose.all())
        self._spent: Counter[str] = Counter()

    def run(self) -> Task[None]:
        """Dives and runs share the effort, with less for dives while they find nothing."""
        space, incumbent = self._space, self._incumbent
        yield from self._centre_on(incumbent.route)
        if incumbent.cost == np.inf:
            yield from self._first_plan()
        root = self._relaxation.start(space.openings)
        yield from self._relaxation.solve(root, incumbent.cutoff, _ROOT_SWEEPS)
        fallback, dives, fruitless = _Choice(root), 0, 0
        has_choices = bool((root.openings == UNDECIDED).any())
        while True:
            dive_share = 1 if fruitless < 20 else 0.3
            if not dives or (
                has_choices and self._spent["dives"] < dive_share * self._spent["runs"]
            ):
                known = len(self._seen)
                yield from self._counted("dives", self._propose(root, dives))
                dives, fruitless = dives + 1, 0 if len(self._seen) > known else fruitless + 1
                continue
            hopeful = [c for c in self._choices.values() if c.ascent.bound < incumbent.cutoff]
            choice = min(hopeful, key=self._promise, default=fallback)
            if incumbent.cost == np.inf and choice.runs > fallback.runs:
                choice = fallback
            yield from self._counted("runs", self._improve(choice))

    def consider(self, ascent: Ascent) -> Task[None]:
        """Take up a choice of plants whose prices were found elsewhere, and give it a first run."""
        if self._space.is_exact and (choice := self._add(ascent)):
            yield from self._improve(choice)

    def _counted(self, kind: str, task: Task[None]) -> Task[None]:
        self._spent[kind] += 100_000
        yield 100_000
        for effort in task:
            self._spent[kind] += effort
            yield effort

    def _promise(self, choice: _Choice) -> float:
        """Lowest for a choice that is bounded far below the best cost and has had few runs."""
        bound, cost = choice.ascent.bound, self._incumbent.cost
        hope = min(cost, 2 * abs(bound) + 1) - bound
        if choice.runs:
            missed = hope if choice.best is None else min(choice.best.cost - cost, 3 * hope)
            hope *= hope / (hope + 3 * missed)
        return -hope / (1 + choice.runs)

    def _add(self, ascent: Ascent) -> _Choice | None:
        key = ascent.openings.tobytes()
        if key in self._seen:
            return None
        self._seen.add(key)
        if len(self._choices) == _MOST_CHOICES:
            del self._choices[max(self._choices, key=lambda k: self._promise(self._choices[k]))]
        self._choices[key] = _Choice(ascent)
        return self._choices[key]

    def _centre_on(self, route: Route) -> Task[None]:
        if not self._space.is_exact:
            diagram = yield from self._space.diagram_near(route)
            self._relaxation = Relaxation(self._space, diagram, route)

    def _first_plan(self) -> Task[None]:
        """With every plant open, which leaves the most room."""
        ascent = self._relaxation.start(np.full_like(self._space.openings, OPEN))
        yield from self._relaxation.estimate(ascent, np.inf, 40)
        yield from self._anneal(_Choice(ascent), self._problem.size * _RUN_EFFORT // 4)

    def _propose(self, root: Ascent, dives: int) -> Task[None]:
        """Dive from the root, or from near the plants of the best route."""
        problem, relaxation, random = self._problem, self._relaxation, self._random
        cutoff, start = self._incumbent.cutoff, root
        if cutoff < np.inf and dives % 4:
            openings: Openings = np.where(root.openings == OPEN, OPEN, CLOSED).astype(np.int8)
            openings[problem.plant[self._incumbent.route]] = OPEN
            if openings.tobytes() in self._seen:
                openings = near(root, openings, random)
            start = relaxation.start(with_needed_plants(problem, openings), root.prices)
            yield from relaxation.estimate(start, cutoff, 50)
        found = yield from dive(relaxation, start, cutoff, random, noise=min(dives, 1))
        if found and found.openings.tobytes() not in self._seen:
            ascent = relaxation.start(found.openings, found.prices)
            yield from relaxation.solve(ascent, cutoff, _CHOICE_SWEEPS)
            self._add(ascent)

    def _improve(self, choice: _Choice) -> Task[None]:
        """One more run. Runs grow longer, and alternate between annealing and HiGHS."""
        problem, incumbent, best = self._problem, self._incumbent, choice.best
        fits = (choice.ascent.openings != CLOSED)[problem.plant[incumbent.route]].all()
        if fits and incumbent.cost < (best.cost if best else np.inf):
            best = choice.best = Found(incumbent.route, incumbent.cost)
        if best and not self._space.is_exact:
            yield from self._centre_on(best.route)
        if choice.runs == 1 or (best and not self._space.is_exact):
            choice.ascent = self._relaxation.start(choice.ascent.openings, choice.ascent.prices)
            yield from self._relaxation.solve(choice.ascent, np.inf, _CHOICE_SWEEPS)
        choice.runs += 1
        uses_highs = self._space.is_exact and not self._is_assignment
        if best and uses_highs and choice.runs % 3 != 1 and "highs" not in self._without:
            yield from self._solve_core(choice, best)
        else:
            growth = 1 if uses_highs else min(1.6 ** min(choice.runs, 20), 40)
            yield from self._anneal(choice, int(problem.size * _RUN_EFFORT * max(1, growth)))

    def _anneal(self, choice: _Choice, effort: int) -> Task[None]:
        """From the route that the prices give, or from the best one for these plants."""
        problem, ascent, sweeper = self._problem, choice.ascent, self._relaxation.quick
        route = choice.best.route if choice.best else self._incumbent.route
        slack = np.where(ascent.openings[problem.plant] == CLOSED, np.inf, typical_cost(problem))
        if (yield from sweeper.at_prices(ascent)).bound < np.inf:
            if problem.limits[DAYS] == np.inf:
                slack = node_slacks(
                    problem, sweeper.diagram, sweeper.tables, ascent.limit_prices[CO2]
                )
                yield 4 * sweeper.effort
            if choice.best is None or self._random.random() < 0.5:
                route = sweeper.route
        found = yield from cool(
            self._space, self._incumbent, ascent, slack, route, effort, self._random
        )
        yield from self._keep(choice, found)

    def _solve_core(self, choice: _Choice, best: Found) -> Task[None]:
        """HiGHS on the links of least slack together with those of the best route.

        The prices are shaken a little, so that each run has another core.
        """
        problem, ascent, random = self._problem, choice.ascent, self._random
        self._relaxation.columns.add(best.route)
        sweeper, noise = self._relaxation.columns.sweeper, 1e-9 * best.cost
        if (yield from sweeper.sweep_only(best.route)) == np.inf:
            return
        own = yield from core_of_size(sweeper, 0.0, noise, 4 * problem.size, noise)
        shaken = ascent.prices * random.uniform(0.98, 1.02, len(ascent.prices))
        priced = yield from sweeper.at_prices(ascent._replace(prices=shaken))
        size = 2 * problem.size + int(random.choice(_CORE_SIZES[: choice.runs]))
        margin, co2_price = best.cost - priced.bound, priced.limit_prices[CO2]
        core = yield from core_of_size(sweeper, co2_price, max(margin, noise), size, noise)
        if not (own.size and core.size):
            return
        model = FlowModel(problem, sweeper.diagram, merged(core, own), ascent.openings)
        outcome = yield from model.program.solve(best.cost, _CORE_NODE_LIMIT, self._alongside)
        if outcome.values is not None:
            route = model.route_of(outcome.values, best.route)
            yield from self._keep(choice, Found(route, self._incumbent.offer(route, "core")))

    def _keep(self, choice: _Choice, found: Found) -> Task[None]:
        """Give a route the best orders for its plants, which leave its loads as they are."""
        if found.cost < np.inf and not self._is_assignment:
            yield from self._centre_on(found.route)
            whole: Sweeper = self._relaxation.whole
            yield from whole.sweep_only(found.route)
            self._relaxation.columns.add(whole.route)
            if (cost := self._incumbent.offer(whole.route, "sweep")) < found.cost:
                found = Found(whole.route.copy(), cost)
        if found.cost < (choice.best.cost if choice.best else np.inf):
            choice.best = found
