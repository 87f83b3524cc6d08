"""The difference between two markers measured on the same subjects.

`controls` and `cases` have one column for each marker, and rows in any order.
"""
