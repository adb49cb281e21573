"""A solve's events. Each has an id made from the solve, so that a repeat is known as one."""

from plantweave.v1.events_pb2 import Event
from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.wire.events import EventBus, summary_of


class SolveEvents:
    """Publishes them; other jobs have none. Each method raises Unavailable while NATS is down."""

    def __init__(self, bus: EventBus) -> None:
        self._bus = bus

    async def queued(self, record: JobRecord) -> None:
        await self._publish(record, "queued")

    async def started(self, record: JobRecord) -> None:
        await self._publish(record, "started", record.solve.attempts)

    async def improved(self, record: JobRecord) -> None:
        await self._publish(record, "improved", record.solve.plan.total_cost)

    async def ended(self, record: JobRecord) -> None:
        await self._publish(record, "ended")

    async def _publish(self, record: JobRecord, verb: str, *details: float) -> None:
        if not record.HasField("solve"):
            return
        solve = record.solve
        # A request id gives the same solve id again once retention has passed; the time differs.
        parts = (solve.id, solve.create_time.ToMilliseconds(), verb, *details)
        event = Event(id="-".join(map(str, parts)))
        if verb == "queued":
            event.time.CopyFrom(solve.create_time)
        elif verb == "ended":
            event.time.CopyFrom(solve.end_time)
        else:
            event.time.GetCurrentTime()
        body = getattr(event, f"solve_{verb}")
        body.solve.CopyFrom(solve if verb == "ended" else summary_of(solve))
        await self._bus.publish(event)
