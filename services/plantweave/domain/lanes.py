"""Conflicts between precedence and missing lanes that can be named without a search."""

import numpy as np

from plantweave.domain.factory import NONE
from plantweave.domain.faults import listed
from plantweave.domain.matrices import Matrices

_MOST_PLANTS = 200  # the check is cubic in them; with more, the search finds the conflict


def no_lane_reason(matrices: Matrices) -> str | None:
    """A part that cannot be brought, or two components that no run of lanes can join, if any."""
    reaches, able = np.isfinite(matrices.transport), matrices.pct()
    if reaches.all():
        return None
    factory, ids = matrices.factory, matrices.plant_ids
    cut_off = (factory.source != NONE) & ~(able & reaches[factory.source]).any(axis=1)
    if cut_off.any():
        row = int(cut_off.argmax())
        source = ids[factory.source[row]]
        return f"no lane brings {_placed(matrices, row)} from its source, {source}"
    last_plants = able[factory.members[NONE]].any(axis=0)
    if factory.destination != NONE and not reaches[last_plants, factory.destination].any():
        return (
            f"no lane leads from the final assembly to its destination, {ids[factory.destination]}"
        )
    if len(reaches) > _MOST_PLANTS:
        return None
    for via in np.flatnonzero(able.any(axis=0)):  # the product stops only where a step is done
        reaches |= reaches[:, via, None] & reaches[via]
    if reaches.all():
        return None
    profiles, profile = np.unique(able, axis=0, return_inverse=True)
    weights = profiles.astype(np.float32)
    joined = weights @ reaches @ weights.T > 0
    broken = matrices.arcs[~joined[profile[matrices.arcs[:, 0]], profile[matrices.arcs[:, 1]]]]
    if len(broken):
        before, after = (_placed(matrices, row) for row in broken[0].tolist())
        return f"{before} must come before {after}, and no lane leads that way"
    either_way = joined | joined.T
    for members in factory.members.values():
        present, examples = np.unique(profile[members], return_index=True)
        for pair in np.argwhere(~either_way[np.ix_(present, present)]):
            one, other = (_placed(matrices, members[at]) for at in examples[pair].tolist())
            return f"no lane leads either way between {one} and {other}"
    return None


def _placed(matrices: Matrices, row: int) -> str:
    plants = matrices.capable_plants(row)
    return f"{matrices.component_ids[row]} (at {listed(plants)})"
