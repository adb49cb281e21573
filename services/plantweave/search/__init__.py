"""The search: arrays in, arrays out. Start at `assembly.solve_assembly`.

docs/solver.md has a map of the modules, and the words that they use.
"""
