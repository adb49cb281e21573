"""How a file was read, so that nothing is guessed in silence."""

from dataclasses import asdict, dataclass, field
from typing import Any


@dataclass(frozen=True)
class ColumnReport:
    """`role` is one of overrides.ROLES, and `cell` the header's, such as D11."""

    header: str
    cell: str
    role: str


@dataclass(frozen=True)
class TableReport:
    """`kind` is one of overrides.KINDS, and `cells` a range. A matrix lists no columns."""

    sheet: str
    cells: str
    kind: str
    columns: tuple[ColumnReport, ...] = ()


@dataclass
class Report:
    """Filled in while a file is read; it tells what was found even when the file is refused.

    notes     what was read, and how, where there was no real doubt
    warnings  each choice that the user should confirm, and whatever was dropped
    first_components, last_components
              those with no predecessor, and with no successor: a reversed precedence shows here
    """

    format: str = ""
    tables: list[TableReport] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    plants: list[str] = field(default_factory=list)
    component_count: int = 0
    first_components: list[str] = field(default_factory=list)
    last_components: list[str] = field(default_factory=list)

    def note(self, place: str, message: str) -> None:
        self.notes.append(f"{place}: {message}")

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}")


def report_to_document(report: Report) -> dict[str, Any]:
    return asdict(report)
