"""The one definition of what a plan costs, takes and emits."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from plantweave.domain.factory import LIMIT_TOLERANCE, NONE, Amounts, Indexes
from plantweave.domain.faults import Code, Fault, Faults, InvalidInput, spelt
from plantweave.domain.matrices import Matrices
from plantweave.domain.plan import Costs, Load, Plan, PlanCharge, Shipment, Step, tidy
from plantweave.domain.rules import WHOLE_PLAN, broken_step_rules
from plantweave.domain.shipping import route_of

Change = tuple[str, str] | None


@dataclass(frozen=True)
class Charge:
    """What one step costs, with all that is shipped to it. A change is (from, to), or None."""

    step: Step
    costs: Costs
    tool_change: Change
    setup_change: Change
    transfer: Change


def price(matrices: Matrices, steps: Sequence[Step]) -> Costs:
    """A plan's costs, for one product. Raises InvalidInput with each rule that it breaks."""
    return _valid(matrices, steps).costs()


def priced_plan(matrices: Matrices, steps: Sequence[Step]) -> Plan:
    """Steps as a plan, with its costs, shipments and loads. Raises InvalidInput as `price` does."""
    return _valid(matrices, steps).plan()


def charges(matrices: Matrices, steps: Sequence[Step]) -> tuple[Charge, ...]:
    """A plan's cost step by step, its `plan_charges` aside. Raises InvalidInput as `price` does."""
    return _valid(matrices, steps).charges()


def charges_and_shipments(
    matrices: Matrices, steps: Sequence[Step]
) -> tuple[tuple[Charge, ...], tuple[Shipment, ...]]:
    """As `charges`, with the shipments that `priced_plan` gives, from one pricing."""
    pricing = _valid(matrices, steps)
    return pricing.charges(), pricing.shipments()


def broken_rules(matrices: Matrices, steps: Sequence[Step], whole: bool = True) -> list[Fault]:
    """Every rule that a plan breaks. With `whole` false, the steps may be only its beginning."""
    if faults := broken_step_rules(matrices, steps, whole):
        return faults
    return _Pricing(matrices, steps, whole).passed_limits() if matrices.factory.given else []


def _valid(matrices: Matrices, steps: Sequence[Step]) -> "_Pricing":
    if faults := broken_step_rules(matrices, steps, whole=True):
        raise InvalidInput(faults)
    pricing = _Pricing(matrices, steps, whole=True)
    if faults := pricing.passed_limits():
        raise InvalidInput(faults)
    return pricing


