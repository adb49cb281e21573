"""Stores the plan of each solve that ends."""

import logging
from datetime import UTC

from plantweave.domain.scenario import Scenario
from plantweave.modelling.store.batches import Batches
from plantweave.modelling.store.plans import Plans
from plantweave.modelling.store.records import PlanOrigin, PlanRecord
from plantweave.v1.events_pb2 import Event
from plantweave.wire.events import EventBus
from plantweave.wire.messages import plan_from_message, scenario_from_message
from plantweave.wire.telemetry import logging_solve

log = logging.getLogger(__name__)

_CONSUMER = "modelling-plans"
_PLANS_AT_ONCE = 12
_GATHER_SECONDS = 0.15


async def store_plans(bus: EventBus, plans: Plans) -> None:
    """Until cancelled. A plan takes its solve's id, so a repeated event changes nothing."""
    batches = Batches[str, PlanRecord, set[str]](
        lambda _, records: plans.add(*records), _GATHER_SECONDS
    )

    async def handle(event: Event) -> None:
        solve = event.solve_ended.solve
        if solve.plan.steps and not solve.inline:
            stored = solve.id in await batches.submit(solve.product_id, _record(event))
            with logging_solve(solve.id):
                log.info("stored a plan" if stored else "skipped a plan: a repeat, or deleted")

    await bus.consume(_CONSUMER, ["solve_ended"], handle, _PLANS_AT_ONCE)


def _record(event: Event) -> PlanRecord:
    solve = event.solve_ended.solve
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
    return PlanRecord(origin, plan, None if scenario == Scenario() else scenario)
