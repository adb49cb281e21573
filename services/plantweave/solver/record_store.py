"""Records in a JetStream key-value bucket, each changed only by compare-and-set."""

import asyncio
import base64
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from dataclasses import dataclass

import nats.js.errors
from google.protobuf.message import DecodeError
from nats.aio.msg import Msg
from nats.js import api

from plantweave.settings import Settings
from plantweave.solver import versions
from plantweave.solver.records import fail, key_of, work_of
from plantweave.v1.jobs_pb2 import JobRecord
from plantweave.v1.solver_pb2 import FAILURE_REASON_INTERNAL, Solve
from plantweave.wire.broker import Broker
from plantweave.wire.errors import NotFound
from plantweave.wire.events import summary_of
from plantweave.wire.overflow import Headers, Overflow, Owner, Unreadable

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
    headers: Headers = None


class RecordStore:
    """Every method raises Unavailable while NATS is down.

    With `sets_limits`, this process's retention replaces the bucket's; otherwise it only serves to
    create the bucket.
    """

    def __init__(
        self, broker: Broker, overflow: Overflow, settings: Settings, sets_limits: bool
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
        self._updated_fields = ["max_age"] if sets_limits else []
        self._direct = False
        broker.on_connect.append(self._declare)

    async def _declare(self) -> None:
        """A direct read is cheaper, but a replica could answer it with an old record."""
        bucket = await self._broker.ensure_stream(self._config, *self._updated_fields)
        self._direct = bool(bucket.allow_direct) and bucket.num_replicas == 1

    async def find(self, key: str) -> Entry | None:
        """A record that cannot be read is replaced by a failed one, so that its job has an end."""
        stored = await self._broker.last_message(STREAM, f"{PREFIX}.{key}", self._direct)
        if stored is None:
            return None
        versions.check(stored.headers)
        revision = stored.seq or 0
        try:
            body = await self._overflow.read(stored.data, stored.headers)
            if not body:  # The marker of a deleted key.
                return None
            return Entry(JobRecord.FromString(body), revision, stored.headers)
        except (Unreadable, DecodeError):
            failed = _failed_record(key, stored.headers)
        damaged = Entry(failed, revision, stored.headers)
        return await self._replace(damaged, failed) or await self.find(key)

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

        async with self._broker.subscribed(f"{_CHANGED}.{key}", notice):
            with self._broker.on_loss(changed.set):
                yield changed

    async def _replace(self, old: Entry, record: JobRecord) -> Entry | None:
        """Write over `old`, or give None if it is no longer the latest."""
        subject, body = f"{PREFIX}.{key_of(record)}", record.SerializeToString()
        headers = versions.header_for(record)
        headers[api.Header.EXPECTED_LAST_SUBJECT_SEQUENCE.value] = str(old.revision)
        if record.HasField("solve"):
            summary = summary_of(record.solve).SerializeToString()
            headers[SUMMARY_HEADER] = base64.b64encode(summary).decode()
        if not self._overflow.fits(body):
            headers |= await self._overflow.put(body, Owner(STREAM, subject))
            body = b""
        with self._broker.reachable():
            try:
                stored = await self._broker.jetstream.publish(subject, body, headers=headers)
            except nats.js.errors.APIError as error:
                await self._overflow.delete(headers)
                if error.err_code in WRONG_REVISION:
                    return None
                raise
        self._overflow.delete_later(old.headers)
        return Entry(record, stored.seq, headers)


def summary_in(headers: Headers) -> Solve | None:
    """The summary that a solve's record carries in a header, if it has a sound one."""
    try:
        summary = Solve.FromString(base64.b64decode((headers or {}).get(SUMMARY_HEADER, "")))
    except (ValueError, DecodeError):
        return None
    return summary if summary.id else None


def _failed_record(key: str, headers: Headers) -> JobRecord:
    kind, _, name = key.partition(".")
    record = JobRecord()
    getattr(record, kind).id = name
    if summary := summary_in(headers):
        record.solve.CopyFrom(summary)
        record.solve.ClearField("plan")  # A summary has its costs, but not its steps.
    work_of(record).sequence += 1
    fail(record, FAILURE_REASON_INTERNAL, "its stored state is damaged; start it again")
    return record
