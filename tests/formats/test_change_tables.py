"""From-to costs as a matrix, a triangle or a long list."""

import pytest
from support.spreadsheets import grid, lamp, read_sheets, refusal, warned, with_cell, with_column

MATRIX = grid("""
From/To | F1 | F2 | F3
F1      | 0  | 20 | 30
F2      | 21 | -  | 40
F3      | 31 | 41 |
""")
LANES = {"F1": {"F2": 20, "F3": 30}, "F2": {"F1": 21, "F3": 40}, "F3": {"F1": 31, "F2": 41}}
BOTH_WAYS = {"F1": {"F2": 20, "F3": 30}, "F2": {"F1": 20, "F3": 40}, "F3": {"F1": 30, "F2": 40}}
PAIRS = [[old, new, cost] for old, row in LANES.items() for new, cost in row.items()]
LIST = [["from", "to", "cost"], *PAIRS]


def transport(rows, name="Transport", form="xlsx", **overrides):
    return read_sheets({"Parts": lamp(), name: rows}, form, **overrides)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("name", ["Transport", "Sheet2", "Costs"])
@pytest.mark.parametrize(
    "rows",
    [
        MATRIX,
        with_cell(MATRIX, "A1", ""),
        with_cell(MATRIX, "A1", "Plant"),
        with_cell(MATRIX, "B1", "f1 "),
        [["Cost per move"], [], *MATRIX, [], ["Quoted in May"]],
        [["", "To"], *with_cell(MATRIX, "A1", "From")],
        [*with_column(MATRIX, "Total", [50, 61, 72]), ["Total", 52, 61, 70, 183]],
        [MATRIX[0], *MATRIX[:0:-1]],
        LIST,
        [["Origin", "Destination", "EUR"], *PAIRS],
        [["To plant", "From plant", "Price"], *([new, old, cost] for old, new, cost in PAIRS)],
        with_column(LIST, "Distance (km)", range(6), at=2),
        [["Von", "Nach", "Kosten"], *PAIRS],
        PAIRS,
    ],
)
def test_transport(rows, name, form):
    assert transport(rows, name, form).valid_product().transport_cost == LANES


@pytest.mark.parametrize(
    "rows",
    [
        [MATRIX[0], ["F1", 0, 20, 30], ["F2", "", 0, 40], ["F3", "", "", 0]],
        [MATRIX[0], ["F1", "-", 20, 30], ["F2", "-", "-", 40], ["F3", "-", "-", "-"]],
        [MATRIX[0], ["F1"], ["F2", 20], ["F3", 30, 40]],
        [["", "F2", "F3"], ["F1", 20, 30], ["F2", "", 40]],
        [LIST[0], ["F1", "F2", 20], ["F3", "F1", 30], ["F2", "F3", 40]],
    ],
)
def test_a_triangle_is_symmetric_and_the_user_is_told(rows):
    reading = transport(rows)
    assert reading.valid_product().transport_cost == BOTH_WAYS
    assert "symmetric" in warned(reading)


def test_a_triangle_beside_zeros_is_reported():
    rows = [MATRIX[0], ["F1", 0, 20, 30], ["F2", 0, 0, 40], ["F3", 0, 0, 0]]
    assert "half of it is 0, read as free" in warned(transport(rows))


@pytest.mark.parametrize("word", ["no lane", "None", "-", "n/a"])
def test_a_missing_lane_is_said_in_words(word):
    assert transport(with_cell(MATRIX, "D2", word)).product.transport_cost["F1"]["F3"] is None


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (with_cell(MATRIX, "D2", ""), "cell D2: the cost from F1 to F3 is missing"),
        (with_cell(MATRIX, "D2", "soon"), "cell D2: the cost must be a finite number"),
        (with_cell(MATRIX, "D2", "#REF!"), "cell D2: holds the spreadsheet error #REF!"),
        (LIST[:-1], "the cost from F3 to F2 is missing"),
        (with_cell(LIST, "C2", ""), "cell C2: the cost is missing"),
        ([*LIST, ["F1", "F2", 99]], "cell C8: gives a second, different cost from F1 to F2"),
        ([row[:3] for row in MATRIX[:3]], "unknown plant F3"),
    ],
)
def test_faults(rows, message):
    assert message in refusal(transport(rows))


def test_tool_and_setup_tables_are_known_by_their_labels():
    tools = [["", "gripper", "press", "spare"], ["gripper", 0, 4, 9], ["press", 5, 0, 9]]
    setups = [["from", "to", "cost"], ["+Z", "-Z", 1], ["+Z", "+X", 2], ["-Z", "+X", 3]]
    product = read_sheets({"A": setups, "B": tools, "C": lamp()}).valid_product()
    assert product.tool_change_cost["press"] == {"gripper": 5, "spare": 9}
    assert product.setup_change_cost["+X"] == {"+Z": 2, "-Z": 3}


def test_distances_are_not_taken_for_costs():
    reading = transport(MATRIX, "Distances")
    assert reading.product.transport_cost == 0
    assert "sheet Distances: was not read" in warned(reading)
    forced = transport(MATRIX, "Distances", sheets={"Distances": "transport"})
    assert forced.product.transport_cost == LANES


def test_two_tables_that_may_be_transport_need_a_choice():
    sheets = {"Parts": lamp(), "Road": MATRIX, "Rail": with_cell(MATRIX, "C2", 5)}
    assert "--sheet Road=transport" in refusal(read_sheets(sheets))
    assert read_sheets(sheets, sheets={"Rail": "ignore"}).product.transport_cost == LANES
