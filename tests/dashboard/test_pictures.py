"""Pictures and downloads of a plan, as Chromium shows and saves them."""

from itertools import combinations
from xml.etree import ElementTree

import pytest
from benchmarks.products import generate_document
from playwright.sync_api import expect
from support.small_trees import CART_STEPS, cart

from plantweave import Scenario
from plantweave_dashboard.views.precedence import DRAWN_UNASKED

NAME = 'Phone <b> & "co"'
PHONE_SCREEN = {"width": 390, "height": 844}
PICTURES = {"Sequence": "sequence", "Plant flow": "plant-flow", "Precedence": "precedence"}
STEM = "pictured-revision-1-scenario-Flood-F4-is-closed"
_TEXT_BOXES = """(chart) => [...chart.querySelectorAll("text")]
  .filter((text) => text.textContent)
  .map((text) => ({text: text.textContent, ...text.getBoundingClientRect().toJSON()}))"""


@pytest.fixture(scope="module")
def plan(client):
    client.products.save(client.products.example("phone") | {"name": NAME}, "pictured")
    client.scenarios.save("pictured", "Flood", Scenario(closed_plants=["F4"]))
    solve = client.solves.start("pictured", scenario="Flood", time_limit=5)
    return client.plans.get(client.solves.wait(solve.id, timeout=120).id, wait=60)


def open_picture(visitor, tab):
    visitor.tab(tab)
    chart = visitor.page.get_by_test_id("stEChartsChart").filter(visible=True)
    chart.locator("text").first.wait_for()
    return chart


def saved(visitor, button):
    with visitor.page.expect_download() as started:
        button.click()
    return started.value


def test_downloads_name_the_scenario_and_each_picture_is_valid_svg(visitor, plan):
    visitor.open("plan", plan=plan.id)
    visitor.sees("proven best under its scenario")
    assert saved(visitor, visitor.button("Workbook")).suggested_filename == f"{STEM}-plan.xlsx"
    for tab, name in PICTURES.items():
        open_picture(visitor, tab).hover()
        file = saved(visitor, visitor.page.get_by_role("button", name="Download as SVG"))
        assert file.suggested_filename == f"{STEM}-{name}.svg"
        picture = ElementTree.parse(file.path())
        caption = [text.text for text in picture.findall("{*}text")]
        assert caption[1:] == [
            f"Product pictured ({NAME}), revision 1",
            "Scenario Flood: F4 is closed",
        ]
        assert len(picture.findall("{*}svg//{*}text")) >= 2 * len(plan.plan.visits)


def overlap(first, second):
    """Lines of one label may touch."""
    across = min(first["right"], second["right"]) - max(first["left"], second["left"])
    down = min(first["bottom"], second["bottom"]) - max(first["top"], second["top"])
    return across > 0 and down > 4


def test_on_a_phone_every_label_is_whole_level_and_clear_of_the_others(visitor, plan):
    visitor.page.set_viewport_size(PHONE_SCREEN)
    visitor.open("plan", plan=plan.id)
    for tab in PICTURES:
        labels = open_picture(visitor, tab).evaluate(_TEXT_BOXES)
        assert all(0 <= label["left"] < label["right"] <= 390 for label in labels)
        assert all(11 <= label["height"] <= 20 for label in labels)
        assert not [pair for pair in combinations(labels, 2) if overlap(*pair)]
        if tab != "Plant flow":
            text = " ".join(" ".join(label["text"] for label in labels).split())
            assert all(
                name in text for name in ("Bottom case", "Printed circuit board", "Top case")
            )


def test_the_report_fits_a_phone(browser, client, plan):
    page = browser.new_page(viewport=PHONE_SCREEN)
    page.set_content(client.plans.export(plan.id, "html").decode())
    width = page.evaluate("document.documentElement.scrollWidth")
    visits = page.locator(".visits li").filter(visible=True).count()
    page.close()
    assert (width, visits) == (390, len(plan.plan.visits))


def test_an_old_plan_claims_no_proof_and_a_missing_alternative_is_said(visitor, client):
    phone = client.products.example("phone")
    client.products.save(phone, "pictured-old")
    solve = client.solves.wait(client.solves.start("pictured-old", time_limit=5).id, timeout=120)
    assert client.plans.get(solve.id, wait=60).status == "optimal"
    client.products.save(phone | {"tool_change_cost": 0}, "pictured-old")
    visitor.open("plan", plan=solve.id, alternative=9)
    visitor.sees("has no alternative 9")
    visitor.sees("This plan is priced as of revision 1.")
    assert visitor.page.get_by_text("proven best").count() == 0


def test_a_huge_graph_is_not_drawn_unasked(visitor, client):
    client.products.save(generate_document(DRAWN_UNASKED + 1, 1, 1), "pictured-huge")
    visitor.open("product", product="pictured-huge")
    visitor.sees("Draw all 2,001 components")
    visitor.sees("That many are slow to draw.")
    assert visitor.page.get_by_test_id("stEChartsChart").count() == 0


def test_a_factory_plan_has_flows_loads_a_map_a_timeline_and_a_tree(visitor, client):
    product = cart() | {"transport_days": 3}
    product["components"][1]["name"] = NAME
    product["plants"][0] |= {"latitude": 50, "longitude": 10}
    product["plants"][1] |= {"latitude": 45, "longitude": 20, "name": NAME}
    client.products.save(product, "pictured-cart")
    visitor.open("plan", plan=client.plans.save("pictured-cart", CART_STEPS).id)
    page = visitor.page
    visitor.sees("175,200")
    expect(page.locator("svg.flows")).to_contain_text("6 kg · cost 3.20")
    file = saved(visitor, visitor.button("Picture as SVG"))
    assert f"4 x {NAME}" in ElementTree.parse(file.path()).getroot().itertext()
    for tab, picture, text in (
        ("Plants", ".bars", "1,000 of 1,500 hours"),
        ("Map", "svg.map", NAME),
        ("Lead time", ".timeline", "day 0 to 3"),
    ):
        visitor.tab(tab)
        expect(page.locator(picture)).to_contain_text(text)
    expect(open_picture(visitor, "Precedence")).to_contain_text("frame")
    page.locator(".tree button").filter(has_text=NAME).click()
    expect(page.get_by_test_id("stEChartsChart").filter(visible=True)).to_contain_text("tyre")
    visitor.tab("Flows")
    page.set_viewport_size(PHONE_SCREEN)
    expect(page.locator(".flow-list").get_by_text("6 kg · cost 3.20")).to_be_visible()
    assert page.locator(".pictures b").count() == 0
