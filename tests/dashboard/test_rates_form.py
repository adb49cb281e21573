"""Changing a rate or a plant's tools, once the costs have been worked out."""

import pytest

from plantweave import InvalidInput
from plantweave.formats.hourly_rates import NO_COSTS
from plantweave_dashboard.editing import lanes, shops

BARE = {
    "id": "lamp",
    "plants": [{"id": "1"}],
    "components": [
        {"id": id, "tool": tool, "minutes": minutes, "plants": {"1": 0}}
        for id, tool, minutes in (
            ("a", "press", 6),
            ("b", "glue", 3),
            ("c", "glue", 7),
            ("d", None, 1),
        )
    ],
    "assumptions": NO_COSTS,
}
GRAZ, BRNO = {"plant": "Graz", "hourly_rate": 60}, {"plant": "Brno", "tools": "glue"}


def costed():
    return shops.with_costs(BARE, {"shops": [GRAZ, BRNO], "default_hourly_rate": 30})


def at(product, plant):
    return [part["plants"].get(plant) for part in product["components"]]


def test_a_stored_product_shows_the_form_that_it_came_from():
    assert shops.empty_form(costed()) == {"shops": [GRAZ, BRNO], "default_hourly_rate": 30}


def test_costs_follow_a_new_rate_but_for_those_given_outright():
    product = costed()
    product["components"][0]["plants"]["Graz"] = 5
    del product["components"][2]["plants"]["Brno"]
    form = shops.empty_form(product)
    form["shops"][0]["hourly_rate"] = 120
    changed = shops.with_costs(product, form)
    assert at(changed, "Graz") == [5, 6, 14, 2]
    assert at(changed, "Brno") == [None, 1.5, None, 0.5]
    assert changed["assumptions"] == "30 an hour was assumed at Brno."


def test_a_rate_that_is_now_known_is_no_longer_assumed():
    known = {"plant": "Brno", "hourly_rate": 60, "tools": "press"}
    changed = shops.with_costs(costed(), {"shops": [GRAZ, known]})
    assert at(changed, "Brno") == [6, None, None, 1]
    assert "assumptions" not in changed


def test_a_missing_customs_area_is_placed_in_its_own_table():
    with pytest.raises(InvalidInput) as refusal:
        lanes.with_lanes(costed(), lanes.EMPTY_FORM | {"area_duty": 0.05})
    assert [fault.place for fault in refusal.value.faults] == ["Customs areas"]
