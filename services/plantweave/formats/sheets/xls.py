"""Excel 97-2003 workbooks (.xls)."""

import io
import struct
from typing import Any

import olefile
import xlrd

from plantweave.formats.limits import refuse
from plantweave.formats.sheets.cells import Cell, clean, error_cell
from plantweave.formats.sheets.sheet import Area, Sheet, Workbook
from plantweave.formats.sheets.xlsx import serial_date


def read_xls(name: str, content: bytes, book: Workbook) -> None:
    """Add every sheet to `book`."""
    source = xlrd.open_workbook(
        file_contents=_workbook_stream(name, content),
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
    )
    for index in range(source.nsheets):
        sheet = source.sheet_by_index(index)
        merges = [Area(top, left, end - 1, edge - 1) for top, end, left, edge in sheet.merged_cells]
        book.add_sheet(Sheet(_whole(sheet.name), bool(sheet.visibility), merges=merges))
        for number in range(sheet.nrows):
            cells = map(_cell, sheet.row_types(number), sheet.row_values(number))
            book.add_row(number, list(cells))
        source.unload_sheet(index)


def _workbook_stream(name: str, content: bytes) -> bytes:
    """xlrd loops for ever on a damaged container, and olefile trusts its sizes: check them."""
    shifts = struct.unpack_from("<2H", content, 30)
    tables = struct.unpack_from("<I16xI4xI", content, 44)
    if shifts not in ((9, 6), (12, 6)) or max(tables) > len(content) >> shifts[0]:
        raise ValueError("its header states impossible sizes")
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            refuse(name, "is protected by a password: save a copy without one")
        stream = "Workbook" if container.exists("Workbook") else "Book"
        if not 0 < container.get_size(stream) <= len(content) >= container.root.size:
            raise ValueError("it is cut short")
        records: bytes = container.openstream(stream).read()
        if len(records) < container.get_size(stream) or not records.startswith(b"\x09"):
            raise ValueError("it is cut short")
    return records


def _cell(kind: int, value: Any) -> Cell:
    if kind == xlrd.XL_CELL_TEXT:
        return clean(_whole(value))
    if kind == xlrd.XL_CELL_NUMBER:
        return float(value)
    if kind == xlrd.XL_CELL_DATE:
        return serial_date(value)
    if kind == xlrd.XL_CELL_BOOLEAN:
        return "TRUE" if value else "FALSE"
    if kind == xlrd.XL_CELL_ERROR:
        return error_cell(xlrd.error_text_from_code.get(value, "#N/A"))
    return ""


def _whole(text: str) -> str:
    return text.encode(errors="replace").decode()
