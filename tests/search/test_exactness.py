"""Every proof and every bound is held to brute force, or to another exact search."""

import math
import random
from itertools import islice, product

import numpy as np
import pytest
from support.networks import assert_feasible, relaxed
from support.small_products import every_plan, least_cost, random_product

import plantweave
from plantweave.search.improving.annealing import anneal
from plantweave.search.improving.crossover import cross
from plantweave.search.improving.neighbours import find_neighbours
from plantweave.search.improving.particles import decode, encode
from plantweave.search.improving.windows import anneal_windows
from plantweave.search.kernels.tasks import run_to_end
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Direction, route_cost
from plantweave.search.problem.subproblems import window
from plantweave.search.proving import arborescence, subset_bound
from plantweave.search.proving.branching import branch_and_bound
from plantweave.search.proving.relaxation import relax
from plantweave.search.proving.widening import widen


def small(seed):
    generator = random.Random(seed)
    return random_product(
        seed,
        size=generator.randint(1, 6),
        plants=generator.choice([1, 2, 3, 4, 12]),
        arcs=generator.choice([0.1, 0.3, 0.6]),
        missing=generator.choice([0, 0, 0.3, 0.7]),
        capable=generator.choice([0.0, 0.2]),
    )


@pytest.mark.parametrize("seed", range(150))
def test_solve_matches_brute_force(seed):
    document = small(seed)
    best = least_cost(document)
    if best == math.inf:
        with pytest.raises(plantweave.NoPlan, match="proven impossible") as caught:
            plantweave.solve(document)
        assert caught.value.proven
    else:
        plan = plantweave.solve(document)
        assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(best))
        assert plan.lower_bound == plan.total_cost


@pytest.mark.parametrize("seed", range(200, 320))
def test_no_bound_passes_the_optimum_and_a_wide_beam_meets_it(seed):
    document = small(seed)
    best = least_cost(document)
    for direction in Direction:
        incumbent, relaxation = relaxed(document)
        run_to_end(arborescence.raise_bound(incumbent, relaxation))
        run_to_end(subset_bound.raise_bound(incumbent))
        run_to_end(widen(incumbent, relaxation, [1, 2], [direction]))
        assert incumbent.scale.money(incumbent.bound) <= best + 1e-7
        incumbent, relaxation = relaxed(document)
        run_to_end(widen(incumbent, relaxation, [1000], [direction]))
        assert incumbent.proven
        costs = [solution.cost for solution in incumbent.pool.solutions]
        assert min(costs, default=math.inf) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(40))
def test_branching_and_the_beam_prove_the_same_cost(seed):
    document = random_product(seed, size=10, plants=1, arcs=0.05, tools=30)
    tree, relaxation = relaxed(document)
    run_to_end(branch_and_bound(tree, relaxation))
    beam, _ = relaxed(document)
    run_to_end(widen(beam, None, [10_000]))
    assert_feasible(tree.network, tree.route)
    assert beam.proven
    assert tree.bound <= beam.cost
    assert tree.cost == beam.cost or not tree.proven  # it may give up; see test_strength.py


@pytest.mark.parametrize("seed", range(40))
def test_best_plans_are_the_best_choices_of_plants(seed):
    document = random_product(seed, size=5, capable=0.5, missing=0.1 * (seed % 2))
    by_choice = {}
    for cost, steps in every_plan(document):
        by_choice[frozenset(steps)] = min(cost, by_choice.get(frozenset(steps), math.inf))
    if by_choice:
        plan = plantweave.solve(document, best_plans=5)
        plans = [plan, *plan.alternatives]
        assert [one.total_cost for one in plans] == pytest.approx(sorted(by_choice.values())[:5])
        assert len({frozenset(one.steps) for one in plans}) == len(plans)


@pytest.mark.parametrize("seed", range(24))
def test_improvers_keep_routes_feasible_and_a_child_is_no_worse_than_its_parent(seed):
    plants, size = [1, 4, 150][seed % 3], [30, 70, 170][seed // 8]
    document = random_product(seed, size, plants, 2 / size, 0.2 * (seed % 2), capable=2 / plants)
    incumbent, relaxation = relaxed(document)
    network, generator = incumbent.network, np.random.default_rng(seed)
    neighbours = run_to_end(find_neighbours(relaxation, generator))
    first = incumbent.route
    schedule = {
        "step_cost": incumbent.avoidable_step_cost(),
        "first_temperature": 1.0,
        "effort": 2e6,
    }
    route = run_to_end(anneal(network, neighbours, first, generator, **schedule))
    child = run_to_end(cross(network, route, first, generator))
    list(islice(anneal_windows(incumbent, generator), 100))
    for result in (route, child, incumbent.route):
        assert_feasible(network, result)
    assert route_cost(network, child) <= route_cost(network, route) < route_cost(network, first)
    assert (decode(network, encode(network, child)) == child).all()


@pytest.mark.parametrize("seed", range(30))
def test_a_window_has_the_same_optimum_with_and_without_the_relaxation(seed):
    incumbent, _ = relaxed(random_product(seed, size=20, plants=4, arcs=0.1))
    network, route, _ = window(incumbent.network, incumbent.route[4:14])
    relaxation = run_to_end(relax(network, route))
    costs = set()
    for duals, direction in product((None, relaxation), Direction):
        inner = Incumbent(network, incumbent.scale, route)
        run_to_end(widen(inner, duals, [10_000], [direction]))
        assert inner.bound == inner.cost
        costs.add(inner.cost)
    assert len(costs) == 1


@pytest.mark.parametrize("seed", range(30))
def test_a_subset_bounds_a_larger_product_from_below(seed):
    document = random_product(seed, size=15, plants=4, arcs=0.2, missing=0.1 * (seed % 2))
    incumbent, _ = relaxed(document)
    run_to_end(subset_bound.raise_bound(incumbent))
    solved, _ = relaxed(document)
    run_to_end(widen(solved, None, [100_000]))
    assert solved.proven
    assert incumbent.network.least_operations().sum() <= incumbent.bound <= solved.cost
