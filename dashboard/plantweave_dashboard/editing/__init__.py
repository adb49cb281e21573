"""A product as tables that a planner can edit, and the way back from the tables."""
