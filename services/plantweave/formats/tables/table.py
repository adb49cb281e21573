"""A table found on a sheet."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from plantweave.domain.faults import shorten
from plantweave.domain.schema import field_of
from plantweave.formats.hourly_rates import Shop
from plantweave.formats.report import ColumnReport, TableReport
from plantweave.formats.sheets.cells import Cell, text_of
from plantweave.formats.sheets.sheet import Sheet, address, column_letters
from plantweave.formats.tables.amounts import is_number
from plantweave.formats.tables.names import spelling
from plantweave.formats.tables.vocabulary import (
    claim_of,
    factory_kind_of,
    is_total,
    kind_of,
    rank_for,
)

_SAMPLE_ROWS = 8
_SAMPLE_COLUMNS = 100
_HOURLY_RATE = field_of(Shop, "hourly_rate")


class Row(NamedTuple):
    """`cells` are indexed by the sheet's columns."""

    number: int
    cells: list[Cell]

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell != ""]

    @property
    def count_filled(self) -> int:
        return len(self.cells) - self.cells.count("")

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
    cost_column  the one that stands in for a column of costs, whatever its role
    """

    sheet: Sheet
    header: Row
    rows: list[Row]
    caption: str = ""
    columns: list[int] = field(default_factory=list)
    covered: set[tuple[int, int]] = field(default_factory=set)
    kind: str = "ignore"
    roles: dict[int, str] = field(default_factory=dict)
    cost_column: int | None = None

    @property
    def named_kind(self) -> str | None:
        """The kind that its sheet's name suggests, or its caption if that is short and apt."""
        if self.lists_rates:
            return "plants"
        by_sheet = kind_of(self.sheet.short_name)
        by_caption = kind_of(self.caption) if len(self.caption.split()) <= 6 else None
        if self.header.number - min(self.sheet.rows) > 5 and by_caption:
            return by_caption
        return by_sheet if by_sheet not in (None, "settings") else by_caption or by_sheet

    @cached_property
    def lists_rates(self) -> bool:
        """Whether it has a row for each plant, with its hourly rate."""
        first = claim_of(self.header.cells[self.columns[0]]) or ("", 0)
        of_plants = first[0] == "plants" or kind_of(self.sheet.short_name) == "plants"
        rates = (rank_for(_HOURLY_RATE, cell) is not None for cell in self.header.cells[:30])
        return of_plants and any(rates)

    @property
    def factory_kind(self) -> str | None:
        """The table of the factory model that its caption or its sheet is called after."""
        return factory_kind_of(self.caption) or factory_kind_of(self.sheet.short_name)

    @property
    def title(self) -> str:
        return f"{self.sheet.title}, cells {self.cells}"

    @property
    def cells(self) -> str:
        ends = [row.number for row in (self.header, *self.rows[-1:])]
        return f"{address(min(ends), self.columns[0])}:{address(max(ends), self.columns[-1])}"

    def heading(self, column: int) -> str:
        """A column's header; one with none is called by its letter, so that it can be mapped."""
        return text_of(self.header.cells[column]) or f"column {column_letters(column)}"

    def header_place(self, column: int) -> str:
        return self.sheet.place(self.header.number, column)

    def place(self, row: Row, column: int) -> str:
        return self.sheet.place(row.number, column)

    def row_place(self, row: Row) -> str:
        return f"{self.sheet.title}, row {row.number + 1}"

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

    def is_bare_matrix(self) -> bool:
        """Whether it is a square of 0s and 1s with no labels, so that its header is a row too."""
        if not 1 < len(self.columns) == len(self.rows) + 1:
            return False
        cells = (row.cells[at] for row in (self.header, *self.rows) for at in self.columns)
        return all(text_of(cell) in ("0", "1") for cell in cells)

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
        shown = [] if matrix else self.columns[:_SAMPLE_COLUMNS]
        sample = tuple(
            tuple(shorten(text_of(row.cells[column])) for column in shown)
            for row in (self.rows[:_SAMPLE_ROWS] if shown else ())
        )
        return TableReport(self.sheet.name, self.cells, self.kind, columns, sample)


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
