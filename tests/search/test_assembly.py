"""The search as one unit, which other solvers can call."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import islice

import pytest
from support.networks import matrices_of
from support.small_products import least_cost, random_product

from plantweave.domain.options import Options
from plantweave.search.assembly import iterate, solve_assembly


def summary(state):
    best = state.solutions[0]
    return best.cost, best.order.tolist(), best.plants.tolist(), state.bound, state.iterations


def test_matrices_and_options_are_all_that_it_needs():
    document = random_product(1, size=6)
    state, stopped_by = solve_assembly(matrices_of(document), Options())
    assert (stopped_by, state.proven, state.finished) == ("optimal", True, True)
    assert state.solutions[0].cost == pytest.approx(least_cost(document))


@pytest.mark.parametrize("method", ["hybrid", "paper"])
def test_assemblies_give_the_same_alone_at_once_and_an_iteration_at_a_time(method):
    assemblies = [matrices_of(random_product(seed, size=60, arcs=0.02)) for seed in (1, 2)]
    options = Options(method=method, iterations=2)

    def solved(matrices):
        return summary(solve_assembly(matrices, options).state)

    def stepped(matrices):
        with closing(iterate(matrices, options, None, lambda: False)) as states:
            return summary(next(state for state in islice(states, 3) if state.iterations == 2))

    alone = list(map(solved, assemblies))
    with ThreadPoolExecutor(2) as executor:
        assert list(executor.map(solved, assemblies)) == alone
    assert list(map(stepped, assemblies)) == alone
