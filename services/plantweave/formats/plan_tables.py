"""A plan as the tables that a planner sends on: summary, sequence, work lists and shipments."""

from collections.abc import Iterator

from plantweave.domain.costs import Charge, charges
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.plan import COST_TITLES, Plan, charged
from plantweave.domain.product import Product
from plantweave.domain.scenario import Scenario
from plantweave.domain.scenario_rules import repriced
from plantweave.formats.about import About
from plantweave.formats.sheets.cells import quote, survives
from plantweave.formats.sheets.saving import Page, Value, csv_bytes, workbook_bytes
from plantweave.formats.tables.sequence import SEQUENCE_SHEET
from plantweave.formats.wording import quality, titled

Rows = list[list[Value]]


class PlanTables:
    """Each table's first row is its header. Raises InvalidInput if the plan breaks a rule."""

    def __init__(
        self, product: Product, plan: Plan, scenario: Scenario | None, about: About
    ) -> None:
        self.product, self.plan, self.about = product, plan, about
        self.components = {component.id: component for component in product.components}
        self.plant_titles = {plant.id: titled(plant.id, plant.name) for plant in product.plants}
        matrices = compile_matrices(product)
        self.charges = charges(repriced(matrices, scenario) if scenario else matrices, plan.steps)
        self.step_cost_kinds = list(charged(self.charges[0].costs))
        self.steps_at: dict[str, list[tuple[int, Charge]]] = {}
        for number, charge in enumerate(self.charges, 1):
            self.steps_at.setdefault(charge.step.plant, []).append((number, charge))

    @property
    def status(self) -> str:
        """A bound or a proof holds only under the plan's scenario, and this says so."""
        condition = " under its scenario" if self.about.scenario_changes else ""
        return f"{self.plan.status}: {quality(self.plan)}{condition}"

    def costs(self) -> dict[str, float]:
        """The total and each kind of cost, by title."""
        by_kind = {COST_TITLES[kind]: amount for kind, amount in charged(self.plan.costs).items()}
        return {"Total cost": self.plan.total_cost} | by_kind

    def step_costs(self, charge: Charge) -> list[float]:
        return [getattr(charge.costs, kind) for kind in self.step_cost_kinds]

    def summary(self) -> Rows:
        plan, about = self.plan, self.about
        rows: Rows = [["Product", about.product]]
        if about.revision:
            rows.append(["Revision", about.revision])
        rows.append(["Scenario", about.scenario])
        if about.scenario_changes:
            rows.append(["Scenario changes", about.changes])
        rows += ([title, amount] for title, amount in self.costs().items())
        return [
            *rows,
            ["Lower bound", plan.lower_bound],
            ["Status", self.status],
            ["Steps", len(plan.steps)],
            ["Plants used", len(self.steps_at)],
            ["Transfers", plan.transfer_count],
        ]

    def sequence(self) -> Rows:
        """This is the table that is read back, so its ids are written to survive that."""
        cost_headers = [f"{kind.replace('_', ' ')} cost" for kind in self.step_cost_kinds]
        rows: Rows = [
            ["step", "component", "name", "plant", "tool", "setup", *cost_headers, "cost"]
        ]
        for number, charge in enumerate(self.charges, 1):
            component = self.components[charge.step.component]
            component_id, plant_id = (id if survives(id) else quote(id) for id in charge.step)
            step = (number, component_id, component.name, plant_id, component.tool, component.setup)
            rows.append([*step, *self.step_costs(charge), charge.costs.total])
        return rows

    def work_list(self, plant: str) -> Rows:
        rows: Rows = [["step", "component", "name", "tool", "setup", "before it", "after it"]]
        for number, charge in self.steps_at[plant]:
            component = self.components[charge.step.component]
            leaving = self.charges[number].transfer if number < len(self.charges) else None
            before = "; ".join(self.preparations(charge))
            after = f"ship to {self.plant_titles[leaving[1]]}" if leaving else None
            described = (component.id, component.name, component.tool, component.setup)
            rows.append([number, *described, before, after])
        return rows

    def shipments(self) -> Rows:
        rows: Rows = [["shipment", "from", "to", "after step", "last added", "next added", "cost"]]
        steps = self.plan.steps
        steps_before = {step.component: count for count, step in enumerate(steps)}
        for number, shipment in enumerate(self.plan.shipments, 1):
            done = steps_before[shipment.component]
            ends = (self.plant_titles[shipment.from_plant], self.plant_titles[shipment.to_plant])
            last_added = steps[done - 1].component if done else None
            cost = self.charges[done].costs.transport if shipment.cost is None else shipment.cost
            rows.append([number, *ends, done, last_added, shipment.component, cost])
        return rows

    def preparations(self, charge: Charge) -> Iterator[str]:
        """What happens before a step, and is the cause of its charges."""
        if charge.transfer:
            yield f"receive from {charge.transfer[0]}"
        for what, change in (("tool", charge.tool_change), ("setup", charge.setup_change)):
            if change:
                yield f"change {what} from {change[0]} to {change[1]}"


def plan_csv(tables: PlanTables) -> bytes:
    """CSV holds one table, so what the plan is about is in further columns.

    The scenario's changes can be long, and stand in the first row only.
    """
    about = tables.about
    header, first, *others = tables.sequence()
    subject = (about.product_id, about.revision, about.scenario)
    return csv_bytes(
        [
            [*header, "product", "revision", "scenario", "scenario changes"],
            [*first, *subject, about.changes],
            *([*row, *subject, None] for row in others),
        ]
    )


def plan_workbook(tables: PlanTables) -> bytes:
    pages = [
        Page("Summary", tables.summary()),
        Page(SEQUENCE_SHEET, tables.sequence()),
        *(Page(f"Work at {plant}", tables.work_list(plant)) for plant in tables.steps_at),
        Page("Shipments", tables.shipments()),
    ]
    if changes := tables.about.scenario_changes:
        pages.append(Page("Scenario", [["change"], *([change] for change in changes)]))
    return workbook_bytes(pages)
