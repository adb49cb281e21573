"""The cells of Excel's .xlsx workbooks.

calamine reads values faster, but gives an error and a formula with no saved value as an empty
cell, which here means "cannot", and it tells nothing of styles. Finding those takes this same
walk over every cell. The tests hold the values to calamine's.
"""

import re

from plantweave.formats.limits import MAX_CELLS, check_count
from plantweave.formats.sheets.archive import Archive, Attributes, local
from plantweave.formats.sheets.cells import (
    UNCALCULATED,
    Cell,
    Duration,
    boolean_cell,
    clean,
    error_cell,
    indent_of,
    iso_cell,
)
from plantweave.formats.sheets.sheet import Area, Sheet, Workbook
from plantweave.formats.sheets.styles import PLAIN_STYLE, NumberFormat, formatted
from plantweave.formats.sheets.xlsx_parts import Contents, read_contents

_ESCAPED = re.compile(r"_x(00[0-9a-fA-F]{2}|FFF[EF])_")
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?([1-9][0-9]{0,8})")


def read_xlsx(archive: Archive, workbook_part: str, book: Workbook) -> None:
    """Add every worksheet to `book`."""
    contents = read_contents(archive, workbook_part)
    walker = _CellWalker(book, contents)
    if contents.strings_part:
        archive.walk(contents.strings_part, walker.start, walker.end, walker.text)
    for worksheet in contents.worksheets:
        sheet = Sheet(_unescaped(worksheet.name), worksheet.hidden)
        book.add_sheet(sheet)
        archive.walk(worksheet.part, walker.start, walker.end, walker.text)
        sheet.rows = dict(sorted(sheet.rows.items()))
    if contents.calculates_on_load and not walker.has_results:
        # Programs that cannot calculate save 0 for every formula, and leave the rest to Excel.
        for row, column in walker.zero_formulas:
            row[column] = UNCALCULATED


class _CellWalker:
    """Walks the shared strings, and then each sheet."""

    def __init__(self, book: Workbook, contents: Contents) -> None:
        self.zero_formulas: list[tuple[list[Cell], int]] = []
        self.has_results = False
        self._book = book
        self._styles, self._from_1904 = contents.styles, contents.from_1904
        self._strings: list[Cell] = []
        self._string_indents: dict[int, int] = {}
        self._columns: dict[str, int] = {}  # by their letters
        self._number, self._digits = -1, ""  # of the row: from 0, and as references end
        self._row: list[Cell] = []
        self._column = -1
        self._cell: Attributes = {}
        self._value: list[str] | None = None  # the pieces of <v>
        self._text: list[str] = []  # and of <t>, in a shared or an inline string
        self._collecting: list[str] | None = None
        self._in_phonetics = self._is_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._value, self._is_formula = attributes, None, False
        elif tag == "v":
            self._collecting = self._value = []
        elif tag == "t":
            self._collecting = None if self._in_phonetics else self._text
        elif tag == "row":
            self._start_row(int(attributes.get("r") or self._number + 2) - 1)
        elif tag == "f":
            self._is_formula = True
        elif tag == "rPh":
            self._in_phonetics = True
        elif tag == "sheetData":
            self._number = -1
        elif tag == "mergeCell":
            first, _, last = attributes["ref"].partition(":")
            self._book.sheets[-1].merges.append(Area(*_position(first), *_position(last or first)))
        elif ":" in tag:
            self.start(local(tag), attributes)

    def text(self, piece: str) -> None:
        if self._collecting is not None:
            self._collecting.append(piece)

    def end(self, tag: str) -> None:
        self._collecting = None
        if tag == "v":
            return
        if tag == "c":
            self._end_cell()
        elif tag == "row":
            self._book.add_row(self._number, self._row)
        elif tag == "si":
            check_count("the workbook", "texts", len(self._strings), MAX_CELLS)
            text = self._take_text()
            if indent := indent_of(text):
                self._string_indents[len(self._strings)] = indent
            self._strings.append(clean(text))
        elif tag == "rPh":
            self._in_phonetics = False
        elif ":" in tag:
            self.end(local(tag))

    def _start_row(self, number: int) -> None:
        """Some programs write a row in several pieces."""
        self._number, self._digits, self._column = number, str(number + 1), -1
        self._row = self._book.reopen_row(number)

    def _end_cell(self) -> None:
        reference = self._cell.get("r")
        if not reference:
            column = self._column + 1
        elif (column := self._columns.get(reference.removesuffix(self._digits), -1)) < 0:
            column = self._go_to(reference)
        self._column = column
        value, row = self._read_cell(), self._row
        if value == "":
            return
        if column == len(row):
            row.append(value)
        else:
            self._book.check_width(self._number, column + 1)
            row.extend([""] * (column + 1 - len(row)))
            row[column] = value
        if self._is_formula and _is_zero(value):
            self.zero_formulas.append((row, column))
        elif self._is_formula and value is not UNCALCULATED:
            self.has_results = True

    def _go_to(self, reference: str) -> int:
        """Gives the column. A cell's own reference outranks the row that it was written in."""
        number, column = _position(reference)
        if number != self._number:
            self._book.add_row(self._number, self._row)
            self._start_row(number)
        self._columns[reference.removesuffix(self._digits)] = column
        return column

    def _read_cell(self) -> Cell:
        kind, saved = self._cell.get("t") or "n", "".join(self._value or ())
        if self._text:
            inline = self._take_text()
            if kind == "inlineStr" or not saved:  # some programs repeat the text in <v>
                return self._indented(clean(inline), indent_of(inline))
        if not saved:
            is_empty_text = kind == "inlineStr" or (kind == "str" and self._value is not None)
            return UNCALCULATED if self._is_formula and not is_empty_text else ""
        if kind == "n":
            try:
                number = float(saved)
            except ValueError:  # text with no type
                return clean(saved)
            style = self._styles.get(self._cell.get("s", "0"))
            return formatted(number, style.number_format, self._from_1904) if style else number
        if kind == "s":
            index = int(saved)
            return self._indented(self._strings[index], self._string_indents.get(index, 0))
        if kind == "b":
            return boolean_cell(saved)
        if kind == "e":
            return error_cell(saved)
        if kind == "d":
            style = self._styles.get(self._cell.get("s", "0"), PLAIN_STYLE)
            return iso_cell(saved, style.number_format is not NumberFormat.TIME_TO_MINUTES)
        return self._indented(clean(_unescaped(saved)), indent_of(saved))

    def _indented(self, cell: Cell, spaces: int) -> Cell:
        """Notes the indent of a cell of text, and gives the cell."""
        indent = spaces + self._styles.get(self._cell.get("s", "0"), PLAIN_STYLE).indent
        if indent and cell != "":
            self._book.add_indent(self._number, self._column, indent)
        return cell

    def _take_text(self) -> str:
        text = _unescaped("".join(self._text))
        self._text.clear()
        return text


def _is_zero(cell: Cell) -> bool:
    return cell.seconds == 0 if isinstance(cell, Duration) else cell == 0


def _unescaped(saved: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), saved) if "_x" in saved else saved


def _position(reference: str) -> tuple[int, int]:
    found = _REFERENCE.fullmatch(reference.upper())
    if not found:
        raise ValueError(f"no such cell: {reference[:20]}")
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]) - 1, column - 1
