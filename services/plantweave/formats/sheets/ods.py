"""OpenDocument spreadsheets (.ods): saved values, errors, dates and merged areas."""

from plantweave.domain.limits import MAX_TEXT_LENGTH
from plantweave.formats.sheets.archive import Archive, Attributes
from plantweave.formats.sheets.cells import UNCALCULATED, Cell, clean, date_cell, error_cell
from plantweave.formats.sheets.sheet import Area, Sheet, Workbook

CONTENT_PART = "content.xml"

_TABLE, _OFFICE, _TEXT, _STYLE = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 "
    for name in ("table", "office", "text", "style")
)
_CALC_TYPE = "urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0 value-type"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")
_ROW, _PARAGRAPH, _COMMENT = _TABLE + "table-row", _TEXT + "p", _OFFICE + "annotation"
_TYPE, _VALUE = _OFFICE + "value-type", _OFFICE + "value"
_REPEATED = _TABLE + "number-columns-repeated"
_SPANS = (_TABLE + "number-rows-spanned", _TABLE + "number-columns-spanned")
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
        self._in_paragraph = self._in_comment = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in _CELLS:
            self._cell, self._pieces = attributes, []
        elif tag == _PARAGRAPH:
            self._in_paragraph = not self._in_comment
            self.text("\n")
        elif tag == _ROW:
            self._row, self._column = [], 0
            self._row_count = _count(attributes, _TABLE + "number-rows-repeated")
        elif tag in _SPACES and len(self._pieces) < MAX_TEXT_LENGTH:
            self.text(_SPACES[tag] * min(_count(attributes, _TEXT + "c"), 100))
        elif tag == _COMMENT:
            self._in_comment = True
        elif tag == _TABLE + "table":
            hidden = attributes.get(_TABLE + "style-name") in self._hidden_styles
            self._book.add_sheet(Sheet(attributes.get(_TABLE + "name", "Sheet"), hidden))
            self._number = 0
        elif tag == _STYLE + "style":
            self._style = attributes.get(_STYLE + "name", "")
        elif attributes.get(_TABLE + "display") == "false":
            self._hidden_styles.add(self._style)

    def text(self, piece: str) -> None:
        if self._in_paragraph:
            self._pieces.append(piece)

    def end(self, tag: str) -> None:
        if tag == _PARAGRAPH:
            self._in_paragraph = False
        elif tag in _CELLS:
            self._end_cell(covered=tag == _CELLS[1])
        elif tag == _ROW:
            for copy in range(self._row_count if self._row else 0):
                self._book.add_row(self._number + copy, self._row)
            self._number += self._row_count
        elif tag == _COMMENT:
            self._in_comment = False

    def _end_cell(self, covered: bool) -> None:
        count, value = _count(self._cell, _REPEATED), "" if covered else self._value()
        if value != "":
            self._book.check_width(self._number, self._column + count)
            self._row += [""] * (self._column - len(self._row))
            self._row += [value] * count
            rows, columns = _count(self._cell, _SPANS[0]), _count(self._cell, _SPANS[1])
            if rows * columns > 1:
                top, left = self._number, self._column
                area = Area(top, left, top + rows - 1, left + columns - 1)
                self._book.sheets[-1].merges.append(area)
        self._column += count

    def _value(self) -> Cell:
        cell, shown = self._cell, "".join(self._pieces)[1:]
        kind = cell.get(_TYPE)
        if cell.get(_CALC_TYPE) == "error":
            return error_cell(shown)
        if kind in ("float", "currency", "percentage") and _VALUE in cell:
            return float(cell[_VALUE])
        if kind in ("date", "time"):
            return date_cell(shown or cell.get(f"{_OFFICE}{kind}-value", ""))
        if kind == "boolean":
            return cell.get(_OFFICE + "boolean-value", shown).upper()
        if kind is None and not self._pieces and _TABLE + "formula" in cell:
            return UNCALCULATED
        return clean(shown or cell.get(_OFFICE + "string-value", ""))


def _count(attributes: Attributes, name: str) -> int:
    return max(1, int(attributes[name])) if name in attributes else 1
