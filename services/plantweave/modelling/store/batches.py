"""Lets callers that come together share one transaction, and so its fixed cost."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item")
Result = TypeVar("Result")


class Batches(Generic[Key, Item, Result]):
    """Runs `work` for one key at a time, on all the items that came during its last run.

    A run starts after each of its callers came, so none gets an answer older than its question.
    A lone caller does not wait; `pause` seconds after each run let more items gather.
    """

    def __init__(
        self, work: Callable[[Key, list[Item]], Awaitable[Result]], pause: float = 0
    ) -> None:
        self._work, self._pause = work, pause
        self._waiting: dict[Key, list[tuple[Item, asyncio.Future[Result]]]] = {}
        self._running: dict[Key, asyncio.Task[None]] = {}

    async def submit(self, key: Key, item: Item) -> Result:
        """The result, or the error, of the run that takes this item."""
        answer = asyncio.Future[Result]()
        self._waiting.setdefault(key, []).append((item, answer))
        if key not in self._running:
            self._running[key] = asyncio.create_task(self._drain(key))
        return await answer

    async def _drain(self, key: Key) -> None:
        while batch := self._waiting.pop(key, None):
            try:
                result = await self._work(key, [item for item, _ in batch])
            except Exception as error:
                for _, answer in batch:
                    if not answer.cancelled():
                        answer.set_exception(error)
            else:
                for _, answer in batch:
                    if not answer.cancelled():
                        answer.set_result(result)
            await asyncio.sleep(self._pause)
        del self._running[key]
