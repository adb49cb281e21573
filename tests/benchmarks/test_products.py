"""Generated products are valid at any size, repeatable, and leave real choices."""

import pytest
from benchmarks.products import generate
from hypothesis import given, settings
from hypothesis import strategies as st

from plantweave.domain.matrices import compile_matrices


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.integers(1, 80), st.integers(1, 12), st.integers(0, 1000))
def test_one_size_and_seed_give_one_valid_product(components, plants, seed):
    product = generate(components, plants, seed)
    assert (len(product.components), len(product.plants)) == (components, plants)
    assert product == generate(components, plants, seed)


def test_a_product_leaves_choices_of_order_and_plant():
    matrices = compile_matrices(generate(200, 6, 1))
    assert 0.05 < matrices.apm().sum() / (200 * 199 / 2) < 0.9
    assert not matrices.pct().all(axis=0).any()
    assert matrices.pct().sum(axis=1).mean() > 2
    assert generate(200, 6, 1).components != generate(200, 6, 2).components


def test_an_empty_product_is_refused():
    with pytest.raises(ValueError, match="at least one"):
        generate(0, 3)
