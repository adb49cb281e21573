"""The editor's tables: what an edit does to a product, and combining two people's edits."""

import copy
from functools import partial

import pytest
from benchmarks.products import generate_document
from hypothesis import given, settings
from hypothesis import strategies as st
from support.small_trees import cart, random_tree

from plantweave import Component, InvalidInput, Plant, Product
from plantweave.domain import schema
from plantweave.domain.product_document import product_from_document
from plantweave.domain.schema import Field, field_of, fields_of
from plantweave.domain.value_types import Amount, ByPlant, FromTo, Id, Records, Text
from plantweave_dashboard.editing import amounts, structure
from plantweave_dashboard.editing.grid import Focus
from plantweave_dashboard.editing.merge import merge
from plantweave_dashboard.editing.numbers import number_fault, number_text, read_number, reader_for
from plantweave_dashboard.editing.sections import (
    charges_for_staying,
    fits_tables,
    is_hidden,
    locate,
    sections,
)

PRODUCT = {
    "id": "lamp",
    "plants": [{"id": "F1"}, {"id": "F2"}],
    "components": [
        {"id": "base", "tool": "press", "plants": {"F1": 1, "F2": 0}},
        {"id": "stem, long", "tool": "driver", "after": ["base"], "plants": {"F2": 3}},
        {"id": "shade", "after": ["stem, long"], "plants": {"F1": 2, "F2": 2}},
    ],
    "transport_cost": {"F1": {"F2": 5}, "F2": {"F1": None}},
    "tool_change_cost": 4,
}
COMPONENTS = partial(structure.records_grid, field=field_of(Product, "components"))
PLANTS = partial(structure.records_grid, field=field_of(Product, "plants"))
CAPABILITIES = partial(amounts.by_plant_grid, field=field_of(Component, "plants"))
TRANSPORT = partial(amounts.from_to_grid, field=field_of(Product, "transport_cost"))
MINUTES = partial(amounts.by_plant_grid, field=field_of(Component, "minutes"))
GRIDS = (
    COMPONENTS,
    PLANTS,
    structure.precedence_grid,
    CAPABILITIES,
    TRANSPORT,
)


def edited(grid, product=PRODUCT, **edits):
    before = copy.deepcopy(product)
    after = product | grid(product).edited(edits)
    assert product == before
    return after


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(2, 30), st.integers(2, 5), st.integers(0, 999), st.sampled_from(GRIDS))
def test_a_table_that_is_not_edited_gives_the_same_product(components, plants, seed, grid):
    product = generate_document(components, plants, seed)
    assert product_from_document(edited(grid, product)) == product_from_document(product)


def test_renaming_or_deleting_a_component_carries_through_to_precedence():
    renamed = edited(COMPONENTS, edited_rows={0: {"id": "foot"}})
    assert structure.arcs(renamed) == [("foot", "stem, long"), ("stem, long", "shade")]
    deleted = edited(COMPONENTS, deleted_rows=[0])
    assert structure.arcs(deleted) == [("stem, long", "shade")]


def test_mending_a_duplicate_id_leaves_the_arcs_with_the_one_that_kept_it():
    twice = PRODUCT | {"components": [*PRODUCT["components"], {"id": "base", "plants": {"F1": 1}}]}
    mended = edited(COMPONENTS, twice, edited_rows={3: {"id": "plug"}})
    assert structure.arcs(mended) == structure.arcs(PRODUCT)


def test_renaming_or_deleting_a_plant_carries_through_to_costs_and_lanes():
    renamed = edited(PLANTS, edited_rows={1: {"id": "Graz"}})
    assert renamed["components"][0]["plants"] == {"F1": 1, "Graz": 0}
    assert renamed["transport_cost"] == {"F1": {"Graz": 5}, "Graz": {"F1": None}}
    deleted = product_from_document(edited(PLANTS, deleted_rows=[0]))
    assert [list(part.plants) for part in deleted.components] == [["F2"]] * 3


def test_an_empty_cost_means_cannot_and_zero_means_free():
    product = edited(CAPABILITIES, edited_rows={0: {"at F1": None}, 1: {"at F1": "0"}})
    assert [part["plants"] for part in product["components"][:2]] == [{"F2": 0}, {"F1": 0, "F2": 3}]


def test_empty_and_unfinished_rows_are_not_part_of_the_product():
    rows = [{}, {"first": "base"}, {"first": "base", "then": "shade"}]
    product = edited(structure.precedence_grid, added_rows=rows)
    assert structure.arcs(product) == [*structure.arcs(PRODUCT), ("base", "shade")]


def test_a_flat_cost_spreads_over_a_valid_table():
    product = PRODUCT | {
        "tool_change_cost": amounts.spread(PRODUCT, field_of(Product, "tool_change_cost"))
    }
    assert amounts.gathered(product["tool_change_cost"]) == 4
    assert product_from_document(product).tool_change_cost == {
        "driver": {"press": 4},
        "press": {"driver": 4},
    }


