"""Products as the tables that planners keep in sheets."""
