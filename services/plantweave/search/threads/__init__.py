"""The hybrid method: improvers and provers side by side, on any number of threads."""
