"""The load benchmark counts truly. Its speeds are not tested."""

from benchmarks import load


def test_a_small_load_loses_nothing(stack):
    *_, lost = load.throughput(stack.data_dir, solves=7, clients=3)
    assert lost.name.startswith("Lost")
    assert lost.value == 0


def test_latency_and_size_are_measured(stack):
    figures = [*load.latency(stack.data_dir, solves=2), *load.size(stack.data_dir, 10)]
    assert len(figures) == 6
    assert all(figure.value > 0 for figure in figures)
