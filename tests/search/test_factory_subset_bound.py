"""The bound on large assemblies, held to brute force on small ones that are taken for large."""

import math
import random

import pytest
from benchmarks.trees import tree_document
from support.small_trees import every_plan, random_tree

import plantweave
from plantweave import Scenario
from plantweave.domain.lanes import no_lane_reason
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario_rules import apply_scenario
from plantweave.search.factory.model.incumbent import Incumbent
from plantweave.search.factory.model.problem import build_problem
from plantweave.search.factory.pricing import diagram
from plantweave.search.factory.pricing.relaxation import build_space
from plantweave.search.factory.proving import subset_bound
from plantweave.search.kernels.tasks import run_to_end

FIGURES = {
    "max_plants": lambda found: len(found.hours),
    "max_days": lambda found: found.days,
    "max_co2": lambda found: found.co2,
}


@pytest.fixture(autouse=True)
def every_assembly_is_large(monkeypatch):
    monkeypatch.setattr(diagram, "_MOST_STATES", 0)


def bound_of(product, scenario=None):
    """With no plan known, so that nothing hides a bound that is too high."""
    matrices = apply_scenario(compile_matrices(product_from_document(product)), scenario)
    if no_lane_reason(matrices):
        return math.inf
    problem = build_problem(matrices)
    route = problem.first_node[:-1][problem.ranked_order(problem.weight)]
    incumbent = Incumbent(problem, route, "")
    incumbent.cost = math.inf
    space = run_to_end(build_space(problem, route))
    if subset_bound.suits(space):
        run_to_end(subset_bound.SubsetBound(space, incumbent).run())
    return incumbent.bound


@pytest.mark.parametrize("seed", range(24))
def test_no_plan_costs_less_than_the_bound(seed, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(subset_bound, "_STATE_BUDGETS", (0, rng.choice([10, 30, 1000])))
    kinds = {"missing": rng.choice([0, 0.2]), "limits": rng.random() < 0.5, "borders": True}
    product, scenario = random_tree(seed, size=6, **kinds), None
    plans = list(every_plan(product))
    if plans and seed % 2:
        limit, figure = rng.choice(list(FIGURES.items()))
        most = figure(rng.choice(plans))
        plans = [found for found in plans if figure(found) <= most]
        scenario = Scenario(**{limit: most})
    least = min((found.cost for found in plans), default=math.inf)
    assert bound_of(product, scenario) <= least * (1 + 1e-9)


def test_the_bound_counts_transport_and_changeovers(monkeypatch):
    product = tree_document(60, 6, seed=1, kind="free")
    bound = bound_of(product)
    monkeypatch.undo()
    optimum = plantweave.solve(product)
    assert optimum.status == "optimal"
    assert 0.93 * optimum.total_cost <= bound <= optimum.total_cost
