"""Refinement is held to brute force, to the beam, and to work that it must do."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from benchmarks.products import generate_document
from support.networks import assert_feasible, matrices_of, relaxed
from support.small_products import least_cost, random_product

import plantweave
from plantweave.domain.options import Options
from plantweave.search.assembly import solve_assembly
from plantweave.search.kernels.tasks import run_to_end
from plantweave.search.problem.network import route_cost
from plantweave.search.proving import detours, refinement
from plantweave.search.proving.relaxation import relax
from plantweave.search.proving.widening import widen
from plantweave.search.threads import side_prover

CARGO_BIKE = Path(__file__).parents[2] / "examples" / "cargo-bike.json"


def varied(seed, size):
    generator = random.Random(seed)
    return random_product(
        seed,
        size=generator.randint(max(1, size - 5), size),
        plants=generator.choice([1, 2, 4, 12]),
        arcs=generator.choice([0.05, 0.2, 0.5]),
        missing=generator.choice([0, 0, 0.3, 0.7]),
        capable=generator.choice([0.0, 0.2]),
        tools=generator.choice([3, 30]),
    )


@pytest.fixture(params=["with duals", "without"])
def either_costs(request, monkeypatch):
    if request.param == "without":
        monkeypatch.setattr(detours, "MAX_TABLE_ROWS", 0)


@pytest.mark.parametrize("seed", range(60))
def test_alone_it_finds_and_proves_the_optimum_of_brute_force(seed, either_costs):
    document = varied(seed, 6)
    incumbent, _ = relaxed(document)
    run_to_end(refinement.raise_bound(incumbent))
    assert_feasible(incumbent.network, incumbent.route)
    assert incumbent.proven
    costs = [solution.cost for solution in incumbent.pool.solutions]
    assert min(costs, default=math.inf) == pytest.approx(least_cost(document))


@pytest.mark.parametrize("seed", range(40))
def test_no_capacity_gives_a_bound_above_the_optimum(seed, either_costs):
    document = varied(seed, 13)
    solved, _ = relaxed(document)
    run_to_end(widen(solved, None, [100_000]))
    assert solved.proven
    for capacity in (4, 40, 200, 1000):
        incumbent, _ = relaxed(document)
        run_to_end(refinement.raise_bound(incumbent, (capacity,)))
        assert incumbent.bound <= solved.cost
        assert not incumbent.proven or incumbent.cutoff() == solved.cutoff()


@pytest.mark.parametrize("seed", range(20))
def test_leaving_components_out_never_makes_a_route_dearer(seed):
    incumbent, _ = relaxed(random_product(seed, 25, plants=5, arcs=0.1, tools=10))
    network, route = incumbent.network, incumbent.route
    relaxation = run_to_end(relax(network, route, with_transport=True))
    most = incumbent.scale.infeasible_cost
    with_duals = [detours.less_duals(network, relaxation, share, most) for share in range(5)]
    left_out = np.append(np.random.default_rng(seed).random(network.size) < 0.5, [False, False])
    for reduced, prepaid in (detours.less_operations(network), *with_duals):
        assert prepaid + route_cost(reduced, route) == incumbent.cost
        shorter = run_to_end(detours.with_detours(reduced, left_out))
        kept = route[~left_out[network.component[route]]]
        assert 0 <= route_cost(shorter, kept) <= incumbent.cost - prepaid


@pytest.mark.parametrize("seed", range(2))
def test_more_capacity_raises_the_bound_past_the_other_provers(seed):
    document = generate_document(80, 6, seed)
    options = Options(iterations=10, threads=1)
    state, _ = solve_assembly(matrices_of(document), options, without=frozenset(["refinement"]))
    bounds = []
    for capacities in ((2**10,), (2**14, 2**17)):
        incumbent, _ = relaxed(document)
        run_to_end(refinement.raise_bound(incumbent, capacities))
        bounds.append(incumbent.scale.money(incumbent.bound))
    assert bounds[0] < bounds[1] <= state.solutions[0].cost
    assert state.bound < bounds[1]


def test_the_cargo_bike_is_proven():
    plan = plantweave.solve(plantweave.read(CARGO_BIKE), iterations=100)
    assert (plan.status, plan.total_cost) == ("optimal", 440.1)


@pytest.mark.parametrize(("size", "threads"), [(45, 2), (90, 1)])
def test_it_changes_no_plan(size, threads):
    matrices = matrices_of(generate_document(size, 5, threads))
    options = Options(iterations=12, threads=threads)
    beside, alone = (
        solve_assembly(matrices, options, without=frozenset(parts)).state
        for parts in ([], ["refinement"])
    )
    assert beside.bound >= alone.bound
    assert beside.solutions[0].order.tolist() == alone.solutions[0].order.tolist()
    assert beside.solutions[0].plants.tolist() == alone.solutions[0].plants.tolist()


def test_a_route_that_the_search_misses_is_handed_over_in_the_end(monkeypatch):
    monkeypatch.setattr(side_prover, "_PATIENCE", 30)
    matrices = matrices_of(generate_document(30, 4))
    others = frozenset(["swarm", "windows", "beam"])
    state, stopped_by = solve_assembly(matrices, Options(iterations=40), without=others)
    assert (stopped_by, state.solutions[0].found_by) == ("optimal", "refinement")
    assert state.iterations > 30
