"""What cells hold and how they are styled, however a program chose to save them."""

import io
import struct

import pytest
import xlsxwriter
import xlwt
from support.spreadsheets import (
    as_ods,
    as_xls,
    as_xlsx,
    ods_file,
    read_bytes,
    refusal,
    sheets_of,
    unzipped,
    zipped,
)

from plantweave.formats.sheets.cells import UNCALCULATED, Duration, Percent, Unusable, error_cell

ROWS = [["id", "F1"], ["A", 4], ["B", 7]]
DAY = 86_400


def styled_xlsx(cells, from_1904=False):
    """One column, from a value, a number format, an indent and an outline level for each row."""
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        for row, (value, code, indent, level) in enumerate(cells):
            sheet.write(row, 0, value, book.add_format({"num_format": code, "indent": indent}))
            sheet.set_row(row, options={"level": level})
    return sheets_of("x.xlsx", buffer.getvalue())[0]


def styled_xls(cells, from_1904=False):
    book, buffer = xlwt.Workbook(), io.BytesIO()
    book.dates_1904 = from_1904
    sheet = book.add_sheet("S")
    for row, (value, code, indent, level) in enumerate(cells):
        sheet.write(row, 0, value, xlwt.easyxf(f"align: indent {indent}", num_format_str=code))
        sheet.row(row).level = level
    book.save(buffer)
    return sheets_of("x.xls", buffer.getvalue())[0]


styled = pytest.mark.parametrize("save", [styled_xlsx, styled_xls])


def number_cell(save, number, code, **options):
    return save([(number, code, 0, 0)], **options).rows[0][0]


@styled
@pytest.mark.parametrize(
    ("code", "seconds", "shown", "shows_seconds"),
    [
        ("h:mm:ss", 75, "0:01:15", True),
        ("mm:ss", 30, "0:00:30", True),
        ("mm:ss.0", 12.5, "0:00:12.5", True),
        ("[ss]", 600, "0:10:00", True),
        ("h:mm", 5400, "1:30:00", False),
        ("[$-409]h:mm AM/PM;@", 0, "0:00:00", False),
        ("[h]:mm", 108_000, "30:00:00", False),
        ('[m] "mins"', 120, "0:02:00", False),
    ],
)
def test_a_time_carries_its_seconds(save, code, seconds, shown, shows_seconds):
    cell = number_cell(save, seconds / DAY, code)
    assert (cell.seconds, cell.shown, cell.shows_seconds) == (seconds, shown, shows_seconds)


@styled
@pytest.mark.parametrize(
    ("code", "serial", "from_1904", "shown"),
    [
        ("yyyy-mm-dd", 44687, False, "2022-05-06"),
        ("yyyy-mm-dd", 44687, True, "2026-05-07"),
        ("mmm", 3, False, "1900-01-03"),
        ("d-mmm", 59, False, "1900-02-28"),
        ("d-mmm", 61, False, "1900-03-01"),
        ("h:mm", 44687.5, False, "2022-05-06"),
        ("h:mm", -0.5, False, "-0.5"),
    ],
)
def test_a_date_is_quoted_as_it_shows_and_is_no_duration(save, code, serial, from_1904, shown):
    cell = number_cell(save, serial, code, from_1904=from_1904)
    assert (type(cell), cell.shown) == (Unusable, shown)


@styled
@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("0%", Percent),
        ("0.0 %;[Red]-0.0 %", Percent),
        ('0.00"%"', float),
        ('0.0 "hours"', float),
        (r"0.0\ \h", float),
        ("0.00E+00", float),
        ("[$USD] #,##0.00", float),
    ],
)
def test_a_number_stays_one_and_knows_if_it_is_a_percentage(save, code, kind):
    cell = number_cell(save, 0.05, code)
    assert (type(cell), cell) == (kind, 0.05)


