"""A product document that has been read but not yet validated."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from plantweave.domain.faults import Fault, Path


@dataclass(frozen=True)
class Draft:
    """A document, with what its reader knows that validation does not.

    faults    found in the file's cells
    cells     a path in the document -> where that is in the file
    repeated  paths under which validation's faults would only repeat one of `faults`

    These paths have an id in place of a list's index: ("components", "C3", "after").
    """

    document: object
    faults: tuple[Fault, ...] = ()
    cells: Mapping[Path, str] = field(default_factory=dict)
    repeated: frozenset[Path] = frozenset()

    def located(self, faults: Iterable[Fault]) -> tuple[Fault, ...]:
        """Validation's faults, each led by its sheet and cell where they are known."""
        located = []
        for fault in faults:
            path = self._by_id(fault.path) if self.cells else ()
            outwards = [path[:length] for length in range(len(path), 0, -1)]
            if self.repeated.isdisjoint(outwards):
                cell = next(filter(None, map(self.cells.get, outwards)), None)
                located.append(replace(fault, place=f"{cell}, {fault.place}") if cell else fault)
        return tuple(located)

    def _by_id(self, path: Path) -> Path:
        if len(path) > 1 and isinstance(path[1], int) and isinstance(self.document, dict):
            return (path[0], self.document[path[0]][path[1]]["id"], *path[2:])
        return path

    def mendable(self) -> dict[str, Any] | None:
        """The document in a form that strict JSON can carry, if it is an object at all."""
        document = _portable(self.document)
        return document if isinstance(document, dict) else None


def _portable(value: Any) -> Any:
    if isinstance(value, dict):
        return {_portable(key): _portable(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_portable(item) for item in value]
    if isinstance(value, str) and not value.isascii():
        return value.encode(errors="replace").decode()
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value
