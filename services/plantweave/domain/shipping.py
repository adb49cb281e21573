"""What a plan ships: transfers, subassemblies, bought parts and the delivery."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from plantweave.domain.factory import NONE, Factory, Indexes
from plantweave.domain.plan import ShipmentKind


class Leg(NamedTuple):
    """A shipment by numbers. `weight_kg` and `value` are those of all its pieces.

    step   the index of the step that it travels to; for the delivery, of the last step
    cargo  a component, or NONE for the product
    waits  the leg that must arrive before it leaves, on the longest chain to it; or NONE
    """

    step: int
    kind: ShipmentKind
    cargo: int
    origin: int
    target: int
    pieces: float
    weight_kg: float = 0.0
    value: float = 0.0
    start_day: float = 0.0
    days: float = 0.0
    waits: int = NONE


@dataclass
class _Assembly:
    """One piece of an assembly, as far as it is built."""

    plant: int = NONE
    last_step: int = NONE
    weight_kg: float = 0.0
    value: float = 0.0
    day: float = 0.0
    last_leg: int = NONE


@dataclass
class Route:
    """`previous` has, for each step, the step before it in its assembly, or NONE."""

    legs: list[Leg] = field(default_factory=list)
    previous: list[int] = field(default_factory=list)
    transit_days: float = 0.0
    last_leg: int = NONE

    def critical_legs(self) -> set[int]:
        """The longest chain of shipments."""
        chain, leg = set(), self.last_leg
        while leg != NONE:
            chain.add(leg)
            leg = self.legs[leg].waits
        return chain


def route_of(factory: Factory, order: Indexes, plants: Indexes, whole: bool) -> Route:
    """The steps must keep the product's precedence. `whole` is false for a plan's beginning."""
    if factory.given:
        return _route_of_tree(factory, order.tolist(), plants.tolist(), whole)
    # The paper's product is one assembly with no weight, which travels where the plant changes.
    arrivals = np.flatnonzero(plants[1:] != plants[:-1]) + 1
    transfers = zip(
        arrivals.tolist(), plants[arrivals - 1].tolist(), plants[arrivals].tolist(), strict=True
    )
    legs = [Leg(step, "transfer", NONE, origin, target, 1.0) for step, origin, target in transfers]
    return Route(legs, previous=list(range(NONE, len(order) - 1)))


def _route_of_tree(factory: Factory, order: list[int], plants: list[int], whole: bool) -> Route:
    """Follow each assembly through its steps."""
    route = Route()
    assemblies: dict[int, _Assembly] = {}
    into, source = factory.into.tolist(), factory.source.tolist()
    quantity = factory.quantity.tolist()
    count = [*factory.count.tolist(), 1.0]  # NONE indexes the last: there is one product
    weights, values = factory.piece_weight.tolist(), factory.piece_value.tolist()

    def ship(step: int, kind: ShipmentKind, cargo: int, piece: _Assembly, target: int) -> None:
        if piece.plant not in (NONE, target):
            days = 0.0 if kind == "part" else factory.days_between(piece.plant, target)
            load = (count[cargo], count[cargo] * piece.weight_kg, count[cargo] * piece.value)
            timing = (piece.day, days, piece.last_leg)
            route.legs.append(Leg(step, kind, cargo, piece.plant, target, *load, *timing))
            piece.day, piece.last_leg = piece.day + days, len(route.legs) - 1
        piece.plant = target

    for step, (component, plant) in enumerate(zip(order, plants, strict=True)):
        if into[component] not in assemblies:
            assemblies[into[component]] = _Assembly()
        assembly = assemblies[into[component]]
        route.previous.append(assembly.last_step)
        ship(step, "transfer", into[component], assembly, plant)
        if joined := assemblies.get(component):
            ship(step, "subassembly", component, joined, plant)
            if joined.day > assembly.day:  # a join waits for the later of its two sides
                assembly.day, assembly.last_leg = joined.day, joined.last_leg
        elif source[component] != NONE:
            bought = _Assembly(source[component], NONE, weights[component], values[component])
            ship(step, "part", component, bought, plant)
        assembly.last_step = step
        assembly.weight_kg += quantity[component] * weights[component]
        assembly.value += quantity[component] * values[component]
    product = assemblies.get(NONE, _Assembly())
    if whole and factory.destination != NONE:
        ship(product.last_step, "delivery", NONE, product, factory.destination)
    route.transit_days, route.last_leg = product.day, product.last_leg
    return route
