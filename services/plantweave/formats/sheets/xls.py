"""Excel 97-2003 workbooks (.xls)."""

import io
import struct
from collections.abc import Iterator

import olefile
import xlrd

from plantweave.formats.limits import refuse
from plantweave.formats.sheets.cells import clean, error_cell, indent_of
from plantweave.formats.sheets.sheet import Area, Sheet, Workbook
from plantweave.formats.sheets.styles import PLAIN_STYLE, Style, formatted, number_format_of

# Types of record, by their names in [MS-XLS].
_BOF, _EOF = 0x809, 0x0A  # around the workbook's own records, each sheet and each chart
_BOUND_SHEET = 0x85  # a sheet's name, and where it starts
_SST, _LABEL_SST = 0xFC, 0xFD  # the table of shared strings, and a cell that refers to one
_SPARE_SECTORS = 100  # some programs overstate the tables of a small file
_Styles = dict[int, Style]  # those that are not plain, by their number
_NUMBERS = (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE)


def read_xls(name: str, content: bytes, book: Workbook) -> None:
    """Add every sheet to `book`."""
    for sheet, styles in _sheets(_workbook_stream(name, content)):
        merges = [Area(top, left, end - 1, edge - 1) for top, end, left, edge in sheet.merged_cells]
        hidden = bool(sheet.visibility)
        book.add_sheet(Sheet(_whole(sheet.name), hidden, merges=merges))
        for number in range(sheet.nrows):
            _add_row(sheet, number, styles, book)


def _sheets(records: bytes) -> Iterator[tuple[xlrd.sheet.Sheet, _Styles]]:
    given = 0
    try:
        for loaded in _load(records, first=0):
            yield loaded
            given += 1
    except (AssertionError, IndexError, struct.error, xlrd.XLRDError):
        yield from _load(_repaired(records), first=given)


def _load(records: bytes, first: int) -> Iterator[tuple[xlrd.sheet.Sheet, _Styles]]:
    """One sheet at a time, so that the limits hold before the next is in memory."""
    source = xlrd.open_workbook(
        file_contents=records,
        logfile=io.StringIO(),
        formatting_info=True,
        ragged_rows=True,
        on_demand=True,
    )
    styles = {n: style for n, style in enumerate(_styles(source)) if style != PLAIN_STYLE}
    for index in range(first, source.nsheets):
        yield source.sheet_by_index(index), styles
        source.unload_sheet(index)


def _styles(source: xlrd.Book) -> Iterator[Style]:
    for style in source.xf_list:
        known = source.format_map.get(style.format_key)
        number_format = number_format_of(style.format_key, known.format_str if known else None)
        yield Style(number_format, style.alignment.indent_level)


def _add_row(sheet: xlrd.sheet.Sheet, number: int, styles: _Styles, book: Workbook) -> None:
    cells = sheet.row_values(number)
    style_numbers = sheet._cell_xf_indexes[number]  # the public way, cell by cell, is far slower
    for column, kind in enumerate(sheet.row_types(number)):
        style = styles.get(style_numbers[column])
        value = cells[column]
        if kind in _NUMBERS:
            if style:
                cells[column] = formatted(value, style.number_format, bool(sheet.book.datemode))
        elif kind == xlrd.XL_CELL_TEXT:
            cells[column] = clean(_whole(value))
            if cells[column] != "":
                book.add_indent(number, column, indent_of(value) + (style.indent if style else 0))
        elif kind == xlrd.XL_CELL_BOOLEAN:
            cells[column] = "TRUE" if value else "FALSE"
        elif kind == xlrd.XL_CELL_ERROR:
            cells[column] = error_cell(xlrd.error_text_from_code.get(value, "#N/A"))
    book.add_row(number, cells)


def _repaired(records: bytes) -> bytes:
    """Some programs misstate how many shared strings follow, or where a sheet starts.

    xlrd believes them, so state what the records themselves show.
    """
    repaired = bytearray(records)
    string_table = string_count = depth = 0
    sheet_entries, starts = [], []
    for kind, offset in _record_offsets(records):
        if kind == _LABEL_SST:
            string_count = max(string_count, struct.unpack_from("<I", records, offset + 10)[0] + 1)
        elif kind == _SST:
            string_table = string_table or offset
        elif kind == _BOUND_SHEET:
            sheet_entries.append(offset)
        elif kind == _BOF:
            if depth == 0 and offset > 0:  # neither the workbook's own, nor a chart in a sheet
                starts.append(offset)
            depth += 1
        elif kind == _EOF:
            depth -= 1
    if string_table:
        struct.pack_into("<I", repaired, string_table + 8, string_count)
    stated = {struct.unpack_from("<I", records, entry + 4)[0] for entry in sheet_entries}
    if len(starts) == len(sheet_entries) and stated != set(starts):
        for entry, start in zip(sheet_entries, starts, strict=True):
            struct.pack_into("<I", repaired, entry + 4, start)
    return bytes(repaired)


def _record_offsets(records: bytes) -> Iterator[tuple[int, int]]:
    offset = 0
    while offset + 4 <= len(records):
        kind, size = struct.unpack_from("<2H", records, offset)
        yield kind, offset
        offset += 4 + size


def _workbook_stream(name: str, content: bytes) -> bytes:
    """xlrd loops for ever on a damaged container, and olefile trusts its sizes: check them."""
    shifts = struct.unpack_from("<2H", content, 30)
    tables = struct.unpack_from("<I16xI4xI", content, 44)
    if (
        shifts not in ((9, 6), (12, 6))
        or max(tables) > (len(content) >> shifts[0]) + _SPARE_SECTORS
    ):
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


def _whole(text: str) -> str:
    return text.encode(errors="replace").decode()
