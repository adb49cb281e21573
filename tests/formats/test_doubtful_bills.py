"""Tables that could be taken for a bill of materials, or for a table of plants, and are not."""

import pytest
from support.spreadsheets import grid, read_sheets, read_text, warned

VARIANTS = "Part,Small,Large\nBody,1,1\nLeg,4,6\nArm,0,2\nBattery,1,1\nLamp,3,0\n"


def quantities(reading):
    return {part.id: (part.into, part.quantity) for part in reading.product.components}


def test_quantities_of_variants_are_asked_about():
    reading = read_text(VARIANTS)
    assert reading.product is None
    small, _, plants = (read_text(VARIANTS, **s.options) for s in reading.report.suggestions)
    counts = {part: count for part, (_, count) in quantities(small).items()}
    assert counts == {"Body": 1, "Leg": 4, "Battery": 1, "Lamp": 3}
    assert plants.report.plants == ["Small", "Large"]


def test_times_of_variants_are_asked_about():
    sheets = {"task_times": [["task", "Sedan", "Coupe"], ["A", 3, 4], ["B", 5, 9]]}
    reading = read_sheets(sheets)
    assert reading.product is None
    coupe = read_sheets(sheets, **reading.report.suggestions[1].options).product
    assert [list(part.plants.values()) for part in coupe.components] == [[4], [9]]


def test_a_sheet_for_each_assembly_is_one_bill():
    fan = grid("\nPart|Qty\nFan|1\nMotor|2\nBlade|3\n")
    motor = grid("\nPart|Qty\nMotor|2\nCoil|8\nShaft|2\n")
    reading = read_sheets({"Fan": fan, "Motor": motor})
    assert quantities(reading) == {
        "Motor": (None, 2),
        "Coil": ("Motor", 4),
        "Shaft": ("Motor", 1),
        "Blade": (None, 3),
    }


@pytest.mark.parametrize(
    "text",
    [
        "Part,Qty,Cost,Supplier\nA,2,5,Acme\nB,3,7,Bolt Co\n",
        "Part,Qty,Oulu,Turku,Supplier\nA,2,5,6,Acme\nB,3,8,7,Bolt Co\n",
    ],
)
def test_a_costed_flat_table_keeps_its_cost_beside_suppliers(text):
    parts = read_text(text).product.components
    assert [(part.quantity, min(part.plants.values())) for part in parts] == [(1, 5), (1, 7)]


def test_a_priced_list_names_the_way_back():
    text = "Part,Qty,Price\nA,2,5\nB,3,7\n"
    assert '--column "Qty=ignore"' in warned(read_text(text))
    parts = read_text(text, columns={"Qty": "ignore"}).product.components
    assert [(part.quantity, min(part.plants.values())) for part in parts] == [(1, 5), (1, 7)]
