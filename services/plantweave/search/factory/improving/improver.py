"""Looks for cheaper routes: chooses plants to open, prices their hours, and searches near that."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from plantweave.search.factory.improving.cooling import Found, cool, typical_cost
from plantweave.search.factory.improving.openings import dive, near, rounded, with_needed_plants
from plantweave.search.factory.mip.flow_model import FlowModel
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import PLANTS, Route
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent, Openings
from plantweave.search.factory.pricing.columns import Columns, Sweeper
from plantweave.search.factory.pricing.relaxation import Relaxation, Space
from plantweave.search.factory.pricing.slack import core_of_size, merged, node_slacks
from plantweave.search.kernels.tasks import Task

_ROOT_SWEEPS, _CHOICE_SWEEPS = 125, 75
_EARLY_SWEEPS, _MANY_COMPONENTS = 50, 400  # from here on the root is slow, and is rounded early too
_RUN_EFFORT = 20_000  # of a first run of annealing, for each component
_LONGEST_RUN_BESIDE_HIGHS = 30_000_000  # of effort
_CORE_SIZES = (300, 600, 1200, 2400)  # beyond the links and nodes of one route
_MOST_ROUTES = 12
_LOG_SPREAD = np.log([0.1, 1.0])  # of the factors that shake prices
_CORE_NODE_LIMIT = 100
_MOST_CHOICES = 200
_BENEFIT_OF_DOUBT = 1.025
_NEAR_MISS = 0.3  # the shares by which a route passes its limits, added up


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
        self._relaxation = Relaxation(space, incumbent)
        self._is_assignment = bool(space.loose.all())
        self._spent: Counter[str] = Counter()

    def run(self) -> Task[None]:
        """Dives and runs share the effort, with less for dives while they find nothing."""
        space, incumbent = self._space, self._incumbent
        yield from self._relaxation.recentre(incumbent.route)
        yield from self._first_plan()
        root = self._relaxation.start(space.openings)
        has_choices = bool((root.openings == UNDECIDED).any())
        early = [_EARLY_SWEEPS] if self._problem.size >= _MANY_COMPONENTS else []
        for sweeps in (*early, _ROOT_SWEEPS - sum(early)):
            yield from self._relaxation.solve(root, incumbent.cutoff, sweeps)
            if has_choices and incumbent.cost > 1.02 * root.bound:
                yield from self._round(root)
        fallback, dives, fruitless = _Choice(root), 0, 0
        is_diving = has_choices and "dives" not in self._without
        patience = 20 if self._is_assignment else 6  # dives in a row that find nothing
        while True:
            dive_share = 1 if fruitless < patience and space.is_exact else 0.2
            if not dives or (is_diving and self._spent["dives"] < dive_share * self._spent["runs"]):
                known = len(self._seen)
                yield from self._counted("dives", self._propose(root, dives))
                dives, fruitless = dives + 1, 0 if len(self._seen) > known else fruitless + 1
                continue
            hopeful = [c for c in self._choices.values() if c.ascent.bound < self._cutoff]
            choice = min(hopeful, key=self._promise, default=fallback)
            if incumbent.cost == np.inf and choice.runs > fallback.runs:
                choice = fallback
            yield from self._counted("runs", self._improve(choice))

    def consider(self, ascent: Ascent) -> Task[None]:
        """Take up a choice of plants whose prices were found elsewhere, and give it a first run."""
        if choice := self._add(ascent):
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
        hope = min(self._cutoff, 2 * abs(bound) + 1) - bound
        if not hope > 0:
            return 0.0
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

    @property
    def _cutoff(self) -> float:
        """For a choice's bound. Large assemblies may have better orders than any seen."""
        return self._incumbent.cutoff * (1 if self._space.is_exact else _BENEFIT_OF_DOUBT)

    def _first_plan(self) -> Task[None]:
        """With every plant open, which leaves the most room. A near miss is repaired first."""
        nearest, effort = self._incumbent.route, self._problem.size * _RUN_EFFORT // 4
        is_near = self._incumbent.overrun < _NEAR_MISS
        ascent = self._relaxation.start(np.full_like(self._space.openings, OPEN))
        if self._incumbent.cost < np.inf:  # a given plan, whose orders may be poor
            yield from self._relaxation.solve(ascent, np.inf, 1)
        yield from self._relaxation.estimate(ascent, np.inf, 40)
        if is_near:
            yield from self._anneal(_Choice(ascent), effort, nearest)
        yield from self._anneal(_Choice(ascent), effort)

    def _round(self, root: Ascent) -> Task[None]:
        """A quick plan with the plants that the relaxation favours."""
        ascent = self._relaxation.start(rounded(self._problem, root), root.prices)
        yield from self._relaxation.estimate(ascent, self._incumbent.cutoff, 40)
        if ascent.bound < self._incumbent.cutoff:
            yield from self._anneal(_Choice(ascent), self._problem.size * _RUN_EFFORT)

    def _propose(self, root: Ascent, dives: int) -> Task[None]:
        """Dive from the root, or from near the plants of the best route."""
        problem, relaxation, random = self._problem, self._relaxation, self._random
        cutoff, start = self._cutoff, root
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
            yield from self._relaxation.recentre(best.route)
        sharpens = 1 <= choice.runs <= (4 if self._is_assignment else 1)
        if sharpens or (best and not self._space.is_exact):
            choice.ascent = self._relaxation.start(choice.ascent.openings, choice.ascent.prices)
            yield from self._relaxation.solve(choice.ascent, np.inf, _CHOICE_SWEEPS)
            incumbent.offer(self._relaxation.whole.route, "sweep")
        choice.runs += 1
        uses_highs = self._space.is_exact and not self._is_assignment
        if best and uses_highs and choice.runs % 3 != 1 and "highs" not in self._without:
            yield from self._solve_core(choice, best)
        else:
            first = problem.size * _RUN_EFFORT
            effort = first * min(1.6 ** min(choice.runs, 20), 40)
            if uses_highs:
                effort = max(first, min(3 * effort, _LONGEST_RUN_BESIDE_HIGHS))
            yield from self._anneal(choice, int(effort))

    def _anneal(self, choice: _Choice, effort: int, start: Route | None = None) -> Task[None]:
        """From `start`, the route that the prices give, or the best one for these plants."""
        problem, ascent, sweeper = self._problem, choice.ascent, self._relaxation.quick
        route = choice.best.route if choice.best else self._incumbent.route
        slack = np.where(ascent.openings[problem.plant] == CLOSED, np.inf, typical_cost(problem))
        if (yield from sweeper.at_prices(ascent)).bound < np.inf:
            slack = node_slacks(problem, sweeper.diagram, sweeper.tables)
            self._incumbent.offer(sweeper.route, "sweep")
            yield 4 * sweeper.effort
            if choice.best is None or self._random.random() < 0.5:
                route = sweeper.route
        route = route if start is None else start
        found = yield from cool(
            self._space, self._incumbent, ascent, slack, route, effort, self._random
        )
        yield from self._keep(choice, found)

    def _solve_core(self, choice: _Choice, best: Found) -> Task[None]:
        """HiGHS on the best route's links, joined with those of least slack.

        Those are the links near the cheapest route at the choice's prices or, in every other run,
        the cheapest routes themselves at prices that are shaken hard.
        """
        problem, ascent, random = self._problem, choice.ascent, self._random
        columns, noise = self._relaxation.columns, 1e-9 * best.cost
        is_wide, routes = choice.runs % 3 == 0, [best.route]
        spread = float(np.exp(random.uniform(*_LOG_SPREAD)))
        for _ in range(min(4 + choice.runs, _MOST_ROUTES) if is_wide else 0):
            sweeper = self._relaxation.quick
            if (yield from sweeper.at_prices(_shaken(ascent, spread, random))).bound < np.inf:
                routes.append(sweeper.route.copy())
        if is_wide:
            columns = Columns(problem, self._space.loose, best.route)
        for route in routes[::-1]:
            columns.add(route)
        sweeper, cores = columns.sweeper, []
        yield 1000 * problem.size * len(routes)
        for route in routes:
            if (yield from sweeper.sweep_only(route)) < np.inf:
                cores.append((yield from core_of_size(sweeper, noise, 4 * problem.size, noise)))
        priced = yield from sweeper.at_prices(_shaken(ascent, 0.02, random))
        size = 2 * problem.size + int(random.choice(_CORE_SIZES[: 1 if is_wide else choice.runs]))
        margin = max(best.cost - priced.bound, noise)
        core = merged([*cores, (yield from core_of_size(sweeper, margin, size, noise))])
        if not core.size:
            return
        model = FlowModel(problem, sweeper.diagram, core, ascent.openings)
        outcome = yield from model.program.solve(best.cost, _CORE_NODE_LIMIT, self._alongside)
        if outcome.values is not None:
            route = model.route_of(outcome.values, best.route)
            yield from self._keep(choice, Found(route, self._incumbent.offer(route, "core")))

    def _keep(self, choice: _Choice, found: Found) -> Task[None]:
        """Sweep a route's orders. Where assemblies are large, cross it with the choice's best."""
        if found.cost < np.inf and not self._is_assignment:
            yield from self._relaxation.recentre(found.route)
            found = yield from self._swept(self._relaxation.whole, choice, found)
            if choice.best and not self._space.is_exact:
                better, worse = sorted([found, choice.best], key=lambda one: one.cost)
                diagram = yield from self._space.diagram_near(better.route, mate=worse.route)
                crossing = Sweeper(self._problem, diagram, better.route)
                found = yield from self._swept(crossing, choice, better)
        if found.cost < (choice.best.cost if choice.best else np.inf):
            choice.best = found

    def _swept(self, sweeper: Sweeper, choice: _Choice, found: Found) -> Task[Found]:
        """The best orders for a route's plants, which leave its loads as they are.

        A diagram of large assemblies is new, so it is first swept with the plants free too.
        """
        if (
            not self._space.is_exact
            and (yield from sweeper.at_prices(choice.ascent)).bound < np.inf
        ):
            swept = self._better(sweeper.route, found)
            if swept is not found:
                return swept
        yield from sweeper.sweep_only(found.route)
        return self._better(sweeper.route, found)

    def _better(self, route: Route, found: Found) -> Found:
        self._relaxation.columns.add(route)
        cost = self._incumbent.offer(route, "sweep")
        return Found(route.copy(), cost) if cost < found.cost else found


def _shaken(ascent: Ascent, spread: float, random: np.random.Generator) -> Ascent:
    """Each price times a random factor. Plants whose hours are free get a price now and then."""
    prices = ascent.prices.copy()
    by_hour = prices[-len(ascent.limit_prices) : PLANTS]
    by_hour += spread * by_hour.max() * random.normal(0, 0.3, len(by_hour)).clip(0) * (by_hour == 0)
    return ascent._replace(prices=prices * np.exp(random.normal(0, spread, len(prices))))
