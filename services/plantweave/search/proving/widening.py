"""Iterative widening: beam searches of growing width, which end in a proof once one is exact."""

from collections.abc import Sequence

from plantweave.search.kernels.tasks import Task
from plantweave.search.problem.incumbent import Incumbent
from plantweave.search.problem.network import Direction, Network, oriented
from plantweave.search.proving.beam import beam_search
from plantweave.search.proving.completion_bound import completion_bound
from plantweave.search.proving.layers import widest_beam
from plantweave.search.proving.relaxation import AssignmentRelaxation

_MEMORY = 240 * 2**20  # bytes for each of the two beams over the whole assembly
_GROWTH = 4
_FEW_LINKS = 0.25  # as a link density


def beats_annealing(network: Network, relaxation: AssignmentRelaxation | None) -> bool:
    """True if few orders are feasible and plants are rarely shared."""
    few_orders = relaxation is not None and relaxation.link_density < _FEW_LINKS
    return few_orders and not network.shares_plants()


def growing_widths(network: Network, least: int) -> list[int]:
    """From `least` or more up to the widest that memory allows, each a few times the one before."""
    widths = [widest_beam(network, _MEMORY)]
    while widths[-1] // _GROWTH >= least:
        widths.append(widths[-1] // _GROWTH)
    return widths[::-1]


def widen(
    incumbent: Incumbent,
    relaxation: AssignmentRelaxation | None,
    widths: Sequence[int],
    directions: Sequence[Direction] = (Direction.FORWARD,),
) -> Task[None]:
    """Search the whole network at each width, in each of the directions, until it is proven."""
    searches = []
    for direction in directions:
        network = oriented(incumbent.network, direction)
        route = incumbent.route[::direction].copy()
        bound = completion_bound(network, route, relaxation)
        incumbent.raise_bound(bound.at_root)
        searches.append((direction, network, bound, route))
    for width in widths:
        for direction, network, bound, route in searches:
            result = yield from beam_search(network, bound, route, width, incumbent.cutoff)
            if result.route is not None:
                incumbent.offer(result.route[::direction].copy(), "beam")
            incumbent.raise_bound(result.bound)
            if incumbent.proven:
                return
