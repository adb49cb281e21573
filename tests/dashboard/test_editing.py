"""The editor's tables: what an edit does to a product, and combining two people's edits."""

import copy

import pytest
from benchmarks.products import generate_document
from hypothesis import given, settings
from hypothesis import strategies as st

from plantweave.domain.product_document import product_from_document
from plantweave_dashboard.editing import costs, structure
from plantweave_dashboard.editing.draft import blank_product, fits_tables
from plantweave_dashboard.editing.merge import merge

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
SHEETS = (
    structure.components_sheet,
    structure.plants_sheet,
    structure.precedence_sheet,
    costs.capabilities_sheet,
    lambda product: costs.changes_sheet(product, "transport_cost"),
)


def edited(sheet, product=PRODUCT, **edits):
    before = copy.deepcopy(product)
    after = sheet(product).edited(edits)
    assert product == before
    return after


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(2, 30), st.integers(2, 5), st.integers(0, 999), st.sampled_from(SHEETS))
def test_a_table_that_is_not_edited_gives_the_same_product(components, plants, seed, sheet):
    product = generate_document(components, plants, seed)
    assert product_from_document(edited(sheet, product)) == product_from_document(product)


def test_renaming_or_deleting_a_component_carries_through_to_precedence():
    renamed = edited(structure.components_sheet, edited_rows={0: {"id": "foot"}})
    assert structure.arcs(renamed) == [("foot", "stem, long"), ("stem, long", "shade")]
    deleted = edited(structure.components_sheet, deleted_rows=[0])
    assert structure.arcs(deleted) == [("stem, long", "shade")]


def test_mending_a_duplicate_id_leaves_the_arcs_with_the_one_that_kept_it():
    twice = PRODUCT | {"components": [*PRODUCT["components"], {"id": "base", "plants": {"F1": 1}}]}
    mended = edited(structure.components_sheet, twice, edited_rows={3: {"id": "plug"}})
    assert structure.arcs(mended) == structure.arcs(PRODUCT)


def test_renaming_or_deleting_a_plant_carries_through_to_costs_and_lanes():
    renamed = edited(structure.plants_sheet, edited_rows={1: {"id": "Graz"}})
    assert renamed["components"][0]["plants"] == {"F1": 1, "Graz": 0}
    assert renamed["transport_cost"] == {"F1": {"Graz": 5}, "Graz": {"F1": None}}
    deleted = product_from_document(edited(structure.plants_sheet, deleted_rows=[0]))
    assert [list(part.plants) for part in deleted.components] == [["F2"]] * 3


def test_an_empty_cost_means_cannot_and_zero_means_free():
    product = edited(costs.capabilities_sheet, edited_rows={0: {"cost0": None}, 1: {"cost0": 0}})
    assert [part["plants"] for part in product["components"][:2]] == [{"F2": 0}, {"F1": 0, "F2": 3}]


def test_empty_and_unfinished_rows_are_not_part_of_the_product():
    rows = [{}, {"first": "base"}, {"first": "base", "then": "shade"}]
    product = edited(structure.precedence_sheet, added_rows=rows)
    assert structure.arcs(product) == [*structure.arcs(PRODUCT), ("base", "shade")]


def test_a_flat_cost_spreads_over_a_valid_table():
    product = costs.as_table(PRODUCT, "tool_change_cost")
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


def test_empty_tables_are_already_a_product():
    assert product_from_document(blank_product()).components


def test_edits_in_different_places_are_both_kept():
    mine = edited(costs.capabilities_sheet, edited_rows={0: {"cost0": 9}})
    theirs = edited(costs.capabilities_sheet, edited_rows={0: {"cost1": 7}}) | {"name": "Lamp"}
    theirs = edited(structure.precedence_sheet, theirs, deleted_rows=[1])
    merged, clashes = merge(PRODUCT, mine, theirs)
    assert clashes == []
    assert merged["name"] == "Lamp"
    assert merged["components"][0]["plants"] == {"F1": 9, "F2": 7}
    assert structure.arcs(merged) == [("base", "stem, long")]


def test_edits_of_one_place_are_named():
    mine = edited(costs.capabilities_sheet, edited_rows={0: {"cost0": 9}, 2: {"cost0": 8}})
    theirs = edited(costs.capabilities_sheet, edited_rows={0: {"cost0": 7}})
    theirs = edited(structure.components_sheet, theirs, deleted_rows=[2])
    merged, clashes = merge(PRODUCT, mine, theirs)
    assert clashes == ["components, base, plants, F1", "components, shade"]
    assert product_from_document(merged) == product_from_document(mine)
