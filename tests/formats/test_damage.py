"""Damaged and oversized files give a product or our own faults, and do so quickly."""

import json
import random
from contextlib import suppress

import pytest
from support.instances import ALB, IN2, PCGLNS, SOP
from support.spreadsheets import (
    LAMP,
    as_csv,
    as_ods,
    as_xls,
    as_xlsx,
    columns,
    lamp,
    ods_file,
    read_bytes,
    read_sheets,
    refusal,
    unzipped,
    with_cell,
    zipped,
)

import plantweave
from plantweave.domain.limits import MAX_COMPONENTS, MAX_PLANTS
from plantweave.formats.limits import MAX_FILE_BYTES, MAX_ROWS
from plantweave.formats.overrides import KINDS, ROLES
from plantweave.formats.plan_reading import read_plan
from plantweave.formats.report import report_to_document
from plantweave.formats.writing import write_plan, write_product

ROUNDS = 120
SHEETS = {
    "Parts": lamp(),
    "Plants": [["id", "name"], ["F1", "a"], ["F2", "b"], ["F3", "c"]],
    "Transport": [["", "F1", "F2", "F3"], ["F1", 0, 2, 3], ["F2", 2, 0, 4], ["F3", 3, 4, 0]],
    "Tool changes": [["from", "to", "cost"], ["gripper", "press", 1], ["press", "gripper", 2]],
    "Arcs": [["from", "to"], ["C1", "C4"], ["C2", "C3"]],
    "APM": [["", "C1", "C2"], ["C1", 0, 0], ["C2", 1, 0]],
    "Costs": columns(lamp(), "id", "F1", "F2", "F3"),
    "Product": [["Product id", "lamp"], ["Format version", 1], ["Setup change cost", 2]],
}
FILES = {
    "x.json": write_product(LAMP, "json"),
    "x.csv": as_csv([*lamp(), [], *SHEETS["Transport"]]),
    "x.xlsx": as_xlsx(SHEETS, merges=[(1, 4, 2, 4)]),
    "x.xls": as_xls(SHEETS),
    "x.ods": as_ods(SHEETS, merges=[(1, 4, 2, 4)]),
    "x.sop": SOP,
    "x.pcglns": PCGLNS,
    "x.IN2": IN2,
    "x.alb": ALB,
}
SNIPPETS = [b"", b"-1", b"9" * 12, b"1e999", b"nan", b'"', b"\0", b"\xff", b"\n", b",", b"[", b"<"]
WORDS = ["", "", "id", "Plant", "from", "to", "cost", "after", "Total", "C1", "F1", "x", "-", 0, 1]
WORDS += ["#REF!", "1,234", "C1FS+2d", '"a"', 2.5, "Transport cost", "name", "before", "a b"]


def damaged(content, chance):
    data = bytearray(content)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at = chance.randrange(len(data) + 1)
        action = chance.randrange(8)
        if action < 4:
            data[at : at + 1] = bytes([chance.choice([*b"0123456789", chance.randrange(256)])])
        elif action < 7:
            data[at : at + chance.randrange(4)] = chance.choice(SNIPPETS)
        else:
            del data[at:]
    return bytes(data)


def assert_answered(reading):
    assert (reading.product is None) == bool(reading.faults)
    shown = [report_to_document(reading.report), reading.draft, list(map(str, reading.faults))]
    json.dumps(shown, allow_nan=False, ensure_ascii=False).encode()


@pytest.mark.parametrize("name", FILES)
def test_damaged_bytes(name):
    chance = random.Random(name)
    for _ in range(ROUNDS):
        assert_answered(read_bytes(name, damaged(FILES[name], chance)))


@pytest.mark.parametrize("name", ["x.xlsx", "x.ods"])
def test_damage_inside_an_intact_archive(name):
    chance, parts = random.Random(name), unzipped(FILES[name])
    unread = ("theme", "Props", "mimetype", "manifest")
    read_parts = [part for part in parts if not any(word in part for word in unread)]
    for _ in range(ROUNDS):
        part = chance.choice(read_parts)
        assert_answered(read_bytes(name, zipped(parts | {part: damaged(parts[part], chance)})))


def jumbled(rows, chance):
    rows = [list(row) for row in rows]
    for _ in range(chance.randrange(4)):
        row, action = chance.choice(rows), chance.randrange(8)
        if action < 4 and row:
            row[chance.randrange(len(row))] = chance.choice(WORDS)
        elif action == 4:
            rows.insert(chance.randrange(len(rows)), chance.choices(WORDS, k=chance.randrange(4)))
        elif action == 5:
            rows = rows[: chance.randrange(len(rows)) + 1]
        elif action == 6:
            rows = [row[: chance.choice([1, 2, 2, 3])] for row in rows]
        else:
            del row[: chance.randrange(3)]
    return rows


def test_jumbled_tables_under_any_overrides():
    chance = random.Random(1)
    for _ in range(5 * ROUNDS):
        names = {"Parts", *chance.sample(list(SHEETS), chance.randrange(4))}
        sheets = {name: jumbled(SHEETS[name], chance) for name in sorted(names)}
        kinds = {chance.choice(list(sheets)): chance.choice(list(KINDS))}
        roles = {chance.choice(lamp()[0]): chance.choice(list(ROLES))}
        overrides = chance.choice([{}, {}, {"sheets": kinds}, {"columns": roles}])
        assert_answered(read_sheets(sheets, "csv", **overrides))


