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


@pytest.mark.parametrize("plants", ["Plant A,Plant B", "Oulu,Turku", "Tempe,Soma"])
@pytest.mark.parametrize(
    ("header", "cells"), [("Time", "4 2 7 1"), ("Level", "2 1 3 3"), ("Level", "1 2 2 1")]
)
def test_a_table_of_plants_keeps_them_beside_a_time_or_a_skill_level(plants, header, cells):
    steps = ["A,,5,6", "B,A,8,7", "C,B,3,4", "D,C,9,2"]
    rows = [f"{step},{cell}" for step, cell in zip(steps, cells.split(), strict=True)]
    product = read_text("\n".join([f"Part,after,{plants},{header}", *rows])).product
    assert [plant.id for plant in product.plants] == plants.split(",")
    assert [(part.into, sum(part.plants.values())) for part in product.components] == [
        (None, cost) for cost in (11, 15, 7, 11)
    ]


def test_columns_that_are_called_models_are_asked_about():
    reading = read_text("Task,after,Model S,Model X\nA,,3,4\nB,A,5,")
    assert reading.product is None
    assert reading.report.suggestions[0].options == {
        "columns": {"Model S": "cost", "Model X": "ignore"}
    }


def test_a_sheet_that_is_named_as_the_components_keeps_its_subassemblies():
    sheets = {
        "Fan": grid("\nPart|Qty\nMotor|2\nBlade|3\n"),
        "Drill": grid("\nPart|Qty\nMotor|1\nChuck|1\n"),
        "Motor": grid("\nPart|Qty\nCoil|4\n"),
    }
    reading = read_sheets(sheets, sheets={"Drill": "components"})
    assert quantities(reading) == {"Motor": (None, 1), "Coil": ("Motor", 4), "Chuck": (None, 1)}


@pytest.mark.parametrize("header", ["MATNR,IDNRK,MENGE", "Ylempi,Alempi,Usage qty"])
def test_parents_and_children_by_what_they_hold(header):
    reading = read_text(f"{header}\nSTOOL,SEAT,1\nSTOOL,LEG,3\nSEAT,M6,4")
    assert quantities(reading) == {"SEAT": (None, 1), "M6": ("SEAT", 4), "LEG": (None, 3)}


def test_units_by_what_their_column_holds():
    reading = read_text("Lev,Part,Qty,Un\n1,Bolt,4,PC\n1,Tube,2,M\n1,Mat,2,SQF\n1,Nut,3,PC")
    assert [count for _, count in quantities(reading).values()] == [4, 1, 1, 3]


def test_a_quantity_under_an_unknown_header_is_asked_about():
    text = "Level,Part,Kpl\n0,LAMP,1\n1,HEAD,1\n2,BULB,2"
    [suggestion] = read_text(text).report.suggestions
    assert quantities(read_text(text, **suggestion.options))["BULB"] == ("HEAD", 2)


def test_a_drawings_parts_list_has_its_header_at_the_bottom():
    reading = read_text("2,LEG,Leg,3\n1,SEAT,Seat,1\nITEM NO.,PART NUMBER,DESCRIPTION,QTY.")
    assert quantities(reading) == {"SEAT": (None, 1), "LEG": (None, 3)}


def test_a_bill_keeps_its_plants():
    reading = read_text("Level,Part,Qty,Oulu,Turku\n1,HEAD,1,2,3\n2,BULB,2,4,5\n1,BASE,1,6,4")
    assert reading.report.plants == ["Oulu", "Turku"]
    assert quantities(reading)["BULB"] == ("HEAD", 2)


@pytest.mark.parametrize("headers", ["Units,Price,Paid", "Stock,Price,Total price"])
def test_a_quantity_by_what_its_column_holds(headers):
    reading = read_text(f"Item,{headers}\nGear,2,1.5,3\nAxle,1,4,4\nNut,8,0.25,2")
    assert [count for _, count in quantities(reading).values()] == [2, 1, 8]


@pytest.mark.parametrize(
    "plants", ["DE,ES,CZ", "DE,LV,CZ", "工厂A,工厂B,工厂C", "Zone 1,Zone 2,Zone 3"]
)
def test_plants_whose_names_are_also_words(plants):
    assert read_text(f"Part,{plants}\nA,4,5,6\nB,9,2,7").report.plants == plants.split(",")


def test_a_link_to_a_step_that_is_called_like_a_total():
    parts = read_text("id,after,F1\nSum,,3\nStem,Sum,7\nCap,,6").product.components
    assert [part.after for part in parts] == [(), ("Sum",), ()]
