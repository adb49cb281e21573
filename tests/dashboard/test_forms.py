"""The forms of scenarios, hourly rates, lanes and the reader's options, without a browser."""

import json

import pytest
from support.small_trees import cart

from plantweave import Fault, InvalidInput, Scenario
from plantweave.client.jobs import Case
from plantweave.domain.product_document import product_from_document
from plantweave.domain.scenario import nouns_of
from plantweave.domain.schema import field_of, fields_of
from plantweave.formats.hourly_rates import NO_COSTS, STAND_IN_PLANT
from plantweave_dashboard.editing import lanes, overrides, scenario, shops
from plantweave_dashboard.editing.grid import Focus
from plantweave_dashboard.names import Names
from plantweave_dashboard.views.volume import turning_point
from plantweave_dashboard.wording import figure_changes

NAMES = Names(cart())
EVERY_CHANGE = Scenario(
    pins={"rim": "A"},
    forbidden=[("tyre", "A")],
    closed_plants=["B"],
    precedences=[("rim", "tyre")],
    fixed_steps=[("rim", "A")],
    transport_factor=1.1,
    plant_factors={"A": 0},
    volume=9000,
    capacities={"B": 0},
    max_plants=1,
    max_days=2.5,
    max_co2=0,
    co2_price=0.125,
    duty_from={"A": 0.25},
    duty_to={"B": 0},
    lane_duty={"A": {"B": 0.1}, "B": {"A": 0.2}},
)
BARE = {
    "id": "lamp",
    "plants": [{"id": STAND_IN_PLANT}],
    "components": [
        {"id": "base", "tool": "press", "minutes": 6, "plants": {STAND_IN_PLANT: 0}},
        {"id": "shade", "plants": {STAND_IN_PLANT: 0}},
    ],
    "assumptions": NO_COSTS,
}


def typed_in(form, grid, **edits):
    return form | grid.edited(edits)


def scenario_grid(form, name):
    return scenario.entries_grid(form, field_of(Scenario, name), NAMES)


def places(refusal):
    return [fault.place for fault in refusal.value.faults]


def test_every_field_of_a_scenario_comes_back_from_its_form_and_its_tables():
    assert all(field.is_set(EVERY_CHANGE) for field in fields_of(Scenario))
    form = scenario.to_form("all", EVERY_CHANGE)
    for field in fields_of(Scenario):
        if nouns_of(field.type) and field.name != "closed_plants":
            form = typed_in(form, scenario_grid(form, field.name))
    assert scenario.form_faults(form, NAMES) == []
    assert scenario.from_form(form) == EVERY_CHANGE
    assert scenario.from_form(scenario.to_form("", Scenario())) == Scenario()


def test_a_duty_is_typed_as_a_share_or_a_percentage_and_a_huge_one_is_doubted():
    form = scenario.to_form("", Scenario())
    cells = {0: {"number": "12,5 %"}, 1: {"number": "25"}}
    form = typed_in(form, scenario_grid(form, "duty_from"), edited_rows=cells)
    assert scenario.from_form(form).duty_from == {"A": 0.125, "B": 25}
    [doubt] = scenario.doubtful_rates(form)
    assert "2,500%" in doubt


@pytest.mark.parametrize(
    ("typed", "path"),
    [
        ({"volume": "1,500"}, ("volume",)),
        ({"transport_factor": None}, ("transport_factor",)),
        ({"capacities": [("A", -1)]}, ("capacities", 0)),
        ({"lane_duty": [("A", "B", 0.1), ("A", None, 0.1)]}, ("lane_duty", 1)),
        ({"lane_duty": [("A", "B", 0.1), ("A", "B", 0.2)]}, ("lane_duty", 1)),
        ({"pins": [("rim", "A"), ("rim", "A"), ("rim", "B")]}, ("pins", 2)),
    ],
)
def test_a_fault_of_a_scenario_names_its_field_and_row(typed, path):
    form = scenario.to_form("", Scenario()) | typed
    assert [fault.path for fault in scenario.form_faults(form, NAMES)] == [path]


@pytest.mark.parametrize(
    ("path", "name", "focus"),
    [
        (("max_days",), "max_days", None),
        (("closed_plants", 0), "closed_plants", None),
        (("capacities", 0), "capacities", Focus(1, "number")),
        (("scenario", "duty_to", "B"), "duty_to", Focus(1, "number")),
        (("lane_duty", "B", "A"), "lane_duty", Focus(1)),
        (("fixed_steps", 0, "plant"), "fixed_steps", Focus(0)),
        (("pins", "gone"), "pins", None),
    ],
)
def test_a_fault_of_a_scenario_leads_to_its_field_and_row(path, name, focus):
    found = scenario.locate(Fault("", "", path=path), scenario.to_form("", EVERY_CHANGE), NAMES)
    assert found == (field_of(Scenario, name), focus)


def test_a_comparison_says_how_days_and_co2_change_where_both_plans_have_them():
    slow, quick = Case(transit_days=19, co2_kg=3.001), Case(transit_days=17, co2_kg=3)
    assert figure_changes(slow, quick) == [
        "Days in transit: 17, down from 19",
        "CO2 (kg): 3, the same",
    ]
    assert figure_changes(quick, Case(transit_days=19)) == ["Days in transit: 19, up from 17"]


