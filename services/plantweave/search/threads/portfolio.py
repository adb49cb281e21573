"""Which searches run on which thread, with what share of it, and what the threads tell each other.

Each thread works alone for an iteration of fixed effort; then all share what they found. Nothing
reads a clock, so a seed, a thread count and a number of iterations always give the same plan.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from plantweave.domain.options import Options
from plantweave.search.improving.block_swaps import Neighbours
from plantweave.search.improving.neighbours import find_neighbours, no_neighbours
from plantweave.search.improving.swarm import run_swarm
from plantweave.search.improving.windows import anneal_windows
from plantweave.search.kernels.tasks import Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Direction
from plantweave.search.problem.plants import other_plant_choices
from plantweave.search.proving import arborescence, branching, refinement, subset_bound, widening
from plantweave.search.proving.relaxation import MAX_COMPONENTS, AssignmentRelaxation, relax
from plantweave.search.threads.scheduler import Scheduler
from plantweave.search.threads.side_prover import SideProver

PARTS = (
    "swarm",
    "move",
    "crossing",
    "windows",
    "beam",
    "branching",
    "subset",
    "arborescence",
    "refinement",
)
"""What a benchmark can leave out, to measure what it earns."""

_SHARES = {
    "relaxation": 16,
    "swarm": 4,
    "beam": 2,
    "beam, where it beats annealing": 7,
    "windows": 4,
    "branching": 4,
    "subset": 2,
    "arborescence": 1,
}


def offer_other_plant_choices(incumbent: Incumbent) -> None:
    """Stock the pool cheaply, with the best route's order at other plants."""
    for route in other_plant_choices(incumbent.network, incumbent.route, 3 * incumbent.pool.size):
        incumbent.offer(route, "plant assignment")


class Portfolio:
    """A scheduler for each thread. The first is the caller's thread, with the caller's incumbent.

    The improvers begin at once. The provers join them when the assignment relaxation is solved.
    """

    def __init__(self, incumbent: Incumbent, options: Options, without: frozenset[str]) -> None:
        self._incumbent, self._without = incumbent, without
        copies = [incumbent.copy() for _ in range(options.threads - 1)]
        self._schedulers = [Scheduler(own) for own in (incumbent, *copies)]
        self._cost_when_stocked = 0
        self.relaxation: AssignmentRelaxation | None = None
        self._side_prover: SideProver | None = None
        self._neighbours = no_neighbours()
        self._pending_neighbours: Neighbours | None = None  # held back until the iteration ends
        for number, scheduler in enumerate(self._schedulers):
            self._add_improvers(scheduler, np.random.default_rng([options.seed, number]))
        if incumbent.network.size <= MAX_COMPONENTS:
            random = np.random.default_rng([options.seed, options.threads])
            self._schedulers[0].add(self._relax(random), _SHARES["relaxation"])
        else:
            self._add_provers()

    def run_iteration(self, executor: ThreadPoolExecutor, halted: Callable[[], bool]) -> None:
        def done(incumbent: Incumbent) -> bool:
            return incumbent.proven or halted()

        def work(scheduler: Scheduler) -> None:
            scheduler.run_iteration(done)
            if self._side_prover:
                self._side_prover.take_turn(done)

        first, *others = self._schedulers
        futures = [executor.submit(work, other) for other in others]
        if self._side_prover:
            self._side_prover.take_turn(done)
        work(first)
        for other, future in zip(others, futures, strict=True):
            future.result()
            self._incumbent.merge(other.incumbent)
        if self._side_prover:
            self._side_prover.exchange(self._incumbent)
        if self._incumbent.pool.size > 1 and self._cost_when_stocked != self._incumbent.cost:
            self._cost_when_stocked = self._incumbent.cost
            offer_other_plant_choices(self._incumbent)
        for other in others:
            other.incumbent.merge(self._incumbent)
        if self._pending_neighbours is not None:
            self._neighbours, self._pending_neighbours = self._pending_neighbours, None
            self._add_provers()

    def close(self) -> None:
        """Drop the tasks, and with them the beams' memory."""
        for scheduler in self._schedulers:
            scheduler.clear()
        if self._side_prover:
            self._side_prover.close()

    def _relax(self, random: np.random.Generator) -> Task[None]:
        self.relaxation = yield from relax(self._incumbent.network, self._incumbent.route)
        self._pending_neighbours = yield from find_neighbours(self.relaxation, random)

    def _uses(self, part: str) -> bool:
        return part not in self._without

    def _add_improvers(self, scheduler: Scheduler, random: np.random.Generator) -> None:
        if self._uses("swarm"):
            swarm = run_swarm(
                scheduler.incumbent,
                lambda: self._neighbours,
                random,
                moving=self._uses("move"),
                crossing=self._uses("crossing"),
            )
            scheduler.add(swarm, _SHARES["swarm"])
        if self._uses("windows"):
            scheduler.add(anneal_windows(scheduler.incumbent, random), _SHARES["windows"])

    def _add_provers(self) -> None:
        network, relaxation = self._incumbent.network, self.relaxation
        first, last = self._schedulers[0], self._schedulers[-1]
        if self._uses("beam"):  # forwards and backwards, on two threads if there are two
            if first is last:
                self._add_beam(first, Direction.FORWARD, Direction.BACKWARD)
            else:
                self._add_beam(first, Direction.FORWARD)
                self._add_beam(last, Direction.BACKWARD)
        if self._uses("subset") and subset_bound.suits(network):
            first.add(subset_bound.raise_bound(first.incumbent), _SHARES["subset"])
        if self._uses("refinement") and refinement.suits(network):
            self._side_prover = SideProver(self._incumbent)
        if relaxation is None:
            return
        if self._uses("branching") and branching.suits(network, relaxation):
            first.add(branching.branch_and_bound(first.incumbent, relaxation), _SHARES["branching"])
        if self._uses("arborescence") and network.size <= arborescence.MAX_COMPONENTS:
            last.add(arborescence.raise_bound(last.incumbent, relaxation), _SHARES["arborescence"])

    def _add_beam(self, scheduler: Scheduler, *directions: Direction) -> None:
        network = self._incumbent.network
        favoured = widening.beats_annealing(network, self.relaxation)
        widths = widening.growing_widths(network, least=1)
        task = widening.widen(scheduler.incumbent, self.relaxation, widths, directions)
        scheduler.add(task, _SHARES["beam, where it beats annealing" if favoured else "beam"])
