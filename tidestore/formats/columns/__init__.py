"""Any table of times and heights: finding its columns, and reading its cells."""
