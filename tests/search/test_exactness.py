"""Every proof and every bound is held to brute force, or to another exact search."""

import math
import random
from itertools import islice

import numpy as np
import pytest
from support.small_products import every_plan, least_cost, random_product

import plantweave
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product_document import product_from_document
from plantweave.search import arborescence, branching, exact, improving, skeleton, survey
from plantweave.search.annealing import anneal
from plantweave.search.ledger import Ledger
from plantweave.search.network import build_network, finish, route_cost
from plantweave.search.particles import decode, encode, in_rank_order
from plantweave.search.scale import scale_for
from plantweave.search.windows import open_window


def small(seed):
    dice = random.Random(seed)
    return random_product(
        seed,
        size=dice.randint(1, 6),
        plants=dice.choice([1, 2, 3, 4, 12]),
        arcs=dice.choice([0.1, 0.3, 0.6]),
        missing=dice.choice([0, 0, 0.3, 0.7]),
        capable=dice.choice([0.0, 0.2]),
    )


def surveyed(document):
    matrices = compile_matrices(product_from_document(document))
    scale = scale_for(matrices)
    network = build_network(matrices, scale)
    route = in_rank_order(network, np.zeros(network.size))
    return Ledger(network, scale, 1, route, ""), finish(survey.take_survey(network, route))


def assert_feasible(network, route):
    assert sorted(network.component[route]) == list(range(network.size + 2))
    place = np.argsort(network.component[route])
    assert (np.repeat(place, np.diff(network.later_at)) < place[network.later]).all()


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
    for backwards in (False, True):
        ledger, found = surveyed(document)
        finish(arborescence.ascend(ledger, found))
        finish(skeleton.project(ledger))
        finish(exact.widen(ledger, found, [1, 2], (backwards,)))
        assert ledger.scale.money(ledger.bound) <= best + 1e-7
        ledger, found = surveyed(document)
        finish(exact.widen(ledger, found, [1000], (backwards,)))
        assert ledger.proven
        assert ledger.shortlist.cost == pytest.approx(best)


@pytest.mark.parametrize("seed", range(40))
def test_branching_and_the_beam_prove_the_same_cost(seed):
    document = random_product(seed, size=10, plants=1, arcs=0.05, tools=30)
    tree, found = surveyed(document)
    finish(branching.branch_and_bound(tree.network, found, tree))
    beam, _ = surveyed(document)
    finish(exact.widen(beam, None, [10_000], (False,)))
    assert_feasible(tree.network, tree.route)
    assert beam.proven
    assert tree.bound <= beam.cost
    assert tree.cost == beam.cost or not tree.proven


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
    ledger, found = surveyed(document)
    network, dice = ledger.network, np.random.default_rng(seed)
    near = finish(survey.neighbours(found, dice))
    first = ledger.route
    route = finish(anneal(network, near, first, ledger.typical_step(), 1.0, 2e6, dice))
    child = finish(improving.cross(network, route, first, dice))
    list(islice(improving.anneal_windows(ledger, dice), 100))
    for result in (route, child, ledger.route):
        assert_feasible(network, result)
    assert route_cost(network, child) <= route_cost(network, route) < route_cost(network, first)
    assert (decode(network, encode(network, child)) == child).all()


@pytest.mark.parametrize("seed", range(30))
def test_a_window_has_the_same_optimum_with_and_without_its_guide(seed):
    ledger, _ = surveyed(random_product(seed, size=20, plants=4, arcs=0.1))
    network, route, _ = open_window(ledger.network, ledger.route[4:14])
    found = finish(survey.take_survey(network, route))
    costs = set()
    for guide, backwards in ((None, False), (None, True), (found, False), (found, True)):
        inner = Ledger(network, ledger.scale, 1, route, "")
        finish(exact.widen(inner, guide, [10_000], (backwards,)))
        assert inner.bound == inner.cost
        costs.add(inner.cost)
    assert len(costs) == 1


@pytest.mark.parametrize("seed", range(30))
def test_a_skeleton_bounds_a_larger_product_from_below(seed):
    document = random_product(seed, size=15, plants=4, arcs=0.2, missing=0.1 * (seed % 2))
    ledger, _ = surveyed(document)
    finish(skeleton.project(ledger))
    solved, _ = surveyed(document)
    finish(exact.widen(solved, None, [100_000], (False,)))
    assert solved.proven
    assert ledger.network.least_operations().sum() <= ledger.bound <= solved.cost
