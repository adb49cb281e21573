"""A sheet of cells, and the limits on how many there may be."""

from dataclasses import dataclass, field
from typing import NamedTuple

from plantweave.formats.files import stem
from plantweave.formats.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_SHEETS, refuse
from plantweave.formats.sheets.cells import Cell

INDENTED_COLUMNS = 64  # a tree stands near the left, and a padded matrix would fill memory


class Area(NamedTuple):
    """Rows and columns count from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Sheet:
    """`rows` holds only rows with something in them. A merged area's value is at its top left.

    A CSV file is a sheet with the file's name, and a `delimiter`. A `turned` sheet has had
    its rows and columns exchanged, and gives places as the user sees them.

    `indents` has, by row and column, the leading spaces of a text plus the indent of its style
    (the latter not in .ods), where that is not 0.
    """

    name: str
    hidden: bool = False
    delimiter: str = ""
    turned: bool = False
    rows: dict[int, list[Cell]] = field(default_factory=dict)
    merges: list[Area] = field(default_factory=list)
    indents: dict[tuple[int, int], int] = field(default_factory=dict)

    @property
    def title(self) -> str:
        return self.name if self.delimiter else f"sheet {self.name}"

    @property
    def short_name(self) -> str:
        """Its name, less a CSV file's suffix."""
        return stem(self.name) if self.delimiter else self.name

    def is_called(self, name: str) -> bool:
        return name.strip().casefold() in (
            n.strip().casefold() for n in (self.name, self.short_name)
        )

    def place(self, row: int, column: int) -> str:
        return f"{self.title}, cell {address(column, row) if self.turned else address(row, column)}"


class Workbook:
    """Collects sheets, and refuses more cells than the limits allow before they are stored."""

    def __init__(self) -> None:
        self.sheets: list[Sheet] = []
        self._cells = 0

    def add_sheet(self, sheet: Sheet) -> None:
        if len(self.sheets) == MAX_SHEETS:
            refuse(sheet.title, f"is past the limit of {MAX_SHEETS:,} sheets")
        self.sheets.append(sheet)

    def add_row(self, number: int, cells: list[Cell]) -> None:
        """Add a row to the last sheet, unless it is empty."""
        sheet = self.sheets[-1]
        if cells.count("") == len(cells):
            return
        self.check_width(number, len(cells))
        if len(sheet.rows) == MAX_ROWS:
            refuse(sheet.title, f"has more than the limit of {MAX_ROWS:,} rows")
        self._cells += len(cells)
        check_cells(sheet, self._cells)
        sheet.rows[number] = cells

    def reopen_row(self, number: int) -> list[Cell]:
        """Take a row back from the last sheet, to add it again with more cells."""
        return self.sheets[-1].rows.pop(number, [])

    def add_indent(self, number: int, column: int, indent: int) -> None:
        if indent > 0 and column < INDENTED_COLUMNS:
            self.sheets[-1].indents[number, column] = indent

    def check_width(self, number: int, width: int) -> None:
        if width > MAX_COLUMNS:
            place = f"{self.sheets[-1].title}, row {number + 1}"
            refuse(place, f"has more than the limit of {MAX_COLUMNS:,} columns")


def check_cells(sheet: Sheet, count: int) -> None:
    if count > MAX_CELLS:
        refuse(sheet.title, f"takes the file past the limit of {MAX_CELLS:,} cells")


def column_letters(column: int) -> str:
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"
