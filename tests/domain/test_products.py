"""Valid products, and the faults of bad ones."""

import copy
import json
import math
import random
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.small_products import random_product

from plantweave import InvalidInput
from plantweave.domain.matrices import compile_matrices
from plantweave.domain.precedence import closure, cycles, reduction
from plantweave.domain.product_document import product_from_document, product_to_document

PHONE = json.loads((Path(__file__).parents[2] / "examples" / "phone.json").read_text())


def faults_of(document):
    with pytest.raises(InvalidInput) as caught:
        product_from_document(document)
    return [str(fault) for fault in caught.value.faults]


def faulty():
    return {
        "id": "p",
        "plants": [{"id": "Ghent"}, {"id": "Venlo"}],
        "components": [
            {"id": "C3", "after": ["C7"], "plants": {"Gent": 1}},
            {"id": "C7", "after": ["C3", "frame"], "plants": {"Ghent": -1}},
            {"id": "Frame", "plants": {}, "tol": "press"},
            {"id": "C9", "plants": {"Ghent": None, "Venlo": math.inf}},
            {"id": "C9", "plants": {"Ghent": "4"}},
            {"id": 10, "plants": {"Ghent": True}},
        ],
        "transport_cost": {"Ghent": {"Venlo": None}},
    }


def test_each_fault_has_a_code_and_a_path():
    with pytest.raises(InvalidInput) as caught:
        product_from_document(faulty())
    assert [(fault.code, *fault.path) for fault in caught.value.faults] == [
        ("unknown_id", "components", 0, "plants", "Gent"),
        ("out_of_range", "components", 1, "plants", "Ghent"),
        ("unknown_field", "components", 2, "tol"),
        ("not_capable", "components", 2, "plants"),
        ("missing", "components", 3, "plants", "Ghent"),
        ("out_of_range", "components", 3, "plants", "Venlo"),
        ("wrong_type", "components", 4, "plants", "Ghent"),
        ("wrong_type", "components", 5, "id"),
        ("wrong_type", "components", 5, "plants", "Ghent"),
        ("duplicate", "components", 4, "id"),
        ("unknown_id", "components", 1, "after"),
        ("cycle", "components", 0, "after"),
        ("missing", "transport_cost", "Venlo", "Ghent"),
    ]


def test_every_fault_is_reported_at_once_in_the_users_ids():
    assert faults_of(faulty()) == [
        "component C3, plants: unknown plant Gent; did you mean Ghent?",
        "component C7 at Ghent: the cost is negative: -1",
        "component Frame: unknown field tol; did you mean tool?",
        "component Frame: no plant can assemble it",
        "component C9 at Ghent: the cost is missing",
        "component C9 at Venlo: the cost must be finite, not inf",
        'component C9 at Ghent: the cost must be a number, not the text "4"',
        "component number 6, id: must be text in quotes, not 10",
        "component number 6 at Ghent: the cost must be a number, not true",
        "component C9: duplicate id: it is used 2 times",
        "component C7, after: unknown predecessor frame; did you mean Frame?",
        "component C3: precedence cycle: C3 -> C7 -> C3",
        "transport_cost: the cost from Venlo to Ghent is missing (null means no lane)",
    ]


def test_a_newer_format_is_refused_as_such():
    (fault,) = faults_of(PHONE | {"format_version": 99, "capacities": {}})
    assert "needs a newer Plantweave" in fault


@pytest.mark.parametrize("seed", range(20))
def test_a_product_survives_its_document(seed):
    product = product_from_document(random_product(seed, 8, missing=0.2))
    assert product_from_document(json.loads(json.dumps(product_to_document(product)))) == product


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=4),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(JUNK, st.randoms(use_true_random=False))
def test_junk_anywhere_gives_a_usable_product_or_our_own_error(junk, dice):
    document = holder = copy.deepcopy(PHONE)
    while True:
        key = dice.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        if not (holder[key] and isinstance(holder[key], dict | list)) or dice.random() < 0.2:
            break
        holder = holder[key]
    holder[key] = junk
    try:
        product = product_from_document(document)
    except InvalidInput as error:
        assert all(fault.place and fault.message for fault in error.faults)
    else:
        assert compile_matrices(product).pct().any(axis=1).all()


@pytest.mark.parametrize("seed", range(30))
def test_graph_functions_agree_with_matrix_powers(seed):
    dice = random.Random(seed)
    arcs = [(a, b) for a in range(9) for b in range(9) if dice.random() < (0.3 if a < b else 0.02)]
    reach = np.zeros((9, 9), bool)
    reach[tuple(zip(*arcs, strict=True))] = True
    for _ in range(4):
        reach = reach | reach @ reach
    found = cycles(9, arcs)
    assert bool(found) == reach.diagonal().any()
    for cycle in found:
        assert cycle[0] == cycle[-1]
        assert set(pairwise(cycle)) <= set(arcs)
    if not found:
        assert (closure(9, arcs) == reach).all()
        assert reduction(9, arcs) == list(map(tuple, np.argwhere(reach & ~(reach @ reach))))


def test_the_phones_apm_is_the_papers():
    matrices = compile_matrices(product_from_document(PHONE))
    row = matrices.apm()[matrices.component_index["C3"]]
    before = {name for name, marked in zip(matrices.component_ids, row, strict=True) if marked}
    assert before == {"C5", "C7", "C8", "C11", "C12", "C13"}
