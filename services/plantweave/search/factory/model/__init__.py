"""The compiled problem, its routes, and the best that is known of it."""
