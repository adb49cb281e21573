"""The factory model's share of a compiled product: the tree, weights, hours, limits and borders."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Amounts = NDArray[np.float64]
Indexes = NDArray[np.int32]
FactoryArrays = Mapping[str, NDArray[Any]]
"""An array for each later field that a product or scenario sets, by the field's name.

Where one component or plant lacks the field, an amount is NaN and an id is -1.
"""

NONE = -1
"""No component or plant. As an assembly, it is the final one: the product itself."""

LIMIT_TOLERANCE = 1e-9
"""How far a load, days or CO2 may pass a limit, relative to it, as the rounding of a sum."""


class LaneCharges(NamedTuple):
    """What the lanes add to some shipments, an amount for each. `freight` is the cost by weight."""

    freight: Amounts
    duty: Amounts
    co2_kg: Amounts


class Factory:
    """Every array in full, with the value that changes nothing where none is given.

    N is the number of components and M that of plants. Arrays may be read-only views. `given` names
    the fields that are set and that bear on a plan; with none, the product is the paper's.

    into, source                  (N,) a component, and a plant, or NONE
    quantity                      (N,) pieces in one of its assembly
    weight_kg, value              (N,) of one piece, as given: 0 for a subassembly
    minutes                       (N, M) for one piece
    capacity_hours, fixed_cost    (M,) for a period; no limit is inf
    co2_kg_per_hour               (M,)
    transport_cost_per_kg, duty_rate, transport_days, transport_co2_per_kg
                                  (M, M) from, to. The diagonal is 0
    destination                   a plant, or NONE
    volume, co2_price             numbers, as are the limits max_plants, max_days and max_co2
    """

    def __init__(self, arrays: FactoryArrays, components: int, plants: int) -> None:
        self._arrays = arrays
        self.given: set[str] = set()
        self.into: Indexes = self._full("into", NONE, components)
        self.source: Indexes = self._full("source", NONE, components)
        self.quantity: Amounts = self._full("quantity", 1.0, components)
        self.weight_kg: Amounts = self._full("weight_kg", 0.0, components)
        self.value: Amounts = self._full("value", 0.0, components)
        self.minutes: Amounts = self._full("minutes", 0.0, components, plants)
        self.capacity_hours: Amounts = self._full("capacity_hours", np.inf, plants)
        self.fixed_cost: Amounts = self._full("fixed_cost", 0.0, plants)
        self.co2_kg_per_hour: Amounts = self._full("co2_kg_per_hour", 0.0, plants)
        lanes = (plants, plants)
        self.transport_cost_per_kg: Amounts = self._full("transport_cost_per_kg", 0.0, *lanes)
        self.duty_rate: Amounts = self._full("duty_rate", 0.0, *lanes)
        self.transport_days: Amounts = self._full("transport_days", 0.0, *lanes)
        self.transport_co2_per_kg: Amounts = self._full("transport_co2_per_kg", 0.0, *lanes)
        self.destination = int(self._full("destination", NONE, 1)[0])
        self.volume = float(self._full("volume", 1.0, 1)[0])
        self.co2_price = float(self._full("co2_price", 0.0, 1)[0])
        self.max_plants = int(self._full("max_plants", float(plants), 1)[0])
        self.max_days = float(self._full("max_days", np.inf, 1)[0])
        self.max_co2 = float(self._full("max_co2", np.inf, 1)[0])

    def _full(self, name: str, absent: float, *shape: int) -> NDArray[Any]:
        if name not in self._arrays:
            kind = np.int32 if isinstance(absent, int) else np.float64
            return np.broadcast_to(np.array(absent, kind), shape)
        self.given.add(name)
        array = self._arrays[name]
        return np.where(np.isnan(array), absent, array) if array.dtype.kind == "f" else array

    @property
    def has_days(self) -> bool:
        return "transport_days" in self.given

    @property
    def has_co2(self) -> bool:
        return bool(self.given & {"co2_kg_per_hour", "transport_co2_per_kg"})

    @property
    def has_duty(self) -> bool:
        return "duty_rate" in self.given

    def days_between(self, origin: int, target: int) -> float:
        return float(self.transport_days[origin, target])

    def lane_charges(
        self, origins: Indexes, targets: Indexes, weight_kg: Amounts, value: Amounts
    ) -> LaneCharges:
        return LaneCharges(
            freight=weight_kg * self.transport_cost_per_kg[origins, targets],
            duty=value * self.duty_rate[origins, targets],
            co2_kg=weight_kg * self.transport_co2_per_kg[origins, targets],
        )

    def repriced_lanes(self, freight_factor: float, duty: Amounts | None) -> FactoryArrays:
        """The lanes' arrays that change. `duty` has the new rates, and NaN where one stays."""
        arrays = {}
        if "transport_cost_per_kg" in self.given:
            arrays["transport_cost_per_kg"] = self.transport_cost_per_kg * freight_factor
        if duty is not None:
            arrays["duty_rate"] = np.where(np.isnan(duty), self.duty_rate, duty)
        return arrays

    @cached_property
    def day_step(self) -> float:
        """The largest number of hundredths that divides every lane's days; 0 if there is none."""
        hundredths = 100 * self.transport_days
        whole = hundredths.round()
        if not np.allclose(hundredths, whole, rtol=1e-13, atol=0):
            return 0.0
        return int(np.gcd.reduce(whole.astype(np.int64), axis=None)) / 100

    @cached_property
    def members(self) -> dict[int, list[int]]:
        """The components of each assembly. A subassembly stands before the one that it joins."""
        grouped: dict[int, list[int]] = {}
        for component, assembly in enumerate(self.into.tolist()):
            grouped.setdefault(assembly, []).append(component)
        top_down = [NONE]
        for assembly in top_down:
            top_down.extend(member for member in grouped[assembly] if member in grouped)
        return {assembly: grouped[assembly] for assembly in reversed(top_down)}

    @cached_property
    def count(self) -> Amounts:
        """(N,) the pieces of each component in one product."""
        count = self.quantity.copy()
        for assembly, members in reversed(self.members.items()):
            if assembly != NONE:
                count[members] *= count[assembly]
        return count

    @cached_property
    def piece_weight(self) -> Amounts:
        """(N,) of one finished piece, a subassembly's parts included."""
        return self._rolled_up(self.weight_kg)

    @cached_property
    def piece_value(self) -> Amounts:
        """(N,) as `piece_weight`."""
        return self._rolled_up(self.value)

    @cached_property
    def hours(self) -> Amounts:
        """(N, M) what a step adds to a plant's load for the period."""
        return self.volume * self.count[:, None] * self.minutes / 60

    def _rolled_up(self, own: Amounts) -> Amounts:
        total = own.copy()
        for assembly, members in self.members.items():
            if assembly != NONE:
                total[assembly] = self.quantity[members] @ total[members]
        return total
