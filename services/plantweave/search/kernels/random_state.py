"""Random numbers for kernels. The caller owns the state, so one seed gives one search."""

import math

import numpy as np
from numpy.typing import NDArray

from plantweave.search.kernels.compiling import inlined, signed

RandomState = NDArray[np.uint64]


def new_random_state(random: np.random.Generator) -> RandomState:
    """One word of state, padded so that two threads' states never share a cache line."""
    return random.integers(0, 2**63, 16, np.uint64)


@inlined
def random_bits(state: RandomState) -> int:
    """31 random bits: the top of a 64-bit linear congruential generator (Knuth's MMIX)."""
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return signed(state[0] >> np.uint64(33))


@inlined
def random_below(state: RandomState, limit: int) -> int:
    """A whole number from 0 to `limit - 1`, by scaling the bits, which needs no division."""
    return (random_bits(state) * limit) >> 31


@inlined
def metropolis_allowance(state: RandomState, temperature: float) -> float:
    """The most that the next move may add to the cost.

    Metropolis accepts a rise `d` if a uniform `u <= exp(-d / T)`, that is, if `d <= -T ln u`.
    Drawing `u` before the move lets the move prune by that threshold.
    """
    return -temperature * math.log((random_bits(state) + 1) / 2**31)


@inlined
def metropolis_threshold(state: RandomState, temperature: float) -> int:
    """That allowance, for costs on the integer scale."""
    return int(metropolis_allowance(state, temperature))