@styled
def test_indents_in_grouped_rows(save):
    tree = [("Lamp", "@", 0, 0), ("Head", "@", 1, 1), ("    Bulb", "@", 0, 2), (5, "0", 1, 0)]
    sheet = save(tree)
    assert list(sheet.rows.values()) == [["Lamp"], ["Head"], ["Bulb"], [5]]
    assert sheet.indents == {(1, 0): 1, (2, 0): 4}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("x.csv", b"no,part,kg\n1,Lamp,3\n2,  Head,2\n3,    Bulb,1\n"),
        ("x.csv", b'no,part,kg\n"1,0",Lamp,3\n"2,0",  Head,2\n"3,0","    Bulb, 6""",1\n'),
        ("x.csv", b'no, part, kg\n1, Lamp, 3\n2,   Head, 2\n3, "    Bulb", 1\n'),
        ("x.tsv", "no\tpart\tkg\n1\tLamp\t\n2\t\xa0\xa0Head\t2\n3\t    Bulb\t \n".encode()),
        ("x.xlsx", as_xlsx({"S": [["no"], [1, "Lamp"], [2, "  Head"], [3, "    Bulb", " "]]})),
        ("x.ods", as_ods({"S": [["no"], [1, "Lamp"], [2, "  Head"], [3, "    Bulb", " "]]})),
    ],
    ids=["bare", "quoted", "spaced", "tabs", "inline", "ods"],
)
def test_leading_spaces_are_an_indent(name, content):
    [sheet] = sheets_of(name, content)
    assert (sheet.rows[2][1], sheet.indents) == ("Head", {(2, 1): 2, (3, 1): 4})


def xlsx_rows(xml):
    sheet = f"<worksheet><sheetData>{xml}</sheetData></worksheet>".encode()
    content = zipped(unzipped(as_xlsx({"S": ROWS})) | {"xl/worksheets/sheet1.xml": sheet})
    return list(sheets_of("x.xlsx", content)[0].rows.items())


@pytest.mark.parametrize(
    ("xml", "cell"),
    [
        ('<c t="inlineStr"><v>4</v><is><t>4</t></is></c>', "4"),
        ('<c t="inlineStr"><is><t>Base</t></is><v>0</v></c>', "Base"),
        ('<c t="inlineStr"><v>Base</v></c>', "Base"),
        ('<c t="n"><v>4</v><is><t>4.00</t></is></c>', 4),
        ("<c><is><t>Base</t></is></c>", "Base"),
        ("<c><v>Base</v></c>", "Base"),
        ('<c t="" s=""><v> 4 </v></c>', 4),
        ('<c t="str"><f>B1</f><v/></c>', ""),
        ('<c t="str"><f>B1</f></c>', UNCALCULATED),
    ],
)
def test_forms_of_an_xlsx_cell(xml, cell):
    assert xlsx_rows(f"<row>{xml}<c><v>1</v></c></row>") == [(0, [cell, 1])]


@pytest.mark.parametrize("saved", ["00:01:15", "PT0H1M15.000S", "P0DT75S"])
def test_a_time_in_iso_notation(saved):
    [(_, [cell])] = xlsx_rows(f'<row><c t="d"><v>{saved}</v></c></row>')
    assert cell.seconds == 75


def test_a_cell_stands_where_its_reference_says():
    rows = xlsx_rows(
        '<row r="11"><c r="B11"><v>4</v></c></row>'
        '<row r="1"><c r="a1"><v>1</v></c><c r="A11"><v>3</v></c></row>'
        '<row><c r="$B$1"><v>2</v></c></row>'
    )
    assert rows == [(0, [1, 2]), (10, [3, 4])]


@pytest.mark.parametrize(("folder", "name"), [("xl/", "book.xml"), ("", "main.xml")])
def test_the_workbook_part_is_found_by_its_relationship(folder, name):
    def moved(path):
        return path.replace("xl/", folder).replace("workbook.xml", name)

    parts = unzipped(as_xlsx({"S": ROWS}))
    parts = {moved(path): moved(xml.decode()) for path, xml in parts.items()}
    assert list(sheets_of("x.xlsx", zipped(parts))[0].rows.values()) == ROWS


