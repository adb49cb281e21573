"""From-to tables that are filled in from coordinates and customs areas."""

import copy
import json

import pytest
from support.spreadsheets import grid, lamp, read_bytes, read_sheets, warned, with_cell

from plantweave import InvalidInput
from plantweave.domain.coordinates import distance_km
from plantweave.domain.product_document import product_from_document
from plantweave.formats.lane_rates import LaneRates, fill_lanes

DEGREE_KM = 111.195
PLANTS = grid("""
id | Lat | Lon | Customs area
F1 | 0   | 0   | North
F2 | 0   | -1  | North
F3 | 0   | 2   | South
""")
RATES = [["Cost per tonne-km", 100], ["CO2 per tonne-km", 50], ["Km a day", DEGREE_KM]]
AREA_DUTY = [["", "North", "South"], ["North", "", "10%"], ["South", 0.2, ""]]
SHEETS = {"Parts": lamp(), "Plants": PLANTS, "Product": RATES, "Area duty": AREA_DUTY}
DOCUMENT = {
    "id": "pair",
    "plants": [{"id": key, "latitude": 0, "longitude": east} for key, _, east, _ in PLANTS[1:]],
    "components": [{"id": "a", "plants": {"F1": 1}}],
}


def near(amount):
    return pytest.approx(amount, rel=1e-5)


def test_distances_are_great_circles():
    assert distance_km((0, 179.5), (0, -179.5)) == near(DEGREE_KM)
    assert distance_km((90, 0), (-90, 0)) == near(180 * DEGREE_KM)
    assert distance_km((60, 0), (60, 180)) == near(60 * DEGREE_KM)


@pytest.mark.parametrize("duty_sheet", ["Area duty", "Duty"])
def test_rates_in_the_file_fill_in_every_table(duty_sheet):
    sheets = {"Parts": lamp(), "Plants": PLANTS, "Product": RATES, duty_sheet: AREA_DUTY}
    product = read_sheets(sheets).valid_product()
    assert product.transport_cost_per_kg["F2"] == near({"F1": 11.1195, "F3": 33.3585})
    assert product.transport_co2_per_kg["F1"]["F3"] == near(11.1195)
    assert product.transport_days["F3"] == near({"F1": 2, "F2": 3})
    assert product.duty_rate["F1"] == {"F2": 0, "F3": 0.1}
    assert product.duty_rate["F3"] == {"F1": 0.2, "F2": 0.2}


def test_options_replace_the_files_rates():
    product = read_sheets(SHEETS, rates={"detour_factor": 1.5, "km_per_day": DEGREE_KM / 2}).product
    assert product.transport_days["F1"] == near({"F2": 3, "F3": 6})


def test_what_is_given_outright_wins():
    reading = read_sheets(
        SHEETS
        | {
            "Transport": [["From", "To", "Cost"], ["F2", "F3", "no lane"], ["F1", "F2", 4]],
            "Transport days": [["From", "To", "Days"], ["F1", "F3", 30]],
            "Product": [*RATES, ["Transport CO2 per kg", 7]],
        }
    )
    product = reading.valid_product()
    assert product.transport_days["F1"] == near({"F2": 1, "F3": 30})
    assert product.transport_days["F3"]["F1"] == near(2)
    assert product.transport_cost["F2"] == {"F1": 0, "F3": None}
    assert product.transport_days["F2"]["F3"] is None
    assert product.transport_co2_per_kg == 7
    assert "CO2 per tonne-km: was not used" in warned(reading)


def test_a_plant_with_no_area_is_named_at_its_cell():
    [fault] = read_sheets(SHEETS | {"Plants": with_cell(PLANTS, "D3", "")}).faults
    assert (fault.code, fault.path) == ("missing", ("plants", 1, "customs_area"))
    assert fault.place.startswith("sheet Plants, cell D3")


def test_the_function_leaves_its_argument_alone_and_adds_only_what_is_asked():
    document = DOCUMENT | {"duty_rate": {"F1": {"F3": 0.5}}}
    before = copy.deepcopy(document)
    filled = fill_lanes(document, LaneRates(area_duty=0.1), {"F1": "a", "F2": "b", "F3": "b"})
    assert document == before
    assert filled.keys() == document.keys()
    assert product_from_document(filled).duty_rate["F1"] == {"F2": 0.1, "F3": 0.5}


@pytest.mark.parametrize(
    ("rates", "plant", "code", "path"),
    [
        (LaneRates(km_per_day=0), {}, "out_of_range", ("km_per_day",)),
        (LaneRates(km_per_day=1), {"latitude": None}, "missing", ("plants", 2)),
        (LaneRates(area_duty={"a": {"b": 1}}), {}, "missing", ("area_duty", "b", "a")),
    ],
)
def test_faults(rates, plant, code, path):
    document = DOCUMENT | {"plants": [*DOCUMENT["plants"][:2], DOCUMENT["plants"][2] | plant]}
    with pytest.raises(InvalidInput) as raised:
        fill_lanes(document, rates, {"F1": "a", "F2": "b", "F3": "b"})
    assert [(fault.code, fault.path) for fault in raised.value.faults] == [(code, path)]


def test_rates_apply_to_a_json_file_too():
    reading = read_bytes("x.json", json.dumps(DOCUMENT).encode(), rates={"km_per_day": DEGREE_KM})
    assert reading.valid_product().transport_days["F1"] == near({"F2": 1, "F3": 2})
