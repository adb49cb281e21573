"""Random numbers for kernels. The caller owns the state, so one seed gives one search."""

import math

import numpy as np
from numpy.typing import NDArray

from plantweave.search.compiling import inlined, signed

Dice = NDArray[np.uint64]


def new_dice(random: np.random.Generator) -> Dice:
    """One word of state, padded so that two threads' dice never share a cache line."""
    return random.integers(0, 2**63, 16, np.uint64)


@inlined
def roll(dice: Dice) -> int:
    """31 random bits: the top of a 64-bit linear congruential generator."""
    dice[0] = dice[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return signed(dice[0] >> np.uint64(33))


@inlined
def below(dice: Dice, limit: int) -> int:
    return (roll(dice) * limit) >> 31


@inlined
def allowance(dice: Dice, temperature: float) -> int:
    """How much worse a move may make the plan and still pass the Metropolis test."""
    return int(-temperature * math.log((roll(dice) + 1) / 2**31))
