"""The default method: the swarm, beside searches that prove, on any number of threads.

Each thread works alone for a round of fixed effort; then all share what they found. Nothing reads
a clock, so a seed, a thread count and a number of rounds always give the same plan.
"""

from collections.abc import Callable, Generator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from plantweave.domain.matrices import Matrices
from plantweave.domain.options import Options
from plantweave.search import arborescence, branching, exact, improving, skeleton, survey, swarm
from plantweave.search.findings import Findings, Found, Start
from plantweave.search.lanes import Lane
from plantweave.search.layers import widest
from plantweave.search.ledger import Ledger
from plantweave.search.network import Network, Route, Task, build_network
from plantweave.search.particles import in_rank_order
from plantweave.search.plants import assign_plants, detours, new_paths
from plantweave.search.scale import scale_for

PARTS = ("swarm", "move", "crossing", "windows", "beam", "branching", "skeleton", "arborescence")
"""What a benchmark can leave out, to measure what it earns."""

_SHARES = {
    "survey": 16,
    "swarm": 4,
    "beam": 2,
    "beam, where it excels": 7,
    "windows": 4,
    "branching": 4,
    "skeleton": 2,
    "arborescence": 1,
}
_RUNNERS_UP_ROUNDS = 30  # the most that are spent on the next best plans, once the best is proven
_TINY = 24  # components; up to here one narrow beam, before any thread starts, may be a proof
_TINY_WIDTH = 256


def search(
    matrices: Matrices,
    options: Options,
    start: Start | None,
    halted: Callable[[], bool],
    without: frozenset[str] = frozenset(),
) -> Generator[Findings, None, None]:
    """Report a first plan at once, then after each round. `halted` cuts a round short."""
    ledger = _opening(matrices, options.best_plans, start)
    yield _findings(ledger, 0, settled=False)
    if ledger.network.size <= _TINY and "beam" not in without:
        for _ in exact.widen(ledger, None, [_TINY_WIDTH], (False,)):
            if halted():
                break
    rounds, found = 0, None
    if not ledger.proven:
        team = _Team(ledger, options, without)
        with closing(team), ThreadPoolExecutor(options.threads, "plantweave-search") as pool:
            while not ledger.proven:
                team.run_round(pool, halted)
                rounds += 1
                if not ledger.proven:
                    yield _findings(ledger, rounds, settled=False)
        found = team.survey
    lane = Lane(ledger)
    if options.best_plans > 1 and ledger.shortlist.plans:
        _offer_detours(ledger)
        lane.add(exact.runners_up(ledger, found), 1)
    for _ in range(_RUNNERS_UP_ROUNDS):
        if lane.idle:
            break
        yield _findings(ledger, rounds, settled=False)
        lane.run_round(lambda _: halted())
        rounds += 1
    yield _findings(ledger, rounds, settled=True)


def _opening(matrices: Matrices, keep: int, start: Start | None) -> Ledger:
    """A ledger with a first route: the given plan, or the product's own order."""
    scale = scale_for(matrices)
    network = build_network(matrices, scale)
    route = in_rank_order(network, np.zeros(network.size) if start is None else start.ranks)
    assign_plants(network, route, new_paths(network))
    given = route if start is None or start.plan is None else _route_of(network, start.plan)
    ledger = Ledger(network, scale, keep, given, "first order" if start is None else "start")
    ledger.offer(route, "plant assignment")
    ledger.raise_bound(int(network.least_operations().sum()))
    return ledger


def _route_of(network: Network, plan: Found) -> Route:
    stride = len(network.transport)
    pairs = network.component.astype(np.int64) * stride + network.plant
    steps = np.searchsorted(pairs, plan.order.astype(np.int64) * stride + plan.plants)
    return np.concatenate([network.first[-3:-2], steps, network.first[-2:-1]]).astype(np.uint32)


