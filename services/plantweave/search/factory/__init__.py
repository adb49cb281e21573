"""The search for the factory model: a tree of assemblies, in plants that have limits.

Start at `solving.search`. docs/solver.md has the method, a map of the modules, and their words.
"""
