"""A planner's way through the dashboard, in Chromium, against the real stack."""

import csv
import io
import json

import openpyxl
from benchmarks.products import generate_document
from playwright.sync_api import expect

from plantweave.formats.wording import money

# Only Linz fits the motor, Brno is cheapest at the rest, and the frame wrongly waits for the cover.
SCOOTER = [
    ["Part", "Name", "Predecessors", "Brno", "Graz", "Linz"],
    ["frame", "Frame", "cover", 2, 5, None],
    ["deck", "Deck", "frame", 2, 5, 4],
    ["motor", "Motor", "deck", None, None, 3],
    ["cover", "Cover", "motor", 1, 6, 2],
]


def test_a_newcomer_sees_a_solved_example_after_one_click(visitor, client):
    visitor.open()
    visitor.page.locator(".st-key-example_phone button").click()
    visitor.sees("proven best")
    plan = client.solves.get(visitor.parameter("solve")).plan
    expect(visitor.metric("Best cost")).to_have_text(money(plan.total_cost))
    expect(visitor.chart()).to_contain_text("1. Bottom case")


def test_from_a_workbook_with_a_cycle_to_a_decision(visitor, client, tmp_path):
    book = openpyxl.Workbook()
    for row in SCOOTER:
        book.active.append(row)
    book.save(tmp_path / "scooter.xlsx")
    visitor.open()
    visitor.press("Add a product")
    visitor.upload(tmp_path / "scooter.xlsx")
    expect(visitor.page.get_by_role("alert")).to_contain_text("cycle")
    visitor.fill("Transport cost", "3,0")
    visitor.press("Mend in tables")
    visitor.choose("Which link of the cycle is wrong?", "cover (Cover) before frame")
    visitor.press("Remove this link")
    visitor.press("Save product")
    visitor.sees("Saved scooter as revision 1.")

    visitor.press("Go to Solve")
    visitor.press("Find the best plan")
    visitor.sees("This plan costs 12: proven best.")
    visitor.press("Open the plan")
    expect(visitor.metric("Transport")).to_have_text("3")
    visitor.tab("Steps")
    visitor.sees_cell("transfer Brno → Linz")

    visitor.go("What if")
    visitor.choose("Close these plants", "Brno")
    visitor.fill("Name of the scenario", "No Brno")
    visitor.press("Save and solve")
    visitor.press("Compare with the plan without the scenario")
    visitor.sees("Plan B costs 5 (41.7%) more than plan A.")
    visitor.sees("2 components moved to another plant")
    assert client.products.summary("scooter").revision == 1

    visitor.go("Plan")
    visitor.sees("Brno is closed")
    assert json.loads(visitor.download("JSON"))["total_cost"] == 17
    assert len(openpyxl.load_workbook(io.BytesIO(visitor.download("Workbook"))).sheetnames) >= 4
    assert b"<svg" in visitor.download("Report")

    visitor.go("Cypher")
    visitor.press("Run")
    visitor.sees_cell("motor")
    visitor.fill(
        "Query",
        "MATCH (:Product {id: $product})-[:HAS_PLAN]->(p) RETURN p.total_cost AS sum ORDER BY sum",
    )
    visitor.press("Run")
    visitor.sees("2 rows")
    rows = csv.DictReader(io.StringIO(visitor.download("CSV").decode("utf-8-sig")))
    assert [float(row["sum"]) for row in rows] == [12, 17]


def test_a_solve_outlives_a_refresh_and_stop_keeps_its_plan(visitor, client):
    client.products.save(generate_document(300, 10, 1), "long-solve")
    visitor.open("solve", product="long-solve")
    visitor.unfold("Advanced")
    visitor.fill("Time limit in seconds", "300")
    visitor.press("Find the best plan")
    id = visitor.parameter("solve")
    try:
        expect(visitor.chart()).to_contain_text("Best plan so far")
        visitor.page.reload()
        expect(visitor.metric("State")).to_have_text("Searching")
        assert visitor.parameter("solve") == id
        visitor.press("Stop and keep the best plan")
        expect(visitor.metric("State")).to_have_text("Stopped")
    finally:
        cost = client.solves.cancel(id).plan.total_cost
    visitor.press("Open the plan")
    expect(visitor.metric("Total cost")).to_have_text(money(cost))
    visitor.sees("% above the best possible")
    visitor.tab("Plant flow")
    expect(visitor.chart()).to_contain_text("1. ")


def test_why_tells_the_cost_of_other_plants_and_what_a_loss_strands(visitor, client, solved):
    plan = solved("why-phone")
    visitor.open("why", plan=plan.id)
    visitor.press("Try the other plants")
    visitor.sees("Proven: 3 of 3 answers.")
    for case in client.analyses.get(visitor.parameter("move")).cases:
        expect(visitor.chart()).to_contain_text(f"+{money(case.difference)}")
    visitor.tab("Losing a plant")
    visitor.press("Try without each plant")
    visitor.sees("The product cannot be built without: F2, F3.")
    visitor.sees_cell("it strands 2 components")


def test_cypher_shows_a_graph_and_where_an_error_is(visitor):
    visitor.open("cypher", product="phone")
    visitor.fill("Query", "MATCH p = (:Product {id: $product})-[:HAS_PLANT]->() RETURN p")
    visitor.press("Run")
    expect(visitor.chart()).to_contain_text("HAS_PLANT")
    visitor.fill("Query", "MATCH (n)\nRETRN n")
    visitor.press("Run")
    visitor.sees("Invalid input 'RETRN'")
    visitor.sees("Line 2, column 1:")
    visitor.refresh()
    expect(visitor.field("Query")).to_have_value("MATCH (n)\nRETRN n")


def test_no_page_passes_off_an_old_or_deleted_answer(visitor, client, solved):
    old = solved("aged-phone")
    visitor.open("solve", product="aged-phone")
    visitor.sees("proven best")
    visitor.unfold("Advanced")
    visitor.fill("Alternatives to keep", "2,5")
    visitor.press("Find the best plan")
    visitor.sees("Alternatives to keep: must be a whole number, not 2.5")
    visitor.does_not_see("This plan costs")

    client.products.keep_planned("aged-phone")
    dearer = client.products.example("phone") | {"tool_change_cost": 1000}
    client.products.save(dearer, "aged-phone")
    visitor.sees("UTC · revision 2")
    visitor.sees("This plan costs")
    newest = client.solves.list("aged-phone")[0].plan
    assert newest.total_cost > old.total_cost
    expect(visitor.metric("Best cost")).to_have_text(money(newest.total_cost))
    visitor.sees_cell("outdated: the product has changed")

    visitor.open("solve", solve=old.id)
    visitor.sees("This solve is of revision 1, and the product is now at revision 2.")
    visitor.does_not_see("This plan costs")

    client.plans.delete(old.id)
    visitor.open("plan", product="aged-phone", plan=old.id)
    visitor.sees(f"This product has no plan {old.id}.")
    visitor.does_not_see("Total cost")
    client.products.delete("aged-phone")
    visitor.sees("There is no product aged-phone.")
    visitor.open("plan", plan=old.id)
    visitor.sees("What this link names is not there.")
    expect(visitor.page.locator("h1")).to_have_text("Plan")
    visitor.choose("Product", "cargo-bike")
    visitor.sees("Plan: Electric cargo bike")
    visitor.does_not_see("deleted")
