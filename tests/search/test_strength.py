"""Each prover and bound is held to work that it must do, so that doing nothing fails."""

import math
import random

import pytest
from benchmarks.products import generate_document
from support.networks import assert_feasible, relaxed

import plantweave
from plantweave.search.kernels.tasks import run_to_end
from plantweave.search.problem.network import Direction
from plantweave.search.proving import arborescence, subset_bound
from plantweave.search.proving.branching import branch_and_bound
from plantweave.search.proving.completion_bound import completion_bound
from plantweave.search.proving.widening import widen


def salesman(seed, size, symmetric):
    """One plant and no precedence. Tool changes are distances on a map, or else random."""
    generator = random.Random(seed)
    names = [f"T{number}" for number in range(size)]
    points = {name: (generator.randrange(1000), generator.randrange(1000)) for name in names}

    def cost(old, new):
        return (
            round(math.dist(points[old], points[new])) if symmetric else generator.randrange(1000)
        )

    return {
        "id": "salesman",
        "plants": [{"id": "F"}],
        "components": [{"id": name, "tool": name, "plants": {"F": 0}} for name in names],
        "tool_change_cost": {
            old: {new: cost(old, new) for new in names if new != old} for old in names
        },
    }


def optimum(document):
    """By a beam wide enough to be plain dynamic programming."""
    incumbent, _ = relaxed(document)
    run_to_end(widen(incumbent, None, [100_000]))
    assert incumbent.proven
    return incumbent.cost


@pytest.mark.parametrize("seed", [0, 2, 3])  # where the relaxation alone is no proof
def test_branching_alone_finds_and_proves_the_optimum_under_precedence(seed):
    document = salesman(seed, 13, symmetric=False)
    for later, earlier in ((0, 5), (1, 6), (6, 7)):
        document["components"][later]["after"] = [f"T{earlier}"]
    incumbent, relaxation = relaxed(document)
    run_to_end(branch_and_bound(incumbent, relaxation))
    assert_feasible(incumbent.network, incumbent.route)
    assert relaxation.matching.cost < incumbent.bound == incumbent.cost == optimum(document)


def test_a_solve_proves_by_branching_what_is_too_large_for_a_beam():
    plan = plantweave.solve(salesman(0, 80, symmetric=False), iterations=20)
    assert (plan.status, plan.total_cost, plan.found_by) == ("optimal", 1472, "branching")


@pytest.mark.parametrize("seed", range(4))
def test_the_arborescence_closes_the_gap_that_subtours_leave(seed):
    document = salesman(seed, 14, symmetric=True)
    best = optimum(document)
    incumbent, relaxation = relaxed(document)
    run_to_end(arborescence.raise_bound(incumbent, relaxation))
    assert 0.7 * best < relaxation.matching.cost < 0.86 * best
    assert 0.99 * best < incumbent.bound <= best


@pytest.mark.parametrize("seed", range(4))
def test_each_bound_for_shared_plants_adds_to_the_one_before(seed):
    document = generate_document(24, 5, seed)
    best = optimum(document)
    incumbent, relaxation = relaxed(document)
    operations = incumbent.network.least_operation_total()
    with_changeovers = operations + relaxation.matching.cost
    with_tails = completion_bound(incumbent.network, incumbent.route, relaxation).at_root
    run_to_end(subset_bound.raise_bound(incumbent))
    assert 1.25 * operations < with_changeovers
    assert 1.25 * with_changeovers < with_tails < incumbent.bound
    assert 0.99 * best < incumbent.bound <= best


@pytest.mark.parametrize("direction", Direction)
@pytest.mark.parametrize("seed", range(4))
def test_a_beam_too_narrow_to_prove_still_raises_the_bound(seed, direction):
    incumbent, relaxation = relaxed(generate_document(40, 5, seed))
    run_to_end(widen(incumbent, relaxation, [1], [direction]))
    narrow_bound = incumbent.bound
    run_to_end(widen(incumbent, relaxation, [256], [direction]))
    assert narrow_bound < incumbent.bound < incumbent.cost


@pytest.mark.parametrize(
    ("document", "most_cost", "least_bound"),
    [
        (generate_document(60, 4), 820, 778),
        (generate_document(120, 6), 1675, 1347),
        (generate_document(300, 10), 3460, 2622),
        (salesman(0, 80, symmetric=True), 6550, 6440),
    ],
    ids=["60 components", "120 components", "300 components", "80 on a map"],
)
def test_twenty_iterations_reach_a_known_cost_and_bound(document, most_cost, least_bound):
    """Each limit is within 1% of the worst of six seeds.

    It is not one seed's exact result, since NumPy orders ties by the processor's instruction set.
    """
    plan = plantweave.solve(document, iterations=20, threads=1)
    assert least_bound <= plan.lower_bound <= plan.total_cost <= most_cost
