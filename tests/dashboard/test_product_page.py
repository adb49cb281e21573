"""Bringing a product in and changing it, in Chromium, against the real stack."""

import io
import json

import openpyxl
from playwright.sync_api import expect

AWKWARD = '<img src="http://localhost:9/x"> **b** :smile: $x$ -> "q" [a](b) {c}'


def test_an_edit_made_at_the_same_time_is_a_conflict_and_neither_is_lost(visitor, client):
    phone = client.products.example("phone")
    client.products.save(phone, "shared-phone")
    visitor.open("product", product="shared-phone")
    visitor.tab("Edit")
    visitor.section("Capabilities and costs")
    visitor.type_in_table(0, 1, "4,25")
    visitor.sees("Not saved yet.")
    visitor.refresh()
    visitor.sees_cell("4.25")
    client.products.save(phone | {"name": "Theirs"}, "shared-phone")
    visitor.press("Save")
    visitor.sees("Conflict: someone saved revision 2 while you were editing revision 1.")
    assert client.products.summary("shared-phone").revision == 2
    visitor.press("Combine my edits with theirs")
    visitor.sees("Both sets of edits are in the tables.")
    visitor.rest()
    visitor.press("Save")
    visitor.sees("Saved as revision 3.")
    saved = client.products.get("shared-phone").document
    assert (saved["name"], saved["components"][0]["plants"]["F1"]) == ("Theirs", 4.25)

    visitor.tab("Revisions")
    visitor.sees_cell("4.25")
    visitor.choose("From revision", "1")
    visitor.press("Restore revision 1")
    visitor.sees("Revision 1 is restored, as revision 4.")
    assert client.products.get("shared-phone").document["name"] == phone["name"]

    visitor.tab("Edit")
    visitor.type_in_table(0, 1, "0")
    client.products.delete("shared-phone")
    visitor.press("Save")
    visitor.press("Keep my edits as a new product")
    visitor.sees("A new product, not saved yet")
    visitor.press("Save product")
    visitor.sees("Saved shared-phone as revision")
    assert client.products.get("shared-phone").document["components"][0]["plants"]["F1"] == 0


def test_from_empty_tables_each_fault_leads_to_its_cell(visitor, client):
    visitor.open("add")
    visitor.press("Empty tables")
    visitor.add_row("frame")
    visitor.section("Plants")
    visitor.add_row("Graz")
    visitor.sees("Capabilities and costs, row 1 (frame): no plant can assemble it")
    visitor.press("Show it")
    visitor.sees("Only row 1 of 1 is shown.")
    visitor.type_in_table(0, 1, "1,250")
    visitor.sees('row 1 (frame), Graz: "1,250" is ambiguous: type 1.25 or 1250')
    visitor.type_in_table(0, 1, "8,5")
    visitor.sees("The cost is 0 under: Tool changes, Setup changes, Transport.")
    visitor.section("Transport")
    visitor.fill("Transport cost", "2,5")
    visitor.fill("Product id", "typed-in")
    visitor.refresh()
    visitor.press("Save product")
    visitor.sees("Saved typed-in as revision 1.")
    assert client.products.get("typed-in").document == {
        "id": "typed-in",
        "plants": [{"id": "Graz"}],
        "components": [{"id": "frame", "plants": {"Graz": 8.5}}],
        "transport_cost": 2.5,
    }


def test_unknown_headers_are_mapped_by_the_user(visitor, client, tmp_path):
    (tmp_path / "kolo.csv").write_text("Osa;Liittyy;Oulu;Pori\nA;;1,5;2\nB;A;3;\n")
    visitor.open()
    visitor.press("Add a product")
    template = openpyxl.load_workbook(io.BytesIO(visitor.download("The template")))
    assert len(template.sheetnames) > 1
    visitor.upload(tmp_path / "kolo.csv")
    visitor.sees("The files leave this open:")
    visitor.sees("First to go in: B")
    visitor.button("Read it this way").nth(1).click()
    visitor.sees("Last to go in: A")
    visitor.choose("Column B1", "after: ")
    visitor.refresh()
    visitor.sees("Last to go in: B")
    assert json.loads(visitor.download("Save this mapping"))["columns"] == {"Liittyy": "after"}
    visitor.press("Save product")
    visitor.sees("Saved kolo as revision 1.")
    assert client.products.get("kolo").document["components"] == [
        {"id": "A", "plants": {"Oulu": 1.5, "Pori": 2}},
        {"id": "B", "after": ["A"], "plants": {"Oulu": 3}},
    ]


def test_names_show_as_typed_and_an_old_plan_says_so(visitor, client):
    id, part, plant = "a/b & ?#ü", "<b>p</b>", "*F*"
    product = {
        "name": AWKWARD,
        "plants": [{"id": plant}, {"id": "F2"}],
        "components": [
            {"id": part, "tool": "`t`", "plants": {plant: 1}},
            {"id": "next", "name": AWKWARD, "tool": "_u_", "after": [part], "plants": {"F2": 1}},
        ],
    }
    client.products.save(product, id)
    solve = client.solves.wait(client.solves.start(id, time_limit=5).id, timeout=120)
    client.plans.get(solve.id, wait=60)
    client.products.save(product | {"transport_cost": 1}, id)
    visitor.open("plan", plan=solve.id)
    expect(visitor.page.locator("h1")).to_have_text(f"Plan: {AWKWARD}")
    visitor.sees("This plan is of revision 1, and the product is now at revision 2.")
    expect(visitor.chart()).to_contain_text(f"1. {part}")
    visitor.tab("Plant flow")
    expect(visitor.chart()).to_contain_text(f"1. {plant}")
    visitor.tab("Steps")
    visitor.sees_cell("transfer *F* → F2; tool `t` → _u_")
    visitor.tab("Precedence")
    visitor.chart().locator("path[fill='#e8833a']").hover(force=True)
    visitor.sees(f"next ({AWKWARD})")
    visitor.go("Product")
    visitor.tab("Plant capabilities (PCT)")
    expect(visitor.chart()).to_contain_text(part)
    assert visitor.parameter("product") == id
