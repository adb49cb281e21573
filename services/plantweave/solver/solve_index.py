"""The list of solves: an index in memory, brought up to date from the bucket when it is read."""

import asyncio
import heapq
import zlib
from collections import OrderedDict
from collections.abc import Iterator
from typing import NamedTuple

from nats.aio.msg import Msg
from nats.js import api

from plantweave.domain.faults import Code, Faults, Place
from plantweave.solver.record_store import PREFIX, STREAM, summary_in
from plantweave.v1.solver_pb2 import ListSolvesRequest, ListSolvesResponse, Solve, SolveState
from plantweave.wire.broker import Broker
from plantweave.wire.errors import Unavailable

DEFAULT_PAGE_SIZE = 50
MAX_PAGE_SIZE = 1000
_BATCH = 1000
_FETCH_SECONDS = (1.0, 3.0, 9.0)  # For each try.


class _Row(NamedTuple):
    """Rows sort by age."""

    created: int
    id: str
    product_id: str
    state: int
    revision: int
    summary: bytes


class SolveIndex:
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
        if before:
            matching = (row for row in matching if (row.created, row.id) < before)
        rows = heapq.nlargest(size + 1, matching)
        last = rows[size - 1] if len(rows) > size else None
        return ListSolvesResponse(
            solves=[Solve.FromString(row.summary) for row in rows[:size]],
            next_page_token=f"{_filter_checksum(request)}-{last.created}-{last.id}" if last else "",
        )

    async def unfinished(self, product_id: str) -> list[Solve]:
        await self.catch_up()
        states = (SolveState.SOLVE_STATE_QUEUED, SolveState.SOLVE_STATE_RUNNING)
        rows = [row for state in states for row in self._matching(product_id, state)]
        return [Solve.FromString(row.summary) for row in rows]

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
            self._drop_expired(bucket.state.first_seq)

    def _drop_expired(self, first_revision: int) -> None:
        while self._rows:
            oldest = next(iter(self._rows.values()))
            if oldest.revision >= first_revision:
                return
            self._rows.popitem(last=False)

    def _matching(self, product_id: str, state: int) -> Iterator[_Row]:
        for row in self._rows.values():
            if product_id in ("", row.product_id) and state in (0, row.state):
                yield row

    async def _read_new(self) -> None:
        for timeout in _FETCH_SECONDS:
            if await self._read_to_end(timeout):
                return
        raise Unavailable("NATS is too slow to list the solves")

    async def _read_to_end(self, timeout: float) -> bool:
        """Read the summary headers of later writes, in order; tell whether all of them came.

        The consumer sends nothing twice, and counts a message as delivered while it is still on
        its way. So after a timeout or a gap, only a new consumer can go on from `_seen`.
        """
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
            pending, received = consumer.num_pending, 0
            while pending:
                for message in await inbox.fetch(min(pending, _BATCH), timeout):
                    received += 1
                    if message.metadata.sequence.consumer != received:
                        return False
                    self._add(message)
                    pending = message.metadata.num_pending
        except TimeoutError:
            return False
        finally:
            await inbox.unsubscribe()
        return True

    def _add(self, message: Msg) -> None:
        self._seen = message.metadata.sequence.stream
        self._rows.pop(message.subject, None)
        if solve := summary_in(message.headers):
            self._rows[message.subject] = _Row(
                created=solve.create_time.ToNanoseconds(),
                id=solve.id,
                product_id=solve.product_id,
                state=solve.state,
                revision=self._seen,
                summary=solve.SerializeToString(),
            )


def _paging(request: ListSolvesRequest) -> tuple[int, tuple[int, str] | None]:
    """The page's size, and the row that the page before it ended on."""
    faults, before = Faults(), None
    if request.page_size < 0:
        faults.add(
            Place().field("page_size"),
            f"must be 0 or more, not {request.page_size}",
            Code.OUT_OF_RANGE,
        )
    if request.state not in SolveState.values():
        faults.add(Place().field("state"), f"{request.state} is not a state")
    if request.page_token:
        try:
            checksum, created, solve_id = request.page_token.split("-")
            before = (int(created), solve_id) if checksum == _filter_checksum(request) else None
        except ValueError:
            before = None
        if before is None:
            faults.add(
                Place().field("page_token"),
                "must be a next_page_token of a list with the same filters",
            )
    faults.raise_any()
    return min(request.page_size or DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE), before


def _filter_checksum(request: ListSolvesRequest) -> str:
    return f"{zlib.crc32(f'{request.state} {request.product_id}'.encode()):08x}"
