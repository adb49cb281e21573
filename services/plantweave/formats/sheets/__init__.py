"""Workbooks and CSV files as sheets of cells, with no knowledge of products."""
