import pytest
from benchmarks import scaling
from benchmarks.instances import instances


@pytest.mark.parametrize("name", ["assembly", "free"])
def test_a_product_that_is_proven_at_once_gives_a_full_row(name, warm_kernels):
    row = dict(zip(scaling.HEADER, scaling.measure(name, 8, 20), strict=True))
    assert (row["Bound / cost"], row["Past the limit"]) == ("100.0%", "-")
    assert float(row["First plan"].removesuffix(" s")) <= float(row["Solve"].removesuffix(" s"))


def test_generated_instances_have_names_of_their_own_and_cover_each_kind():
    generated = instances(None)
    assert len({instance.name for instance in generated}) == len(generated)
    smallest = {instance.group: instance for instance in reversed(generated)}
    assert len(smallest) == 6
    assert all(instance.load().components for instance in smallest.values())
