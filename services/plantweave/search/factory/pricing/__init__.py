"""Dynamic programming over the tree, and the prices that let it ignore the limits."""
