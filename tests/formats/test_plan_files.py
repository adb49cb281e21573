"""Plans as CSV, a workbook and a page, and back."""

import csv
import io
import json
from dataclasses import replace
from html.parser import HTMLParser

import openpyxl
import pytest
from support.spreadsheets import LAMP, as_csv, as_xlsx

import plantweave
from plantweave import Component, Plant, Product, Scenario
from plantweave.formats.plan_reading import read_plan
from plantweave.formats.writing import write_plan

PRODUCT = replace(LAMP, tool_change_cost=5, setup_change_cost=8, transport_cost=20)
STEPS = (("C1", "F2"), ("C3", "F3"), ("C2", "F3"), ("C4", "F2"))
PLAN = plantweave.check(PRODUCT, STEPS)

SITE = "<b>/'[Plant]': a name that is far too long for a sheet"
HOSTILE = Product(
    id="x",
    name="</title><script>alert(1)</script>",
    plants=(Plant(SITE), Plant(SITE.upper(), "@home")),
    components=(
        Component("=SUM(A1)", {SITE: 1}, name="<b>", tool="+Z"),
        Component("-2+3", {SITE.upper(): 1}, name="=cmd|' /C calc'!A0", tool='"><img src=x>'),
    ),
)
HOSTILE_PLAN = plantweave.check(HOSTILE, [("=SUM(A1)", SITE), ("-2+3", SITE.upper())])


def workbook(product=PRODUCT, plan=PLAN, scenario=None):
    book = openpyxl.load_workbook(io.BytesIO(write_plan(product, plan, "xlsx", scenario)))
    return book, {sheet.title: [list(row) for row in sheet.values] for sheet in book}


def csv_rows(product=PRODUCT, plan=PLAN):
    return list(csv.reader(io.StringIO(write_plan(product, plan, "csv").decode("utf-8-sig"))))


class Page(HTMLParser):
    def __init__(self, content):
        super().__init__()
        self.tags, self.attributes, self.text = [], set(), ""
        self.feed(content.decode())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes.update(name for name, _ in attrs)

    def handle_data(self, data):
        self.text += data


def test_json_is_the_contracts_plan():
    document = json.loads(write_plan(PRODUCT, PLAN, "json"))
    assert document["total_cost"] == 93.75
    assert document["steps"][0] == {"component": "C1", "plant": "F2"}


def test_the_workbook_has_summary_sequence_work_lists_and_shipments():
    _, sheets = workbook()
    assert list(sheets) == ["Summary", "Sequence", "Work at F2", "Work at F3", "Shipments"]
    assert dict(sheets["Summary"])["Total cost"] == 93.75
    assert sum(row[-1] for row in sheets["Sequence"][1:]) == 93.75
    assert [row[:2] for row in sheets["Work at F2"][1:]] == [[1, "C1"], [4, "C4"]]
    assert sheets["Work at F2"][1][-1] == "ship to F3"
    assert sheets["Work at F3"][1][-2] == "receive from F2; change setup from +Z to -Z"
    assert sheets["Shipments"][1] == [1, "F2", "F3", 1, "C1", "C3", 20]


def test_steps_are_priced_under_the_plans_scenario():
    scenario = Scenario(transport_factor=2)
    plan = plantweave.check(PRODUCT, STEPS, scenario=scenario)
    assert sum(row[-1] for row in workbook(PRODUCT, plan, scenario)[1]["Sequence"][1:]) == 133.75


@pytest.mark.parametrize("file_format", ["csv", "xlsx"])
def test_a_plan_reordered_by_hand_is_read_in_the_order_of_its_rows(file_format):
    sheets = workbook()[1]
    rows = sheets["Sequence"] if file_format == "xlsx" else csv_rows()
    rows[2], rows[3] = rows[3], rows[2]
    content = as_xlsx(sheets) if file_format == "xlsx" else as_csv(rows, ";", "utf-16")
    steps, warnings = read_plan(f"plan.{file_format}", content, PRODUCT)
    assert [step.component for step in steps] == ["C1", "C2", "C3", "C4"]
    assert plantweave.check(PRODUCT, steps).total_cost == 95.75
    assert "the order of the rows was used" in warnings[0]


def test_a_plan_typed_from_nothing():
    rows = [["Today's plan"], [], ["Step", "Factory", "Part"], [1, "f2", "Base"], [2, "F3", "c9"]]
    assert read_plan("p.xlsx", as_xlsx({"S": rows}), PRODUCT).steps == (("C1", "F2"), ("c9", "F3"))
    with pytest.raises(plantweave.InvalidInput, match="the columns component and plant"):
        read_plan("p.csv", b"a,b\n1,2\n", PRODUCT)


def test_names_stay_text_in_a_workbook_and_in_csv():
    book, sheets = workbook(HOSTILE, HOSTILE_PLAN)
    assert len(sheets) == 5
    assert sheets["Sequence"][1][1:3] == ["=SUM(A1)", "<b>"]
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]
    fields = [field for row in csv_rows(HOSTILE, HOSTILE_PLAN) for field in row]
    assert "'=SUM(A1)" in fields
    assert not [field for field in fields if field.startswith(tuple("=+-@"))]


def test_the_page_stands_alone_and_names_stay_text():
    page = Page(write_plan(HOSTILE, HOSTILE_PLAN, "html"))
    assert not {"script", "img", "b", "link"} & set(page.tags)
    assert not {"src", "href"} & page.attributes
    assert HOSTILE.name in page.text
    assert "=SUM(A1) (<b>)" in page.text


def test_the_page_draws_each_visit():
    page = Page(write_plan(PRODUCT, PLAN, "html"))
    assert page.tags.count("rect") == len(PLAN.visits) == 3
    assert "93.75" in page.text
