"""Ragged arrays: rows of unequal length, concatenated into one flat array.

`rows` holds each entry's row index, ascending from 0; all 0 for a single sample.
"""

import numpy as np

from rocel_sklearn._numerics.batches import changes
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Concatenate the ranges [start, stop), and return row indices and values."""
    lengths = stops - starts
    rows = np.arange(lengths.size).repeat(lengths)
    return rows, np.arange(rows.size) + (stops - lengths.cumsum()).repeat(lengths)


def firsts(rows: Ints) -> Ints:
    """Return the index of each row's first entry."""
    return changes(rows).nonzero()[0]


def is_row_end(rows: Ints) -> Bools:
    """Return whether each entry is the last of its row."""
    return changes(rows[::-1])[::-1]


def slices(rows: Ints) -> dict[int, slice]:
    """Return the slice of the flat array for each row that is not empty."""
    starts = firsts(rows).tolist()
    parts = map(slice, starts, [*starts[1:], rows.size])
    return dict(zip(rows[starts].tolist(), parts, strict=False))


def steps(values: Floats, rows: Ints, beyond: float) -> tuple[Floats, Floats]:
    """Return backward and forward differences, with `beyond` at each row's ends."""
    rises = np.full(values.size + 1, beyond)
    rises[1:-1] = np.where(rows[1:] == rows[:-1], values[1:] - values[:-1], beyond)
    return rises[:-1], rises[1:]


def across(reduction: np.ufunc, values: AnyArray, rows: Ints) -> AnyArray:
    """Reduce each row with a ufunc such as `np.add`. No row may be empty."""
    return np.asarray(reduction.reduceat(values, firsts(rows), axis=-1))
