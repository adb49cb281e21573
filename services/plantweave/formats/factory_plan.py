"""A plan arranged by assembly and by plant, which every view of the factory model starts from."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from plantweave.domain.factory import NONE
from plantweave.domain.matrices import Matrices, compile_matrices
from plantweave.domain.plan import Load, Plan, Shipment, tidy
from plantweave.domain.product import Product
from plantweave.domain.product_document import product_version
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import repriced
from plantweave.formats.palette import plant_colour
from plantweave.formats.wording import measured, rounded, tenths, titled

FINAL_ASSEMBLY = "Final assembly"
PERIOD_COST = "Period cost"


@dataclass
class AssemblyVisit:
    """Consecutive steps of one assembly at one plant, and what comes to them.

    transfer  brings the unfinished assembly from its visit before
    joined    the subassemblies that these steps join, shipped or not
    bought    the shipments of bought parts
    """

    plant: str
    transfer: Shipment | None
    components: list[str] = field(default_factory=list)
    joined: list["Assembly"] = field(default_factory=list)
    bought: list[Shipment] = field(default_factory=list)


@dataclass
class Assembly:
    """A subassembly or, with no id, the final one. Amounts are for one product.

    `onward` takes it, finished, to its join or to the destination; it is None if it stays.
    """

    id: str | None
    name: str
    pieces: int
    weight: float
    onward: Shipment | None
    visits: list[AssemblyVisit] = field(default_factory=list)

    @property
    def title(self) -> str:
        return _several(self.pieces, self.name)

    @property
    def joined(self) -> list["Assembly"]:
        return [part for visit in self.visits for part in visit.joined]


@dataclass(frozen=True)
class PlantUse(Load):
    """The load of a plant, used or not. `fixed` is what using it costs for the period."""

    fixed: float | None = None
    closed: bool = False

    @property
    def share(self) -> float | None:
        """Of its capacity."""
        return self.hours / self.capacity if self.capacity else None

    @property
    def state(self) -> str:
        return "" if self.steps else "closed" if self.closed else "not used"


def is_factory_plan(product: Product, plan: Plan) -> bool:
    """False for a product of the paper's form, unless a scenario gives it a volume."""
    return bool(plan.loads) and (plan.volume is not None or product_version(product) > 1)