class _Pricing:
    """The amounts of steps that keep the step rules."""

    def __init__(self, matrices: Matrices, steps: Sequence[Step], whole: bool) -> None:
        self._matrices, self._steps, factory = matrices, tuple(steps), matrices.factory
        self._factory = factory
        order = np.array([matrices.component_index[step.component] for step in steps], np.int32)
        plants = np.array([matrices.plant_index[step.plant] for step in steps], np.int32)
        self._order, self._plants = order, plants
        self._route = route_of(factory, order, plants, whole)
        self._previous = np.array(self._route.previous, np.int32)
        hours = factory.count[order] * factory.minutes[order, plants] / 60
        self._step_counts = np.bincount(plants, minlength=len(matrices.plant_ids))
        self._used = np.flatnonzero(self._step_counts).tolist()
        self._load = factory.volume * np.bincount(plants, hours, len(matrices.plant_ids))
        self._step_co2 = hours * factory.co2_kg_per_hour[plants]
        self._leg_costs, self._leg_co2 = self._leg_amounts()
        self._co2_kg = math.fsum([*self._step_co2.tolist(), *self._leg_co2])

    def passed_limits(self) -> list[Fault]:
        factory, faults = self._factory, Faults()
        causes = [
            f"{self._matrices.plant_ids[plant]} would work {spelt(self._load[plant])} hours, "
            f"and its capacity is {spelt(factory.capacity_hours[plant])}"
            for plant in self._used
            if _passes(self._load[plant], factory.capacity_hours[plant])
        ]
        if len(self._used) > factory.max_plants:
            causes.append(
                f"it uses {len(self._used)} plants, and the limit is {factory.max_plants}"
            )
        if _passes(days := self._route.transit_days, factory.max_days):
            causes.append(
                f"it takes {spelt(days)} days, and the limit is {spelt(factory.max_days)}"
            )
        if _passes(self._co2_kg, factory.max_co2):
            limit = spelt(factory.max_co2)
            causes.append(f"it emits {spelt(self._co2_kg)} kg of CO2, and the limit is {limit}")
        for cause in causes:
            faults.add(WHOLE_PLAN, cause, Code.OVER_LIMIT)
        return faults.found

    def costs(self) -> Costs:
        amounts = {kind: by_step.tolist() for kind, by_step in self._step_amounts().items()}
        for charge in self._plan_charges():
            amounts[charge.kind].append(charge.amount)
        return Costs(**{kind: tidy(math.fsum(terms)) for kind, terms in amounts.items()})

    def plan(self) -> Plan:
        factory, shipments = self._factory, self.shipments()
        if not factory.given:
            return Plan(self._steps, self.costs(), shipments=shipments)
        return Plan(
            self._steps,
            self.costs(),
            shipments=shipments,
            plan_charges=tuple(self._plan_charges()),
            loads=tuple(map(self._load_of, self._used)),
            into=self._matrices.parents,
            volume=factory.volume if "volume" in factory.given else None,
            transit_days=tidy(self._route.transit_days) if factory.has_days else None,
            co2_kg=tidy(self._co2_kg) if factory.has_co2 else None,
        )

    def shipments(self) -> tuple[Shipment, ...]:
        critical = self._route.critical_legs()
        return tuple(self._shipment(leg, leg in critical) for leg in range(len(self._route.legs)))

    def charges(self) -> tuple[Charge, ...]:
        matrices, amounts = self._matrices, self._step_amounts()
        columns = (map(tidy, by_step.tolist()) for by_step in amounts.values())
        costs = (
            Costs(**dict(zip(amounts, row, strict=True))) for row in zip(*columns, strict=True)
        )
        tools = self._changes(matrices.tool[self._order], matrices.tool_ids)
        setups = self._changes(matrices.setup[self._order], matrices.setup_ids)
        transfers = self._changes(self._plants, matrices.plant_ids)
        return tuple(map(Charge, self._steps, costs, tools, setups, transfers))

    def _step_amounts(self) -> dict[str, Amounts]:
        """For each kind of cost that the product has, what each step bears."""
        matrices, factory, order = self._matrices, self._factory, self._order
        amounts = {
            "operation": factory.count[order] * matrices.operation[order, self._plants],
            "tool_change": self._change_amounts(matrices.tool[order], matrices.tool_change),
            "setup_change": self._change_amounts(matrices.setup[order], matrices.setup_change),
            "transport": np.zeros(len(order)),
            "fixed": np.zeros(len(order)),
            "duty": np.zeros(len(order)),
            "carbon": factory.co2_price * self._step_co2,
        }
        for index, leg in enumerate(self._route.legs):
            if leg.kind != "delivery":
                for kind, by_leg in self._leg_costs.items():
                    amounts[kind][leg.step] += by_leg[index]
        is_due = {
            "fixed": "fixed_cost" in factory.given,
            "duty": factory.has_duty,
            "carbon": "co2_price" in factory.given,
        }
        return {kind: by_step for kind, by_step in amounts.items() if is_due.get(kind, True)}

    def _plan_charges(self) -> list[PlanCharge]:
        factory, ids = self._factory, self._matrices.plant_ids
        due = [
            PlanCharge("fixed", ids[plant], float(factory.fixed_cost[plant]) / factory.volume)
            for plant in self._used
        ]
        legs = self._route.legs
        if legs and legs[-1].kind == "delivery":
            origin = ids[legs[-1].origin]
            due += (PlanCharge(kind, origin, costs[-1]) for kind, costs in self._leg_costs.items())
        return [charge for charge in due if charge.amount]

    def _leg_amounts(self) -> tuple[dict[str, list[float]], list[float]]:
        """Each leg's cost of each kind, and its CO2. A bought part is bulk, with no flat cost."""
        legs = self._route.legs
        origins = np.array([leg.origin for leg in legs], np.int32)
        targets = np.array([leg.target for leg in legs], np.int32)
        weight_kg = np.array([leg.weight_kg for leg in legs])
        value = np.array([leg.value for leg in legs])
        flat_pieces = np.array([0.0 if leg.kind == "part" else leg.pieces for leg in legs])
        lanes = self._factory.lane_charges(origins, targets, weight_kg, value)
        costs = {
            "transport": flat_pieces * self._matrices.transport[origins, targets] + lanes.freight,
            "duty": lanes.duty,
            "carbon": self._factory.co2_price * lanes.co2_kg,
        }
        return {kind: by_leg.tolist() for kind, by_leg in costs.items()}, lanes.co2_kg.tolist()

    def _shipment(self, index: int, critical: bool) -> Shipment:
        matrices, factory, leg = self._matrices, self._factory, self._route.legs[index]
        is_timed = factory.has_days and leg.kind != "part"
        return Shipment(
            component=self._steps[leg.step].component,
            from_plant=matrices.plant_ids[leg.origin],
            to_plant=matrices.plant_ids[leg.target],
            cost=tidy(self._leg_costs["transport"][index]),
            kind=leg.kind,
            cargo=None if leg.cargo == NONE else matrices.component_ids[leg.cargo],
            pieces=int(leg.pieces),
            weight_kg=tidy(leg.weight_kg) if "weight_kg" in factory.given else None,
            duty=tidy(self._leg_costs["duty"][index]) if factory.has_duty else None,
            co2_kg=tidy(self._leg_co2[index]) if factory.has_co2 else None,
            days=leg.days if is_timed else None,
            start_day=tidy(leg.start_day) if is_timed else None,
            critical=critical and is_timed,
        )

    def _load_of(self, plant: int) -> Load:
        capacity = float(self._factory.capacity_hours[plant])
        return Load(
            plant=self._matrices.plant_ids[plant],
            steps=int(self._step_counts[plant]),
            hours=tidy(self._load[plant]),
            capacity=capacity if math.isfinite(capacity) else None,
        )

    def _change_amounts(self, classes: Indexes, table: Amounts) -> Amounts:
        """Nothing is due before an assembly's first step, or beside a step that has no class."""
        factory, earlier = self._factory, self._earlier(classes)
        due = np.flatnonzero((earlier != NONE) & (classes != NONE))
        assemblies_built = (factory.count / factory.quantity)[self._order[due]]
        amounts = np.zeros(len(classes))
        amounts[due] = assemblies_built * table[earlier[due], classes[due]]
        return amounts

    def _changes(self, classes: Indexes, names: Sequence[str]) -> list[Change]:
        return [
            (names[old], names[new]) if old != new and NONE not in (old, new) else None
            for old, new in zip(self._earlier(classes).tolist(), classes.tolist(), strict=True)
        ]

    def _earlier(self, classes: Indexes) -> Indexes:
        """For each step, the class of the step before it in its assembly."""
        return np.where(self._previous == NONE, NONE, classes[self._previous])


def _passes(amount: float, limit: float) -> bool:
    return bool(amount > limit * (1 + LIMIT_TOLERANCE))
