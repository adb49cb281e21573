"""Excel's .xlsx workbooks: saved values, errors, dates and merged areas."""

import posixpath
import re
from datetime import datetime, timedelta
from functools import lru_cache

from plantweave.formats.limits import MAX_CELLS, check_count
from plantweave.formats.sheets.archive import Archive, Attributes, local
from plantweave.formats.sheets.cells import UNCALCULATED, Cell, clean, date_cell, error_cell
from plantweave.formats.sheets.sheet import Area, Sheet, Workbook

WORKBOOK_PART = "xl/workbook.xml"

_DIGITS = "0123456789"
_ESCAPED = re.compile(r"_x(00[0-9a-fA-F]{2}|FFF[EF])_")
_BUILT_IN_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_FORMAT_LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^]]*\]|general|e[+-]', re.IGNORECASE)


def read_xlsx(archive: Archive, book: Workbook) -> None:
    """Add every worksheet to `book`."""
    links = {
        link["Id"]: (link["Type"].rpartition("/")[2], _part_path(link["Target"]))
        for tag, link in archive.elements("xl/_rels/workbook.xml.rels")
        if tag == "Relationship"
    }
    parts = {kind: path for kind, path in links.values() if path in archive}
    walker = _CellWalker(book)
    if "styles" in parts:
        walker.date_styles = _date_styles(archive.elements(parts["styles"]))
    if "sharedStrings" in parts:
        archive.walk(parts["sharedStrings"], walker.start, walker.end, walker.text)
    to_be_calculated = False
    for tag, entry in archive.elements(WORKBOOK_PART):
        if tag == "sheet" and links[entry["id"]][0] == "worksheet":
            book.add_sheet(Sheet(entry["name"], entry.get("state", "visible") != "visible"))
            archive.walk(links[entry["id"]][1], walker.start, walker.end, walker.text)
        to_be_calculated |= tag == "calcPr" and entry.get("fullCalcOnLoad") in ("1", "true")
    if to_be_calculated and not walker.has_results:
        # Programs that cannot calculate save 0 for every formula, and leave the rest to Excel.
        for row, column in walker.zero_formulas:
            row[column] = UNCALCULATED


def serial_date(days: float) -> Cell:
    """The cell for a number that is shown as a date or a time."""
    if not 0 <= days < 2_900_000:
        return date_cell(f"{days:g}")
    moment = datetime(1899, 12, 30) + timedelta(days=days)
    return date_cell(f"{moment:%Y-%m-%d}" if days >= 1 else f"{moment:%H:%M:%S}")


class _CellWalker:
    """Walks the shared strings, and then each sheet."""

    def __init__(self, book: Workbook) -> None:
        self.date_styles: set[str] = set()
        self.zero_formulas: list[tuple[list[Cell], int]] = []
        self.has_results = False
        self._book = book
        self._strings: list[Cell] = []
        self._number = -1
        self._row: list[Cell] = []
        self._column = -1
        self._cell: Attributes = {}
        self._pieces: list[str] = []
        self._in_value = self._in_phonetics = self._is_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag == "c":
            self._cell, self._pieces, self._is_formula = attributes, [], False
        elif tag == "v" or tag == "t":
            self._in_value = not self._in_phonetics
        elif tag == "row":
            self._number = int(attributes.get("r", self._number + 2)) - 1
            self._row, self._column = [], -1
        elif tag == "f":
            self._is_formula = True
        elif tag == "si":
            self._pieces = []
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
        if self._in_value:
            self._pieces.append(piece)

    def end(self, tag: str) -> None:
        self._in_value = False
        if tag == "c":
            self._end_cell()
        elif tag == "row":
            self._book.add_row(self._number, self._row)
        elif tag == "si":
            check_count("the workbook", "texts", len(self._strings), MAX_CELLS)
            self._strings.append(_text("".join(self._pieces)))
        elif tag == "rPh":
            self._in_phonetics = False
        elif ":" in tag:
            self.end(local(tag))

    def _end_cell(self) -> None:
        reference, row = self._cell.get("r"), self._row
        column = _column(reference.rstrip(_DIGITS)) if reference else self._column + 1
        self._column = column
        value = self._value("".join(self._pieces))
        if value == "":
            return
        if column == len(row):
            row.append(value)
        else:
            self._book.check_width(self._number, column + 1)
            row.extend([""] * (column + 1 - len(row)))
            row[column] = value
        if self._is_formula and value == 0:
            self.zero_formulas.append((row, column))
        elif self._is_formula and value is not UNCALCULATED:
            self.has_results = True

    def _value(self, saved: str) -> Cell:
        kind = self._cell.get("t", "n")
        if not saved:
            return UNCALCULATED if self._is_formula and kind != "str" else ""
        if kind == "n":
            number = float(saved)
            return serial_date(number) if self._cell.get("s") in self.date_styles else number
        if kind == "s":
            return self._strings[int(saved)]
        if kind == "b":
            return "TRUE" if saved in ("1", "true") else "FALSE"
        if kind == "e":
            return error_cell(saved)
        return date_cell(saved) if kind == "d" else _text(saved)


def _text(saved: str) -> Cell:
    return clean(_ESCAPED.sub(lambda found: chr(int(found[1], 16)), saved))


def _part_path(target: str) -> str:
    return posixpath.normpath(posixpath.join("xl", target))


def _date_styles(elements: list[tuple[str, Attributes]]) -> set[str]:
    """The numbers of the cell styles that show a date or a time."""
    is_date = {str(number): True for number in _BUILT_IN_DATE_FORMATS}
    formats: list[str] = []
    section = ""
    for tag, entry in elements:
        if tag in ("numFmts", "cellStyleXfs", "cellXfs", "dxfs"):
            section = tag
        elif (section, tag) == ("numFmts", "numFmt"):
            code = _FORMAT_LITERALS.sub("", entry.get("formatCode", "")[:255]).lower()
            is_date[entry["numFmtId"]] = bool(re.search("[dmyhs]", code)) and "#" not in code
        elif (section, tag) == ("cellXfs", "xf"):
            formats.append(entry.get("numFmtId", "0"))
    return {str(style) for style, number in enumerate(formats) if is_date.get(number)}


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise ValueError(f"no such column: {letters[:10]}")
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(letters[::-1])) - 1


def _position(reference: str) -> tuple[int, int]:
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]) - 1, _column(letters)
