"""Reads JetStream as an outside program would, with no code of ours but the protos."""

import asyncio

import nats
import nats.js.errors

from plantweave.v1.events_pb2 import Event


def with_jetstream(url, use):
    """Run `await use(jetstream)` on a connection of its own."""

    async def connected():
        client = await nats.connect(url)
        try:
            return await use(client.jetstream())
        finally:
            await client.close()

    return asyncio.run(connected())


def stored_events(url, subject="plantweave.v1.events.>"):
    """Every retained (subject, event), oldest first."""

    async def read(jetstream):
        found, sequence = [], 1
        while True:
            try:
                message = await jetstream.get_msg(
                    "PLANTWEAVE_EVENTS", seq=sequence, subject=subject, next=True
                )
            except nats.js.errors.NotFoundError:
                return found
            found.append((message.subject, Event.FromString(message.data)))
            sequence = message.seq + 1

    return with_jetstream(url, read)


def story_of(url, solve):
    """The last word of the subject of each event about a solve, with the solve that it carries."""
    told = (
        (subject.rpartition(".")[2], getattr(event, event.WhichOneof("kind")).solve)
        for subject, event in stored_events(url, "plantweave.v1.events.solve.*")
    )
    return [(verb, carried) for verb, carried in told if carried.id == solve.id]


def queue_depth(url):
    return with_jetstream(url, lambda js: js.stream_info("PLANTWEAVE_JOBS")).state.messages
