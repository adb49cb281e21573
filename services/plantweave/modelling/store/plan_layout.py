"""Where a plan stands in the graph: a Plan node, with its Step, Load and Shipment nodes."""

from dataclasses import asdict

from plantweave.domain.plan import Plan, charged
from plantweave.modelling.store.graph import Row

PLAN_OWNS = "HAS_STEP|HAS_LOAD|HAS_SHIPMENT"


def plan_figures(plan: Plan) -> Row:
    """The properties of a Plan node that come from the plan itself."""
    return {
        **{f"{kind}_cost": float(cost) for kind, cost in charged(plan.costs).items()},
        "status": plan.status,
        "total_cost": plan.total_cost,
        "lower_bound": float(plan.lower_bound),
        "transfer_count": plan.transfer_count,
        "alternative_count": len(plan.alternatives),
        "volume": plan.volume,
        "transit_days": plan.transit_days,
        "co2_kg": plan.co2_kg,
    }


def plan_nodes(plan: Plan) -> dict[str, list[Row]]:
    """The properties of each node that the Plan owns. A plan of the paper's form has only steps."""
    steps = [
        {"position": position, "component": component, "plant": plant}
        | {"into": plan.into.get(component)}
        for position, (component, plant) in enumerate(plan.steps, 1)
    ]
    shipments = plan.shipments if plan.loads else ()
    return {
        "steps": steps,
        "loads": [asdict(load) for load in plan.loads],
        "shipments": [asdict(shipment) for shipment in shipments],
    }


def next_links(plan: Plan) -> list[list[int]]:
    """Pairs of step indexes: each step and the next of its assembly, or else the join of that."""
    links = []
    last_step: dict[str | None, int] = {}
    for index, (component, _) in enumerate(plan.steps):
        for assembly in (plan.into.get(component), component):
            if assembly in last_step:
                links.append([last_step[assembly], index])
        last_step[plan.into.get(component)] = index
    return links