@pytest.mark.parametrize("file_format", ["json", "csv"])
def test_damaged_plans(file_format):
    plan = plantweave.check(LAMP, [("C1", "F1"), ("C2", "F2"), ("C3", "F3"), ("C4", "F3")])
    chance, content = random.Random(2), write_plan(LAMP, plan, file_format)
    priced = 0
    for _ in range(ROUNDS):
        with suppress(plantweave.InvalidInput):
            steps, _ = read_plan(f"x.{file_format}", damaged(content, chance), LAMP)
            priced += plantweave.check(LAMP, steps) == plan
    assert 0 < priced < ROUNDS


def with_sheet(xml):
    return zipped(unzipped(as_xlsx({"S": lamp()})) | {"xl/worksheets/sheet1.xml": xml})


def repeated_ods(rows, cells):
    cell = f'<table:table-cell table:number-columns-repeated="{cells}"><text:p>a</text:p>'
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell>'
    return ods_file(f"<table:table>{row}</table:table-row></table:table>")


OVERSIZED = {
    "nested.json": (lambda: b"[" * 200_000, "nested too deeply"),
    "bomb.xlsx": (lambda: with_sheet(b" " * 40_000_000), "unpacks to 38 MB"),
    "nested.xlsx": (lambda: with_sheet(b"<a>" * 100_000), "nested too deeply"),
    "entities.xlsx": (lambda: with_sheet(b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'), "DOCTYPE"),
    "wide.ods": (lambda: repeated_ods(1, 10**9), "16,384 columns"),
    "full.ods": (lambda: repeated_ods(10**9, 16_000), "32,000,000 cells"),
    "wide.csv": (lambda: b"a," * 20_000 + b"b", "the limit is 16,384"),
    "long.csv": (lambda: b"a,1\n" * (MAX_ROWS + 1), "the limit is 300,000"),
    "components.csv": (
        lambda: as_csv([["id", "F1"], *([n, 2] for n in range(MAX_COMPONENTS + 1))]),
        "10,001 components; the limit is 10,000",
    ),
    "dump.csv": (lambda: as_csv([["id", "F1"], *([n, 2] for n in range(40_000))]), "far more"),
    "dump.json": (lambda: b"[" + b'{"id": 1, "plants": 2},' * 40_000, "far more components"),
    "plants.csv": (
        lambda: as_csv([["id", *(f"F{n}" for n in range(MAX_PLANTS + 1))], ["a", 2]]),
        "2,501 plants; the limit is 2,500",
    ),
}


@pytest.mark.parametrize("name", OVERSIZED)
def test_input_past_a_limit_is_refused(name):
    make, message = OVERSIZED[name]
    assert message in refusal(read_bytes(name, make()))


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.json").open("wb") as stream:
        stream.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(plantweave.InvalidInput, match="limit of 128 MB"):
        plantweave.read(tmp_path / "huge.json")


def test_a_stray_cell_in_the_far_corner_does_no_harm():
    sheet = unzipped(as_xlsx({"S": lamp()}))["xl/worksheets/sheet1.xml"]
    stray = b'<row r="1048576"><c r="XFD1048576" t="str"><v>end</v></c></row></sheetData>'
    sheet = sheet.replace(b"</sheetData>", stray).replace(b"A1:H5", b"A1:XFD1048576")
    assert read_bytes("x.xlsx", with_sheet(sheet)).product == LAMP


def test_a_newer_workbook_format_is_refused():
    sheets = {"Parts": lamp(), "Product": with_cell(SHEETS["Product"], "B2", 99)}
    assert "needs a newer Plantweave" in refusal(read_sheets(sheets))


BILL = """Level,Parent,Part,Qty,Unit,Weight,Cost,After,Minutes,Plant
0,,DESK,1,EA,9,20,,1,F1
1,DESK,TOP,1,EA,3,8,,2,F1
2,TOP,M6,4,EA,0.5,2,,1,F2
1,DESK,LEG,3,EA,2,4,TOP,1,F2
2,LEG,M6,1.5,FT,1,2,,3,F1"""
BILL_WORDS = ["", "", 0, -1, 2, "..2", "1.1", "TOP", "DESK", "Total", "2 hrs", "%", "WBS", "#REF!"]


def test_jumbled_bills_schedules_and_rates():
    chance, rows = random.Random(3), [line.split(",") for line in BILL.split("\n")]
    rates = [["Plant", "Hourly rate", "Tools"], ["F1", 60, "EA"], ["F2", 30, "FT"]]
    for _ in range(3 * ROUNDS):
        headers = chance.sample(rows[0], chance.randint(2, 8))
        bill = jumbled(columns(rows, *headers), chance)
        for row in chance.choices(bill, k=chance.randrange(4)):
            if row:
                row[chance.randrange(len(row))] = chance.choice(BILL_WORDS)
        sheets = {"Bill": bill} | chance.choice([{}, {}, {"Rates": jumbled(rates, chance)}])
        roles = {chance.choice(headers): chance.choice(list(ROLES))}
        assert_answered(read_sheets(sheets, "csv", **chance.choice([{}, {}, {"columns": roles}])))
