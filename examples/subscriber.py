"""Prints Plantweave's events, one a line, until Ctrl-C: `python subscriber.py [NAME]`.

NATS remembers under NAME what has been acknowledged, so a restart misses nothing. An event may come
twice, with the same id. NATS_URL says where NATS is.
"""

import asyncio
import contextlib
import os
import sys

import nats

from plantweave.v1.events_pb2 import Event


def describe(event: Event) -> str:
    kind = event.WhichOneof("kind")
    if kind == "product_saved":
        return f"{event.product_saved.product_id} saved as revision {event.product_saved.revision}"
    if kind == "product_deleted":
        return f"{event.product_deleted.product_id} deleted"
    if kind is None or not kind.startswith("solve_"):
        return "a kind of event that is newer than this program"
    solve = getattr(event, kind).solve
    cost = f" at {solve.plan.total_cost:g}" if solve.HasField("plan") else ""
    return f"{solve.product_id} solve {solve.id} {kind.removeprefix('solve_')}{cost}"


async def subscribe(name: str) -> None:
    url = os.environ.get("NATS_URL", "nats://127.0.0.1:4222")
    async with await nats.connect(url) as connection:
        events = await connection.jetstream().pull_subscribe("plantweave.v1.events.>", name)
        while True:
            with contextlib.suppress(TimeoutError):
                for message in await events.fetch(1):
                    print(describe(Event.FromString(message.data)), flush=True)
                    await message.ack()  # Only once it is handled; until then it can come again.


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        asyncio.run(subscribe(sys.argv[1] if len(sys.argv) > 1 else "example"))
