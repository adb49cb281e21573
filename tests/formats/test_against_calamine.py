"""Random workbooks from several writers give the cells that were written, as calamine does."""

import io
import random
from datetime import date, datetime, time, timedelta
from functools import partial

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from python_calamine import CalamineWorkbook
from support.spreadsheets import as_ods, as_xlsx, sheets_of

from plantweave.formats.sheets.cells import Duration, Unusable

ROUNDS = 20
WORDS = ["Base", "007", "1,5", "a<b", "R&D", "'M8'", "Größe", "底座", "🔩", "two\nlines", "x" * 900]
FORMATS = {date: "dd.mm.yyyy", timedelta: "[h]:mm:ss"}


def random_value(chance):
    return chance.choice(
        [
            "",
            "",
            " ".join(chance.choices(WORDS, k=chance.randint(1, 3))),
            chance.randint(-(10**9), 10**9),
            float(f"{chance.uniform(-1, 1):.9f}e{chance.randint(-12, 12)}"),
            chance.random() < 0.5,
            date(1950, 1, 1) + timedelta(chance.randrange(40_000)),
            timedelta(seconds=chance.randrange(1, 200_000)),
        ]
    )


def random_rows(chance):
    width = chance.choice([1, 4, 30])
    rows = [[random_value(chance) for _ in range(chance.randint(0, width))] for _ in range(12)]
    return [*rows, ["end"]]


def filled(rows):
    return {(r, c): cell for r, row in rows for c, cell in enumerate(row) if cell != ""}


def by_openpyxl_from_1904(sheets):
    book, buffer = openpyxl.load_workbook(io.BytesIO(as_xlsx(sheets))), io.BytesIO()
    book.epoch = CALENDAR_MAC_1904
    book.save(buffer)
    return buffer.getvalue()


def by_xlsxwriter(sheets, **options):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, options) as book:
        styles = {kind: book.add_format({"num_format": code}) for kind, code in FORMATS.items()}
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for place, value in filled(enumerate(rows)).items():
                sheet.write(*place, value, styles.get(type(value)))
    return buffer.getvalue()


def by_xlwt(sheets, from_1904=False):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    styles = {kind: xlwt.easyxf(num_format_str=code) for kind, code in FORMATS.items()}
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for place, value in filled(enumerate(rows)).items():
            saved = value / timedelta(days=1) if isinstance(value, timedelta) else value
            sheet.write(*place, saved, styles.get(type(value), xlwt.Style.default_style))
    book.save(buffer)
    return buffer.getvalue()


WRITERS = {
    "openpyxl.xlsx": as_xlsx,
    "openpyxl-1904.xlsx": by_openpyxl_from_1904,
    "xlsxwriter.xlsx": by_xlsxwriter,
    "xlsxwriter-1904.xlsx": partial(by_xlsxwriter, date_1904=True),
    "xlsxwriter-inline.xlsx": partial(by_xlsxwriter, constant_memory=True),
    "xlwt.xls": by_xlwt,
    "xlwt-1904.xls": partial(by_xlwt, from_1904=True),
    "plain.ods": as_ods,
}


def comparable(value):
    match value:
        case bool():
            return str(value).upper()
        case Duration():
            return timedelta(seconds=value.seconds)
        case Unusable():
            return date.fromisoformat(value.shown)
        case time():
            return datetime.combine(date.min, value) - datetime.min
    return value


def cells(rows):
    return {place: comparable(value) for place, value in filled(rows).items()}


@pytest.mark.parametrize("name", WRITERS)
def test_every_cell_is_as_written_and_as_calamine_reads_it(name):
    chance = random.Random(name)
    for _ in range(ROUNDS):
        written = {title: random_rows(chance) for title in ("Parts", "R&D 部品")}
        content = WRITERS[name](written)
        ours = sheets_of(name, content)
        theirs = CalamineWorkbook.from_filelike(io.BytesIO(content))
        assert [sheet.name for sheet in ours] == list(written)
        for sheet in ours:
            read = cells(sheet.rows.items())
            assert read == cells(enumerate(written[sheet.name]))
            rows = theirs.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            # From an .ods file, calamine gives a day or more as it was saved: PT38H24M40S.
            assert read == cells(enumerate(rows)) | {
                place: read[place]
                for place, value in filled(enumerate(rows)).items()
                if name.endswith(".ods") and str(value).startswith("PT")
            }
