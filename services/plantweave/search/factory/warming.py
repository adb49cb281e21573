"""Calls every kernel of the factory model once, so that no solve waits for one."""

import numpy as np

from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product import Component, Plant, Product
from plantweave.search.factory.improving.annealing import anneal
from plantweave.search.factory.improving.ejection_chains import anneal_assignment, new_assignment
from plantweave.search.factory.improving.walk import new_walk
from plantweave.search.factory.model.problem import build_problem
from plantweave.search.factory.portfolio import first_incumbent
from plantweave.search.factory.pricing.relaxation import Relaxation, build_space
from plantweave.search.factory.pricing.slack import node_slacks
from plantweave.search.kernels.random_state import new_random_state
from plantweave.search.kernels.tasks import run_to_end


def run_each_kernel() -> None:
    plants, components = (Plant("plant"), Plant("other")), (Component("part", {"plant": 1.0}),)
    product = Product("sample", plants, components, transport_cost=1.0)
    problem = build_problem(compile_matrices(product))
    incumbent = first_incumbent(problem, problem.first_node[:-1], "", 1)
    route = incumbent.route
    space = run_to_end(build_space(problem, route))
    relaxation = Relaxation(space, incumbent)
    run_to_end(relaxation.solve(relaxation.start(space.openings), np.inf, 1))
    node_slacks(problem, space.diagram, relaxation.whole.tables)
    random, penalties = new_random_state(np.random.default_rng(0)), np.ones(len(problem.limits))
    start = problem, route, np.ones(1, np.bool_), penalties, random
    anneal(problem, new_walk(*start), 1.0, 1)
    anneal_assignment(problem, new_assignment(*start), 1.0, 1)
