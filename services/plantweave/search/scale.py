"""Money as integers, so that the search's sums, ties and proofs are exact."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from plantweave.domain.matrices import Matrices


class Scale(NamedTuple):
    """Costs that do not fit the scale exactly are rounded down, so that bounds stay valid."""

    per_unit: float  # integer steps in one unit of money
    grain: int  # every route's cost is a multiple of this
    barred: int  # the cost of a missing lane

    def amounts(self, costs: NDArray[np.float64]) -> NDArray[np.int64]:
        finite = np.isfinite(costs)
        grains = np.where(finite, costs, 0.0) * (self.per_unit / self.grain)
        whole = np.rint(grains) if self.grain > 1 else np.floor(grains)
        return np.where(finite, whole.astype(np.int64) * self.grain, self.barred)

    def money(self, amount: int) -> float:
        return amount / self.per_unit

    def rounded_up(self, bound: int) -> int:
        return -(-bound // self.grain) * self.grain


def scale_for(matrices: Matrices) -> Scale:
    """The finest scale at which no sum overflows. It is exact for costs with a few decimals."""
    tables = (matrices.operation, matrices.tool_change, matrices.setup_change, matrices.transport)
    finite = [table[np.isfinite(table)] for table in tables]
    steps = len(matrices.component_ids) + 2
    dearest = max(sum(float(costs.max(initial=0)) for costs in finite), 1e-200)
    room = min(2**48, 2**58 // steps**2)  # for one step; a route may have a missing lane at each
    costs = np.concatenate(finite)
    for decimals in range(7):
        scaled = costs * 10**decimals
        if dearest * 10**decimals * 2 > room:
            break
        whole = np.rint(scaled)
        if np.all(np.abs(scaled - whole) <= 4e-15 * scaled):
            divisor = int(np.gcd.reduce(whole.astype(np.int64))) or 1
            grain = 2 ** int(math.log2(room * divisor / max(dearest * 10**decimals, divisor)))
            return Scale(grain * 10**decimals / divisor, grain, (room // grain + 1) * grain * steps)
    return Scale(2.0 ** math.floor(math.log2(room / dearest)), 1, room * steps)
