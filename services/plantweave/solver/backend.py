"""All that the API and the workers reach outside their process, wired in one place."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from plantweave.settings import Settings
from plantweave.solver.job_queue import JobQueue
from plantweave.solver.modelling_client import ModellingClient
from plantweave.solver.record_store import RecordStore
from plantweave.solver.solve_events import SolveEvents
from plantweave.solver.worker_control import WorkerControl
from plantweave.wire.broker import Broker
from plantweave.wire.channels import open_service_channel
from plantweave.wire.events import EventBus


@dataclass(frozen=True)
class Backend:
    broker: Broker
    bus: EventBus
    records: RecordStore
    queue: JobQueue
    events: SolveEvents
    control: WorkerControl
    modelling: ModellingClient


@asynccontextmanager
async def open_backend(settings: Settings, name: str, sets_limits: bool) -> AsyncIterator[Backend]:
    """Waits for no dependency. With `sets_limits`, its retention and queue limit are applied."""
    broker = Broker(settings.nats_url, name)
    bus = EventBus(broker)
    records = RecordStore(broker, bus.overflow, settings, sets_limits)
    queue = JobQueue(broker, bus.overflow, settings, sets_limits)
    async with broker, open_service_channel(settings.modelling_grpc, settings) as channel:
        modelling = ModellingClient(channel, settings.token_text)
        yield Backend(
            broker, bus, records, queue, SolveEvents(bus), WorkerControl(broker), modelling
        )
