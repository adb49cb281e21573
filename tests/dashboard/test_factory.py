"""The factory model in Chromium, against the real stack: from a bill of materials, and what-ifs."""

import pytest
from playwright.sync_api import expect
from support.small_trees import cart

from plantweave import Scenario

BILL = "Level,Part,Qty\n0,LAMP,1\n1,BASE,1\n1,HEAD,2\n2,BULB,3\n2,SHADE,1\n"


def test_a_bare_bill_of_materials_leads_to_a_plan_with_its_assumptions(visitor, client, tmp_path):
    (tmp_path / "lamp-bill.csv").write_text(BILL)
    visitor.open("add")
    visitor.upload(tmp_path / "lamp-bill.csv")
    expect(visitor.page.locator(".pw-sample").filter(has_text="Part")).to_contain_text("SHADE")
    visitor.press("Add plants and rates")
    visitor.sees("A plan needs your plants")
    visitor.add_row("Graz")
    visitor.fill("Hourly rate to assume where a plant has none", "30,0")
    visitor.fill("Minutes to assume where a step has none", "120 s")
    visitor.refresh()
    visitor.press("Work out the costs")
    visitor.sees("Worked out 4 costs.")
    visitor.section("Subassemblies")
    visitor.choose("Subassembly to dissolve", "HEAD")
    visitor.press("Dissolve it")
    visitor.sees("Dissolved HEAD.")
    visitor.fill("Product id", "lamp-bill")
    visitor.press("Save and solve")
    visitor.sees("This plan costs 9: proven best.")
    parts = client.products.get("lamp-bill").product.components
    assert {part.id: part.quantity for part in parts} == {"BASE": 1, "BULB": 6, "SHADE": 2}
    visitor.press("Open the plan")
    visitor.sees("30 an hour was assumed at Graz.")


def test_capacity_is_refused_then_priced_and_traded_against_days(visitor, client, solved):
    product = cart() | {"transport_days": 3}
    product["plants"][0]["capacity_hours"] = 2150
    plan = solved("full-cart", product)
    visitor.open("why", plan=plan.id, tab="More hours")
    visitor.press("Try them at each full plant")
    visitor.sees("Another 100 hours save most at A")
    expect(visitor.page.locator("[role=columnheader]", has_text="Days in transit")).to_be_attached()
    visitor.open("what-if", plan=plan.id, tab="Volume")
    visitor.press("Try these volumes")
    visitor.sees("no plan is left")

    client.scenarios.save("full-cart", "Boom", Scenario(volume=30000))
    refused = client.solves.start("full-cart", scenario="Boom", time_limit=5)
    visitor.open("solve", solve=refused.id)
    visitor.sees("A lacks 850 hours a period.")
    visitor.press("Try that capacity as a scenario")
    visitor.press("Save and solve")
    visitor.sees("proven best under the scenario Boom, more capacity")

    product["plants"][0]["capacity_hours"] = 3000
    for part in product["components"][2:]:
        part["plants"] = {"A": 3, "B": 1}
    client.products.save(product, "full-cart")
    visitor.go("Trade-offs")
    visitor.press("Find the trade-offs")
    visitor.sees("2 plans. It is proven that no other beats one of them")
    visitor.chart().locator("path[fill='#2f7de1']").click()
    expect(visitor.page.get_by_role("heading", name="3 days sooner for 11.80 more")).to_be_visible()
    visitor.rest()
    visitor.press("Keep this plan")
    kept = client.plans.get(visitor.parameter("plan"))
    assert (kept.transit_days, kept.total_cost) == (0, pytest.approx(35))


def test_a_limit_that_cannot_be_met_offers_the_least_found(visitor, client):
    client.products.save(cart() | {"transport_days": 3}, "late-cart")
    refused = client.solves.start("late-cart", scenario=Scenario(max_days=1))
    visitor.open("solve", solve=refused.id)
    visitor.sees("No plan keeps to the scenario's limit on days in transit. That is proven.")
    visitor.press("Try that limit as a scenario")
    expect(visitor.field("Most days in transit")).to_have_value("3")
