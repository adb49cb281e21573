"""The solver API as a process. It holds no state of its own, so any number may run."""

import asyncio
from contextlib import suppress

from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from plantweave.settings import Settings
from plantweave.solver import metrics
from plantweave.solver.backend import Backend, open_backend
from plantweave.solver.history import History
from plantweave.solver.keep_planned import Replanner
from plantweave.solver.service import READ_ONLY, SolverService
from plantweave.v1 import solver_pb2, solver_pb2_grpc
from plantweave.wire.broker import Broker, stop
from plantweave.wire.errors import Unavailable
from plantweave.wire.listening import grpc_server, stop_requested
from plantweave.wire.telemetry import serving_monitor

_SERVICE = solver_pb2.DESCRIPTOR.services_by_name["SolverService"].full_name
_GRACE_SECONDS = 1.0
_SURVEY_SECONDS = 5.0


def run(settings: Settings) -> None:
    """Serve until SIGTERM or Ctrl-C. Raises CannotStart."""
    asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stopping = stop_requested()
    server = grpc_server(settings, settings.solver_grpc_port, READ_ONLY)
    checks = health.aio.HealthServicer()
    health_pb2_grpc.add_HealthServicer_to_server(checks, server)
    names = (_SERVICE, health.SERVICE_NAME, reflection.SERVICE_NAME)
    reflection.enable_server_reflection(names, server)
    async with open_backend(settings, "plantweave-solver", governs=True) as backend:

        async def readiness() -> dict[str, bool]:
            return {"nats": backend.broker.connected}

        history = History(backend.broker)
        service = SolverService(backend, settings, history)
        solver_pb2_grpc.add_SolverServiceServicer_to_server(service, server)
        async with (
            serving_monitor(settings, settings.solver_monitor_port, readiness),
            asyncio.TaskGroup() as group,
        ):
            duties = [
                group.create_task(_report_health(backend.broker, checks)),
                group.create_task(_survey(backend, history)),
                group.create_task(Replanner(backend, settings, history).run()),
            ]
            await server.start()
            await stopping.wait()
            await checks.enter_graceful_shutdown()
            await server.stop(_GRACE_SECONDS)
            for duty in duties:
                await stop(duty)


async def _report_health(broker: Broker, checks: health.aio.HealthServicer) -> None:
    """SERVING while NATS is there. Without modelling, all but a stored product's start works."""
    lost = asyncio.Event()
    status = health_pb2.HealthCheckResponse
    with broker.on_loss(lost.set):
        while True:
            lost.clear()
            for name in ("", _SERVICE):
                await checks.set(name, status.SERVING if broker.connected else status.NOT_SERVING)
            await (lost.wait() if broker.connected else broker.wait_connected())


async def _survey(backend: Backend, history: History) -> None:
    """Keep the depth gauge fresh, and leave little for a ListSolves to catch up on."""
    while True:
        await backend.broker.wait_connected()
        with suppress(Unavailable):
            metrics.QUEUE_DEPTH.set(await backend.queue.depth())
            await history.catch_up()
        await asyncio.sleep(_SURVEY_SECONDS)