def test_the_arcs_of_a_cycle_are_found():
    loop = [*structure.arcs(PRODUCT), ("shade", "base")]
    assert set(structure.cycle_arcs(structure.with_arcs(PRODUCT, loop))) == set(loop)
    assert structure.cycle_arcs(PRODUCT) == []


@pytest.mark.parametrize(
    "damage",
    [
        {"plants": None},
        {"name": 7},
        {"components": [{"id": ["a"]}]},
        {"components": [{"id": "a", "after": "b"}]},
        {"components": [{"id": "a", "plants": ["F1"]}]},
        {"transport_cost": {"F1": 3}},
    ],
)
def test_a_product_of_another_shape_is_not_offered_for_mending(damage):
    assert fits_tables(PRODUCT)
    assert not fits_tables(PRODUCT | damage)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("2,5", 2.5),
        (" 2.5 ", 2.5),
        ("1 234,50 EUR", 1234.5),
        ("0,125", 0.125),
        ("0", 0),
        ("", None),
    ],
)
def test_a_typed_number_is_read_as_an_uploaded_one(text, number):
    assert read_number(text) == number


@pytest.mark.parametrize("text", ["1,234", "1.234", "2,5,1", "ten", "nan", "1e999", "#N/A"])
def test_what_is_not_one_number_stays_as_typed_and_is_a_fault(text):
    assert read_number(text) == text
    assert number_fault(text)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.floats(-1e12, 1e12) | st.integers(0, 10**6).map(lambda number: number / 1000))
def test_a_number_as_shown_reads_back_as_itself(number):
    assert read_number(number_text(number)) == number


@pytest.mark.parametrize(
    ("grid", "row", "cells", "section", "focus"),
    [
        (CAPABILITIES, 2, {"at F2": "two"}, "Capabilities and costs", Focus(2, "at F2")),
        (CAPABILITIES, 0, {"at F1": "-1"}, "Capabilities and costs", Focus(0, "at F1")),
        (TRANSPORT, 1, {"at F1": "1,500"}, "Transport", Focus(1, "at F1")),
        (TRANSPORT, 1, {"at F2": "3"}, "Transport", Focus(1, "at F2")),
        (COMPONENTS, 2, {"id": "base"}, "Components", Focus(2, "id")),
        (structure.precedence_grid, 1, {"first": "lid"}, "Precedence", Focus(1, "first")),
    ],
)
def test_a_fault_is_found_in_the_cell_that_caused_it(grid, row, cells, section, focus):
    product = edited(grid, edited_rows={row: cells})
    faults = list(charges_for_staying(product))
    try:
        product_from_document(product)
    except InvalidInput as error:
        faults += error.faults
    assert locate(faults[0], product)[:2] == (section, focus)


def faults_of(product):
    with pytest.raises(InvalidInput) as refusal:
        product_from_document(product)
    return refusal.value.faults


@pytest.mark.parametrize(
    ("grid", "row", "cells", "section", "focus"),
    [
        (COMPONENTS, 1, {"weight_kg": "2"}, "Components", Focus(1, "weight_kg")),
        (COMPONENTS, 2, {"into": "whel"}, "Components", Focus(2, "into")),
        (COMPONENTS, 1, {"quantity": "2,5"}, "Components", Focus(1, "quantity")),
        (COMPONENTS, 2, {"source": "C"}, "Components", Focus(2, "source")),
        (COMPONENTS, 2, {"into": ""}, "Precedence", Focus(1, "first")),
        (PLANTS, 1, {"latitude": "50"}, "Plants", Focus(1, "longitude")),
        (MINUTES, 3, {"at B": ""}, "Minutes", Focus(3, "at B")),
        (MINUTES, 0, {"every": ""}, "Minutes", Focus(0, "every")),
    ],
)
def test_a_fault_of_the_factory_model_is_found_in_its_cell(grid, row, cells, section, focus):
    every_column = grid if grid is MINUTES else partial(grid, every=True)
    product = edited(every_column, cart(), edited_rows={row: cells})
    assert locate(faults_of(product)[0], product)[:2] == (section, focus)


def test_a_plain_product_shows_the_later_fields_only_when_asked_or_needed():
    assert len(sections(PRODUCT)) == 8
    assert [column.key for column in PLANTS(PRODUCT).columns] == ["id", "name"]
    hours = {0: {"capacity_hours": "100"}}
    product = edited(partial(PLANTS, every=True), edited_rows=hours)
    assert "capacity_hours" in [column.key for column in PLANTS(product).columns]
    assert [is_hidden(fault, product) for fault in faults_of(product)] == [True] * 3
    assert not is_hidden(faults_of(PRODUCT | {"tool_change_cost": -1})[0], PRODUCT)


@pytest.mark.parametrize("seed", range(5))
def test_every_field_of_a_factory_has_a_place_and_comes_back_unedited(seed):
    product = random_tree(seed, 10, missing=0.2, limits=True, borders=True)
    grids = {
        Records: partial(structure.records_grid, every=True),
        ByPlant: amounts.by_plant_grid,
        FromTo: amounts.from_to_grid,
    }
    fields = list(filter(None, sections(product, every=True).values()))
    for field in fields:
        if type(field.type) in grids and not isinstance(product.get(field.name), int | float):
            grid = partial(grids[type(field.type)], field=field)
            assert product_from_document(edited(grid, product)) == product_from_document(product)
    for record in (Product, Plant, Component):
        plain = [column.key for column in structure.plain_columns(fields_of(record), product)]
        assert all(field in fields or field.name in plain for field in fields_of(record))


