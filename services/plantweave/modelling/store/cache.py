"""A cache of bounded size for what is costly to rebuild and never changes."""

import asyncio
from collections.abc import Awaitable, Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """Drops the least recently used values beyond `budget` bytes, but always keeps the newest."""

    def __init__(self, budget: int, size_of: Callable[[T], int]) -> None:
        self._budget, self._size_of = budget, size_of
        self._entries: dict[str, tuple[T, int]] = {}
        self._used = 0
        self._building: dict[str, asyncio.Task[T]] = {}

    def get(self, key: str) -> T | None:
        if key not in self._entries:
            return None
        self._entries[key] = self._entries.pop(key)
        value, _ = self._entries[key]
        return value

    def keep(self, key: str, value: T) -> T:
        if key not in self._entries:
            size = self._size_of(value)
            self._entries[key] = (value, size)
            self._used += size
        while self._used > self._budget and len(self._entries) > 1:
            oldest = next(iter(self._entries))
            _, size = self._entries.pop(oldest)
            self._used -= size
        return value

    async def get_or_build(self, key: str, build: Callable[[], Awaitable[T]]) -> T:
        """Callers that miss together share one build, which goes on if any of them gives up."""
        if (value := self.get(key)) is not None:
            return value
        if key not in self._building:
            self._building[key] = asyncio.create_task(self._build(key, build))
        return await asyncio.shield(self._building[key])

    async def _build(self, key: str, build: Callable[[], Awaitable[T]]) -> T:
        try:
            return self.keep(key, await build())
        finally:
            del self._building[key]
