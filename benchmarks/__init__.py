"""Benchmarks; none of this is in the wheel."""
