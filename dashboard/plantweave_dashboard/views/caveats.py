"""What a plan or a job was made under: its scenario, or a revision that is no longer current."""

from datetime import datetime

from plantweave import Scenario
from plantweave.client import NotFound, Solve, StoredPlan, Tradeoff
from plantweave.client.records import SavedScenario
from plantweave_dashboard.connection import client
from plantweave_dashboard.names import Names
from plantweave_dashboard.text import notice
from plantweave_dashboard.views.choosing import CurrentProduct
from plantweave_dashboard.wording import scenario_lines


def plan_caveats(plan: StoredPlan, names: Names) -> None:
    """Say if the plan is of an older revision, or of a scenario."""
    if plan.outdated:
        notice(
            "warning",
            f"This plan is of revision {plan.revision}, and the product is now at revision "
            f"{plan.current_revision}. Solve again for a current plan.",
        )
    scenario_notice(plan, names)
    if _scenario_has_changed(plan.product_id, plan.scenario_name, plan.scenario):
        notice("warning", "That scenario has been changed or deleted since this plan was made.")


def scenario_notice(made: StoredPlan | Solve | Tradeoff, names: Names) -> None:
    if made.scenario and (lines := scenario_lines(made.scenario, names)):
        notice("info", f"Under the scenario {made.scenario_name or 'given with it'}:", lines)


def _scenario_has_changed(product_id: str, name: str | None, used: Scenario | None) -> bool:
    """Whether the saved scenario that a plan was made under now says something else."""
    if name is None:
        return False
    try:
        return client().scenarios.get(product_id, name).scenario != (used or Scenario())
    except NotFound:
        return True


def why_outdated(job: Solve | Tradeoff, noun: str, product: CurrentProduct) -> str | None:
    """None if the job, which is a `noun`, is of the product and the scenario as they are."""
    if job.inline:
        return f"This {noun} is of a product that was sent with its request, not of the stored one."
    if job.revision != product.summary.revision:
        return (
            f"This {noun} is of revision {job.revision}, and the product is now at revision "
            f"{product.summary.revision}."
        )
    if _scenario_has_changed(product.id, job.scenario_name, job.scenario):
        return f"The scenario {job.scenario_name} has been changed or deleted since this {noun}."
    return None


def postdates(time: datetime | None, saved: SavedScenario | None) -> bool:
    """Whether what was made at `time` used the scenario as saved. Lists hold no scenarios."""
    return time is not None and saved is not None and time >= saved.saved_at