def _findings(ledger: Ledger, rounds: int, settled: bool) -> Findings:
    bound = ledger.scale.money(min(ledger.bound, ledger.cost))
    return Findings(ledger.shortlist.plans, bound, rounds, ledger.proven, settled)


def _offer_detours(ledger: Ledger) -> None:
    for route in detours(ledger.network, ledger.route, 3 * ledger.shortlist.size):
        ledger.offer(route, "plant assignment")


class _Team:
    """The lanes, and what they share between rounds. The first lane keeps the caller's ledger."""

    def __init__(self, ledger: Ledger, options: Options, without: frozenset[str]) -> None:
        self._ledger, self._without, self._detoured = ledger, without, 0
        self._lanes = [Lane(ledger), *(Lane(ledger.copy()) for _ in range(options.threads - 1))]
        self.survey: survey.Survey | None = None
        self._near = self._surveyed_near = survey.no_neighbours()
        for number, lane in enumerate(self._lanes):
            self._add_improvers(lane, np.random.default_rng([options.seed, number]))
        if ledger.network.size <= survey.LARGEST:
            random = np.random.default_rng([options.seed, options.threads])
            self._lanes[0].add(self._take_survey(random), _SHARES["survey"])
        else:
            self._add_provers()

    def run_round(self, pool: ThreadPoolExecutor, halted: Callable[[], bool]) -> None:
        def done(ledger: Ledger) -> bool:
            return ledger.proven or halted()

        first, *others = self._lanes
        running = [pool.submit(lane.run_round, done) for lane in others]
        first.run_round(done)
        for lane, round_ in zip(others, running, strict=True):
            round_.result()
            self._ledger.learn(lane.ledger)
        if self._ledger.shortlist.size > 1 and self._detoured != self._ledger.cost:
            self._detoured = self._ledger.cost
            _offer_detours(self._ledger)
        for lane in others:
            lane.ledger.learn(self._ledger)
        if self._near is not self._surveyed_near:
            self._near = self._surveyed_near
            self._add_provers()

    def close(self) -> None:
        """Drop the tasks, and with them the beams' memory."""
        for lane in self._lanes:
            lane.clear()

    def _take_survey(self, random: np.random.Generator) -> Task[None]:
        self.survey = yield from survey.take_survey(self._ledger.network, self._ledger.route)
        self._surveyed_near = yield from survey.neighbours(self.survey, random)

    def _add_improvers(self, lane: Lane, random: np.random.Generator) -> None:
        if "swarm" not in self._without:
            moving, crossing = "move" not in self._without, "crossing" not in self._without
            flight = swarm.fly(lane.ledger, lambda: self._near, random, moving, crossing)
            lane.add(flight, _SHARES["swarm"])
        if "windows" not in self._without:
            lane.add(improving.anneal_windows(lane.ledger, random), _SHARES["windows"])

    def _add_provers(self) -> None:
        """One beam runs forwards and one backwards, on two threads if there are two."""
        network, first, last = self._ledger.network, self._lanes[0], self._lanes[-1]
        if "beam" not in self._without:
            widths = exact.widths(1, widest(network, exact.MEMORY))
            share = _SHARES[
                "beam, where it excels" if exact.excels(network, self.survey) else "beam"
            ]
            ways = (
                [(first, (False, True))] if first is last else [(first, (False,)), (last, (True,))]
            )
            for lane, backwards in ways:
                lane.add(exact.widen(lane.ledger, self.survey, widths, backwards), share)
        if "skeleton" not in self._without and skeleton.suits(network):
            first.add(skeleton.project(first.ledger), _SHARES["skeleton"])
        if self.survey is None:
            return
        if "branching" not in self._without and branching.suits(network, self.survey):
            tree = branching.branch_and_bound(network, self.survey, first.ledger)
            first.add(tree, _SHARES["branching"])
        if "arborescence" not in self._without and network.size <= arborescence.LARGEST:
            last.add(arborescence.ascend(last.ledger, self.survey), _SHARES["arborescence"])
