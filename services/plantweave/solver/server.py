"""The solver API as a process. It holds no state of its own, so any number may run."""

import asyncio
from contextlib import suppress

from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from plantweave.settings import Settings
from plantweave.solver import metrics
from plantweave.solver.backend import Backend, open_backend
from plantweave.solver.keep_planned import Replanner
from plantweave.solver.service import READ_ONLY, SolverService
from plantweave.solver.solve_index import SolveIndex
from plantweave.v1 import solver_pb2, solver_pb2_grpc
from plantweave.wire.broker import RETRY_SECONDS, Broker, stop
from plantweave.wire.errors import Unavailable
from plantweave.wire.listening import grpc_server, stop_requested
from plantweave.wire.telemetry import serving_monitor

_SERVICE = solver_pb2.DESCRIPTOR.services_by_name["SolverService"].full_name
_GRACE_SECONDS = 1.0
_REFRESH_SECONDS = 5.0
_SWEEP_SECONDS = 60.0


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
    async with open_backend(settings, "plantweave-solver", sets_limits=True) as backend:

        async def readiness() -> dict[str, bool]:
            return {"nats": backend.broker.connected}

        index = SolveIndex(backend.broker)
        service = SolverService(backend, settings, index)
        solver_pb2_grpc.add_SolverServiceServicer_to_server(service, server)
        async with (
            serving_monitor(settings, settings.solver_monitor_port, readiness),
            asyncio.TaskGroup() as group,
        ):
            tasks = [
                group.create_task(_report_health(backend.broker, checks)),
                group.create_task(_refresh(backend, index)),
                group.create_task(_sweep_overflow(backend)),
                group.create_task(Replanner(backend, settings, index).run()),
            ]
            await server.start()
            await stopping.wait()
            await checks.enter_graceful_shutdown()
            await server.stop(_GRACE_SECONDS)
            for task in tasks:
                await stop(task)


async def _report_health(broker: Broker, checks: health.aio.HealthServicer) -> None:
    """SERVING while NATS is there. Without modelling, all but a stored product's start works."""
    lost = asyncio.Event()
    status = health_pb2.HealthCheckResponse
    with broker.on_loss(lost.set):
        while True:
            lost.clear()
            for name in ("", _SERVICE):
                await checks.set(name, status.SERVING if broker.connected else status.NOT_SERVING)
            if broker.connected:
                await lost.wait()
            else:
                await asyncio.sleep(RETRY_SECONDS)


async def _refresh(backend: Backend, index: SolveIndex) -> None:
    """Keep the depth gauge fresh, and leave little for a ListSolves to catch up on."""
    while True:
        await backend.broker.wait_connected()
        with suppress(Unavailable):
            metrics.QUEUE_DEPTH.set(await backend.queue.depth())
            await index.catch_up()
        await asyncio.sleep(_REFRESH_SECONDS)


async def _sweep_overflow(backend: Backend) -> None:
    while True:
        await backend.broker.wait_connected()
        with suppress(Unavailable):
            await backend.bus.overflow.sweep()
        await asyncio.sleep(_SWEEP_SECONDS)
