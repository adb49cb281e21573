"""A plan as the tables that a planner sends on: summary, sequence, work lists and shipments."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from plantweave.domain.costs import Charge, charges
from plantweave.domain.plan import COST_TITLES, Plan, Shipment, charged, tidy
from plantweave.domain.product import Product
from plantweave.domain.scenario import Scenario
from plantweave.formats.about import About
from plantweave.formats.factory_plan import FactoryPlan, is_factory_plan
from plantweave.formats.factory_tables import (
    Row,
    plan_charge_rows,
    plant_rows,
    shipment_rows,
    step_work,
    traffic_rows,
    with_header,
)
from plantweave.formats.sheets.cells import quote, survives
from plantweave.formats.sheets.saving import Page, Value, csv_bytes, workbook_bytes
from plantweave.formats.tables.sequence import SEQUENCE_SHEET
from plantweave.formats.wording import quality

Rows = list[list[Value]]


class PlanTables:
    """Each table's first row is its header. Raises InvalidInput if the plan breaks a rule."""

    def __init__(
        self, product: Product, plan: Plan, scenario: Scenario | None, about: About
    ) -> None:
        self.product, self.plan, self.about = product, plan, about
        self.factory = FactoryPlan(product, plan, scenario)
        self.components = self.factory.components
        self.plant_titles = {
            plant: self.factory.plant_title(plant) for plant in self.factory.plants
        }
        self.charges = charges(self.factory.matrices, plan.steps)
        self.step_cost_kinds = [kind for kind in charged(self.charges[0].costs) if kind != "fixed"]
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
        rows += ([title, figure] for title, figure in self.factory.figures().items())
        if count := len(self.factory.assumptions):
            rows.append(["Assumptions", f"{count}, on the sheet Assumptions"])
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

    def flat_table(self) -> Rows:
        """As much of the plan as one table holds, with a row for each step."""
        return self.sequence()

    def work_list(self, plant: str) -> Rows:
        rows: Rows = [["step", "component", "name", "tool", "setup", "before it", "after it"]]
        for number, charge in self.steps_at[plant]:
            component = self.components[charge.step.component]
            described = (component.id, component.name, component.tool, component.setup)
            rows.append([number, *described, self.before(charge), self.after(number)])
        return rows

    def shipments(self) -> Rows:
        rows: Rows = [["shipment", "from", "to", "after step", "last added", "next added", "cost"]]
        for number, shipment in enumerate(self.plan.shipments, 1):
            done = self.factory.numbers[shipment.component] - 1
            ends = (self.plant_titles[shipment.from_plant], self.plant_titles[shipment.to_plant])
            last_added = self.plan.steps[done - 1].component
            cost = self.charges[done].costs.transport
            rows.append([number, *ends, done, last_added, shipment.component, cost])
        return rows

    def further_pages(self) -> Iterator[Page]:
        """The workbook's sheets after the work lists."""
        yield Page("Shipments", self.shipments())

    def before(self, charge: Charge) -> str:
        """What happens before a step, and is the cause of its charges."""
        changes = {"tool": charge.tool_change, "setup": charge.setup_change}
        made = [f"change {what} from {of[0]} to {of[1]}" for what, of in changes.items() if of]
        return "; ".join([*self._receipts(charge), *made])

    def after(self, number: int) -> str | None:
        """What is shipped once the step of this number is done."""
        leaving = self.charges[number].transfer if number < len(self.charges) else None
        return f"ship to {self.plant_titles[leaving[1]]}" if leaving else None

    def _receipts(self, charge: Charge) -> list[str]:
        return [f"receive from {charge.transfer[0]}"] if charge.transfer else []


