"""Encodings, delimiters, numbers and formulas, as programs really save them."""

import csv
import io

import pytest
import xlsxwriter
from support.spreadsheets import (
    LAMP,
    WRITERS,
    as_csv,
    as_xlsx,
    lamp,
    ods_file,
    read_bytes,
    read_sheets,
    refusal,
    unzipped,
    warned,
    with_cell,
    with_column,
    zipped,
)

CLEAN = as_csv(lamp())


def costs_as(spell):
    header, *body = lamp()
    return [header, *([*row[:5], *(cell and spell(cell) for cell in row[5:])] for row in body)]


@pytest.mark.parametrize("delimiter", ",;\t|")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_unicode_with_any_delimiter(encoding, delimiter):
    assert read_bytes("lamp.csv", as_csv(lamp(), delimiter, encoding)).valid_product() == LAMP


@pytest.mark.parametrize(
    "content",
    [
        as_csv(lamp(), quoting=csv.QUOTE_ALL),
        CLEAN.replace(b"\r\n", b"\r"),
        CLEAN.replace(b"\r\n", b"\r\r\n"),
        CLEAN.replace(b"\r\n", b",\n"),
        CLEAN.replace(b",", b", "),
        CLEAN.replace(b",+Z", b",'+Z").replace(b"C4", b'="C4"'),
        CLEAN + b",,,,,,,\r\n" * 3 + b"\x1a",
        b"sep=;\r\n" + as_csv(lamp(), ";"),
        b"Lamp, desk, small\r\n" + as_csv(costs_as(lambda c: f"{c:.2f}".replace(".", ",")), ";"),
        b"```csv\n" + CLEAN + b"```\n",
    ],
)
def test_csv_dialects(content):
    assert read_bytes("lamp.csv", content).valid_product() == LAMP


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Fuß", "Câble d'été", "Größe", "Año"]),
        ("cp1251", ["Основание лампы", "Стойка", "Кабель питания", "Абажур"]),
        ("gbk", ["底座", "灯杆", "电源线", "灯罩"]),
        ("cp949", ["받침", "기둥", "전선", "갓"]),
        ("cp932", ["ランプの台", "支柱", "電源ケーブル", "かさ"]),
    ],
)
def test_a_code_page_is_guessed_and_reported(encoding, names):
    rows = with_column([[row[0], *row[2:]] for row in lamp()], "name", names)
    reading = read_bytes("lamp.csv", as_csv(rows, encoding=encoding))
    assert [part.name for part in reading.valid_product().components] == names
    assert encoding in warned(reading)


def test_a_code_page_can_be_given():
    content = as_csv(with_cell(lamp(), "B2", "Kryt čela"), encoding="cp1250")
    assert read_bytes("x.csv", content, encoding="cp1250").product.components[0].name == "Kryt čela"


def european(cost):
    return f"{cost:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize("delimiter", ",;")
@pytest.mark.parametrize(
    "spell",
    [
        lambda cost: str(cost).replace(".", ","),
        lambda cost: f"{cost:,}",
        lambda cost: f"{cost:,}".translate(str.maketrans(",.", ".,")),
        lambda cost: f" ${cost:,.2f} ",
        lambda cost: f"{european(cost)}\u00a0€",
        lambda cost: "EUR " + european(cost).replace(".", "\u202f"),
        lambda cost: f"CHF {cost:,.2f}".replace(",", "'"),
        lambda cost: f"{cost:E}",
    ],
)
def test_numbers_as_text(spell, delimiter):
    assert read_bytes("lamp.csv", as_csv(costs_as(spell), delimiter)).valid_product() == LAMP


@pytest.mark.parametrize(("text", "point", "comma"), [("1,250", 1250, 1.25), ("1.250", 1.25, 1250)])
def test_a_number_that_may_be_either_needs_the_decimal_mark(text, point, comma):
    content = f"id;after;F1\n1;;8\n2;;9\n3;1,2;{text}\n".encode()
    assert f'cell C4: "{text}" is ambiguous' in refusal(read_bytes("x.csv", content))
    for mark, cost in (("point", point), ("comma", comma)):
        assert read_bytes("x.csv", content, decimal=mark).product.components[2].plants["F1"] == cost


