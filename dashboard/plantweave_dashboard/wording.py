"""Plans, solves and scenarios in a planner's words."""

import math
from datetime import datetime

from plantweave import Plan, Scenario
from plantweave.client.jobs import Case
from plantweave.client.records import Charge, PlanSummary, SavedScenario
from plantweave.domain.front import CRITERIA
from plantweave.domain.scenario import describe_changes
from plantweave.formats.wording import quality, rounded
from plantweave_dashboard.names import Names


def difference(amount: float) -> str:
    """An amount with its sign, and a plain 0 for what is only a rounding error."""
    if not round(amount, 6):
        return "0"
    return f"+{rounded(amount)}" if amount > 0 else rounded(amount)


def moment(time: datetime | None) -> str:
    """A UTC time to the second."""
    return f"{time:%Y-%m-%d %H:%M:%S} UTC" if time else ""


def plan_title(plan: PlanSummary) -> str:
    """What tells a plan from the product's others."""
    scenario = f"scenario {plan.scenario_name}" if plan.scenario_name else "a what-if"
    parts = [
        rounded(plan.total_cost),
        plan.name or ("own plan" if plan.source == "user" else ""),
        scenario if plan.has_scenario else "",
        f"old revision {plan.revision}" if plan.outdated else "",
        moment(plan.created_at),
        (plan.id or "")[:6],
    ]
    return " · ".join(filter(None, parts))


def plan_quality(plan: PlanSummary) -> str:
    """How good a listed plan is known to be."""
    if plan.source == "user":
        return "your own plan"
    if plan.outdated:
        return f"outdated: of revision {plan.revision}"
    known = quality(Plan((), plan.costs, plan.lower_bound, plan.status))
    return f"{known} under its scenario" if plan.has_scenario else known


def certainty(case: Case, plan_cost: float | None = None) -> str:
    """Whether an answer is proven, and else how much of its difference from `plan_cost` is."""
    if case.proven:
        return "Proven"
    if case.total_cost is None:
        return "None found; one may exist"
    cents = 0 if plan_cost is None else math.floor(((case.lower_bound or 0) - plan_cost) * 100)
    return f"Best found; at least {difference(cents / 100)}" if cents > 0 else "Best found"


def figure_changes(first: PlanSummary, second: PlanSummary) -> list[str]:
    """How days and CO2 change, where both plans have them: "CO2 (kg): 89, down from 103"."""
    lines = []
    for criterion in CRITERIA.values():
        before, after = criterion.of(first), criterion.of(second)
        if before is not None and after is not None:
            change = f"{'down' if after < before else 'up'} from {rounded(before)}"
            same = rounded(before) == rounded(after)
            lines.append(f"{criterion.title}: {rounded(after)}, {'the same' if same else change}")
    return lines


def figure_cells(outcome: Plan | PlanSummary | Case | None) -> dict[str, float | None]:
    """Its days and CO2, as cells of its row."""
    return {
        criterion.title: hundredths(criterion.of(outcome)) if outcome else None
        for criterion in CRITERIA.values()
    }


def hundredths(amount: float | None) -> float | None:
    """For a table's cell, which would show three decimals."""
    return None if amount is None else round(amount, 2)


def causes(charge: Charge, names: Names) -> str:
    """Why a step costs more than its operation."""
    said = []
    if charge.transfer:
        said.append("transfer {} → {}".format(*map(names.plant_name, charge.transfer)))
    if charge.tool_change:
        said.append("tool {} → {}".format(*charge.tool_change))
    if charge.setup_change:
        said.append("setup {} → {}".format(*charge.setup_change))
    return "; ".join(said)


def scenario_title(saved: SavedScenario) -> str:
    return f"{saved.name} (no longer fits the product)" if saved.faults else saved.name


def scenario_lines(scenario: Scenario, names: Names) -> list[str]:
    """Each thing that a scenario changes, in the words of the downloads, and with names."""
    return describe_changes(scenario, names.label)
