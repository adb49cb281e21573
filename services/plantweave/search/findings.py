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
    position: NDArray[np.float64] | None = None