def test_several_currencies_are_reported():
    rows = with_cell(with_cell(lamp(), "F2", "$8"), "G2", "7.5 €")
    assert "several currencies" in warned(read_sheets(rows))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(b"7.5", b"7,5"), "the row has 9 fields and the header 8"),
        (CLEAN.replace(b'"C2,C3"', b"C2,C3"), "the row has 9 fields and the header 8"),
        (b'id,F1,Notes\nA,1,"oops\nB,2,\nC,3,\n', "line 2: a double quote opens here"),
    ],
)
def test_broken_quoting_never_shifts_or_swallows_cells(content, message):
    assert message in refusal(read_bytes("lamp.csv", content))


@pytest.mark.parametrize("form", [*WRITERS, "csv"])
def test_an_error_is_not_taken_for_an_empty_cell(form):
    message = refusal(read_sheets(with_cell(lamp(), "F2", "#DIV/0!"), form))
    assert "cell F2: holds the spreadsheet error #DIV/0!" in message


def with_formula(value):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(lamp()):
            sheet.write_row(number, 0, row)
        sheet.write_formula("F2", "=4*2", book.add_format({"num_format": '0.00 "days"'}), value)
    return buffer.getvalue()


def test_a_formula_gives_its_saved_value():
    assert read_bytes("lamp.xlsx", with_formula(8)).product == LAMP


@pytest.mark.parametrize(
    "content",
    [as_xlsx({"S": with_cell(lamp(), "F2", "=4*2")}), with_formula(0)],
    ids=["none", "zero"],
)
def test_a_formula_that_was_never_calculated_is_a_fault(content):
    assert "cell F2: is a formula with no saved value" in refusal(read_bytes("x.xlsx", content))


def test_rich_text_prefixes_and_cells_with_no_address():
    parts = unzipped(as_xlsx({"S": [["a"]]}))
    parts["xl/worksheets/sheet1.xml"] = b"""<x:worksheet xmlns:x="urn:x"><x:sheetData>
      <x:row><x:c t="inlineStr"><x:is><x:r><x:t>i</x:t></x:r><x:r><x:t>d</x:t></x:r>
        <x:rPh><x:t>reading aid</x:t></x:rPh></x:is></x:c><x:c t="str"><x:v>F1</x:v></x:c></x:row>
      <x:row><x:c><x:v>7.0</x:v></x:c><x:c><x:v>2.5</x:v></x:c></x:row>
    </x:sheetData></x:worksheet>"""
    [part] = read_bytes("x.xlsx", zipped(parts)).valid_product().components
    assert (part.id, part.plants) == ("7", {"F1": 2.5})


def test_ods_repeats_and_comments():
    def text(words, more=""):
        return f"<table:table-cell>{more}<text:p>{words}</text:p></table:table-cell>"

    comment = "<office:annotation><text:p>ask first</text:p></office:annotation>"
    twice = 'table:number-columns-repeated="2" office:value-type="currency" office:value="3"'
    edge = '<table:table-cell table:number-columns-repeated="16000"/>'
    content = ods_file(f"""<table:table table:name="S">
      <table:table-row>{text("id", comment)}{text("F1")}{text("F2")}{edge}</table:table-row>
      <table:table-row>{text("a<text:s/>b")}<table:table-cell {twice}/></table:table-row>
      <table:table-row table:number-rows-repeated="1048000">{edge}</table:table-row>
    </table:table>""")
    [part] = read_bytes("x.ods", content).valid_product().components
    assert (part.id, part.plants) == ("a b", {"F1": 3, "F2": 3})


def test_the_content_decides_where_the_name_misleads():
    assert read_bytes("lamp.xls", as_xlsx({"S": lamp()})).product == LAMP
    assert read_bytes("lamp.xls", as_csv(lamp(), "\t")).product == LAMP
    assert "save it as .xlsx" in refusal(read_bytes("lamp.xls", b"<html><table></table></html>"))
