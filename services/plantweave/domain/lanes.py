"""Conflicts between precedence and missing lanes that can be named without a search."""

import numpy as np

from plantweave.domain.faults import listed
from plantweave.domain.matrices import Matrices

_MOST_PLANTS = 200  # the check is cubic in them; with more, the search finds the conflict


def no_lane_reason(matrices: Matrices) -> str | None:
    """Two components that no run of lanes can join, if there are any."""
    reaches = np.isfinite(matrices.transport)
    if len(reaches) > _MOST_PLANTS or reaches.all():
        return None
    able = matrices.pct()
    for via in np.flatnonzero(able.any(axis=0)):  # the product stops only where a step is done
        reaches |= reaches[:, via, None] & reaches[via]
    if reaches.all():
        return None
    profiles, examples, profile = np.unique(able, axis=0, return_index=True, return_inverse=True)
    weights = profiles.astype(np.float32)
    joined = weights @ reaches @ weights.T > 0
    broken = matrices.arcs[~joined[profile[matrices.arcs[:, 0]], profile[matrices.arcs[:, 1]]]]
    if len(broken):
        before, after = (_placed(matrices, row) for row in broken[0].tolist())
        return f"{before} must come before {after}, and no lane leads that way"
    apart = np.argwhere(~(joined | joined.T))
    if len(apart):
        one, other = (_placed(matrices, row) for row in examples[apart[0]].tolist())
        return f"no lane leads either way between {one} and {other}"
    return None


def _placed(matrices: Matrices, row: int) -> str:
    plants = matrices.capable_plants(row)
    return f"{matrices.component_ids[row]} (at {listed(plants)})"
