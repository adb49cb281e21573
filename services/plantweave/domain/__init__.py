"""Products, plans, their costs and their rules. Nothing here reads or writes anything."""
