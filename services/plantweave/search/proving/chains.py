"""Chains of precedence. Components are numbered here by their step in a route, so arcs lead up."""

from collections.abc import Iterator

import numpy as np

from plantweave.search.kernels.arrays import Integers
from plantweave.search.problem.network import Network, Route


def successors_by_step(network: Network, route: Route) -> list[list[int]]:
    order = network.component[route[1:-1]]
    by_component = np.split(np.argsort(order)[network.successors], network.successor_offsets[1:-1])
    return [by_component[component].tolist() for component in order]


def heaviest_chains(successors: list[list[int]], weights: list[float]) -> Iterator[list[int]]:
    """Each chain is the heaviest among the steps that are left: a longest path in a DAG."""
    weights = list(weights)  # a step that has been taken weighs 0
    while any(weights):
        chain_weight, next_step = list(weights), [-1] * len(weights)
        for step in reversed(range(len(weights))):
            if successors[step]:
                next_step[step] = max(successors[step], key=chain_weight.__getitem__)
                chain_weight[step] += chain_weight[next_step[step]]
        step, chain = chain_weight.index(max(chain_weight)), []
        while step >= 0:
            if weights[step]:
                chain.append(step)
            weights[step] = 0.0
            step = next_step[step]
        yield chain


def arcs_among(descendant_bits: list[int], steps: list[int]) -> Integers:
    """The precedence among some steps, through the others too, without implied arcs.

    Its two rows, before and after, hold indexes into `steps`.
    """
    subset_bits, arcs = sum(1 << step for step in steps), []
    for step in steps:
        unreached = descendant_bits[step] & subset_bits
        while unreached:
            lowest_bit = unreached & -unreached
            successor = lowest_bit.bit_length() - 1
            arcs.append((step, successor))
            unreached &= ~(lowest_bit | descendant_bits[successor])
    return np.searchsorted(steps, np.array(arcs, np.int64).reshape(-1, 2)).T
