"""Which columns are plants, and what their cells mean."""

from dataclasses import replace

import pytest
from support.spreadsheets import (
    LAMP,
    columns,
    grid,
    lamp,
    lamp_with,
    read_sheets,
    refusal,
    warned,
    with_cell,
    with_column,
)

from plantweave import Plant

DETAILS = columns(lamp(), "id", "name", "after", "tool", "setup")
COSTS = columns(lamp(), "id", "F1", "F2", "F3")
FREE = lamp_with(plants=lambda part: dict.fromkeys(part.plants, 0))
ONE_COST = lamp_with(plants=lambda part: dict.fromkeys(part.plants, int(part.id[1]) + 4))
CITIES = ["Ghent", "Venlo", "Aachen"]


def marked(can, cannot, rows=None):
    header, *body = rows or lamp()
    return [header, *([*r[:-3], *(cannot if c == "" else can for c in r[-3:])] for r in body)]


def in_cities(rows):
    return [[*rows[0][:-3], *CITIES], *rows[1:]]


def plant_ids(reading):
    return [plant.id for plant in reading.valid_product().plants]


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize(
    ("can", "cannot"), [("x", ""), ("X", "-"), (1, 0), (1, ""), ("yes", "no"), (True, False)]
)
def test_marks_beside_one_cost_column(can, cannot, form):
    rows = with_column(marked(can, cannot), "Cost", [5, 6, 7, 8])
    assert read_sheets(rows, form).valid_product() == ONE_COST


def test_marks_beside_a_cost_column_of_another_name():
    reading = read_sheets(with_column(marked("x", ""), "Labour cost", [5, 6, 7, 8]))
    assert reading.product == ONE_COST
    assert '"Labour cost" was read as the operation cost' in warned(reading)
    assert "=cost" in refusal(read_sheets(with_column(marked("x", ""), "Aufwand", [5, 6, 7, 8])))


def test_a_pct_is_reported_and_can_be_overridden():
    reading = read_sheets(marked(1, 0))
    assert reading.product == FREE
    assert "a PCT, where 0 means cannot" in warned(reading)
    as_costs = read_sheets(marked(1, 0), zero_means="free").valid_product()
    assert as_costs.components[0].plants == {"F1": 1, "F2": 1, "F3": 0}


def test_zero_among_costs_is_free_unless_the_user_says_otherwise():
    rows = [[*row[:5], *(cell or 0 for cell in row[5:])] for row in lamp()]
    reading = read_sheets(rows)
    assert reading.product.components[0].plants == {"F1": 8, "F2": 7.5, "F3": 0}
    assert "cell H2: 0 was read as free" in warned(reading)
    assert read_sheets(rows, zero_means="cannot").product == LAMP


def test_zeros_and_empty_cells_are_costs():
    assert read_sheets(marked(0, "")).product == FREE


def test_zeros_ones_and_empty_cells_are_ambiguous():
    rows = with_cell(marked(1, 0), "F3", "")
    assert "cell H2: this 0 is ambiguous" in refusal(read_sheets(rows))
    assert read_sheets(rows, zero_means="cannot").product == FREE


def test_a_cross_among_ticks_is_ambiguous():
    assert "cell H2: beside ticks a cross" in refusal(read_sheets(marked("✓", "x")))


def long_list():
    pairs = ((part, plant) for part in LAMP.components for plant in part.plants)
    return [["Part", "Plant", "Cost"], *([p.id, at, p.plants[at]] for p, at in pairs)]


SPLIT = {
    "costs": {"Parts": DETAILS, "Costs": COSTS},
    "unnamed": {"Sheet1": COSTS, "Sheet2": DETAILS},
    "empty corner": {"Parts": DETAILS, "Operation costs": with_cell(COSTS, "A1", "")},
    "turned": {"Parts": DETAILS, "Costs": list(zip(*with_cell(COSTS, "A1", "Plant"), strict=True))},
    "pct and costs": {"Parts": DETAILS, "PCT": marked(1, 0, COSTS), "Costs": COSTS},
    "pct over zeros": {
        "Parts": DETAILS,
        "Capability": marked(1, 0, COSTS),
        "Costs": [[cell or 0 for cell in row] for row in COSTS],
    },
    "pct beside the table's costs": {"Parts": lamp(), "PCT": marked(1, 0, COSTS)},
    "long list": {"Parts": DETAILS, "Costs": long_list()},
    "extra numbers": {"Parts": with_column(DETAILS, "Watts", [1, "", 3, 4]), "Costs": COSTS},
    "tools apart": {
        "Parts": columns(lamp(), "id", "name", "after", "F1", "F2", "F3"),
        "Tools": columns(lamp(), "id", "tool", "setup"),
    },
    "times as well": {"Parts": DETAILS, "Costs": COSTS, "Lead times": marked(9, "", COSTS)},
    "stacked": {"Lamp": [*DETAILS, [], ["Costs"], *with_cell(COSTS, "A1", "")]},
}


