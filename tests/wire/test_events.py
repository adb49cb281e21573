import asyncio
from contextlib import asynccontextmanager

import pytest
from support.overhearing import stored_events

from plantweave.v1.events_pb2 import Event, ProductDeleted, ProductSaved
from plantweave.wire.broker import Broker, stop
from plantweave.wire.errors import Unavailable
from plantweave.wire.events import EventBus


@pytest.fixture
def nats(new_processes):
    processes = new_processes()
    processes.start("nats")
    return processes


def saved(name):
    return Event(id=name, product_saved=ProductSaved(product_id="a b.c/*>", revision=1))


def run(nats, story):
    async def connected():
        broker = Broker(nats.settings.nats_url, "test")
        bus = EventBus(broker)
        async with asyncio.timeout(120), broker:
            await broker.wait_connected()
            await story(broker, bus)

    asyncio.run(connected())


@asynccontextmanager
async def listening(bus, kind, fail_once=None):
    heard, failures = asyncio.Queue(), [fail_once] if fail_once else []

    async def handle(event):
        if failures:
            raise failures.pop()
        heard.put_nowait(event)

    task = asyncio.create_task(bus.consume("listener", [kind], handle))
    try:
        yield heard
    finally:
        await stop(task)


def test_a_consumer_gets_its_kinds_once_and_resumes_where_it_stopped(nats):
    async def story(broker, bus):
        for event in (saved("1"), saved("1"), Event(id="2", product_deleted=ProductDeleted())):
            await bus.publish(event)
        await broker.jetstream.publish("plantweave.v1.events.product.saved", b"\xff no event")
        await bus.publish(saved("3"))
        async with listening(bus, "product_saved") as heard:
            assert [await heard.get(), await heard.get()] == [saved("1"), saved("3")]
            await asyncio.sleep(0.2)
        await bus.publish(saved("4"))
        async with listening(bus, "product_saved") as heard:
            assert await heard.get() == saved("4")

    run(nats, story)


@pytest.mark.parametrize("error", [Unavailable("Neo4j is down"), RuntimeError("a bug")])
def test_an_event_whose_handler_fails_comes_again(nats, error):
    async def story(broker, bus):
        await bus.publish(saved("1"))
        async with listening(bus, "product_saved", fail_once=error) as heard:
            assert await heard.get() == saved("1")

    run(nats, story)


def test_publishing_fails_at_once_while_nats_is_down_and_all_resumes_after(nats):
    async def story(broker, bus):
        lost = asyncio.Event()
        await bus.publish(saved("before"))
        with broker.on_loss(lost.set):
            nats.kill("nats")
            await lost.wait()
        with pytest.raises(Unavailable, match="not reachable"):
            await bus.publish(saved("during"))
        async with listening(bus, "product_saved") as heard:
            await asyncio.to_thread(nats.start, "nats")
            await broker.wait_connected()
            await bus.publish(saved("after"))
            assert [await heard.get(), await heard.get()] == [saved("before"), saved("after")]

    run(nats, story)


def test_an_event_above_the_message_limit_is_abridged_on_the_wire_and_whole_for_a_handler(nats):
    event = Event(id="large")
    event.solve_ended.solve.id = "large"
    for number in range(10_000):
        event.solve_ended.solve.plan.steps.add(component=f"{number:0200}", plant="A")

    async def story(broker, bus):
        await bus.publish(event)
        async with listening(bus, "solve_ended") as heard:
            assert await heard.get() == event

    run(nats, story)
    [(subject, stored)] = stored_events(nats.settings.nats_url)
    assert subject == "plantweave.v1.events.solve.ended"
    assert (stored.solve_ended.abridged, stored.solve_ended.solve.id) == (True, "large")
