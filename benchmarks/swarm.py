"""Does the paper's swarm beat subgradient ascent on plant prices, or dives on which plants to open?

    python -m benchmarks.swarm [RUNS]

Each pair gets the same counted effort on the same generated products. Prices are judged by the
bound that they give. A choice of plants is judged by its own bound, which on trees is close to the
cost of its best plan.
"""

import statistics
import sys
from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.trees import generate_tree
from plantweave.domain.matrices import compile_matrices
from plantweave.search import paper
from plantweave.search.factory.improving.openings import dive, near, with_needed_plants
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import PLANTS, Floats, build_problem
from plantweave.search.factory.pricing.ascent import CLOSED, OPEN, UNDECIDED, Ascent
from plantweave.search.factory.pricing.relaxation import Relaxation, build_space
from plantweave.search.kernels.tasks import Task, run_to_end

PRODUCTS = (("tight", 250, 20), ("sscflp", 100, 30))
FIRST_SEED = 100
PRICE_SWEEPS = 300
OPENING_EFFORT = 150_000_000

Score = Callable[[Floats], Task[float]]


def fly(score: Score, start: Floats, random: np.random.Generator) -> Task[None]:
    """The paper's rule, from around `start`, towards the least score. Positions span 0 to 1."""
    shape = (paper.PARTICLES // 2, len(start))
    positions = paper.SPAN * (start + random.normal(0, 0.2, shape))
    velocities = np.zeros(shape)
    own_best, own_score = positions.copy(), np.full(len(positions), np.inf)
    while True:
        for at, position in enumerate(positions):
            if (found := (yield from score(position / paper.SPAN))) < own_score[at]:
                own_best[at], own_score[at] = position, found
        leader = own_best[own_score.argmin()]
        paper.move(positions, velocities, own_best, leader, *random.random((2, *shape)))


def spend(task: Task[None], effort: int) -> None:
    while effort > 0:
        effort -= next(task)


def price_bounds(
    relaxation: Relaxation, choice: Ascent, random: np.random.Generator
) -> tuple[float, float]:
    """The bounds that ascent and the swarm reach for one choice of plants, in as many sweeps."""
    problem, sweeper = relaxation.space.problem, relaxation.quick
    ascent = relaxation.start(choice.openings)
    run_to_end(sweeper.ascend(ascent, np.inf, PRICE_SWEEPS))
    is_open, bounds = np.flatnonzero(choice.openings == OPEN), []
    dearest = 2 * ascent.limit_prices[:PLANTS].max()  # a hint that only the swarm gets

    def score(position: Floats) -> Task[float]:
        prices = np.zeros_like(ascent.prices)
        prices[is_open - len(problem.limits)] = dearest * position.clip(0)
        bounds.append((yield from sweeper.at_prices(ascent._replace(prices=prices))).bound)
        return -bounds[-1]

    flight = fly(score, np.full(len(is_open), 0.2), random)
    while len(bounds) < PRICE_SWEEPS:
        next(flight)
    return ascent.bound, max(bounds)


def by_dives(relaxation: Relaxation, root: Ascent, random: np.random.Generator) -> Ascent:
    best = root

    def diving() -> Task[None]:
        nonlocal best
        while True:
            cutoff, start = 2 * root.bound if best is root else best.bound, root
            if best is not root and random.random() < 0.75:
                openings = near(root, best.openings, random)
                problem = relaxation.space.problem
                start = relaxation.start(with_needed_plants(problem, openings), root.prices)
                yield from relaxation.estimate(start, cutoff, 50)
            if found := (yield from dive(relaxation, start, cutoff, random, noise=1)):
                found = relaxation.start(found.openings, found.prices)
                yield from relaxation.estimate(found, cutoff, 75)
                best = found if found.bound < cutoff else best
            yield 100_000

    spend(diving(), OPENING_EFFORT)
    return best


def by_swarm(relaxation: Relaxation, root: Ascent, random: np.random.Generator) -> float:
    free = np.flatnonzero(root.openings == UNDECIDED)
    scores: dict[bytes, float] = {b"": 2 * root.bound}

    def score(position: Floats) -> Task[float]:
        openings = root.openings.copy()
        openings[free] = np.where(position > 0.5, OPEN, CLOSED)
        yield 20_000
        if openings.tobytes() not in scores:
            ascent = relaxation.start(openings, root.prices)
            yield from relaxation.estimate(ascent, 1.02 * min(scores.values()), 75)
            scores[openings.tobytes()] = ascent.bound
        return scores[openings.tobytes()]

    spend(fly(score, 0.25 + 0.6 * root.open_share[free], random), OPENING_EFFORT)
    return min(scores.values())


def trials(kind: str, components: int, plants: int, runs: int) -> Iterator[tuple[float, float]]:
    """By how many percent the swarm is worse, on prices and on openings."""
    for seed in range(FIRST_SEED, FIRST_SEED + runs):
        problem = build_problem(compile_matrices(generate_tree(components, plants, seed, kind)))
        route = problem.first_node[problem.ranked_order(np.zeros(problem.size))]
        space, random = run_to_end(build_space(problem, route)), np.random.default_rng(seed)
        relaxation = Relaxation(space, Incumbent(problem, route, ""))
        root = relaxation.start(space.openings)
        run_to_end(relaxation.solve(root, np.inf, 125))
        choice = by_dives(relaxation, root, random)
        if choice is not root:
            ascended, flown = price_bounds(relaxation, choice, random)
            swarm_choice = by_swarm(relaxation, root, random)
            yield 100 * (1 - flown / ascended), 100 * (swarm_choice / choice.bound - 1)


def main(runs: int = 12) -> None:
    print("| Products | Task | Swarm worse by | Swarm wins | Ties | Swarm loses |")
    print("| --- | --- | --- | --- | --- | --- |")
    for kind, components, plants in PRODUCTS:
        columns = zip(*trials(kind, components, plants, runs), strict=True)
        for task, worse in zip(("prices", "openings"), columns, strict=True):
            wins, losses = sum(gap < -0.01 for gap in worse), sum(gap > 0.01 for gap in worse)
            print(
                f"| {kind}, {components} x {plants} | {task} | {statistics.mean(worse):.2f}% "
                f"| {wins} | {len(worse) - wins - losses} | {losses} |"
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
