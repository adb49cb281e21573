"""The beam's lower bound on the cost of what is not yet assembled.

Three parts add up: each component's cheapest operation; the assignment relaxation's prices for
entering and leaving it; and the longest *tail*. A component's tail, from a plant, is the transport
and the extra operation cost that its dearest chain of successors cannot avoid.
"""

from typing import NamedTuple

import numpy as np

from plantweave.search.compiling import kernel
from plantweave.search.network import NEVER, Amounts, Network, Route
from plantweave.search.survey import Survey, shares_plants


class Guide(NamedTuple):
    price: Amounts  # of each component that remains, and of the end
    leave: Amounts  # of the component done last
    tail: Amounts  # (component, plant); no columns unless plants are shared
    beyond: Amounts  # for each node, the longest tail of its successors
    floor: int  # the bound on a whole route


@kernel
def _fill_tails(network: Network, route: Route, guide: Guide, shortest: Amounts) -> None:
    plants = guide.tail.shape[1]
    for via in range(plants):
        for old in range(plants):
            for new in range(plants):
                shortest[old, new] = min(
                    shortest[old, new], shortest[old, via] + shortest[via, new]
                )
    for at in range(len(route) - 2, 0, -1):
        component = network.component[route[at]]
        begin, end = network.first[component], network.first[component + 1]
        cheapest = NEVER
        for node in range(begin, end):
            cheapest = min(cheapest, network.operation[node])
        for node in range(begin, end):
            plant = network.plant[node]
            longest = shortest[plant, network.plant[route[-1]]]
            for arc in range(network.later_at[component], network.later_at[component + 1]):
                longest = max(longest, guide.tail[network.later[arc], plant])
            guide.beyond[node] = longest
            longest += network.operation[node] - cheapest
            for old in range(plants):
                tail = min(guide.tail[component, old], shortest[old, plant] + longest)
                guide.tail[component, old] = tail


def make_guide(network: Network, route: Route, survey: Survey | None) -> Guide:
    """A guide along `route`, which is reversed if `network` is mirrored."""
    size = network.size
    leave, entry = np.zeros(size + 2, np.int64), np.zeros(size + 2, np.int64)
    if survey is not None:
        leave[:-1] = survey.matching.leave
        entry[:size], entry[-1] = survey.matching.entry[:size], survey.matching.entry[size]
    if network.component[route[0]] != size:
        leave, entry = entry, leave
    price = network.least_operations() + leave + entry
    plants = len(network.transport) - 1 if shares_plants(network) else 0
    tail = np.full((size, plants), NEVER, np.int64)
    guide = Guide(price, leave, tail, np.zeros(len(network.plant), np.int64), 0)
    longest = 0
    if plants:
        _fill_tails(network, route, guide, network.transport.copy())
        longest, start = tail.max(axis=0), network.plant[route[0]]
        longest = longest[start] if start < plants else longest.min()
    return guide._replace(floor=int(price.sum() + longest))
