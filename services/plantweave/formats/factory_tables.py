"""The tables of a factory plan, the same in a workbook, a report, the terminal and the dashboard.

A row maps each heading to its value. A column in which every value is None is not shown.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from plantweave.domain.plan import COST_TITLES, Shipment, Step, tidy
from plantweave.formats.factory_plan import FactoryPlan
from plantweave.formats.sheets.saving import Value

Row = dict[str, Value]


def with_header(rows: Sequence[Row]) -> list[list[Value]]:
    """The headings of the columns that have a value, and then each row's values."""
    headings = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    return [[*headings], *([row[name] for name in headings] for row in rows)]


def step_work(factory: FactoryPlan, step: Step) -> Row:
    """A step's assembly, its pieces in one product, and its hours in the period."""
    return {
        "assembly": factory.component_name(factory.plan.into.get(step.component)),
        "pieces": factory.pieces(step.component),
        "hours": factory.hours(*step),
    }


def plant_rows(factory: FactoryPlan) -> Iterator[Row]:
    """A plant that is not used has its fixed cost too, and none of it is due."""
    volume = factory.plan.volume or 1
    for use in factory.plant_uses():
        due = None if use.fixed is None else use.fixed * bool(use.steps)
        yield {
            "plant": factory.plant_title(use.plant),
            "steps": use.steps,
            "hours": use.hours if factory.has_hours else None,
            "capacity": use.capacity,
            "load (%)": None if use.share is None else round(100 * use.share, 1),
            "fixed cost": use.fixed,
            "due a product": None if due is None else tidy(due / volume),
            "note": use.state or None,
        }


def shipment_rows(factory: FactoryPlan, site: Callable[[str], Value]) -> Iterator[Row]:
    """Amounts are for one product. `site` gives the cell for a site's id."""
    for number, shipment in enumerate(factory.plan.shipments, 1):
        is_delivery = shipment.kind == "delivery"
        yield {
            "shipment": number,
            "what": factory.cargo(shipment),
            "from": site(shipment.from_plant),
            "to": site(shipment.to_plant),
            "for step": None if is_delivery else factory.numbers[shipment.component],
            "weight (kg)": shipment.weight_kg,
            "cost": shipment.cost,
            "duty": shipment.duty,
            "CO2 (kg)": shipment.co2_kg,
            "leaves on day": shipment.start_day,
            "days": shipment.days,
            "critical path": "yes" if shipment.critical else None,
        }


def traffic_rows(factory: FactoryPlan) -> Iterator[Row]:
    """What each site receives and then what it sends, for one product and for the period."""
    volume = factory.plan.volume
    traffic: dict[tuple[str, str], list[tuple[str, Shipment]]] = defaultdict(list)
    for shipment in factory.plan.shipments:
        traffic[shipment.to_plant, "receives"].append((shipment.from_plant, shipment))
        traffic[shipment.from_plant, "sends"].append((shipment.to_plant, shipment))
    for site in factory.plants:
        for direction in ("receives", "sends"):
            for other, shipment in traffic[site, direction]:
                weight = shipment.weight_kg
                yield {
                    "site": factory.plant_title(site),
                    "direction": direction,
                    "what": factory.cargo(shipment),
                    "from or to": factory.plant_title(other),
                    "pieces": shipment.pieces,
                    "weight (kg)": weight,
                    "pieces a period": tidy(shipment.pieces * volume) if volume else None,
                    "kg a period": tidy(weight * volume) if volume and weight else None,
                }


def plan_charge_rows(factory: FactoryPlan) -> Iterator[Row]:
    """The costs that no step bears. With the steps' own, they add up to the plan's."""
    for charge in factory.plan.plan_charges:
        plant = factory.plant_title(charge.plant)
        cause = f"using {plant}" if charge.kind == "fixed" else f"the delivery from {plant}"
        yield {"kind": COST_TITLES[charge.kind], "for": cause, "cost": charge.amount}
