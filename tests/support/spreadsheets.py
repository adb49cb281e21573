"""Small spreadsheets for tests, written by other means than the product's own writer."""

import csv
import io
import zipfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import openpyxl
import xlwt

from plantweave.domain.product_document import product_from_document
from plantweave.formats.overrides import Overrides
from plantweave.formats.reading import read_files
from plantweave.formats.report import Report
from plantweave.formats.sheets.opening import open_sheets

EXAMPLES = Path(__file__).parents[2] / "examples"

LAMP_TABLE = """
id | name  | after | tool    | setup | F1   | F2  | F3
C1 | Base  |       | gripper | +Z    | 8    | 7.5 |
C2 | Stem  | C1    | press   | +Z    |      | 12  | 11
C3 | Cable | C1    | gripper | -Z    | 1250 |     | 4.25
C4 | Shade | C2,C3 | press   | +X    | 3    | 2   | 6
"""
LAMP = product_from_document(
    {
        "id": "lamp",
        "plants": [{"id": "F1"}, {"id": "F2"}, {"id": "F3"}],
        "components": [
            {"id": key, "name": name, "after": after, "tool": tool, "setup": setup, "plants": costs}
            for key, name, after, tool, setup, costs in [
                ("C1", "Base", [], "gripper", "+Z", {"F1": 8, "F2": 7.5}),
                ("C2", "Stem", ["C1"], "press", "+Z", {"F2": 12, "F3": 11}),
                ("C3", "Cable", ["C1"], "gripper", "-Z", {"F1": 1250, "F3": 4.25}),
                ("C4", "Shade", ["C2", "C3"], "press", "+X", {"F1": 3, "F2": 2, "F3": 6}),
            ]
        ],
    }
)


def grid(text):
    """Rows from lines of cells between bars. What looks like a number is one."""
    return [[_typed(cell.strip()) for cell in line.split("|")] for line in text.split("\n")[1:-1]]


def _typed(cell):
    if not cell.lstrip("-").replace(".", "", 1).isdigit():
        return cell
    return float(cell) if "." in cell else int(cell)


def lamp():
    return grid(LAMP_TABLE)


def columns(rows, *kept):
    """Only the columns with these headers."""
    return [[row[rows[0].index(header)] for header in kept] for row in rows]


def with_column(rows, header, values, at=99):
    return [[*row[:at], v, *row[at:]] for row, v in zip(rows, [header, *values], strict=True)]


def with_cell(rows, address, value):
    rows = [list(row) for row in rows]
    rows[int(address[1:]) - 1][ord(address[0]) - ord("A")] = value
    return rows


def moved(rows, down, right):
    return [[]] * down + [[""] * right + row for row in rows]


def as_csv(rows, delimiter=",", encoding="utf-8", **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, delimiter=delimiter, **dialect).writerows(rows)
    return buffer.getvalue().encode(encoding)


def as_xlsx(sheets, merges=(), hidden=()):
    """`merges` are (top, left, bottom, right) on the first sheet, counted from 0."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    for top, left, bottom, right in merges:
        book.worksheets[0].merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def as_xls(sheets, merges=()):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for top, left, bottom, right in merges if name == next(iter(sheets)) else ():
            sheet.merge(top, bottom, left, right)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(number).set_cell_error(column, cell)
                elif cell != "":
                    sheet.write(number, column, cell)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def as_ods(sheets, merges=()):
    spans = {(top, left): (b - top + 1, r - left + 1) for top, left, b, r in merges}
    tables = ""
    for name, rows in sheets.items():
        lines = [
            "".join(_ods_cell(cell, spans.get((r, c), (1, 1))) for c, cell in enumerate(row))
            for r, row in enumerate(rows)
        ]
        body = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
        tables += f"<table:table table:name={quoteattr(name)}>{body}</table:table>"
        spans = {}
    return ods_file(tables)


def _ods_cell(cell, span):
    spanned = f'table:number-rows-spanned="{span[0]}" table:number-columns-spanned="{span[1]}"'
    if isinstance(cell, str):
        kind = 'office:value-type="string"' if cell else ""
        text = f"<text:p>{escape(cell)}</text:p>" if cell else ""
        return f"<table:table-cell {spanned} {kind}>{text}</table:table-cell>"
    if isinstance(cell, bool):
        value = f'"boolean" office:boolean-value="{str(cell).lower()}"'
    elif isinstance(cell, date):
        value = f'"date" office:date-value="{cell}"'
    elif isinstance(cell, timedelta):
        minutes, seconds = divmod(int(cell.total_seconds()), 60)
        value = f'"time" office:time-value="PT{minutes // 60:02}H{minutes % 60:02}M{seconds:02}S"'
    else:
        value = f'"float" office:value="{cell}"'
    return f"<table:table-cell {spanned} office:value-type={value}/>"


def ods_file(tables):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style", "drawing")
    )
    content = f"<office:document-content {spaces}>{tables}</office:document-content>"
    kind = b"application/vnd.oasis.opendocument.spreadsheet"
    return zipped(
        {"mimetype": kind, "META-INF/manifest.xml": b"<manifest/>", "content.xml": content.encode()}
    )


def zipped(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def unzipped(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


WRITERS = {"xlsx": as_xlsx, "xls": as_xls, "ods": as_ods}


def read_sheets(sheets, form="xlsx", /, **overrides):
    """Read sheets, or one sheet's rows, saved as a workbook or as CSV files."""
    sheets = sheets if isinstance(sheets, dict) else {"Sheet1": sheets}
    if form == "csv":
        files = {f"{name}.csv": as_csv(rows) for name, rows in sheets.items()}
    else:
        files = {f"lamp.{form}": WRITERS[form](sheets)}
    return read_files(files, Overrides(**overrides), default_id="lamp")


def read_bytes(name, content, **overrides):
    return read_files({name: content}, Overrides(**overrides), default_id="lamp")


def sheets_of(name, content):
    return open_sheets({name: content}, None, Report())


def lamp_with(**changes):
    """The lamp with these fields of its components changed, each by a function of a component."""
    parts = (replace(c, **{name: f(c) for name, f in changes.items()}) for c in LAMP.components)
    return replace(LAMP, components=tuple(parts))


def read_text(text, **overrides):
    """Read a CSV file that is written out in a test."""
    return read_bytes("list.csv", text.lstrip("\n").encode(), **overrides)


def outline(reading):
    """Each component's cost at the one plant, and its predecessors."""
    parts = reading.valid_product().components
    return {part.id: (*part.plants.values(), *part.after) for part in parts}


def warned(reading):
    return "\n".join(reading.report.warnings)


def refusal(reading):
    assert reading.product is None
    return "\n".join(map(str, reading.faults))
