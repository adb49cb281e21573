"""Products as the search's parts take them."""

import numpy as np

from plantweave.domain.matrices import compile_matrices
from plantweave.domain.product_document import product_from_document
from plantweave.search.improving.particles import in_rank_order
from plantweave.search.kernels.tasks import run_to_end
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import build_network
from plantweave.search.problem.scale import scale_for
from plantweave.search.proving.relaxation import relax


def matrices_of(document):
    return compile_matrices(product_from_document(document))


def relaxed(document):
    """An incumbent with the product's own order and a bound of 0, and the assignment relaxation."""
    matrices = matrices_of(document)
    scale = scale_for(matrices)
    network = build_network(matrices, scale)
    route = in_rank_order(network, np.zeros(network.size))
    return Incumbent(network, scale, route), run_to_end(relax(network, route))


def assert_feasible(network, route):
    assert sorted(network.component[route]) == list(range(network.size + 2))
    place = np.argsort(network.component[route])
    before = np.repeat(place, np.diff(network.successor_offsets))
    assert (before < place[network.successors]).all()
