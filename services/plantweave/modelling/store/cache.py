"""A cache of bounded size for what is costly to rebuild and never changes."""

from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Cache(Generic[T]):
    """Drops the least recently used values beyond `budget` bytes, but always keeps the newest."""

    def __init__(self, budget: int, size_of: Callable[[T], int]) -> None:
        self._budget, self._size_of = budget, size_of
        self._entries: dict[str, tuple[T, int]] = {}
        self._used = 0

    def get(self, key: str) -> T | None:
        if key not in self._entries:
            return None
        self._entries[key] = self._entries.pop(key)
        return self._entries[key][0]

    def keep(self, key: str, value: T) -> T:
        if key not in self._entries:
            self._entries[key] = (value, self._size_of(value))
            self._used += self._entries[key][1]
        while self._used > self._budget and len(self._entries) > 1:
            self._used -= self._entries.pop(next(iter(self._entries)))[1]
        return value
