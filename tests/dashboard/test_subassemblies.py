"""Editing a tree: gathering, dissolving, and what follows a renamed or deleted id."""

import copy
import random

import pytest
from support.small_trees import cart, random_tree

from plantweave import InvalidInput, Product
from plantweave.domain.faults import Code
from plantweave.domain.product_document import product_from_document
from plantweave.domain.schema import field_of
from plantweave_dashboard.editing.structure import in_building_order, predecessors, records_grid
from plantweave_dashboard.editing.subassemblies import (
    ancestors,
    dissolve,
    gather,
    link_changes,
    members_by_assembly,
    reachable,
)

JOIN = {"id": "new", "plants": {"F0": 0}, "minutes": 0}


def tree(seed):
    """Some subassemblies also wait for a part of their own, which is allowed."""
    product = random_tree(seed, 12, limits=True, borders=True)
    parts = {part["id"]: part for part in product["components"]}
    for id in list(parts)[::3]:
        for ancestor in sorted(ancestors(product, id)):
            parts[ancestor]["after"].append(id)
    return product


def counts(product):
    parts = {part["id"]: part for part in product["components"]}

    def count(id):
        return parts[id].get("quantity", 1) * count(parts[id].get("into")) if id else 1

    return {id: count(id) for id in parts}


def earlier(product, id):
    """What must be done before a step: its predecessors, its parts, and theirs."""
    links = copy.deepcopy(predecessors(product))
    for part in product["components"]:
        if "into" in part:
            links[part["into"]].append(part["id"])
    return reachable(links, [id])


def edited(product, records, **edits):
    return product | records_grid(product, field_of(Product, records)).edited(edits)


@pytest.mark.parametrize("seed", range(40))
def test_dissolving_keeps_the_product_valid_and_every_count_and_precedence(seed):
    product = tree(seed)
    untouched = copy.deepcopy(product)
    for id, members in members_by_assembly(product).items():
        if id is None:
            continue
        flat = dissolve(product, id)
        product_from_document(flat)
        assert counts(flat) | {id: counts(product)[id]} == counts(product)
        for other in counts(flat):
            assert earlier(product, other) - {id} <= earlier(flat, other)
        awaited = {one for one in predecessors(product)[id] if id not in ancestors(product, one)}
        assert all(awaited <= earlier(flat, member["id"]) for member in members)
    assert product == untouched


@pytest.mark.parametrize("seed", range(60))
def test_gathering_lifts_every_link_or_is_refused_for_a_component_in_between(seed):
    product, rng = tree(seed), random.Random(seed)
    members = [part["id"] for part in max(members_by_assembly(product).values(), key=len)]
    chosen = set(rng.sample(members, rng.randint(1, min(3, len(members)))))
    others = [id for id in members if id not in chosen]
    before = {id for id in others if any(id in earlier(product, one) for one in chosen)}
    after = {id for id in others if chosen & earlier(product, id)}
    if before & after:
        with pytest.raises(InvalidInput) as refusal:
            gather(product, chosen, JOIN)
        assert [fault.code for fault in refusal.value.faults] == [Code.CYCLE]
        return
    gathered = gather(product, chosen, JOIN)
    product_from_document(gathered)
    assert counts(product).items() <= counts(gathered).items()
    assert before <= earlier(gathered, "new")
    assert all("new" in earlier(gathered, id) for id in after)
    for id in counts(product):
        kept = earlier(gathered, "new") if id in chosen else earlier(gathered, id)
        assert earlier(product, id) <= kept


def test_quantities_are_multiplied_through_and_divided_again():
    flat = dissolve(cart(), "wheel")
    assert [
        (part["id"], part.get("quantity"), part.get("after")) for part in flat["components"]
    ] == [
        ("frame", None, None),
        ("rim", 4, ["frame"]),
        ("tyre", 4, ["rim"]),
    ]
    assert link_changes(cart(), flat) == ["rim now goes in after frame."]
    join = {"id": "wheel", "quantity": 4, "minutes": 1, "plants": {"A": 1, "B": 1}}
    again = gather(flat, ["rim", "tyre"], join)
    assert product_from_document(again) == product_from_document(cart())


@pytest.mark.parametrize(
    ("ids", "join", "code", "field"),
    [
        ([], {"id": "x"}, Code.MISSING, "members"),
        (["frame", "rim"], {"id": "x"}, Code.CONFLICT, "members"),
        (["rim"], {"id": ""}, Code.MISSING, "id"),
        (["rim"], {"id": "frame"}, Code.DUPLICATE, "id"),
        (["wheel"], {"id": "x", "quantity": 3}, Code.CONFLICT, "quantity"),
    ],
)
def test_a_refusal_to_gather_names_its_field(ids, join, code, field):
    with pytest.raises(InvalidInput) as refusal:
        gather(cart(), ids, join)
    assert [(fault.code, fault.path) for fault in refusal.value.faults] == [(code, (field,))]


def test_renaming_a_subassembly_takes_its_parts_along_and_outdates_their_cells():
    grid = records_grid(cart(), field_of(Product, "components"))
    renamed = grid.rows_after({"edited_rows": {1: {"id": "roller"}}})
    parts = grid.write(renamed)["components"]
    assert [part.get("into") for part in parts] == [None, None, "roller", "roller"]
    assert grid.carries_over(renamed)
    for cells in ({0: {"id": "body"}}, {1: {"id": "frame"}}, {1: {"name": "Wheel"}}):
        assert not grid.carries_over(grid.rows_after({"edited_rows": cells}))


@pytest.mark.parametrize("seed", range(20))
def test_deleting_any_rows_of_a_tree_leaves_it_valid_with_the_same_counts(seed):
    product = tree(seed)
    rows = random.Random(seed).sample(range(12), 4)
    left = edited(product, "components", deleted_rows=rows)
    product_from_document(left)
    assert len(left["components"]) == 8
    assert counts(left).items() <= counts(product).items()


def test_deleting_a_subassembly_that_goes_into_itself_frees_its_parts():
    looped = edited(cart(), "components", edited_rows={1: {"into": "tyre", "quantity": "x"}})
    left = edited(looped, "components", deleted_rows=[1])
    assert [part["id"] for part in left["components"]] == ["frame", "rim", "tyre"]
    assert "wheel" not in [part.get("into") for part in left["components"]]


def test_sources_and_the_destination_follow_their_plant():
    product = cart() | {"destination": "B"}
    product["components"][2]["source"] = "B"
    renamed = edited(product, "plants", edited_rows={1: {"id": "Brno"}})
    assert (renamed["destination"], renamed["components"][2]["source"]) == ("Brno", "Brno")
    deleted = product_from_document(edited(product, "plants", deleted_rows=[1]))
    assert (deleted.destination, deleted.components[2].source) == (None, None)


@pytest.mark.parametrize("seed", range(10))
def test_the_building_order_keeps_every_precedence(seed):
    product = tree(seed)
    order = [part["id"] for part in in_building_order(product)]
    assert sorted(order) == sorted(counts(product))
    assert all(earlier(product, id) <= set(order[:place]) for place, id in enumerate(order))
