"""Costs and capabilities from minutes, hourly rates and tools; and today's plan."""

import copy

import pytest
from support.spreadsheets import columns, grid, read_sheets, read_text, with_cell, with_column

import plantweave
from plantweave.domain.product_document import product_from_document, product_to_document
from plantweave.formats.hourly_rates import Shop, derive_costs, lacks_costs

STEPS = grid("""
Operation | Predecessors | Time (s) | Process
Cut       |              | 120      | laser
Weld      | Cut          | 360      | Welding
Pack      | Weld         | 60       |
""")
PLANTS = grid("""
Plant | Hourly rate (EUR) | Processes
Ghent | 60                | laser; welding
Brno  | 30                | welding
""")
COSTS = {"Cut": {"Ghent": 2}, "Weld": {"Ghent": 6, "Brno": 3}, "Pack": {"Ghent": 1, "Brno": 0.5}}
SHOPS = {"A": Shop(hourly_rate=60, tools=["press"]), "B": Shop(hourly_rate=30, tools=[])}


def costs(product):
    return {part.id: part.plants for part in product.components}


def read(steps=STEPS, plants=PLANTS, **overrides):
    return read_sheets({"Sheet1": steps, "Rates": plants}, **overrides)


def test_a_routing_and_rates_give_costs_and_capabilities():
    product = read().valid_product()
    assert costs(product) == COSTS
    assert [part.minutes for part in product.components] == [2, 6, 1]


def test_a_cost_given_outright_wins():
    at_brno = read(with_column(STEPS, "Brno", [9, "", "-"])).valid_product()
    assert costs(at_brno) == COSTS | {"Cut": {"Ghent": 2, "Brno": 9}, "Pack": {"Ghent": 1}}
    anywhere = read(with_column(STEPS, "Cost", ["", 7, ""])).valid_product()
    assert costs(anywhere) == COSTS | {"Weld": {"Ghent": 7, "Brno": 7}}


def test_a_table_that_has_all_its_costs_reads_without_the_rates():
    steps = with_column(with_column(STEPS, "Ghent", [5, 6, ""]), "Brno", ["", 7, 8])
    assert costs(read(steps).valid_product())["Pack"] == {"Brno": 8}


def test_minutes_by_plant():
    minutes = [["id", "Ghent", "Brno"], ["Weld", 6, 12]]
    product = read_sheets({"Steps": STEPS, "Plants": PLANTS, "Minutes": minutes}).valid_product()
    assert costs(product)["Weld"] == {"Ghent": 6, "Brno": 6}


@pytest.mark.parametrize(
    ("address", "value", "code"), [("D2", "paint", "not_capable"), ("C2", "", "missing")]
)
def test_a_step_that_no_plant_can_price(address, value, code):
    [fault] = read(with_cell(STEPS, address, value)).faults
    assert (fault.code, fault.path[:2]) == (code, ("components", 0))
    assert fault.place.startswith("sheet Sheet1, cell ")


@pytest.mark.parametrize("header", ["Plant", "Current plant"])
def test_todays_plan_can_be_priced(header):
    steps = with_column(STEPS, header, ["Ghent", "Ghent", "brno"])
    reading = read([steps[0], *steps[:0:-1]], transport_cost=4)
    assert costs(reading.product) == COSTS
    plan = plantweave.check(reading.product, {"steps": reading.report.todays_steps})
    assert plan.total_cost == 2 + 6 + 4 + 0.5


def test_a_list_of_plants_says_which_can():
    steps = with_column(
        columns(STEPS, "Operation", "Time (s)"), "Plants", ["Brno", "Brno", "Ghent"]
    )
    reading = read(steps, columns(PLANTS, "Plant", "Hourly rate (EUR)"))
    assert costs(reading.product) == {"Cut": {"Brno": 1}, "Weld": {"Brno": 3}, "Pack": {"Ghent": 1}}


def test_from_a_bare_bill_to_a_product_with_its_assumptions():
    bill = read_text("Level,Part,Qty,Tool\n1,HEAD,1,\n2,BULB,2,Press\n1,BASE,1,").valid_product()
    document = product_to_document(bill)
    before = copy.deepcopy(document)
    shops = SHOPS | {"C": Shop(tools=[])}
    derived = derive_costs(document, shops, default_minutes=2, default_hourly_rate=90)
    product = product_from_document(derived)
    assert document == before
    assert lacks_costs(document) and not lacks_costs(derived)
    assert [plant.id for plant in product.plants] == ["A", "B", "C"]
    assert costs(product)["BULB"] == {"A": 2}
    assert costs(product)["BASE"] == {"A": 2, "B": 1, "C": 3}
    assert product.assumptions.splitlines()[1:] == [
        "2 min a piece was assumed for 3 steps: HEAD, BULB, BASE.",
        "90 an hour was assumed at C.",
    ]


def test_a_wrong_rate_is_a_fault():
    with pytest.raises(plantweave.InvalidInput) as raised:
        derive_costs({"components": []}, {"A": Shop(hourly_rate=-1)})
    assert [(f.code, f.path) for f in raised.value.faults] == [
        ("out_of_range", ("A", "hourly_rate"))
    ]


@pytest.mark.parametrize(
    ("plants", "cut"),
    [
        ("Plant,Hourly rate,laser,welding\nGhent,60,x,x\nBrno,30,,x", 2),
        ("Plant,Process,Hourly rate\nGhent,laser,90\nGhent,welding,60\nBrno,welding,30", 3),
        ("Plant,Rate (per minute),Tools\nGhent,1,laser; welding\nBrno,0.5,welding", 2),
    ],
)
def test_other_forms_of_rates_and_processes(plants, cut):
    steps = "Step,After,Minutes,Process\nCut,,2,laser\nWeld,Cut,6,welding\n\n"
    parts = read_text(steps + plants).valid_product().components
    assert [dict(part.plants) for part in parts] == [{"Ghent": cut}, {"Ghent": 6, "Brno": 3}]
