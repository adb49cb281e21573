"""The peers solve the same problem as we do, and a failing one is told from a faulty model."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from benchmarks.peers import PEERS, run_peer, running
from benchmarks.products import generate

from plantweave import Step
from plantweave.domain.costs import broken_rules, price
from plantweave.domain.matrices import compile_matrices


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