def test_what_names_a_deleted_plant_is_taken_out_of_every_field():
    names = Names(cart() | {"plants": [{"id": "A"}]})
    form, lines = scenario.without_deleted(scenario.to_form("", EVERY_CHANGE), names)
    left = scenario.from_form(form)
    assert (left.closed_plants, left.capacities, left.duty_to, left.lane_duty) == ((), {}, {}, {})
    assert (left.duty_from, len(lines)) == (EVERY_CHANGE.duty_from, 4)


def test_a_sweep_says_where_a_plant_opens_and_where_no_plan_is_left():
    small, large = Case(volume=4090, total_cost=25), Case(volume=4091, total_cost=29, opened=("B",))
    assert turning_point(small, large, NAMES) == "At 4,091, B opens."
    assert turning_point(small, Case(volume=5000, total_cost=24), NAMES) == ""
    too_large = Case(volume=20000, proven=True)
    assert turning_point(large, too_large, NAMES) == "Between 4,091 and 20,000, no plan is left."


def shops_form(*rows, **fields):
    form = shops.empty_form(BARE)
    return typed_in(form, shops.shops_grid(form), added_rows=rows) | fields


def test_a_bare_bill_of_materials_gets_its_plants_costs_and_assumptions():
    rows = {"plant": "Graz", "hourly_rate": "60,0", "tools": "Press"}, {"plant": "Brno"}
    form = shops_form(*rows, default_minutes=3, default_hourly_rate=30, transport_cost=2)
    product = product_from_document(shops.with_costs(BARE, form))
    assert [part.plants for part in product.components] == [
        {"Graz": 6, "Brno": 3},
        {"Graz": 3, "Brno": 1.5},
    ]
    assert product.transport_cost == 2
    assert len(product.assumptions.splitlines()) == 2


def test_a_given_cost_wins_unless_the_costs_are_worked_out_again():
    form = {"shops": [{"plant": "B", "hourly_rate": 120}]}
    tyre = shops.with_costs(cart(), form)["components"][3]
    assert tyre["plants"] == {"A": 2, "B": 2.5}
    tyre = shops.with_costs(cart(), form | {"again": True})["components"][3]
    assert tyre["plants"] == {"A": 2, "B": 6}


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([], "Plant"),
        ([{"plant": "Graz"}], "Hourly rate"),
        ([{"plant": "Graz", "hourly_rate": "1,500"}], "Row 1 (Graz), Hourly rate"),
        ([{"plant": "Graz", "hourly_rate": "9", "tools": "pres"}], "Row 1 (Graz), Tools"),
        ([{"plant": "Graz", "hourly_rate": "9"}, {"plant": "Graz"}], "Row 2 (Graz), Plant"),
        ([{"plant": "Graz", "hourly_rate": "9"}], shops.TITLES["default_minutes"]),
    ],
)
def test_a_fault_of_the_hourly_rates_names_its_cell(rows, place):
    with pytest.raises(InvalidInput) as refusal:
        shops.with_costs(BARE, shops_form(*rows))
    assert places(refusal) == [place]


def located_cart():
    product = cart()
    for plant, longitude in zip(product["plants"], (0, 9), strict=True):
        plant |= {"latitude": 0, "longitude": longitude}
    return product


def test_lanes_are_filled_in_and_what_is_given_wins_unless_it_is_replaced():
    form = {
        "areas": {"A": "EU", "B": "TR"},
        "duties": [{"from": "TR", "to": "EU", "rate": 0.25}],
        "area_duty": 0.05,
        "cost_per_tonne_km": 0.1,
        "km_per_day": 500,
    }
    product, _ = lanes.with_lanes(located_cart(), form)
    assert product["duty_rate"] == {"A": {"B": 0.05}, "B": {"A": 0.25}}
    assert product["transport_days"]["A"]["B"] == pytest.approx(2, abs=0.01)
    assert product["transport_cost_per_kg"] == 0.2
    product, _ = lanes.with_lanes(product, form | {"again": True})
    per_kg = product_from_document(product).transport_cost_per_kg
    assert per_kg["B"]["A"] == pytest.approx(0.1, abs=0.001)


@pytest.mark.parametrize(
    ("product", "typed", "place"),
    [
        (located_cart(), {"detour_factor": 1.2}, "Rates"),
        (located_cart(), {"km_per_day": "1,500"}, "Km per day"),
        (located_cart(), {"km_per_day": 0}, "Km per day"),
        (located_cart(), {"duties": [{"from": "EU", "to": "UK"}]}, f"{lanes.OTHER_DUTY}, row 1"),
        (cart(), {"km_per_day": 500}, "Plants"),
    ],
)
def test_a_fault_of_the_lane_rates_names_its_field(product, typed, place):
    with pytest.raises(InvalidInput) as refusal:
        lanes.with_lanes(product, lanes.EMPTY_FORM | typed)
    assert places(refusal) == [place]


def test_a_saved_mapping_comes_back_from_the_form_and_leaves_the_id():
    options = {"columns": {"Osa": "id"}, "rows": {"Sum": "ignore"}, "rates": {"km_per_day": 600}}
    content = json.dumps({"format_version": 1} | options).encode()
    form = overrides.with_options(
        {"id": "mine", "factory": True}, overrides.read_mapping("m", content)
    )
    assert (form["id"], overrides.to_options(form)) == ("mine", options)
    for wrong in (b"{", b"[]", b'{"columns": {"Osa": "colour"}}', json.dumps(cart()).encode()):
        with pytest.raises(InvalidInput):
            overrides.read_mapping("m", wrong)
