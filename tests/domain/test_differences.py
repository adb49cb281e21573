"""What changed between two revisions, and between two plans."""

from dataclasses import replace
from itertools import combinations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.modelling_api import torch
from support.small_products import random_product

from plantweave.domain.comparison import Move, compare_plans, reordered
from plantweave.domain.plan import Costs, Plan, Step
from plantweave.domain.product_document import product_from_document
from plantweave.domain.revisions import changes_between


def changes(old, new):
    return list(changes_between(product_from_document(old), product_from_document(new)))


def test_each_change_is_said_in_the_users_ids():
    new = torch(name="Lamp", tool_change_cost={"gripper": {"press": 1}, "press": {"gripper": 1}})
    new["components"][0]["plants"] = {"F2": 9}
    new["components"][1] = {"id": "cell", "plants": {"F1": 1}}
    new["components"][2]["after"] = ["cell"]
    new["transport_cost"]["F2"]["F1"] = 0
    assert [str(change) for change in changes(torch(), new)] == [
        "product: name changed from Torch to Lamp",
        "component battery removed",
        "component cell added",
        "component case: cost at F1 8 removed",
        "component case: cost at F2 changed from 7.5 to 9",
        "component cap: predecessor battery removed",
        "component cap: predecessor cell added",
        "tool change: cost changed from 5 to a from-to table",
        "transport F2 -> F1: cost changed from no lane to 0",
    ]


@pytest.mark.parametrize("seed", range(20))
def test_changes_reverse_and_ignore_the_order_of_listing(seed):
    old, new = random_product(seed, 6), random_product(seed + 100, 5, missing=0.3)
    assert changes(old, old | {"components": old["components"][::-1]}) == []
    backwards = {replace(c, before=c.after, after=c.before) for c in changes(new, old)}
    assert set(changes(old, new)) == backwards != set()


def test_a_comparison_has_the_saving_by_kind_and_what_moved():
    first = Plan((Step("a", "F1"), Step("b", "F1"), Step("c", "F2")), Costs(100, 5, 0, 20))
    second = Plan((Step("c", "F1"), Step("a", "F1"), Step("d", "F1")), Costs(100.1, 5, 2, 0))
    found = compare_plans(first, second)
    assert found.difference == Costs(0.1, 0, 2, -20)
    assert found.moved == (Move("c", "F2", "F1", 3, 1),)
    assert (found.only_in_first, found.only_in_second, found.same_order) == (("b",), ("d",), False)
    assert compare_plans(first, first).same_order


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.permutations("abcdefg"))
def test_the_components_out_of_order_are_the_fewest_that_explain_it(order):
    shifted = reordered("abcdefg", order)
    staying = [id for id in order if id not in shifted]
    assert staying == sorted(staying)
    assert all(list(more) != sorted(more) for more in combinations(order, len(staying) + 1))
