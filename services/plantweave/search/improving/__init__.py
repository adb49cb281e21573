"""Heuristics, which find cheaper routes and prove nothing."""
