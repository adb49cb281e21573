"""The modelling process: HTTP, gRPC, the outbox and the plan handler, in one event loop."""

import asyncio
from contextlib import aclosing

from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection

from plantweave.modelling.cypher.console import Console
from plantweave.modelling.http.app import create_app
from plantweave.modelling.rpc import READ_ONLY, SERVICE, ModellingService
from plantweave.modelling.solve_events import store_plans
from plantweave.modelling.store.graph import Graph
from plantweave.modelling.store.product_graph import rehearse_reading
from plantweave.modelling.store.store import Store
from plantweave.settings import Settings
from plantweave.v1.modelling_pb2_grpc import add_ModellingServiceServicer_to_server
from plantweave.wire.broker import Broker, stop
from plantweave.wire.events import EventBus
from plantweave.wire.listening import grpc_server, serving_http, stop_requested

_GRACE_SECONDS = 2
_HEALTH_SECONDS = 0.25


def run(settings: Settings) -> None:
    """Serve until SIGTERM or Ctrl-C, whether or not Neo4j and NATS are up yet.

    Raises CannotStart for a taken port, a wrong Neo4j password or a store from a newer version.
    """
    asyncio.run(_serve(settings))


async def _serve(settings: Settings) -> None:
    stopping = stop_requested()
    broker = Broker(settings.nats_url, "plantweave-modelling")
    bus = EventBus(broker)
    async with Graph(settings) as graph, aclosing(Console(graph, settings)) as console, broker:
        store = Store(graph)
        status = health.aio.HealthServicer()
        server = grpc_server(settings, settings.modelling_grpc_port, READ_ONLY)
        add_ModellingServiceServicer_to_server(ModellingService(store), server)
        health_pb2_grpc.add_HealthServicer_to_server(status, server)
        names = (SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME)
        reflection.enable_server_reflection(names, server)
        duties = (
            graph.stay_connected(rehearse_reading),
            store.outbox.relay(bus.publish),
            store.sweeper.keep_clean(),
            store_plans(bus, store.plans),
            _report_health(graph, status),
            _wait(stopping),
        )
        tasks = [asyncio.create_task(duty) for duty in duties]
        app = create_app(store, console, settings)
        try:
            await server.start()
            async with serving_http(app, settings, settings.modelling_http_port, ws="none"):
                ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
                ended.pop().result()
        finally:
            await server.stop(_GRACE_SECONDS)
            await asyncio.gather(*map(stop, tasks))


async def _wait(stopping: asyncio.Event) -> None:
    await stopping.wait()


async def _report_health(graph: Graph, status: health.aio.HealthServicer) -> None:
    """Serving needs only Neo4j: without NATS, events wait in the outbox."""
    states, told = health_pb2.HealthCheckResponse, None
    while True:
        state = states.SERVING if graph.connected else states.NOT_SERVING
        if state != told:
            for name in ("", SERVICE.full_name):
                await status.set(name, state)
        told = state
        await asyncio.sleep(_HEALTH_SECONDS)