@pytest.mark.parametrize("form", ["csv", "xlsx"])
@pytest.mark.parametrize("split", SPLIT)
def test_capability_in_a_table_of_its_own(split, form):
    assert read_sheets(SPLIT[split], form).valid_product() == LAMP


def test_a_pct_sheet_takes_the_components_cost_column():
    sheets = {"Parts": with_column(DETAILS, "Cost", [5, 6, 7, 8]), "PCT": marked(1, 0, COSTS)}
    assert read_sheets(sheets).valid_product() == ONE_COST


def test_a_capable_plant_with_no_cost_is_a_fault():
    sheets = {"Parts": DETAILS, "PCT": marked(1, 1, COSTS), "Costs": COSTS}
    assert "the cost of C1 is missing at F3" in refusal(read_sheets(sheets))


def test_plants_listed_in_a_cell():
    rows = with_column(DETAILS, "Plants", ["F1, F2", "F2;F3", "F1,F3", "F1, F2, F3"])
    assert read_sheets(with_column(rows, "Cost", [5, 6, 7, 8])).valid_product() == ONE_COST


def test_a_task_list_with_no_plants_is_planned_at_one():
    reading = read_sheets(with_column(DETAILS, "Time (s)", [5, 6, 7, 8]))
    assert [part.plants for part in reading.product.components] == [{"1": n} for n in (5, 6, 7, 8)]
    assert "no column is a plant" in warned(reading)


@pytest.mark.parametrize("header", ["Weight", "Qty", "Unit price", "Mass (g)", "Notes"])
def test_known_extras_do_not_join_plants_with_plain_names(header):
    assert plant_ids(read_sheets(with_column(in_cities(lamp()), header, [1, "", 3, 4]))) == CITIES


def test_plants_with_plain_names_are_reported():
    assert "taken for plants: Ghent, Venlo, Aachen" in warned(read_sheets(in_cities(lamp())))


def test_a_column_that_may_be_a_plant_needs_an_answer():
    rows = with_column(lamp(), "Ghent", [1, "", 3, 4])
    assert 'cell I1: "Ghent" may or may not be a plant' in refusal(read_sheets(rows))
    assert plant_ids(read_sheets(rows, columns={"Ghent": "plant"})) == ["F1", "F2", "F3", "Ghent"]
    assert read_sheets(rows, columns={"Ghent": "ignore"}).product == LAMP


def test_numbers_beside_a_pct_need_an_answer():
    rows = with_column(in_cities(marked(1, 0)), "Aufwand", [5, 6, 7, 8])
    assert '"Aufwand" may or may not be a plant' in refusal(read_sheets(rows))
    assert plant_ids(read_sheets(rows, columns={"Aufwand": "cost"})) == CITIES


@pytest.mark.parametrize("header", [["id", "name"], ["Plant", "Name"], ["Plant ID", "Plant name"]])
def test_the_plants_table_settles_which_columns_are_plants(header):
    plants = [header, ["F1", "Ghent"], ["F2", "Venlo"], ["F3", "Aachen"], ["F4", "Idle"]]
    rows = with_column(in_cities(lamp()), "Wattage", [1, "", 3, 4])
    product = read_sheets({"Plants": plants, "Parts": rows}).valid_product()
    assert product == replace(LAMP, plants=tuple(Plant(*row) for row in plants[1:]))


@pytest.mark.parametrize("plants", [[["F1"], ["F2"], ["F3"]], [["Plant"], ["F1"], ["F2"], ["F3"]]])
def test_a_bare_list_of_plants(plants):
    reading = read_sheets({"Parts": lamp(), "Plants": plants})
    assert reading.product == LAMP
    assert reading.report.tables[1].kind == "plants"


def test_a_plant_missing_from_the_plants_table_is_a_fault():
    sheets = {"Parts": lamp(), "Plants": [["id"], ["F1"], ["F2"]]}
    assert "cell H1: unknown plant F3" in refusal(read_sheets(sheets))


def test_components_and_plants_that_are_both_numbers():
    parts = grid("""
id | after | 1 | 2 | 3
1  |       | 2 | 3 |
2  | 1     |   | 1 | 2
3  | 1     | 3 |   | 1
4  | 2;3   | 1 | 2 | 3
""")
    transport = [["", 1, 2, 3], [1, 0, 5, 6], [2, 7, 0, 8], [3, 9, 4, 0]]
    product = read_sheets({"Parts": parts, "Transport": transport}).valid_product()
    assert product.components[1].plants == {"2": 1, "3": 2}
    assert product.components[3].after == ("2", "3")
    assert product.transport_cost["2"] == {"1": 7, "3": 8}
