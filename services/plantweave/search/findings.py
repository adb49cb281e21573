"""What a search knows after each of its rounds."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Found(NamedTuple):
    """A feasible plan: components in order, the plant of each step, and who found it."""

    cost: float
    order: NDArray[np.int32]
    plants: NDArray[np.int32]
    source: str


class Start(NamedTuple):
    """A plan to start from. One that is no longer feasible still gives an order to prefer."""

    ranks: NDArray[np.float64]  # of each component, from 0 to 1
    plan: Found | None


class Findings(NamedTuple):
    """`plans` are the best so far, cheapest first, no two with the same choice of plants.

    `proven` says that the first is optimal or, with no plans, that there is none. `settled` says
    that more search can improve none of them.
    """

    plans: tuple[Found, ...]
    bound: float
    iterations: int
    proven: bool = False
    settled: bool = False
    leader: NDArray[np.float64] | None = None  # the best particle's position, if it keeps its own
