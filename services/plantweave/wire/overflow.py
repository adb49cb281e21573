"""A body too large for a NATS message (1 MB) goes to an object store, named in a header."""

import asyncio
import base64
import hashlib
import json
import uuid
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import nats.js.errors
from nats.js import api

from plantweave.wire.broker import Broker
from plantweave.wire.errors import Unavailable

BUCKET = "plantweave-overflow"
HEADER = "Plantweave-Object"
RETENTION_SECONDS = 30 * 24 * 3600.0
_LARGEST_BODY = 512 * 1024
_READER_GRACE_SECONDS = 30.0
_LISTED_SUBJECTS = 100_000  # The most that JetStream lists in one answer.

# An object store is a stream. An object is one message of metadata, and a subject of chunks.
_STREAM = f"OBJ_{BUCKET}"
_METADATA = f"$O.{BUCKET}.M."
_CHUNKS = f"$O.{BUCKET}.C."

Headers = Mapping[str, str] | None


class Unreadable(Exception):
    """What was stored has expired or is damaged, so trying again will not help."""


class Owner(NamedTuple):
    """A body is needed for as long as the last message on this subject names it."""

    stream: str
    subject: str


class Overflow:
    """Each method that waits raises Unavailable."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._deletions: set[asyncio.Task[None]] = set()
        self._unused: set[tuple[str, int]] = set()
        broker.on_connect.append(self._open)

    async def _open(self) -> None:
        jetstream = self._broker.jetstream
        try:
            self._store = await jetstream.object_store(BUCKET)
        except nats.js.errors.BucketNotFoundError:
            config = api.ObjectStoreConfig(ttl=RETENTION_SECONDS, storage=api.StorageType.FILE)
            self._store = await jetstream.create_object_store(BUCKET, config)

    def fits(self, body: bytes) -> bool:
        """Whether a body can go in a message."""
        return len(body) <= min(_LARGEST_BODY, self._broker.client.max_payload // 2)

    async def put(self, body: bytes, owner: Owner) -> dict[str, str]:
        """Store a body, and give the header that its owner carries in its place."""
        name = uuid.uuid4().hex
        with self._broker.reachable():
            await self._store.put(name, body, api.ObjectMeta(description=" ".join(owner)))
        return {HEADER: name}

    async def put_once(self, body: bytes, message_id: str) -> dict[str, str]:
        """Store a body until it expires. Every repeat of one message shares one copy."""
        name = hashlib.sha256(message_id.encode()).hexdigest()[:32]
        if await self._info(_metadata_subject(name)) is None:
            with self._broker.reachable():
                await self._store.put(name, body)
        return {HEADER: name}

    async def read(self, body: bytes | None, headers: Headers) -> bytes:
        """A message's body, wherever it is. Raises Unreadable."""
        if not headers or HEADER not in headers:
            return body or b""
        info = await self._info(_metadata_subject(headers[HEADER]))
        if info is None:
            raise Unreadable("its body has expired or was deleted")
        stored = await self._join_chunks(info)
        if stored is None:
            if await self._info(_metadata_subject(info.name)) in (info, None):
                raise Unreadable("part of its body is missing")
            return await self.read(body, headers)  # Two `put_once` met, and the second won.
        digest = base64.urlsafe_b64encode(hashlib.sha256(stored).digest()).decode()
        if info.digest != f"SHA-256={digest}":
            raise Unreadable("its body is damaged")
        return stored

    async def delete(self, headers: Headers) -> None:
        """Delete the body that a message names, if any. What this misses is left to `sweep`."""
        if headers and HEADER in headers:
            subject = _metadata_subject(headers[HEADER])
            with suppress(Unavailable):
                if info := await self._info(subject):
                    await self._purge(subject)
                    await self._purge(_CHUNKS + info.nuid)

    def delete_later(self, headers: Headers) -> None:
        """Delete a body once those who have just read its message are done with it."""

        async def wait_and_delete() -> None:
            await asyncio.sleep(_READER_GRACE_SECONDS)
            await self.delete(headers)

        if headers and HEADER in headers:
            task = asyncio.create_task(wait_and_delete())
            self._deletions.add(task)
            task.add_done_callback(self._deletions.discard)

    async def sweep(self) -> None:
        """Collect garbage: bodies whose owner has gone or never came, and abandoned uploads.

        A body is stored before its owner, so only what the last sweep also found unused, and at
        the same length, is deleted. Leave writers and readers time between two sweeps.
        """
        chunks, metadata = await self._lengths(_CHUNKS), await self._lengths(_METADATA)
        if len(metadata) >= _LISTED_SUBJECTS:  # An unlisted object's chunks would look abandoned.
            chunks = {}
        used: set[str] = set()
        for subject in metadata:
            info = await self._info(subject)
            if info and await self._is_used(info):
                used |= {subject, _CHUNKS + info.nuid}
        lengths = {**chunks, **metadata}
        unused = {(subject, length) for subject, length in lengths.items() if subject not in used}
        for subject, _ in unused & self._unused:
            await self._purge(subject)
        self._unused = unused

    async def _lengths(self, prefix: str) -> Mapping[str, int]:
        """How many messages each subject holds."""
        with self._broker.reachable():
            stream = await self._broker.jetstream.stream_info(_STREAM, f"{prefix}>")
        return stream.state.subjects or {}

    async def _is_used(self, info: api.ObjectInfo) -> bool:
        if not info.description:  # It has no owner, and stays until it expires.
            return True
        stream, _, subject = info.description.partition(" ")
        owner = await self._broker.last_message(stream, subject)
        return owner is not None and (owner.headers or {}).get(HEADER) == info.name

    async def _info(self, subject: str) -> api.ObjectInfo | None:
        stored = await self._broker.last_message(_STREAM, subject)
        if stored is None:
            return None
        try:
            info = api.ObjectInfo.from_response(json.loads(stored.data or b""))
        except (ValueError, TypeError, AttributeError):
            return None
        return None if info.deleted else info

    async def _join_chunks(self, info: api.ObjectInfo) -> bytes | None:
        """None if one is lost. Asking for each in turn tells that from a slow server.

        ObjectStore.get waits for ever if the chunks are gone, gives half a body if the connection
        closes, and takes quadratic time unless it writes to a file.
        """
        chunks, sequence = [], 1
        with self._broker.reachable():
            for _ in range(info.chunks or 0):
                try:
                    chunk = await self._broker.jetstream.get_msg(
                        _STREAM, sequence, _CHUNKS + info.nuid, next=True
                    )
                except nats.js.errors.NotFoundError:
                    return None
                chunks.append(chunk.data or b"")
                sequence = (chunk.seq or 0) + 1
        return b"".join(chunks)

    async def _purge(self, subject: str) -> None:
        with self._broker.reachable():
            await self._broker.jetstream.purge_stream(_STREAM, subject=subject)


def _metadata_subject(name: str) -> str:
    return _METADATA + base64.urlsafe_b64encode(name.encode()).decode()