class FactoryTables(PlanTables):
    """Those of a factory plan, in which the step before is not always the row before."""

    def sequence(self) -> Rows:
        """The steps' costs, the fixed costs and the delivery's add up to the plan's cost.

        A plant's fixed cost stands by its first step, and the delivery's by the last step.
        """
        fixed: dict[int, float] = {}
        delivery: dict[int, float] = {}
        for charge in self.plan.plan_charges:
            if charge.kind == "fixed":
                fixed[self.steps_at[charge.plant][0][0]] = charge.amount
            else:
                last = len(self.charges)
                delivery[last] = tidy(delivery.get(last, 0) + charge.amount)
        further = [
            {"fixed cost": fixed.get(number), "delivery cost": delivery.get(number)}
            | step_work(self.factory, charge.step)
            for number, charge in enumerate(self.charges, 1)
        ]
        return _beside(super().sequence(), further)

    def flat_table(self) -> Rows:
        """A plant's load stands by its first step, and the whole plan's figures by step 1."""
        loads = {self.steps_at[load.plant][0][0]: load for load in self.plan.loads}
        figures = {"Total cost": self.plan.total_cost} | self.factory.figures()
        further: list[Row] = []
        for number, charge in enumerate(self.charges, 1):
            load, arriving = loads.get(number), self._arriving[charge.step.component]
            row: Row = {
                "receives": "; ".join(self._receipts(charge)) or None,
                "kg received": tidy(sum(each.weight_kg or 0 for each in arriving)) or None,
                "sends": self.after(number),
                "load in hours": load.hours if load and self.factory.has_hours else None,
                "capacity in hours": load.capacity if load else None,
            }
            for title, figure in figures.items():
                row[f"plan: {title}"] = figure if number == 1 else None
            further.append(row)
        return _beside(self.sequence(), further)

    def work_list(self, plant: str) -> Rows:
        work = with_header(
            [step_work(self.factory, charge.step) for _, charge in self.steps_at[plant]]
        )
        rows = zip(super().work_list(plant), work, strict=True)
        return [[*row[:3], *amounts, *row[3:]] for row, amounts in rows]

    def shipments(self) -> Rows:
        rows = list(shipment_rows(self.factory, self.factory.plant_title))
        return with_header(rows) if rows else [["Nothing is shipped."]]

    def further_pages(self) -> Iterator[Page]:
        yield from super().further_pages()
        tables = {
            "Receives and sends": traffic_rows,
            "Loads": plant_rows,
            "Costs beside the steps": plan_charge_rows,
        }
        for name, rows_of in tables.items():
            if rows := list(rows_of(self.factory)):
                yield Page(name, with_header(rows))

    def after(self, number: int) -> str | None:
        if not (shipment := self._leaving.get(self.plan.steps[number - 1].component)):
            return None
        return f"ship {self.factory.cargo(shipment)} to {self.plant_titles[shipment.to_plant]}"

    def _receipts(self, charge: Charge) -> list[str]:
        return [
            f"receive {self.factory.cargo(shipment)} from {shipment.from_plant}"
            for shipment in self._arriving[charge.step.component]
        ]

    @cached_property
    def _arriving(self) -> dict[str, list[Shipment]]:
        arriving = defaultdict(list)
        for shipment in self.plan.shipments:
            if shipment.kind != "delivery":
                arriving[shipment.component].append(shipment)
        return arriving

    @cached_property
    def _leaving(self) -> dict[str, Shipment | None]:
        """By the last component of each visit."""
        leaving = {}
        for assembly in self.factory.assemblies:
            onward = [*(visit.transfer for visit in assembly.visits[1:]), assembly.onward]
            for visit, shipment in zip(assembly.visits, onward, strict=True):
                leaving[visit.components[-1]] = shipment
        return leaving


def _beside(table: Rows, further: list[Row]) -> Rows:
    return [[*left, *right] for left, right in zip(table, with_header(further), strict=True)]


def plan_tables(
    product: Product, plan: Plan, scenario: Scenario | None, about: About
) -> PlanTables:
    kind = FactoryTables if is_factory_plan(product, plan) else PlanTables
    return kind(product, plan, scenario, about)


def plan_csv(tables: PlanTables) -> bytes:
    """CSV holds one table, so what the plan is about is in further columns.

    The scenario's changes can be long, and stand in the first row only.
    """
    about = tables.about
    header, first, *others = tables.flat_table()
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
        *tables.further_pages(),
    ]
    if assumptions := tables.factory.assumptions:
        pages.append(Page("Assumptions", [["assumption"], *([line] for line in assumptions)]))
    if changes := tables.about.scenario_changes:
        pages.append(Page("Scenario", [["change"], *([change] for change in changes)]))
    return workbook_bytes(pages)
