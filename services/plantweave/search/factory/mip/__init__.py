"""The plans within a core as a mixed-integer program, and HiGHS to solve it."""
