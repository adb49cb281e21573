"""Records in a JetStream key-value bucket, each changed only by compare-and-set."""

import asyncio
import base64
from collections.abc import AsyncIterator, Callable, Mapping
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

import nats.errors
import nats.js.errors
from nats.aio.msg import Msg
from nats.js import api

from plantweave.settings import Settings
from plantweave.solver.records import FORMAT_HEADER, FORMAT_VERSION, check_format, key_of, work_of
from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.wire.broker import Broker
from plantweave.wire.errors import NotFound
from plantweave.wire.events import summary_of
from plantweave.wire.overflow import Overflow

BUCKET = "plantweave-solves"
STREAM = f"KV_{BUCKET}"
PREFIX = f"$KV.{BUCKET}"
SUMMARY_HEADER = "Plantweave-Summary"
MAX_RECORDS = 100_000
WRONG_REVISION = (10071, 10164)
_CHANGED = "plantweave.v1.changed"

Edit = Callable[[JobRecord], None]


@dataclass(frozen=True)
class Entry:
    """A record as it was read or written. Revision 0 is one that is not stored yet."""

    record: JobRecord
    revision: int = 0
    headers: Mapping[str, str] = field(default_factory=dict)


class RecordStore:
    """Every method raises Unavailable while NATS is down.

    With `governs`, this process's retention replaces the bucket's; otherwise it only serves to
    create the bucket.
    """

    def __init__(
        self, broker: Broker, overflow: Overflow, settings: Settings, governs: bool
    ) -> None:
        self._broker, self._overflow = broker, overflow
        # A bucket is a stream of this shape. Declaring it so lets a write carry our own headers.
        self._config = api.StreamConfig(
            name=STREAM,
            subjects=[f"{PREFIX}.>"],
            storage=api.StorageType.FILE,
            max_msgs_per_subject=1,
            max_msgs=MAX_RECORDS,
            max_age=max(1, round(settings.retention_days * 24 * 3600)),
            duplicate_window=1,
            allow_rollup_hdrs=True,
            allow_direct=True,
            republish=api.RePublish(src=f"{PREFIX}.>", dest=f"{_CHANGED}.>", headers_only=True),
        )
        self._settled = ["max_age"] if governs else []
        self._direct = False
        broker.on_connect.append(self._declare)

    async def _declare(self) -> None:
        """A direct read is cheaper, but a replica could answer it with an old record."""
        bucket = await self._broker.ensure_stream(self._config, *self._settled)
        self._direct = bool(bucket.allow_direct) and bucket.num_replicas == 1

    async def find(self, key: str) -> Entry | None:
        with self._broker.reachable():
            try:
                stored = await self._broker.jetstream.get_last_msg(
                    STREAM, f"{PREFIX}.{key}", self._direct
                )
            except nats.js.errors.NotFoundError:
                return None
            check_format(stored.headers)
            body = await self._overflow.whole(stored.data, stored.headers)
        if not body:
            return None
        return Entry(JobRecord.FromString(body), stored.seq or 0, stored.headers or {})

    async def get(self, key: str) -> Entry:
        if entry := await self.find(key):
            return entry
        kind, _, name = key.partition(".")
        raise NotFound(f"there is no {kind} {name}; it may be past the retention period")

    async def create(self, record: JobRecord) -> Entry:
        """Store a record unless its key is taken, and give whichever is there."""
        return await self._replace(Entry(record), record) or await self.get(key_of(record))

    async def change(self, entry: Entry, edit: Edit) -> Entry:
        """Apply `edit` to the latest record, again if another writer came first.

        An edit that changes nothing writes nothing.
        """
        while True:
            record = JobRecord()
            record.CopyFrom(entry.record)
            edit(record)
            if record == entry.record:
                return entry
            work_of(record).sequence += 1
            if written := await self._replace(entry, record):
                return written
            entry = await self.get(key_of(record))

    @asynccontextmanager
    async def changes(self, key: str) -> AsyncIterator[asyncio.Event]:
        """An event that is set when the record is written, and when NATS is lost."""
        changed = asyncio.Event()

        async def notice(_: Msg) -> None:
            changed.set()

        with self._broker.reachable():
            subscription = await self._broker.client.subscribe(f"{_CHANGED}.{key}", cb=notice)
        try:
            with self._broker.on_loss(changed.set):
                yield changed
        finally:
            with suppress(nats.errors.Error):
                await subscription.unsubscribe()

    async def _replace(self, old: Entry, record: JobRecord) -> Entry | None:
        """Write over `old`, or give None if it is no longer the latest."""
        body = record.SerializeToString()
        headers = {
            FORMAT_HEADER: str(FORMAT_VERSION),
            api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value: str(old.revision),
        }
        if record.HasField("solve"):
            summary = summary_of(record.solve).SerializeToString()
            headers[SUMMARY_HEADER] = base64.b64encode(summary).decode()
        with self._broker.reachable():
            aside = await self._overflow.put_if_large(body)
            try:
                stored = await self._broker.jetstream.publish(
                    f"{PREFIX}.{key_of(record)}", b"" if aside else body, headers=headers | aside
                )
            except nats.js.errors.APIError as error:
                if error.err_code not in WRONG_REVISION:
                    raise
                self._overflow.discard(aside)
                return None
        self._overflow.discard(old.headers)
        return Entry(record, stored.seq, aside)
