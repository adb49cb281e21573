"""Money as integers, so that the search's sums, ties and proofs are exact."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.matrices import Matrices

_MOST_DECIMALS = 6
_FLOAT_ERROR = 4e-15  # how far from a whole number a scaled cost may be, relative to it


class Scale(NamedTuple):
    """Turns money into *amounts*. What does not fit is rounded down, so bounds stay valid."""

    per_unit: float  # the amount of one unit of money
    granularity: int  # every route's cost is a multiple of this
    infeasible_cost: int  # of a missing lane: more than any feasible route

    def amounts(self, costs: NDArray[np.float64]) -> NDArray[np.int64]:
        finite = np.isfinite(costs)
        multiples = np.where(finite, costs, 0.0) * (self.per_unit / self.granularity)
        whole = np.rint(multiples) if self.granularity > 1 else np.floor(multiples)
        return np.where(finite, whole.astype(np.int64) * self.granularity, self.infeasible_cost)

    def money(self, amount: int) -> float:
        return amount / self.per_unit

    def rounded_up(self, bound: int) -> int:
        """The least cost that a route can have at or above this bound."""
        return bound + -bound % self.granularity


def scale_for(matrices: Matrices) -> Scale:
    """The finest scale at which no sum overflows. It is exact for costs with a few decimals.

    The amounts between two multiples of the granularity are for dual prices and temperatures.
    """
    tables = (matrices.operation, matrices.tool_change, matrices.setup_change, matrices.transport)
    finite = [table[np.isfinite(table)] for table in tables]
    steps = len(matrices.component_ids) + 2
    dearest_step = max(sum(float(costs.max(initial=0)) for costs in finite), 1e-200)
    # A missing lane costs `steps` times this limit, and a route may have one at each step.
    step_limit = min(2**48, 2**58 // steps**2)
    costs = np.concatenate(finite)
    for decimals in range(_MOST_DECIMALS + 1):
        scaled, dearest = costs * 10**decimals, dearest_step * 10**decimals
        if dearest * 2 > step_limit:
            break
        whole = np.rint(scaled)
        if np.all(np.abs(scaled - whole) <= _FLOAT_ERROR * scaled):
            divisor = int(np.gcd.reduce(whole.astype(np.int64))) or 1
            granularity = 2 ** int(math.log2(step_limit * divisor / max(dearest, divisor)))
            return Scale(
                per_unit=granularity * 10**decimals / divisor,
                granularity=granularity,
                infeasible_cost=(step_limit // granularity + 1) * granularity * steps,
            )
    per_unit = 2.0 ** math.floor(math.log2(step_limit / dearest_step))
    return Scale(per_unit, granularity=1, infeasible_cost=step_limit * steps)
