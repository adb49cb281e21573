"""OpenDocument spreadsheets (.ods): saved values, errors, dates and merged areas."""

import re

from plantweave.domain.limits import MAX_TEXT_LENGTH
from plantweave.formats.sheets.archive import Archive, Attributes
from plantweave.formats.sheets.cells import (
    UNCALCULATED,
    Cell,
    Duration,
    Percent,
    boolean_cell,
    clean,
    date_cell,
    error_cell,
    indent_of,
    iso_cell,
)
from plantweave.formats.sheets.sheet import INDENTED_COLUMNS, Area, Sheet, Workbook

CONTENT_PART = "content.xml"

_TABLE, _OFFICE, _TEXT, _STYLE, _DRAWING = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 "
    for name in ("table", "office", "text", "style", "drawing")
)
_CALC_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_ROW = _TABLE + "table-row"
_PARAGRAPHS = (_TEXT + "p", _TEXT + "h")
# Comments, shapes, phonetic aids, tracked changes and linked data: none is a cell's own text.
_ASIDES = (
    _OFFICE + "annotation",
    _DRAWING,
    _TEXT + "ruby-text",
    _TABLE + "tracked-changes",
    _TABLE + "dde-links",
)
_FORMULA = _TABLE + "formula"
_TYPE, _VALUE = _OFFICE + "value-type", _OFFICE + "value"
_NUMBER_TYPES = {"float": float, "currency": float, "percentage": Percent}
_REPEATED = _TABLE + "number-columns-repeated"
_SPANS = (_TABLE + "number-rows-spanned", _TABLE + "number-columns-spanned")
_ERROR = re.compile(r"#[A-Z][A-Z/0]*[!?]|#N/A|Err:\d+")
_TWO_NUMBERS = re.compile(r"(\d{1,9}):(\d\d)[^:]*")
_SPACES = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}


def read_ods(archive: Archive, book: Workbook) -> None:
    """Add every sheet to `book`."""
    walker = _CellWalker(book)
    archive.walk(CONTENT_PART, walker.start, walker.end, walker.text, namespaces=True)


class _CellWalker:
    """Empty cells and rows, which are repeated up to the sheet's edge, are only counted."""

    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._hidden_styles: set[str] = set()
        self._style = ""
        self._number = self._column = self._row_count = 0
        self._row: list[Cell] = []
        self._cell: Attributes = {}
        self._pieces: list[str] = []
        self._indents: dict[int, int] = {}  # of the row, by column
        self._aside_depth = 0
        self._in_paragraph = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if self._aside_depth:
            self._aside_depth += 1
        elif tag in _CELLS:
            self._cell, self._pieces = attributes, []
        elif tag in _PARAGRAPHS:
            self._in_paragraph = True
            self.text("\n")
        elif tag == _ROW:
            self._row, self._indents, self._column = [], {}, 0
            self._row_count = _count(attributes, _TABLE + "number-rows-repeated")
        elif tag in _SPACES and len(self._pieces) < MAX_TEXT_LENGTH:
            self.text(_SPACES[tag] * min(_count(attributes, _TEXT + "c"), 100))
        elif tag.startswith(_ASIDES):
            self._aside_depth = 1
        elif tag == _TABLE + "table":
            hidden = attributes.get(_TABLE + "style-name") in self._hidden_styles
            self._book.add_sheet(Sheet(attributes.get(_TABLE + "name", "Sheet"), hidden))
            self._number = 0
        elif tag == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif tag == _STYLE + "table-properties" and attributes.get(_TABLE + "display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, piece: str) -> None:
        if self._in_paragraph and not self._aside_depth:
            self._pieces.append(piece)

    def end(self, tag: str) -> None:
        if self._aside_depth:
            self._aside_depth -= 1
        elif tag in _PARAGRAPHS:
            self._in_paragraph = False
        elif tag in _CELLS:
            self._end_cell(covered=tag == _CELLS[1])
        elif tag == _ROW:
            for copy in range(self._row_count if self._row else 0):
                self._add_row(self._number + copy)
            self._number += self._row_count

    def _add_row(self, number: int) -> None:
        self._book.add_row(number, self._row)
        for column, indent in self._indents.items():
            self._book.add_indent(number, column, indent)

    def _end_cell(self, covered: bool) -> None:
        count, value = _count(self._cell, _REPEATED), "" if covered else self._value()
        if value != "":
            self._book.check_width(self._number, self._column + count)
            if self._column > len(self._row):
                self._row += [""] * (self._column - len(self._row))
            self._row += [value] * count
            if isinstance(value, str) and (indent := indent_of("".join(self._pieces)[1:])):
                last = min(self._column + count, INDENTED_COLUMNS)
                self._indents |= dict.fromkeys(range(self._column, last), indent)
            if _SPANS[0] in self._cell or _SPANS[1] in self._cell:
                self._add_merge()
        self._column += count

    def _add_merge(self) -> None:
        rows, columns = _count(self._cell, _SPANS[0]), _count(self._cell, _SPANS[1])
        if rows * columns > 1:
            top, left = self._number, self._column
            area = Area(top, left, top + rows - 1, left + columns - 1)
            self._book.sheets[-1].merges.append(area)

    def _value(self) -> Cell:
        cell, kind = self._cell, self._cell.get(_TYPE, "")
        is_number = kind in _NUMBER_TYPES and _VALUE in cell
        if is_number and _FORMULA not in cell and cell.get(_CALC_TYPE) != "error":  # most cells
            return _NUMBER_TYPES[kind](cell[_VALUE])
        shown = "".join(self._pieces)[1:]
        if kind == "error" or cell.get(_CALC_TYPE) == "error":
            return error_cell(shown or cell.get(_OFFICE + "string-value", ""))
        if _FORMULA in cell and _ERROR.fullmatch(shown):  # OpenOffice saves it as the number 0
            return error_cell(shown)
        if is_number:
            return _NUMBER_TYPES[kind](cell[_VALUE])
        if kind == "date":
            return date_cell(shown or cell.get(_OFFICE + "date-value", ""))
        if kind == "time":
            return _time(cell.get(_OFFICE + "time-value", shown), shown)
        if kind == "boolean":
            return boolean_cell(cell.get(_OFFICE + "boolean-value", shown))
        if not kind and not self._pieces and _FORMULA in cell:
            return UNCALCULATED
        return clean(shown or cell.get(_OFFICE + "string-value", ""))


def _time(saved: str, shown: str) -> Cell:
    """Where the cell shows two numbers, its value tells whether they are h:mm or m:ss."""
    cell = iso_cell(saved, shows_seconds=True)
    pair = _TWO_NUMBERS.fullmatch(shown)
    if not (pair and isinstance(cell, Duration)):
        return cell
    return iso_cell(saved, shows_seconds=abs(60 * int(pair[1]) + int(pair[2]) - cell.seconds) < 1)


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1
