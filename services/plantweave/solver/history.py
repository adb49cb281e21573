"""The list of solves: an index in memory, brought up to date from the bucket when it is read."""

import asyncio
import base64
import heapq
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

from nats.aio.msg import Msg
from nats.js import api

from plantweave.domain.faults import Faults
from plantweave.solver.store import PREFIX, STREAM, SUMMARY_HEADER
from plantweave.v1.solver_pb2 import ListSolvesRequest, ListSolvesResponse, Solve, SolveState
from plantweave.wire.broker import Broker

DEFAULT_PAGE_SIZE = 50
MAX_PAGE_SIZE = 1000
_BATCH = 1000


class _Row(NamedTuple):
    """Rows sort by age."""

    created: int
    id: str
    product_id: str
    state: int
    revision: int
    summary: bytes


class History:
    """A page shows every write that was acknowledged before it was asked for, by any process."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._rows: OrderedDict[str, _Row] = OrderedDict()  # In the order of their last write.
        self._seen = 0
        self._bucket_created: object = None
        self._reading = asyncio.Lock()

    async def page(self, request: ListSolvesRequest) -> ListSolvesResponse:
        """Raises InvalidInput and Unavailable."""
        size, before = _paging(request)
        await self.catch_up()
        matching = self._matching(request.product_id, request.state)
        rows = heapq.nlargest(size + 1, (r for r in matching if not before or r[:2] < before))
        last = rows[size - 1] if len(rows) > size else None
        return ListSolvesResponse(
            solves=[Solve.FromString(row.summary) for row in rows[:size]],
            next_page_token=f"{_filter_mark(request)}-{last.created}-{last.id}" if last else "",
        )

    async def unfinished(self, product_id: str) -> list[Solve]:
        await self.catch_up()
        states = (SolveState.SOLVE_STATE_QUEUED, SolveState.SOLVE_STATE_RUNNING)
        return [Solve.FromString(r.summary) for s in states for r in self._matching(product_id, s)]

    async def catch_up(self) -> None:
        async with self._reading:
            with self._broker.reachable():
                bucket = await self._broker.jetstream.stream_info(STREAM)
                if bucket.created != self._bucket_created:
                    self._rows.clear()
                    self._seen, self._bucket_created = 0, bucket.created
                if bucket.state.last_seq > self._seen:
                    await self._read_new()
                    self._seen = max(self._seen, bucket.state.last_seq)
            while self._rows and next(iter(self._rows.values())).revision < bucket.state.first_seq:
                self._rows.popitem(last=False)

    def _matching(self, product_id: str, state: int) -> Iterator[_Row]:
        for row in self._rows.values():
            if product_id in ("", row.product_id) and state in (0, row.state):
                yield row

    async def _read_new(self) -> None:
        """Read the summary headers of all later writes, through a short-lived consumer."""
        jetstream = self._broker.jetstream
        config = api.ConsumerConfig(
            filter_subject=f"{PREFIX}.solve.*",
            deliver_policy=api.DeliverPolicy.BY_START_SEQUENCE,
            opt_start_seq=self._seen + 1,
            ack_policy=api.AckPolicy.NONE,
            headers_only=True,
            mem_storage=True,
            inactive_threshold=5,
        )
        consumer = await jetstream.add_consumer(STREAM, config)
        inbox = await jetstream.pull_subscribe_bind(consumer.name, STREAM)
        try:
            pending = consumer.num_pending
            while pending:
                with suppress(TimeoutError):  # What was pending may have expired.
                    for message in await inbox.fetch(min(pending, _BATCH), timeout=1):
                        self._note(message)
                        pending = message.metadata.num_pending
                    continue
                pending = (await inbox.consumer_info()).num_pending
        finally:
            await inbox.unsubscribe()

    def _note(self, message: Msg) -> None:
        self._seen = message.metadata.sequence.stream
        self._rows.pop(message.subject, None)
        if summary := base64.b64decode((message.headers or {}).get(SUMMARY_HEADER, "")):
            solve = Solve.FromString(summary)
            created = solve.create_time.ToNanoseconds()
            row = _Row(created, solve.id, solve.product_id, solve.state, self._seen, summary)
            self._rows[message.subject] = row


def _paging(request: ListSolvesRequest) -> tuple[int, tuple[int, str] | None]:
    """The page's size, and the row that the page before it ended on."""
    faults, before = Faults(), None
    if request.page_size < 0:
        faults.add("page_size", f"must be 0 or more, not {request.page_size}")
    if request.state not in SolveState.values():
        faults.add("state", f"{request.state} is not a state")
    if request.page_token:
        try:
            mark, created, solve_id = request.page_token.split("-")
            before = (int(created), solve_id) if mark == _filter_mark(request) else None
        except ValueError:
            before = None
        if before is None:
            faults.add("page_token", "must be a next_page_token of a list with the same filters")
    faults.raise_any()
    return min(request.page_size or DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE), before


def _filter_mark(request: ListSolvesRequest) -> str:
    return f"{zlib.crc32(f'{request.state} {request.product_id}'.encode()):08x}"
