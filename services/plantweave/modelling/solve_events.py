"""Stores the plan of each solve that ends."""

import logging
from datetime import UTC

from plantweave.domain.scenario import Scenario
from plantweave.modelling.store.plans import Plans
from plantweave.modelling.store.records import PlanOrigin, PlanRecord
from plantweave.transport.messages import plan_from_message, scenario_from_message
from plantweave.transport.telemetry import logging_solve
from plantweave.v1.events_pb2 import Event

log = logging.getLogger(__name__)


async def store_plan(plans: Plans, event: Event) -> None:
    """Handle a solve-ended event. The plan takes the solve's id, so a repeat changes nothing."""
    solve = event.solve_ended.solve
    if solve.inline or not solve.plan.steps:
        return
    scenario = scenario_from_message(solve.scenario)
    origin = PlanOrigin(
        id=solve.id,
        product_id=solve.product_id,
        revision=solve.revision,
        source="solver",
        scenario_name=solve.scenario_name or None,
        created_at=(solve.end_time if solve.HasField("end_time") else event.time).ToDatetime(UTC),
    )
    plan = plan_from_message(solve.plan)
    stored = await plans.add(PlanRecord(origin, plan, None if scenario == Scenario() else scenario))
    with logging_solve(solve.id):
        log.info("stored a plan" if stored else "skipped a plan: a repeat, or its product is gone")
