"""A table found on a sheet."""

from dataclasses import dataclass, field
from typing import NamedTuple

from plantweave.formats.report import ColumnReport, TableReport
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.sheets.sheet import Sheet, address, column_letters
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.names import spelling
from plantweave.formats.tables.vocabulary import factory_kind_of, is_total, kind_of


class Row(NamedTuple):
    """`cells` are indexed by the sheet's columns."""

    number: int
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def first(self) -> int:
        """The column of the first cell that is filled."""
        return next(column for column, cell in enumerate(self.cells) if cell != "")


@dataclass(eq=False)
class Table:
    """Rows are as wide as the header, and a merged area's value is in each of its cells.

    columns   those that hold anything
    covered   (row, column) of the cells whose value comes from a merged area
    kind      one of overrides.KINDS, once it is decided
    roles     column -> one of overrides.ROLES, for the columns that are read; none in a matrix
    """

    sheet: Sheet
    header: Row
    rows: list[Row]
    caption: str = ""
    columns: list[int] = field(default_factory=list)
    covered: set[tuple[int, int]] = field(default_factory=set)
    kind: str = "ignore"
    roles: dict[int, str] = field(default_factory=dict)

    @property
    def named_kind(self) -> str | None:
        """The kind that its sheet's name suggests, or its caption if that is short and apt."""
        by_sheet = kind_of(self.sheet.short_name)
        by_caption = kind_of(self.caption) if len(self.caption.split()) <= 6 else None
        if self.header.number - min(self.sheet.rows) > 5 and by_caption:
            return by_caption
        return by_sheet if by_sheet not in (None, "settings") else by_caption or by_sheet

    @property
    def factory_kind(self) -> str | None:
        """The table of the factory model that its caption or its sheet is called after."""
        return factory_kind_of(self.caption) or factory_kind_of(self.sheet.short_name)

    @property
    def title(self) -> str:
        return f"{self.sheet.title}, cells {self.cells}"

    @property
    def cells(self) -> str:
        last = self.rows[-1] if self.rows else self.header
        first = address(self.header.number, self.columns[0])
        return f"{first}:{address(last.number, self.columns[-1])}"

    def heading(self, column: int) -> str:
        """A column's header; one with none is called by its letter, so that it can be mapped."""
        return text_of(self.header.cells[column]) or f"column {column_letters(column)}"

    def header_place(self, column: int) -> str:
        return self.sheet.place(self.header.number, column)

    def place(self, row: Row, column: int) -> str:
        return self.sheet.place(row.number, column)

    def values(self, column: int) -> list[Cell]:
        return [row.cells[column] for row in self.rows]

    def having(self, role: str) -> list[int]:
        return [column for column, given in sorted(self.roles.items()) if given == role]

    def column(self, role: str) -> int | None:
        return next(iter(self.having(role)), None)

    def labels(self) -> list[Cell]:
        """The headers right of the first column, as a matrix has them."""
        cells = (self.header.cells[column] for column in self.columns[1:])
        return [cell for cell in cells if cell != "" and not is_total(cell)]

    def is_square(self) -> bool:
        return labels_match(self.labels(), self.values(self.columns[0]))

    def summary(self) -> TableReport:
        matrix = self.kind != "ignore" and not self.roles
        columns = tuple(
            ColumnReport(
                self.heading(column),
                address(self.header.number, column),
                self.roles.get(column, "ignore"),
            )
            for column in ([] if matrix else self.columns)
        )
        return TableReport(self.sheet.name, self.cells, self.kind, columns)


def labels_match(across: list[Cell], down: list[Cell]) -> bool:
    """Whether these head the columns and the rows of one from-to matrix."""
    if len(across) < 2 or len(down) > 3 * len(across) + 3:
        return False
    filled = [cell for cell in down if cell != ""]
    columns, rows = set(map(spelling, across)), set(map(spelling, filled))
    shared = len(columns & rows)
    if shared < 2 and len(set(map(is_number, across))) > 1:  # a row of a list: F1, F2, 20
        return False
    distinct = len(set(across)) == len(across) and len(set(filled)) == len(filled)
    return distinct and 2 * shared >= max(len(columns), len(rows))
