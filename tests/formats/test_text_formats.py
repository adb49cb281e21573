"""Product JSON, and the benchmark formats."""

import json

import pytest
from support.instances import ALB, IN2, PCGLNS, SOP
from support.spreadsheets import LAMP, lamp_with, read_bytes, refusal, warned

import plantweave
from plantweave.formats.writing import write_product

LAMP_JSON = write_product(LAMP, "json").decode()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_json_in_any_encoding(encoding):
    content = LAMP_JSON.replace("Base", "Fuß").replace("\n", "\r\n").encode(encoding)
    expected = lamp_with(name=lambda part: part.name.replace("Base", "Fuß"))
    assert read_bytes("lamp.JSON", content).valid_product() == expected


def test_one_tool_with_its_accent_stored_in_two_ways():
    text = LAMP_JSON.replace("press", "pre\u0301", 1).replace("press", "pr\u00e9")
    assert len({part.tool for part in read_bytes("x.json", text.encode()).product.components}) == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"F1": 8', '"F1": 8, "F1": 9', 'duplicate key "F1"'),
        ('"F1": 8', '"F1": NaN', "component C1 at F1: the cost must be finite"),
        ('"F1": 8', '"F1": ' + "9" * 5000, "component C1 at F1: the cost must be finite"),
        ("7.5}", "7.5,}", "line 10, column"),
        ("7.5}", "7.5,}", "no comma before a closing bracket"),
        ('"id": "lamp"', '// mine\n"id": "lamp"', "JSON has no comments"),
        ('"format_version": 1', '"format_version": 3', "needs a newer Plantweave"),
        ('"Base"', '"\\ud800"', "broken Unicode"),
    ],
    ids=lambda value: value[:20],
)
def test_json_faults(old, new, message):
    reading = read_bytes("lamp.json", LAMP_JSON.replace(old, new).encode())
    assert message in refusal(reading)
    json.dumps(reading.draft, allow_nan=False, ensure_ascii=False).encode()


def test_tools_that_look_alike_stay_two_and_are_reported():
    reading = read_bytes("x.json", LAMP_JSON.replace("press", "Press", 1).encode())
    assert '"Press" and "press" look alike' in warned(reading)
    assert reading.product.components[1].tool == "Press"


def test_brackets_in_text_are_not_nesting():
    name = '\\"' + "[" * 100 + "\\\\"
    assert read_bytes("x.json", LAMP_JSON.replace("Base", name).encode()).product is not None


def test_sop():
    product = read_bytes("four.sop", SOP).valid_product()
    assert [part.after for part in product.components] == [(), ("1",), ("1",), ("2", "3")]
    assert plantweave.check(product, [(node, "1") for node in "1324"]).total_cost == 5 + 4 + 7


def test_pcglns():
    product = read_bytes("four.pcglns", PCGLNS).valid_product()
    assert [part.after for part in product.components] == [(), ("1",), ("2",), ("3",)]
    assert product.transport_cost["4"] == {"1": 7, "2": None, "3": None}
    tour = [("1", "1"), ("2", "2"), ("3", "4"), ("return", "1")]
    assert plantweave.check(product, tour).total_cost == 2 + 5.5 + 7


@pytest.mark.parametrize(("name", "content"), [("a.IN2", IN2), ("a.in2", IN2[3:]), ("a.alb", ALB)])
def test_line_balancing(name, content):
    reading = read_bytes(name, content)
    parts = [(part.id, part.after, part.plants) for part in reading.valid_product().components]
    assert parts == [("1", (), {"1": 6}), ("2", ("1",), {"1": 2}), ("3", ("1",), {"1": 5})]
    assert ("no count line" in warned(reading)) == (name == "a.in2")


def test_a_first_time_that_equals_the_count_of_the_rest():
    assert len(read_bytes("a.IN2", b"2\n4\n5\n1,3\n-1,-1\n").product.components) == 3


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.sop", SOP.replace(b"  6\n", b"\n"), "does not hold the 16 weights"),
        ("a.sop", SOP.replace(b"  6\n", b" six\n"), "'six' is not a number"),
        ("a.sop", SOP.replace(b" 0  3", b" 0 -1"), "cycle: 1 -> 2 -> 1"),
        ("a.sop", SOP.replace(b"ION: 4", b"ION: 4000000"), "the limit is 5,000"),
        ("a.pcglns", PCGLNS.replace(b"3 4 -1", b"3 5 -1"), "5 is not a whole number from 1 to 4"),
        ("a.pcglns", PCGLNS.replace(b"1 1 -1", b"1 1 2 -1"), "exactly one vertex"),
        ("a.IN2", IN2.replace(b"1,3", b"1,9"), "line 6: there is no task 9"),
        ("a.alb", ALB.replace(b"2 2\n", b""), "each task once"),
        ("a.pdf", b"%PDF", "not a format that Plantweave reads"),
        ("a.csv", b"", "is empty"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_faults(name, content, message):
    assert message in refusal(read_bytes(name, content))


def test_a_file_that_is_not_there(tmp_path):
    with pytest.raises(plantweave.InvalidInput, match="cannot be read: No such file"):
        plantweave.read(tmp_path / "absent.json")
    with pytest.raises(plantweave.InvalidInput, match="a folder with no CSV files"):
        plantweave.read(tmp_path)
