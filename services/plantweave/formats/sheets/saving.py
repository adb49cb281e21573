"""Sheets to files, in which a user's text is never a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple

from plantweave.domain.checker import plain_number
from plantweave.formats.limits import check_count
from plantweave.formats.sheets.cells import FORMULA_SIGNS

Value = str | float | None

MAX_CELL_TEXT = 32_767
_MAX_SHEET_NAME = 31
_WIDTHS = (9, 60)


class Page(NamedTuple):
    """A sheet to write; its first row is the header."""

    name: str
    rows: Sequence[Sequence[Value]]


class _Exact(float):
    """XlsxWriter keeps 16 digits of a number, and a float can need 17."""

    def __format__(self, _: str) -> str:
        return repr(plain_number(float(self)))


def workbook_bytes(pages: Iterable[Page]) -> bytes:
    """An .xlsx file. The same pages give the same bytes."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"created": datetime(2000, 1, 1)})
        styles = {
            "header": book.add_format({"bold": True, "bg_color": "#E4EAF2", "num_format": "@"}),
            "text": book.add_format({"num_format": "@", "text_wrap": True, "valign": "top"}),
            "number": book.add_format({"valign": "top"}),
        }
        taken = {"history"}  # Excel keeps this name for itself
        for page in pages:
            _fill(book.add_worksheet(_sheet_name(page.name, taken)), page, styles)
    return buffer.getvalue()


def csv_bytes(rows: Iterable[Sequence[Value]]) -> bytes:
    """UTF-8, marked as such for Excel unless it is ASCII. Would-be formulas get a leading '."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_csv_field(value) for value in row] for row in rows)
    text = buffer.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _csv_field(value: Value) -> Value:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(FORMULA_SIGNS) else value
    return value if value is None else plain_number(value)


def _fill(sheet: Any, page: Page, styles: dict[str, Any]) -> None:
    widths: dict[int, int] = {}
    for number, row in enumerate(page.rows):
        for column, value in enumerate(row):
            if isinstance(value, str) and value:
                check_count(f"sheet {page.name}", "characters in a cell", len(value), MAX_CELL_TEXT)
                widths[column] = max(widths.get(column, _WIDTHS[0]), len(value) + 2)
                style = styles["text" if number else "header"]
                if value.startswith("<r>"):  # XlsxWriter would paste it into the file as XML
                    value = f" {value}"
                sheet.write_string(number, column, value, style)
            elif isinstance(value, int | float):
                sheet.write_number(number, column, _Exact(value), styles["number"])
    for column, width in widths.items():
        sheet.set_column(column, column, min(width, _WIDTHS[1]))
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _sheet_name(wanted: str, taken: set[str]) -> str:
    """The nearest name that Excel allows and that is still free."""
    allowed = re.sub(r"[][:*?/\\'\x00-\x1f\ufffe-\U0010ffff]", "_", wanted)
    endings = (f" ({number})" if number > 1 else "" for number in count(1))
    names = (allowed[: _MAX_SHEET_NAME - len(ending)] + ending for ending in endings)
    name = next(name for name in names if name.lower() not in taken)
    taken.add(name.lower())
    return name