def test_another_office_document_is_not_taken_for_a_workbook():
    parts = unzipped(as_xlsx({"S": ROWS})) | {"xl/workbook.xml": b"<document/>"}
    assert "is not an .xlsx" in refusal(read_bytes("x.xlsx", zipped(parts)))


@pytest.mark.parametrize(
    ("landmark", "distance", "error"),
    [(b"\x02\x00\x00id", -4, wrong) for wrong in (1, 500, -1, -5)] + [(b"\x05\x00Later", -6, 20)],
    ids=["one more", "many more", "one fewer", "no strings", "start of a sheet"],
)
def test_an_xls_file_that_misstates_its_strings_or_sheets(landmark, distance, error):
    content = bytearray(as_xls({"S": ROWS, "Later": [["note"]]}))
    offset = content.index(landmark) + distance
    struct.pack_into("<I", content, offset, struct.unpack_from("<I", content, offset)[0] + error)
    sheets = sheets_of("x.xls", bytes(content))
    assert [list(sheet.rows.values()) for sheet in sheets] == [ROWS, [["note"]]]


def test_a_small_xls_file_that_overstates_its_tables():
    content = bytearray(as_xls({"S": ROWS}))
    struct.pack_into("<I", content, 64, 17)
    assert list(sheets_of("x.xls", bytes(content))[0].rows.values()) == ROWS


def ods_row(attributes, shown, more=""):
    cell = f"<table:table-cell {attributes}>{more}<text:p>{shown}</text:p></table:table-cell>"
    return f"<table:table-row>{cell}</table:table-row>"


def ods_cell(*row):
    return sheets_of("x.ods", ods_file(f"<table:table>{ods_row(*row)}</table:table>"))[0].rows[0][0]


@pytest.mark.parametrize(
    ("saved", "shown", "seconds", "shows_seconds"),
    [
        ("PT00H01M30S", "00:01:30", 90, True),
        ("PT00H01M30S", "01:30", 90, True),
        ("PT01H30M00S", "01:30", 5400, False),
        ("PT30H00M00S", "30:00", 108_000, False),
    ],
)
def test_an_ods_time(saved, shown, seconds, shows_seconds):
    cell = ods_cell(f'office:value-type="time" office:time-value="{saved}"', shown)
    assert (type(cell), cell.seconds, cell.shows_seconds) == (Duration, seconds, shows_seconds)


@pytest.mark.parametrize(
    ("attributes", "shown", "cell"),
    [
        ('"percentage" office:value="0.05"', "5%", Percent(0.05)),
        ('"boolean" office:boolean-value="1"', "1", "TRUE"),
        ('"float" office:value="0" table:formula="of:=1/0"', "#DIV/0!", error_cell("#DIV/0!")),
        ('"error"', "#WERT!", error_cell("#WERT!")),
    ],
)
def test_forms_of_an_ods_cell(attributes, shown, cell):
    read = ods_cell(f"office:value-type={attributes}", shown)
    assert (type(read), read) == (type(cell), cell)


def test_the_text_of_a_shape_is_not_that_of_its_cell():
    assert ods_cell("", "Base", "<drawing:frame><text:p>Draft</text:p></drawing:frame>") == "Base"


def test_folded_ods_rows_are_read_and_hide_no_sheet():
    row = ods_row("", "a")
    group = '<table:table-row-group table:display="false">{}</table:table-row-group>'.format
    table = '<table:table table:style-name="{}">{}</table:table>'.format
    styles = """<style:style style:name="hidden"><style:table-properties table:display="false"/>
      </style:style><style:style style:name="shown"/>"""
    tables = table("shown", row + group(row + group(row)) + row) + table("shown", row)
    sheets = sheets_of("x.ods", ods_file(styles + tables + table("hidden", row)))
    assert len(sheets[0].rows) == 4
    assert [sheet.hidden for sheet in sheets] == [False, False, True]
