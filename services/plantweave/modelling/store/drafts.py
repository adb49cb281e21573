"""Changes that are too large for one transaction, made to take effect in one all the same.

The bulk is staged in batches under a Draft node, with no labels, where no reader looks. One small
transaction then links it to its product. What the draft holds at the end is discarded: the bulk
itself if that transaction never came, or else what it replaced.
"""

import uuid
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any, Self, TypeVar

from plantweave.modelling.store.graph import Graph, Transaction
from plantweave.modelling.store.sweeper import Sweeper
from plantweave.wire.errors import ServiceError, Unavailable

T = TypeVar("T")

DRAFT = "MATCH (draft:Draft {id: $draft})"
"""Leads a statement that is given to `Draft.stage` or `Draft.run_in`."""

_CREATE = "CREATE (:Draft {id: $draft, written_at: datetime()})"
# The label is checked again under the lock, which a sweeper may have held first.
_RENEW = f"{DRAFT} SET draft.written_at = datetime() RETURN 'Draft' IN labels(draft) AS is_open"
_DISCARD = f"{DRAFT} REMOVE draft:Draft SET draft:Discarded RETURN elementId(draft) AS root"


class StageFirst(Exception):
    """Raised in `Draft.commit` by work that finds a part of itself too large to do there."""

    def __init__(self, stage: Callable[[], Awaitable[None]]) -> None:
        self.stage = stage


class Draft:
    """A context manager for one change. It costs nothing unless something is staged."""

    def __init__(self, graph: Graph, sweeper: Sweeper) -> None:
        self._graph, self._sweeper = graph, sweeper
        self._id = uuid.uuid4().hex
        self._is_created = False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        if self._is_created:
            with suppress(ServiceError):  # Then it is swept as abandoned.
                for row in await self._graph.run(_DISCARD, draft=self._id):
                    await self._sweeper.sweep(row["root"])

    async def commit(self, work: Callable[[Transaction], Awaitable[T]]) -> T:
        """As `Graph.write`. After StageFirst, it stages that with no lock held and starts again."""
        while True:
            try:
                return await self._graph.write(work)
            except StageFirst as request:
                stage = request.stage
            await stage()

    async def stage(self, statement: str, /, **parameters: Any) -> None:
        """Add one batch to the draft, in a transaction of its own."""
        if not self._is_created:
            self._is_created = True
            await self._graph.run(_CREATE, draft=self._id)
        await self._graph.write(
            lambda transaction: self.run_in(transaction, statement, **parameters)
        )

    async def run_in(self, transaction: Transaction, statement: str, /, **parameters: Any) -> None:
        """Run a statement on the draft. Raises Unavailable if it was swept as abandoned."""
        if await transaction.run(_RENEW, draft=self._id) != [{"is_open": True}]:
            raise Unavailable("the save stood still for too long; nothing was changed")
        await transaction.run(statement, draft=self._id, **parameters)
