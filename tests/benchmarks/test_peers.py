"""The peers solve the same problem as we do, and a failing one is told from a faulty model."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from benchmarks.peers import PEERS, factory_model, highs_peer, run_peer, running
from benchmarks.peers.running import Budget
from benchmarks.products import generate
from support.small_trees import every_plan, random_tree

from plantweave import Step
from plantweave.domain.costs import broken_rules, price
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product_document import product_from_document


def small(components, plants, seed, missing_lane=False):
    matrices = compile_matrices(generate(components, plants, seed))
    transport = matrices.transport * 0.25
    if missing_lane:
        transport[0, 1] = np.inf
    return replace(matrices, transport=transport)


def least_cost(matrices):
    capable = [np.flatnonzero(row) for row in matrices.pct()]
    costs = []
    for order in permutations(range(len(capable))):
        if all(order.index(before) < order.index(after) for before, after in matrices.arcs):
            for plants in product(*capable):
                steps = [
                    Step(matrices.component_ids[at], matrices.plant_ids[plants[at]]) for at in order
                ]
                if not broken_rules(matrices, steps):
                    costs.append(price(matrices, steps).total)
    return min(costs)


@pytest.mark.parametrize("name", ["cabs", "cpsat"])
@pytest.mark.parametrize("case", [(7, 1, 1), (6, 3, 2, True), (4, 6, 3, True)], ids=str)
def test_an_exact_peer_proves_the_optimum_of_brute_force(name, case):
    matrices = small(*case)
    result = run_peer(name, matrices, 20, 2, 0)
    best = least_cost(matrices)
    assert price(matrices, result.steps).total == pytest.approx(best)
    assert result.bound == pytest.approx(best)


def small_tree(seed):
    document = random_tree(seed, limits=seed % 4 > 0, borders=seed % 2, missing=0.1 * (seed % 3))
    if seed % 5 == 0:  # no order matters
        for name in ("tool_change_cost", "setup_change_cost", "transport_cost"):
            document[name] = 0
        document |= {"transport_cost_per_kg": 0, "duty_rate": 0}
    best = min((plan.cost for plan in every_plan(document)), default=None)
    return compile_matrices(product_from_document(document)), best


def assert_proves(result, matrices, best):
    if best is None:
        assert result.steps is None
    else:
        assert price(matrices, result.steps).total == pytest.approx(best)
        assert result.bound == pytest.approx(best)


@pytest.mark.parametrize("seed", range(30))
def test_the_linear_program_of_a_tree_has_the_optimum_of_brute_force(seed):
    matrices, best = small_tree(seed)
    assert_proves(highs_peer.solve(matrices, Budget(20, 1, 0)), matrices, best)


@pytest.mark.parametrize(("name", "seed"), [("highs", 1), ("cpsat", 1), ("cpsat", 5)])
def test_a_peer_proves_a_tree_in_its_own_process(name, seed):
    matrices, best = small_tree(seed)
    assert best is not None
    assert_proves(run_peer(name, matrices, 20, 2, 0), matrices, best)


@pytest.mark.parametrize("most_arcs", [0, 10_000])
@pytest.mark.parametrize("seed", range(6))
def test_the_hint_keeps_every_row_and_costs_what_the_domain_says(seed, most_arcs, monkeypatch):
    monkeypatch.setattr(factory_model, "MOST_ARCS", most_arcs)
    matrices = compile_matrices(product_from_document(random_tree(seed, 9, borders=True)))
    model = factory_model.FactoryModel(matrices)
    assert model.complete == bool(most_arcs)
    for terms, limit, exact in model.rows:
        total = sum(factor * model.hint[column] for column, factor in terms.items())
        assert total == limit if exact else total <= limit
    cost = price(matrices, model.steps(model.hint)).total
    assert np.dot(model.costs, model.hint) == pytest.approx(cost)


def test_pymoo_gives_a_plan_and_counts_its_evaluations():
    matrices = small(12, 3, 0)
    result = run_peer("pymoo", matrices, 0.3, 1, 0)
    assert not broken_rules(matrices, result.steps)
    assert result.evaluations >= 20
    assert result.seconds >= 0.3


def test_a_peer_that_overruns_has_no_plan(monkeypatch):
    monkeypatch.setattr(running, "SETUP_SECONDS", 0)
    result = run_peer(PEERS[0], small(5, 2, 0), 0.01, 1, 0)
    assert (result.steps, result.note) == (None, "overran its time")


def test_a_fault_in_the_model_is_not_counted_against_the_peer():
    broken = replace(small(5, 2, 0), tool=np.full(5, 99, np.int32))
    with pytest.raises(RuntimeError, match="IndexError"):
        run_peer("cabs", broken, 1, 1, 0)
