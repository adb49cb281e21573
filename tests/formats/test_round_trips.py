"""What is written reads back equal, whatever its ids and names."""

import io
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from support.spreadsheets import EXAMPLES, LAMP, read_bytes, unzipped

import plantweave
from plantweave import Component, Plant, Step
from plantweave.domain.product_document import product_from_document
from plantweave.formats.plan_reading import read_plan
from plantweave.formats.writing import PRODUCT_FORMATS, write_plan, write_product, write_template

AWKWARD = [
    *("7", "7.0", "07", "7,0", "1.1", "0", "1", "2", "1e3", "x", "X", "-", "none", "TRUE", "EUR"),
    *("Total", "Notes", "Weight", "id", "name", "tool", "from", "to", "Cost", "Plant", "Cost F1"),
    *("F1", "f1", "F1 (EUR)", "A, B", "A", "B", "A;B", "A B", " A", "14", "14FS+3d", "14SS"),
    *("=SUM(A1)", "'=A1", "+Z", "@x", '"A"', "'A'", "<b>", "<r>a</r>", "#N/A", "# remark", "[A]"),
    *("a\nb", "a\r\nb", "e\u0301", "\u00e9", "_x0041_", "Transport cost", "no lane", "Product id"),
]
texts = st.sampled_from(AWKWARD) | st.text(
    st.characters(exclude_categories=["Cs"], exclude_characters="\0"), min_size=1, max_size=5
)
ids = texts.filter(str.strip)
costs = st.sampled_from([0, 1, 2, 0.1 + 0.2]) | st.floats(0, 1e12)
lane_costs = costs | st.none()
quick = settings(
    max_examples=120, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck)
)


@st.composite
def products(draw, lanes=lane_costs):
    plants, parts, tools, setups = (
        draw(st.lists(ids, min_size=1, max_size=most, unique=True)) for most in (4, 5, 3, 3)
    )

    def change_cost(names, values):
        if draw(st.booleans()):
            return draw(costs)
        return {old: {new: draw(values) for new in names} for old in names}

    def component(number, key):
        earlier = st.lists(st.sampled_from(parts[:number]), unique=True) if number else st.just([])
        return {
            "id": key,
            "name": draw(st.none() | texts),
            "after": draw(earlier),
            "tool": draw(st.sampled_from([*tools, None])),
            "setup": draw(st.sampled_from([*setups, None])),
            "plants": draw(st.dictionaries(st.sampled_from(plants), costs, min_size=1)),
        }

    return product_from_document(
        {
            "id": draw(ids),
            "name": draw(st.none() | texts),
            "description": draw(st.none() | texts),
            "plants": [{"id": plant, "name": draw(st.none() | texts)} for plant in plants],
            "components": [component(number, key) for number, key in enumerate(parts)],
            "tool_change_cost": change_cost(tools, costs),
            "setup_change_cost": change_cost(setups, costs),
            "transport_cost": change_cost(plants, lanes),
        }
    )


@pytest.mark.parametrize("file_format", PRODUCT_FORMATS)
@quick
@given(product=products())
def test_a_product_reads_back_equal(product, file_format):
    reading = read_bytes(f"x.{file_format}", write_product(product, file_format))
    assert reading.valid_product() == product


@settings(quick, max_examples=50)
@given(product=products(lanes=costs))
def test_a_plan_reads_back_equal(product):
    steps = tuple(Step(part.id, next(iter(part.plants))) for part in product.components)
    plan = plantweave.check(product, steps)
    for file_format in ("json", "csv", "xlsx"):
        content = write_plan(product, plan, file_format)
        assert read_plan(f"plan.{file_format}", content, product) == (steps, ())


def test_plants_that_share_the_components_ids_are_not_an_apm():
    parts = tuple(Component(key, {"A": 1, "B": 0}) for key in "ABC")
    product = replace(LAMP, components=parts, plants=tuple(map(Plant, "ABC")))
    assert read_bytes("x.xlsx", write_product(product, "xlsx")).valid_product() == product


def test_more_predecessors_than_a_cell_holds():
    parts = [Component(f"{number:0150}", {"F1": 2}) for number in range(1, 260)]
    last = Component("last", {"F1": 3}, after=tuple(part.id for part in parts))
    product = replace(LAMP, components=(*parts, last), plants=(Plant("F1"),))
    assert read_bytes("x.xlsx", write_product(product, "xlsx")).valid_product() == product


def test_names_stay_text_in_a_products_workbook():
    product = replace(LAMP, name="=SUM(A1)", plants=(*LAMP.plants, Plant("=1+1", "http://a.test")))
    book = openpyxl.load_workbook(io.BytesIO(write_product(product, "xlsx")))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {"=SUM(A1)", "=1+1"} <= {cell.value for cell in cells}
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]


def test_the_shipped_template_is_the_one_that_is_written():
    shipped, written = (
        unzipped(c) for c in ((EXAMPLES / "template.xlsx").read_bytes(), write_template())
    )
    assert shipped["xl/sharedStrings.xml"] == written["xl/sharedStrings.xml"]


@pytest.mark.filterwarnings("error")
def test_the_examples_are_the_phone_and_read_with_no_warning():
    phone = plantweave.read(EXAMPLES / "phone.json")
    assert plantweave.read(EXAMPLES / "phone-tables") == phone
    template = plantweave.read(EXAMPLES / "template.xlsx")
    assert template == replace(phone, id="my-product", description=None)
    flat = {"tool_change_cost": 2, "setup_change_cost": 3, "transport_cost": 12}
    lone = plantweave.read(EXAMPLES / "phone.csv", **flat)
    assert lone == replace(phone, name=None, description=None, **flat)


def test_the_library_warns_of_what_it_assumed():
    with pytest.warns(UserWarning, match="transport cost: none was given"):
        plantweave.read(EXAMPLES / "phone.csv", tool_change_cost=2, setup_change_cost=3)
