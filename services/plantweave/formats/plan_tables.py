"""A plan as the tables that a planner sends on: summary, sequence, work lists and shipments."""

from collections.abc import Iterator
from dataclasses import astuple

from plantweave.domain.costs import Charge, charges
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.plan import Plan
from plantweave.domain.product import Product
from plantweave.domain.scenario import Scenario, repriced
from plantweave.formats.sheets.cells import quote, survives
from plantweave.formats.sheets.saving import Page, Value, csv_bytes, workbook_bytes
from plantweave.formats.tables.sequence import SEQUENCE_SHEET
from plantweave.formats.wording import COST_TITLES, quality, titled

Rows = list[list[Value]]

_COST_COLUMNS = ("operation cost", "tool change cost", "setup change cost", "transport cost")


class PlanTables:
    """Each table's first row is its header. Raises InvalidInput if the plan breaks a rule."""

    def __init__(self, product: Product, plan: Plan, scenario: Scenario | None) -> None:
        self.product, self.plan = product, plan
        self.parts = {part.id: part for part in product.components}
        self.plant_titles = {plant.id: titled(plant.id, plant.name) for plant in product.plants}
        matrices = compile_matrices(product)
        self.charges = charges(repriced(matrices, scenario) if scenario else matrices, plan.steps)
        self.steps_at: dict[str, list[tuple[int, Charge]]] = {}
        for number, charge in enumerate(self.charges, 1):
            self.steps_at.setdefault(charge.step.plant, []).append((number, charge))

    def summary(self) -> Rows:
        plan = self.plan
        return [
            ["Product", titled(self.product.id, self.product.name)],
            ["Total cost", plan.total_cost],
            *([title, getattr(plan.costs, kind)] for kind, title in COST_TITLES.items()),
            ["Lower bound", plan.lower_bound],
            ["Status", f"{plan.status}: {quality(plan)}"],
            ["Steps", len(plan.steps)],
            ["Plants used", len(self.steps_at)],
            ["Transfers", len(plan.visits) - 1],
        ]

    def sequence(self) -> Rows:
        """This is the table that is read back, so its ids are written to survive that."""
        rows: Rows = [
            ["step", "component", "name", "plant", "tool", "setup", *_COST_COLUMNS, "cost"]
        ]
        for number, charge in enumerate(self.charges, 1):
            part = self.parts[charge.step.component]
            component, plant = (key if survives(key) else quote(key) for key in charge.step)
            costs = (*astuple(charge.costs), charge.costs.total)
            rows.append([number, component, part.name, plant, part.tool, part.setup, *costs])
        return rows

    def work_list(self, plant: str) -> Rows:
        rows: Rows = [["step", "component", "name", "tool", "setup", "before it", "after it"]]
        for number, charge in self.steps_at[plant]:
            part = self.parts[charge.step.component]
            leaving = self.charges[number].transfer if number < len(self.charges) else None
            then = f"ship to {self.plant_titles[leaving[1]]}" if leaving else None
            first = "; ".join(self.preparations(charge))
            rows.append([number, part.id, part.name, part.tool, part.setup, first, then])
        return rows

    def shipments(self) -> Rows:
        rows: Rows = [["shipment", "from", "to", "after step", "last added", "next added", "cost"]]
        for done, charge in enumerate(self.charges):
            if charge.transfer:
                ends = (self.plant_titles[plant] for plant in charge.transfer)
                around = (self.charges[done - 1].step.component, charge.step.component)
                rows.append([len(rows), *ends, done, *around, charge.costs.transport])
        return rows

    def preparations(self, charge: Charge) -> Iterator[str]:
        """What happens before a step, and is the cause of its charges."""
        if charge.transfer:
            yield f"receive from {charge.transfer[0]}"
        for what, change in (("tool", charge.tool_change), ("setup", charge.setup_change)):
            if change:
                yield f"change {what} from {change[0]} to {change[1]}"


def plan_csv(tables: PlanTables) -> bytes:
    return csv_bytes(tables.sequence())


def plan_workbook(tables: PlanTables) -> bytes:
    return workbook_bytes(
        [
            Page("Summary", tables.summary()),
            Page(SEQUENCE_SHEET, tables.sequence()),
            *(Page(f"Work at {plant}", tables.work_list(plant)) for plant in tables.steps_at),
            Page("Shipments", tables.shipments()),
        ]
    )