class FactoryPlan:
    """The scenario gives the volume of each step's hours, and the capacities of unused plants."""

    def __init__(self, product: Product, plan: Plan, scenario: Scenario | None = None) -> None:
        self.product, self.plan = product, plan
        self.scenario = scenario or Scenario()
        self.components = {component.id: component for component in product.components}
        self.plants = {plant.id: plant for plant in product.plants}
        self.colours = {plant: plant_colour(index) for index, plant in enumerate(self.plants)}
        self.numbers = {step.component: number for number, step in enumerate(plan.steps, 1)}
        self.has_hours = any(load.hours for load in plan.loads)
        self.assumptions = list(filter(str.strip, (product.assumptions or "").splitlines()))

    @cached_property
    def matrices(self) -> Matrices:
        """At the scenario's prices."""
        return repriced(compile_matrices(self.product), self.scenario)

    def component_name(self, component: str | None) -> str:
        """Its name, or else its id. None stands for the final assembly."""
        return FINAL_ASSEMBLY if component is None else self.components[component].name or component

    def plant_name(self, plant: str) -> str:
        return self.plants[plant].name or plant

    def plant_title(self, plant: str) -> str:
        return titled(plant, self.plants[plant].name)

    def pieces(self, component: str) -> int:
        """In one product."""
        return int(self.matrices.factory.count[self.matrices.component_index[component]])

    def hours(self, component: str, plant: str) -> float | None:
        """What a step adds to its plant's load."""
        place = self.matrices.component_index[component], self.matrices.plant_index[plant]
        return tidy(self.matrices.factory.hours[place]) if self.has_hours else None

    def cargo(self, shipment: Shipment) -> str:
        """What travels: "4 x Wheel", "unfinished Frame", "finished product"."""
        if shipment.cargo is None:
            return "finished product" if shipment.kind == "delivery" else "unfinished product"
        state = "unfinished " if shipment.kind == "transfer" else ""
        return _several(shipment.pieces, state + self.component_name(shipment.cargo))

    def figures(self) -> dict[str, float]:
        """What the plan has beside its cost for one product, by title."""
        plan = self.plan
        figures = {
            "Volume": plan.volume,
            PERIOD_COST: plan.period_cost,
            "Transit days": plan.transit_days,
            "CO2 (kg)": plan.co2_kg,
        }
        return {title: figure for title, figure in figures.items() if figure is not None}

    def headlines(self) -> dict[str, str]:
        """The figures that a page puts first, rounded, by title."""
        plan = self.plan
        lines = {"Cost of one product": rounded(plan.total_cost)}
        if plan.volume is not None and (cost := plan.period_cost) is not None:
            whole = round(cost) if cost >= 100_000 else cost
            lines[f"Cost of {measured(plan.volume)} a period"] = rounded(whole)
        if plan.transit_days is not None:
            lines["Time in transit"] = measured(plan.transit_days, "days")
        if plan.co2_kg is not None:
            lines["CO2 of one product"] = f"{tenths(plan.co2_kg)} kg"
        return lines

    def critical_path(self) -> list[Shipment]:
        """The longest chain of shipments, in its order."""
        return [shipment for shipment in self.plan.shipments if shipment.critical]

    def plant_uses(self) -> list[PlantUse]:
        """Of each plant that can assemble something, so not of a mere source or destination."""
        factory, loads = self.matrices.factory, {load.plant: load for load in self.plan.loads}
        is_capable = self.matrices.pct().sum(axis=0) > 0
        uses = []
        for index, plant in enumerate(self.plants):
            capacity = float(factory.capacity_hours[index])
            idle = Load(plant, 0, 0.0, capacity if math.isfinite(capacity) else None)
            if is_capable[index]:
                fixed = float(factory.fixed_cost[index]) or None
                closed = plant in self.scenario.closed_plants
                uses.append(PlantUse(**vars(loads.get(plant, idle)), fixed=fixed, closed=closed))
        return uses

    @cached_property
    def assemblies(self) -> list[Assembly]:
        """In the order in which they are finished, so the final assembly is the last."""
        plan = self.plan
        shipped = {(shipment.kind, shipment.component): shipment for shipment in plan.shipments}
        delivery = shipped.get(("delivery", plan.steps[-1].component))
        begun: dict[str | None, Assembly] = {}
        for component, plant in plan.steps:
            parent = plan.into.get(component)
            if parent not in begun:
                onward = shipped.get(("subassembly", parent)) if parent else delivery
                begun[parent] = self._begin(parent, onward)
            visits = begun[parent].visits
            if not visits or visits[-1].plant != plant:
                visits.append(AssemblyVisit(plant, shipped.get(("transfer", component))))
            visits[-1].components.append(component)
            if component in begun:
                visits[-1].joined.append(begun[component])
            if bought := shipped.get(("part", component)):
                visits[-1].bought.append(bought)
        return sorted(begun.values(), key=lambda each: self.numbers[each.visits[-1].components[-1]])

    def _begin(self, id: str | None, onward: Shipment | None) -> Assembly:
        factory = self.matrices.factory
        if id is None:
            members = factory.members[NONE]
            weight = factory.quantity[members] @ factory.piece_weight[members]
            return Assembly(None, FINAL_ASSEMBLY, 1, float(weight), onward)
        piece_weight = factory.piece_weight[self.matrices.component_index[id]]
        pieces = self.pieces(id)
        return Assembly(id, self.component_name(id), pieces, float(pieces * piece_weight), onward)


def shipping_facts(*shipments: Shipment) -> list[str]:
    """The weight, cost, duty and days of shipments on one lane, where they have any."""
    weight = sum(shipment.weight_kg or 0 for shipment in shipments)
    cost = sum(shipment.cost or 0 for shipment in shipments)
    duty = sum(shipment.duty or 0 for shipment in shipments)
    days = max(shipment.days or 0 for shipment in shipments)
    facts = [
        measured(weight, "kg") if weight else "",
        f"cost {rounded(cost)}" if shipments[0].cost is not None else "",
        f"duty {rounded(duty)}" if duty else "",
        measured(days, "days") if days else "",
    ]
    return list(filter(None, facts))


def _several(pieces: int, name: str) -> str:
    return name if pieces == 1 else f"{pieces:,} x {name}"
