"""Subassemblies, weights, capacities and borders in tables."""

from dataclasses import replace

import pytest
from support.small_trees import cart, random_tree
from support.spreadsheets import (
    LAMP,
    grid,
    lamp,
    lamp_with,
    read_bytes,
    read_sheets,
    warned,
    with_cell,
    with_column,
)

from plantweave.domain.product_document import product_from_document, product_version
from plantweave.formats.tables.export import product_pages
from plantweave.formats.writing import write_product

CART = product_from_document(cart())
PARTS = grid("""
Part  | Goes into | After | Qty | Weight (g) | Minutes | Minutes at A | B (min) | A | B
frame |           |       |     | 20 kg      | 6       |              |         | 5 |
wheel |           | frame | 4   |            | 60 s    |              |         | 1 | 1
rim   | Wheel     |       | 1   | 1000       | 1       |              |         | 1 | 1
tyre  | wheel     | rim   |     | 500        |         | 2            | 3       | 2 | 2.5
""")
PLANTS = grid("""
Plant | Capacity | Fixed cost (EUR)
A     | 1500     | 12000
B     |          | 6000
""")
SETTINGS = grid("""
Product id            | cart
Annual volume         | 6000
Transport cost        | 0.5
Transport cost per kg | 0.2
""")
SHEETS = {"Parts": PARTS, "Plants": PLANTS, "Product": SETTINGS}
FLAT = {
    "Parts": with_column(with_column(lamp(), "Qty", [1, 2, 3, 4]), "Weight", [5, 6, 7, 8]),
    "Plants": [["id", "Capacity"], ["F1", 10], ["F2", 20], ["F3", ""]],
    "Duty": [["", "F1", "F2", "F3"], ["F1", 0, 1, 1], ["F2", 1, 0, 1], ["F3", 1, 1, 0]],
    "Product": [["Volume", 100]],
}


def faults(reading):
    return [(fault.place.split(", ")[:2], fault.code) for fault in reading.faults]


@pytest.mark.parametrize("seed", range(24))
def test_a_tree_reads_back_equal(seed):
    tree = random_tree(seed, missing=seed % 3 * 0.3, limits=seed % 2, borders=seed % 4 > 1)
    product = product_from_document(tree)
    workbook = read_bytes("x.xlsx", write_product(product, "xlsx"))
    files = read_sheets({page.name: page.rows for page in product_pages(product)}, "csv")
    assert workbook.valid_product() == files.valid_product() == product
    assert not workbook.report.warnings


@pytest.mark.parametrize("name", ["source", "Minutes", "Qty", "Volume", "Minutes at B", "-", "1"])
def test_ids_that_are_also_headers_read_back_equal(name):
    text = write_product(product_from_document(random_tree(3, limits=True, borders=True)), "json")
    for old in (b'"F0"', b'"C0"'):
        text = text.replace(old, f'"{name}"'.encode())
    product = read_bytes("x.json", text.replace(b'"F1"', b'"B"')).valid_product()
    assert read_bytes("x.xlsx", write_product(product, "xlsx")).valid_product() == product


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_plain_headers_and_units(form):
    assert read_sheets(SHEETS, form).valid_product() == CART


def test_everything_on_one_sheet():
    assert read_sheets([*PARTS, [], *PLANTS, [], *SETTINGS], "csv").valid_product() == CART


def test_minutes_in_a_list_of_components_and_plants():
    costs = grid("""
Part  | Plant | Cost | Minutes
frame | A     | 5    | 6
tyre  | A     | 2    | 2
tyre  | B     | 2.5  | 3
""")
    product = read_sheets(costs, factory=True).valid_product()
    assert [part.minutes for part in product.components] == [{"A": 6}, {"A": 2, "B": 3}]


def test_a_flat_table_keeps_its_cost_and_its_format():
    reading = read_sheets(FLAT)
    assert reading.product == LAMP
    assert product_version(reading.product) == 1
    assert '"Qty", "Weight", "Capacity", sheet Duty, "Volume" not read' in warned(reading)
    assert "--factory" in warned(reading)


def test_a_flat_table_opts_in():
    sheets = FLAT | {"Parts": with_column(FLAT["Parts"], "Minutes", [1, 1, 1, 1])}
    asked = read_sheets(sheets, factory=True).valid_product()
    stated = read_sheets(sheets | {"Product": [["Volume", 100], ["Format version", 2]]})
    assert stated.valid_product() == asked
    assert [(part.quantity, part.weight_kg) for part in asked.components][1] == (2, 6)
    assert (asked.volume, asked.plants[0].capacity_hours, asked.duty_rate["F1"]["F2"]) == (
        100,
        10,
        1,
    )


def test_one_mapped_column_counts_alone():
    product = read_sheets(FLAT, columns={"Qty": "quantity"}).valid_product()
    assert product == lamp_with(quantity=lambda part: int(part.id[1]))


def test_a_source_that_is_no_plant_is_not_read():
    parts = with_column(PARTS, "Source", ["Bought", "Made", "Bought", "Bought"])
    assert read_sheets(SHEETS | {"Parts": parts}).valid_product() == CART


def test_a_list_of_lanes_with_several_amounts():
    lanes = grid("""
From | To | Cost | Cost per kg | Days | Duty (%)
A    | B  | 1    | 0.1         | 2    | 2.5
B    | A  | 3    | 0.2         | 4    | 0.5
""")
    product = read_sheets(SHEETS | {"Product": SETTINGS[:2], "Lanes": lanes}).valid_product()
    assert product == replace(
        CART,
        transport_cost={"A": {"B": 1}, "B": {"A": 3}},
        transport_cost_per_kg={"A": {"B": 0.1}, "B": {"A": 0.2}},
        transport_days={"A": {"B": 2}, "B": {"A": 4}},
        duty_rate={"A": {"B": 0.025}, "B": {"A": 0.005}},
    )


@pytest.mark.parametrize(
    ("sheet", "address", "value", "code"),
    [
        ("Parts", "B4", "weel", "unknown_id"),
        ("Parts", "B3", "rim", "cycle"),
        ("Parts", "C4", "frame", "conflict"),
        ("Parts", "D3", 1.5, "wrong_type"),
        ("Parts", "E3", 9, "conflict"),
        ("Parts", "E4", "heavy", "wrong_type"),
        ("Parts", "E4", -1, "out_of_range"),
        ("Parts", "F2", "", "missing"),
        ("Parts", "H5", "", "missing"),
        ("Plants", "B2", -5, "out_of_range"),
        ("Product", "B2", 0, "out_of_range"),
        ("Product", "B2", "", "missing"),
    ],
)
def test_a_fault_leads_to_its_cell(sheet, address, value, code):
    reading = read_sheets(SHEETS | {sheet: with_cell(SHEETS[sheet], address, value)})
    assert ([f"sheet {sheet}", f"cell {address}"], code) in faults(reading)


@pytest.mark.parametrize("cell", ["", "no lane", "soon"])
def test_a_lane_that_exists_needs_its_duty(cell):
    reading = read_sheets(SHEETS | {"Duty": [["", "A", "B"], ["A", "", "10%"], ["B", cell, ""]]})
    assert [place for place, _ in faults(reading)] == [["sheet Duty", "cell B3"]]
