"""Loads every kernel for one assembly, so that no solve waits for one while its clock runs."""

from collections.abc import Callable

import numpy as np

from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product import Component, Plant, Product
from plantweave.search.improving.annealing import anneal
from plantweave.search.improving.neighbours import no_neighbours
from plantweave.search.improving.particles import in_rank_order
from plantweave.search.kernels.loading import load_once
from plantweave.search.kernels.tasks import run_to_end
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import INFINITE_COST, build_network
from plantweave.search.problem.scale import scale_for
from plantweave.search.proving import arborescence, refinement
from plantweave.search.proving.branching import branch_and_bound
from plantweave.search.proving.relaxation import relax
from plantweave.search.proving.widening import widen


def load_kernels(on_compile: Callable[[], None] | None) -> None:
    load_once(_run_each_part, on_compile)


def _run_each_part() -> None:
    """Numba loads a kernel at its first call, so call each on a sample product."""
    components = tuple(Component(name, {"plant": 1.0}) for name in "abc")
    matrices = compile_matrices(Product("sample", (Plant("plant"), Plant("other")), components))
    scale = scale_for(matrices)
    network = build_network(matrices, scale)
    route = in_rank_order(network, np.zeros(network.size))
    incumbent, random = Incumbent(network, scale, route), np.random.default_rng(0)
    relaxation = run_to_end(relax(network, route))
    run_to_end(
        anneal(network, no_neighbours(), route, random, step_cost=1, first_temperature=1, effort=1)
    )
    unbeaten = Incumbent(network, scale, route)
    unbeaten.cost = INFINITE_COST  # so that refinement goes through every stage
    run_to_end(refinement.raise_bound(unbeaten))
    run_to_end(widen(incumbent, relaxation, [1]))
    run_to_end(arborescence.raise_bound(incumbent, relaxation))
    run_to_end(branch_and_bound(incumbent, relaxation))
