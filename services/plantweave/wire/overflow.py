"""A body too large for a NATS message (1 MB) goes to an object store, named in a header."""

import asyncio
import uuid
from collections.abc import Mapping
from contextlib import suppress

import nats.errors
import nats.js.errors
from nats.js import api

from plantweave.wire.broker import Broker

BUCKET = "plantweave-overflow"
HEADER = "Plantweave-Object"
RETENTION_SECONDS = 30 * 24 * 3600.0
_LARGEST_BODY = 512 * 1024
_READ_SECONDS = 30.0


class Overflow:
    """Call these inside `Broker.reachable`."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._discarding: set[asyncio.Task[None]] = set()
        broker.on_connect.append(self._open)

    async def _open(self) -> None:
        jetstream = self._broker.jetstream
        try:
            self._store = await jetstream.object_store(BUCKET)
        except nats.js.errors.BucketNotFoundError:
            config = api.ObjectStoreConfig(ttl=RETENTION_SECONDS, storage=api.StorageType.FILE)
            self._store = await jetstream.create_object_store(BUCKET, config)

    async def put_if_large(self, body: bytes) -> dict[str, str]:
        """The header to send in place of `body`, or none if `body` fits in a message."""
        if len(body) <= min(_LARGEST_BODY, self._broker.client.max_payload // 2):
            return {}
        name = uuid.uuid4().hex
        await self._store.put(name, body)
        return {HEADER: name}

    async def whole(self, body: bytes | None, headers: Mapping[str, str] | None) -> bytes | None:
        """A message's whole body; None if it was put aside and is gone."""
        if not headers or HEADER not in headers:
            return body or b""
        try:
            async with asyncio.timeout(_READ_SECONDS):
                return (await self._store.get(headers[HEADER])).data
        except (nats.js.errors.NotFoundError, nats.js.errors.ObjectDeletedError):
            return None

    def discard(self, headers: Mapping[str, str] | None) -> None:
        """Delete what a message put aside, once its readers are done. What this misses expires."""
        if headers and HEADER in headers:
            task = asyncio.create_task(self._delete_later(headers[HEADER]))
            self._discarding.add(task)
            task.add_done_callback(self._discarding.discard)

    async def _delete_later(self, name: str) -> None:
        await asyncio.sleep(_READ_SECONDS)
        with suppress(nats.errors.Error, OSError):
            await self._store.delete(name)
