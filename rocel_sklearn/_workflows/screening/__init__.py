"""One analysis for every column of a table."""
