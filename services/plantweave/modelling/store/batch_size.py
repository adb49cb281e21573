"""How much one transaction may change, since Neo4j holds all of it in memory until the commit.

A change is a node or a relationship that is made or removed, and takes about 1 kB. Text and
documents count by their size.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

T = TypeVar("T")

MAX_CHANGES = 50_000
# A save that needs no staging is much quicker, so its one transaction may be larger than a batch.
MAX_CHANGES_IN_PLACE = 100_000
BYTES_PER_CHANGE = 100
CHANGES_PER_STEP = 3  # Its node, HAS_STEP and NEXT.


def changes_for_bytes(size: int) -> int:
    """What a node with so many bytes of text or document counts as, with its owner's link to it."""
    return 2 + size // BYTES_PER_CHANGE


def in_batches(items: Iterable[T], changes_of: Callable[[T], int]) -> Iterator[list[T]]:
    """Runs of items that fit one transaction. An item that alone does not is a batch of its own."""
    batch: list[T] = []
    changes = 0
    for item in items:
        more = changes_of(item)
        if batch and changes + more > MAX_CHANGES:
            yield batch
            batch, changes = [], 0
        batch.append(item)
        changes += more
    if batch:
        yield batch
