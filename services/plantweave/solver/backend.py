"""All that the API and the workers reach outside their process, wired in one place."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from plantweave.settings import Settings
from plantweave.solver.announcements import Announcer
from plantweave.solver.catalogue import Catalogue
from plantweave.solver.hotline import Hotline
from plantweave.solver.jobs import JobQueue
from plantweave.solver.store import RecordStore
from plantweave.wire.broker import Broker
from plantweave.wire.channels import open_service_channel
from plantweave.wire.events import EventBus


@dataclass(frozen=True)
class Backend:
    broker: Broker
    bus: EventBus
    records: RecordStore
    queue: JobQueue
    announcer: Announcer
    hotline: Hotline
    catalogue: Catalogue


@asynccontextmanager
async def open_backend(settings: Settings, name: str, governs: bool) -> AsyncIterator[Backend]:
    """Waits for no dependency. The process that `governs` sets the retention and queue limit."""
    broker = Broker(settings.nats_url, name)
    bus = EventBus(broker)
    records = RecordStore(broker, bus.overflow, settings, governs)
    queue = JobQueue(broker, bus.overflow, settings, governs)
    async with broker, open_service_channel(settings.modelling_grpc, settings) as channel:
        catalogue = Catalogue(channel, settings.token_text)
        yield Backend(broker, bus, records, queue, Announcer(bus), Hotline(broker), catalogue)
