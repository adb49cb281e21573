"""Scenarios, comparisons and today's plan, in Chromium, against the real stack."""

from playwright.sync_api import expect

from plantweave import Scenario
from plantweave.formats.wording import money

TRANSPORT = "Transport costs, in % of today's"
STOOL = {
    "plants": [{"id": "Brno"}, {"id": "Graz"}],
    "components": [{"id": id, "plants": {"Brno": 1, "Graz": 2}} for id in ("leg", "rung", "seat")],
}


def test_a_half_filled_scenario_outlives_tabs_and_a_refresh(visitor, client, solved):
    best = solved("built-phone")
    visitor.open("what-if", product="built-phone")
    visitor.fill("Name of the scenario", "Under way")
    visitor.fill(TRANSPORT, "112,5")
    visitor.unfold("Pin components to a plant")
    visitor.add_row("C7")
    visitor.tab("Compare plans")
    visitor.tab("Scenarios")
    visitor.refresh()
    visitor.press("Save")
    visitor.sees("Pin components to a plant, row 1: is only half filled in")
    visitor.unfold("Pin components to a plant")
    visitor.rest()
    visitor.press("Show it")
    visitor.sees("Only row 1 of 1 is shown.")
    visitor.type_in_table(0, 1, "F3")
    visitor.unfold("Fix the steps already built")
    visitor.fill("Take the first steps", "3")
    visitor.press("Take them")
    visitor.rest()
    visitor.press("Save")
    visitor.sees("Saved the scenario Under way.")
    assert client.scenarios.get("built-phone", "Under way").scenario == Scenario(
        pins={"C7": "F3"}, fixed_steps=best.steps[:3], transport_factor=1.125
    )
    visitor.choose("Close these plants", "F3")
    visitor.press("Save")
    visitor.sees("component C7: it is pinned to F3")


def test_a_scenario_in_two_tabs_then_outdated_then_deleted(visitor, client):
    def stored():
        return client.scenarios.get("stool", "Strike").scenario

    client.products.save(STOOL, "stool")
    client.scenarios.save("stool", "Strike", Scenario(closed_plants=["Graz"]))
    other = visitor.another_tab()
    for tab in (visitor, other):
        tab.open("what-if", product="stool", scenario="Strike")
    other.fill(TRANSPORT, "300")
    visitor.fill(TRANSPORT, "200")
    visitor.press("Save")
    visitor.sees("Saved the scenario Strike.")
    other.press("Save")
    other.sees("Conflict: someone saved this scenario while you were editing it.")
    assert stored().transport_factor == 2
    other.press("Keep mine in place of theirs")
    other.rest()
    other.press("Save")
    other.sees("Saved the scenario Strike.")
    assert stored().transport_factor == 3

    parts = [part | {"plants": {"Brno": 1}} for part in STOOL["components"]]
    client.products.save({"plants": [{"id": "Brno"}], "components": parts}, "stool")
    visitor.go("Solve")
    visitor.choose("Scenario", "Strike (no longer fits the product)")
    visitor.sees("Close these plants: the product no longer has plant Graz.")
    expect(visitor.button("Find the best plan")).to_be_disabled()
    visitor.press("Mend the scenario")
    visitor.press("Remove what the product no longer has")
    visitor.rest()
    visitor.press("Save")
    visitor.sees("Saved the scenario Strike.")

    visitor.press("Delete the scenario")
    visitor.sees("Strike will be deleted for good.")
    assert stored() == Scenario(transport_factor=3)
    visitor.press("Delete it")
    visitor.sees("Deleted Strike.")
    assert client.scenarios.list("stool") == ()
    other.refresh()
    other.sees("This product has no scenario Strike.")


def test_todays_plan_is_uploaded_or_entered_and_compared(visitor, client, solved, tmp_path):
    best = solved("today-stool", STOOL)
    (tmp_path / "wrong.csv").write_text("component,plant\nleg,Graz\n")
    (tmp_path / "today.csv").write_text("component,plant\nleg,Graz\nrung,Graz\nseat,Brno\n")
    visitor.open("what-if", product="today-stool")
    visitor.tab("Today's plan")
    visitor.upload(tmp_path / "wrong.csv")
    visitor.sees("This plan cannot be used:")
    visitor.upload(tmp_path / "today.csv")
    expect(visitor.metric("Saving")).to_have_text(money(2))

    visitor.section("Enter it in a table")
    visitor.sees("This is not your plan yet: the table starts as a copy of the best plan found.")
    visitor.does_not_see("Saving")
    visitor.type_in_table(0, 1, "3,5")
    visitor.section("Upload it")
    visitor.sees("Uploaded earlier: today.csv")
    visitor.section("Enter it in a table")
    visitor.refresh()
    visitor.press("Keep it and see what moves")
    visitor.sees("1 component at another place in the order")
    visitor.sees_cell(best.steps[0].component)
