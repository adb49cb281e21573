"""Plans as CSV, a workbook and a page, and back."""

import csv
import io
import json
import random
import re
from dataclasses import replace
from html.parser import HTMLParser
from xml.etree import ElementTree

import openpyxl
import pytest
from google.protobuf import json_format
from hypothesis import given, settings
from hypothesis import strategies as st
from support.downloads import text_in
from support.spreadsheets import LAMP, as_csv, as_xlsx, read_bytes

import plantweave
from plantweave import Component, Plant, Product, Scenario
from plantweave.formats.about import About
from plantweave.formats.plan_reading import read_plan
from plantweave.formats.writing import PLAN_FORMATS, write_plan, write_product
from plantweave.v1 import plan_pb2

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


@pytest.mark.parametrize("transport_cost", [0, 20, 123_456_789.25])
def test_each_box_of_a_long_plan_holds_its_step_numbers(transport_cost):
    chance = random.Random(1)
    steps = [(f"C{number}", chance.choice(["F1", "F1", "F2"])) for number in range(1200)]
    components = tuple(Component(id, {plant: 1}) for id, plant in steps)
    plants = (Plant("F1"), Plant("F2"))
    product = Product(id="x", plants=plants, components=components, transport_cost=transport_cost)
    page = write_plan(product, plantweave.check(product, steps), "html").decode()
    numbered = set()
    for picture in map(ElementTree.fromstring, re.findall("<svg.*?</svg>", page)):
        right_edge = 0
        for box in picture.iter("g"):
            text, rect = box.find("text").text, box.find("rect")
            x, width = float(rect.get("x")), float(rect.get("width"))
            assert right_edge < x < x + width < 960.1
            assert width > 7.5 * len(text)
            right_edge = x + width
            ends = [int(number) for number in text.partition(":")[0].split("\u2013")]
            numbered.update(range(ends[0], ends[-1] + 1))
    assert numbered == set(range(1, 1201))


FLOOD = Scenario(closed_plants=["F1"], transport_factor=2)
FLOOD_PLAN = replace(plantweave.check(PRODUCT, STEPS, scenario=FLOOD), status="optimal")


def under_flood(file_format, name="Flood"):
    about = About.of(PRODUCT.id, PRODUCT.name, 47, FLOOD, name)
    return write_plan(PRODUCT, FLOOD_PLAN, file_format, FLOOD, about)


@pytest.mark.parametrize("file_format", PLAN_FORMATS)
def test_a_plan_names_its_product_revision_scenario_and_changes(file_format):
    text = text_in(under_flood(file_format), file_format)
    for fact in (PRODUCT.id, "47", "Flood", "F1 is closed", "transport costs are multiplied by 2"):
        assert fact in text
    assert text.count("proven best") == text.count("proven best under its scenario")


@pytest.mark.parametrize("file_format", ["json", "xlsx", "html"])
def test_a_long_list_of_changes_is_given_whole(file_format):
    changes = tuple(f"change number {number}." for number in range(50))
    content = write_plan(PRODUCT, PLAN, file_format, about=About("lamp", scenario_changes=changes))
    text = text_in(content, file_format)
    assert all(change in text for change in changes)


@pytest.mark.parametrize("file_format", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("name", [None, "Total", "plant", "component", "=1+1", 'a;"b",\n洪水', "7"])
def test_a_plan_reads_back_whatever_its_scenario_is_called(file_format, name):
    assert read_plan(f"p.{file_format}", under_flood(file_format, name), PRODUCT) == (STEPS, ())


def test_a_scenarios_name_stays_text():
    assert "script" not in Page(under_flood("html", "</title><script>")).tags
    assert b",'=1+1," in under_flood("csv", "=1+1")


def test_a_plan_file_parses_strictly_as_the_proto_plan():
    about = json_format.Parse(under_flood("json"), plan_pb2.Plan()).about
    assert (about.product_id, about.revision, about.scenario_name) == (PRODUCT.id, 47, "Flood")
    assert len(about.scenario_changes) == 2


def test_a_products_workbook_states_its_revision_and_reads_back_with_no_warning():
    content = write_product(PRODUCT, "xlsx", revision=47)
    assert "revision 47" in text_in(content, "xlsx")
    reading = read_bytes("x.xlsx", content)
    assert (reading.product, reading.report.warnings) == (PRODUCT, [])


def test_a_file_name_says_what_the_file_is_about():
    closed = Scenario(closed_plants=["F1"])
    assert About("lamp", revision=3).file_stem("product") == "lamp-revision-3-product"
    unnamed = About.of("lamp", None, 3, closed).plan_file_stem(2)
    assert unnamed == "lamp-revision-3-scenario-F1-is-closed-plan-alternative-2"
    named = About.of("lamp", None, 3, FLOOD, "洪水 2").plan_file_stem(None)
    assert named == "lamp-revision-3-scenario-洪水-2-F1-is-closed-and-1-more-plan"


TEXTS = st.text(min_size=1) | st.text(min_size=1).map(lambda text: text * 200)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(TEXTS, TEXTS, TEXTS)
def test_any_file_name_is_safe_and_fits_a_disk(product_id, name, change):
    stem = About(product_id, None, 10**6, name, (change,) * 10**4).plan_file_stem(99)
    assert re.fullmatch(r"\w[\w.-]*-revision-1000000-scenario.*-plan-alternative-99", stem)
    assert re.fullmatch(r"[\w.-]+", stem)
    assert len(f"{stem}.xlsx".encode()) <= 255
