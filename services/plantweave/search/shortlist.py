"""The best plans found, no two with the same choice of plants."""

import math

import numpy as np

from plantweave.search.findings import Found

_NOISE = 1e-12


class Shortlist:
    """Among equal costs the plan offered first stays ahead."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._by_plants: dict[bytes, Found] = {}
        self.plans: tuple[Found, ...] = ()

    @property
    def cost(self) -> float:
        return self.plans[0].cost if self.plans else math.inf

    @property
    def threshold(self) -> float:
        """Only a plan cheaper than this can enter."""
        return self.plans[-1].cost if len(self.plans) == self.size else math.inf

    def offer(self, found: Found) -> None:
        if not found.cost < self.threshold * (1 - _NOISE):
            return
        key = found.plants[np.argsort(found.order)].tobytes()
        rival = self._by_plants.get(key)
        if rival is None or found.cost < rival.cost * (1 - _NOISE):
            self._by_plants.pop(key, None)
            self._by_plants[key] = found
            ranked = sorted(self._by_plants.items(), key=lambda entry: entry[1].cost)
            self._by_plants = dict(ranked[: self.size])
            self.plans = tuple(self._by_plants.values())
