"""A product document that has been read but not yet validated."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from plantweave.domain.faults import Code, Fault


@dataclass(frozen=True)
class Draft:
    """A document, with what its reader knows that validation does not.

    faults    found in the file's cells
    cells     a validation fault's place, such as "component C3" -> where that is in the file
    repeated  places whose validation faults would only repeat one of `faults`
    """

    document: object
    faults: tuple[Fault, ...] = ()
    cells: Mapping[str, str] = field(default_factory=dict)
    repeated: frozenset[str] = frozenset()

    def located(self, faults: Iterable[Fault]) -> tuple[Fault, ...]:
        """Validation's faults, each led by its sheet and cell where they are known."""
        return tuple(
            replace(fault, place=f"{cell}, {fault.place}")
            if (cell := self.cells.get(fault.place))
            else fault
            for fault in faults
            if fault.place not in self.repeated or fault.code == Code.CYCLE
        )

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
