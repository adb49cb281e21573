"""Files in and out: products and plans as JSON, tables, benchmark instances and reports."""
