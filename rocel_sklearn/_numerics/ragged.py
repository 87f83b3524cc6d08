"""Lists of unequal length, laid end to end, with each entry's line beside it.

Lines ascend from 0, so one sample is simply the list whose lines are all 0.
"""

import numpy as np

from rocel_sklearn._numerics.batches import changes
from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints


def spans(starts: Ints, stops: Ints) -> tuple[Ints, Ints]:
    """Return the lines and the entries of these ranges of whole numbers."""
    lengths = stops - starts
    lines = np.arange(lengths.size).repeat(lengths)
    return lines, np.arange(lines.size) + (stops - lengths.cumsum()).repeat(lengths)


def firsts(lines: Ints) -> Ints:
    """Return where each line begins."""
    return changes(lines).nonzero()[0]


def at_ends(lines: Ints) -> Bools:
    """Say which entries are the last of their line."""
    return changes(lines[::-1])[::-1]


def slices(lines: Ints) -> dict[int, slice]:
    """Return the entries of each line that has some."""
    starts = firsts(lines).tolist()
    parts = map(slice, starts, [*starts[1:], lines.size])
    return dict(zip(lines[starts].tolist(), parts, strict=False))


def steps(values: Floats, lines: Ints, beyond: float) -> tuple[Floats, Floats]:
    """Return each entry's step from the one before, and to the next, or `beyond`."""
    rises = np.full(values.size + 1, beyond)
    rises[1:-1] = np.where(lines[1:] == lines[:-1], values[1:] - values[:-1], beyond)
    return rises[:-1], rises[1:]


def across(reduction: np.ufunc, values: AnyArray, lines: Ints) -> AnyArray:
    """Return each line's sum, or other `reduction`. Every line must have entries."""
    return np.asarray(reduction.reduceat(values, firsts(lines), axis=-1))