@pytest.mark.parametrize(
    ("record", "name", "text", "number"),
    [
        (Component, "weight_kg", "250 g", 0.25),
        (Component, "weight_kg", "1,5", 1.5),
        (Component, "weight_kg", "1,500 kg", "1,500 kg"),
        (Component, "minutes", "1 h 30 min", 90),
        (Component, "minutes", "3 kg", "3 kg"),
        (Product, "duty_rate", "7,5 %", 0.075),
        (Product, "transport_cost", "7%", "7%"),
    ],
)
def test_units_and_percentages_are_read_as_in_files(record, name, text, number):
    assert reader_for(field_of(record, name))(text) == number


def test_a_table_that_is_cut_down_to_one_row_edits_that_row():
    fields = CAPABILITIES(PRODUCT).edited({"edited_rows": {0: {"at F1": "8,5"}}}, first_row=2)
    assert [part["plants"].get("F1") for part in fields["components"]] == [1, None, 8.5]


def test_clearing_the_cells_of_an_unknown_plant_takes_it_out_of_the_lanes():
    lanes = PRODUCT["transport_cost"] | {"F9": {"F1": 2}}
    mended = edited(TRANSPORT, PRODUCT | {"transport_cost": lanes}, edited_rows={2: {"at F1": ""}})
    assert mended == PRODUCT


def test_newly_declared_fields_are_shown_and_no_edit_drops_them(monkeypatch):
    declared = {
        Plant: [Field(Amount(), "Rent", unit="EUR", name="rent")],
        Component: [
            Field(Text(), "Colour", name="colour"),
            Field(Id("plant"), "Home", name="home"),
            Field(ByPlant(or_one=True), "Waste", name="waste"),
        ],
        Product: [Field(FromTo("plant"), "Tolls", name="tolls")],
    }
    for record, fields in declared.items():
        monkeypatch.setitem(schema._DECLARED, record, (*fields_of(record), *fields))
    extra = {"colour": "red", "home": "F2", "waste": {"F2": 1.125}, "undeclared": [1]}
    product = PRODUCT | {
        "plants": [{"id": "F1", "rent": 1.125}, {"id": "F2"}],
        "components": [part | extra for part in PRODUCT["components"]],
        "tolls": {"F1": {"F2": 1}, "F2": {"F1": 2}},
    }
    assert "Rent (EUR)" in [column.title for column in PLANTS(product).columns]
    assert "Colour" in [column.title for column in COMPONENTS(product).columns]
    waste = partial(amounts.by_plant_grid, field=sections(product)["Waste"])
    tolls = partial(amounts.from_to_grid, field=sections(product)["Tolls"])
    for grid in (COMPONENTS, PLANTS, CAPABILITIES, TRANSPORT, waste, tolls):
        assert edited(grid, product) == product

    renamed = edited(PLANTS, product, edited_rows={1: {"id": "Graz", "rent": "2,5"}})
    assert renamed["plants"] == [{"id": "F1", "rent": 1.125}, {"id": "Graz", "rent": 2.5}]
    assert renamed["tolls"] == {"F1": {"Graz": 1}, "Graz": {"F1": 2}}
    part = renamed["components"][0]
    assert (part["home"], part["waste"]) == ("Graz", {"Graz": 1.125})
    flat = edited(waste, product, edited_rows={0: {"every": "3"}, 1: {"every": "3", "at F2": ""}})
    assert [part["waste"] for part in flat["components"][:2]] == [{"F1": 3, "F2": 1.125}, 3]


def test_edits_in_different_places_are_both_kept():
    mine = edited(CAPABILITIES, edited_rows={0: {"at F1": "9"}})
    theirs = edited(CAPABILITIES, edited_rows={0: {"at F2": "7"}}) | {"name": "Lamp"}
    theirs = edited(structure.precedence_grid, theirs, deleted_rows=[1])
    merged, clashes = merge(PRODUCT, mine, theirs)
    assert clashes == []
    assert merged["name"] == "Lamp"
    assert merged["components"][0]["plants"] == {"F1": 9, "F2": 7}
    assert structure.arcs(merged) == [("base", "stem, long")]


def test_edits_of_one_place_are_named():
    mine = edited(CAPABILITIES, edited_rows={0: {"at F1": "9"}, 2: {"at F1": "8"}})
    theirs = edited(CAPABILITIES, edited_rows={0: {"at F1": "7"}})
    theirs = edited(COMPONENTS, theirs, deleted_rows=[2])
    merged, clashes = merge(PRODUCT, mine, theirs)
    assert clashes == ["components, base, plants, F1", "components, shade"]
    assert product_from_document(merged) == product_from_document(mine)
