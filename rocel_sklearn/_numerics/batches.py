"""Helpers for the last axis, so that one formula serves one sample or a batch.

A batch is a 2-D array with one row per sample, such as one per bootstrap resample.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._typing import AnyArray, Bools, Floats, Ints

_CACHED_ONES = 4096
_ONES = np.ones(_CACHED_ONES)
_ONES.flags.writeable = False


def ones(size: int) -> Floats:
    """Return a shared array of ones; do not write to it. Long ones have stride 0."""
    if size < _CACHED_ONES:
        return _ONES[:size]
    return np.ndarray(size, np.float64, _ONES, 0, (0,))


def column(values: Any) -> Any:
    """Add a last axis to one value per row, so that it broadcasts along the row."""
    return values[..., None] if isinstance(values, np.ndarray) else values


def dot(first: Floats, second: AnyArray) -> Any:
    if first.ndim == second.ndim == 1:
        return first.dot(second)
    return np.einsum("...i,...i->...", first, second)


def pick(values: AnyArray, indices: Ints) -> AnyArray:
    """Index each row by its own `indices`. 1-D `values` are shared by all rows."""
    if values.ndim == 1:
        return values[indices]
    if values.ndim == indices.ndim == 2 and values.flags.c_contiguous:
        return values.take(indices + values.shape[1] * np.arange(len(values))[:, None])
    return np.take_along_axis(values, indices, -1)


def entry(values: AnyArray, indices: Any, rows: Ints | None = None) -> Any:
    """Return `values[rows, indices]`; by default, one entry from each row."""
    if values.ndim == 1:
        return values[indices]
    return values[np.arange(len(values)) if rows is None else rows, indices]


def count_up_to(values: AnyArray, limit: Any, side: Any = "right") -> Any:
    """Return `searchsorted` for each ascending row, with one limit per row."""
    if values.ndim == 1:
        return values.searchsorted(limit, side)
    compare = np.less_equal if side == "right" else np.less
    return compare(values, np.asarray(limit)[..., None]).sum(axis=-1)


def plain(values: Any) -> Any:
    """Convert a numpy scalar to a Python float, and leave an array unchanged."""
    return values if isinstance(values, np.ndarray) and values.ndim else float(values)


def either(condition: Any, first: Any, second: Any) -> Any:
    """Return `numpy.where`, avoiding its overhead when the condition is a scalar."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, first, second)
    return first if condition else second


def larger(first: Any, second: Any) -> Any:
    return either(first > second, first, second)


def smaller(first: Any, second: Any) -> Any:
    return either(first < second, first, second)


def everywhere(condition: Any) -> bool:
    """Return whether a scalar condition holds, or an array of them all do."""
    return bool(condition.all() if isinstance(condition, np.ndarray) else condition)


def sums_by(labels: Ints, values: Floats, size: int) -> Floats:
    """Return `bincount` of each row of `values`. The rows share their `labels`."""
    if values.ndim == 1:
        return np.bincount(labels, values, size).astype(np.float64, copy=False)
    count = values.size // labels.size
    cells = labels + size * np.arange(count)[:, None]
    sums = np.bincount(cells.ravel(), values.ravel(), count * size)
    return sums.reshape(*values.shape[:-1], size).astype(np.float64, copy=False)


def compactor(kept: Bools) -> Callable[[Floats], Floats]:
    """Return a function that moves each row's `kept` entries left, and pads with 0."""
    places, counts = np.flatnonzero(kept), np.count_nonzero(kept, axis=1)
    filled = np.arange(counts.max()) < counts[:, None]

    def compact(values: Floats) -> Floats:
        if places.size == filled.size:
            return values.take(places).reshape(filled.shape)
        result = np.zeros(filled.shape)
        result[filled] = values.take(places)
        return result

    return compact


def each(function: Callable[..., float], *args: Any) -> Any:
    """Apply a scalar function to scalars, or elementwise to 1-D arrays."""
    if not isinstance(args[0], np.ndarray):
        return function(*map(float, args))
    return np.array(list(map(function, *(x.tolist() for x in args))))


def join(*parts: AnyArray) -> AnyArray:
    return np.concatenate(parts, axis=-1)


def running(counts: Floats) -> Floats:
    """Return the cumulative sums, with a leading 0."""
    totals = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1))
    counts.cumsum(axis=-1, out=totals[..., 1:])
    return totals


def changes(keys: AnyArray) -> AnyArray:
    """Return whether each entry starts its row or differs from the previous one."""
    changed = np.ones(keys.shape, dtype=bool)
    changed[..., 1:] = keys[..., 1:] != keys[..., :-1]
    return changed


def sparse_row(values: Floats) -> Any:
    """Return a sparse matrix of one row, faster than scipy's own conversion."""
    places = np.flatnonzero(values != 0)
    return sparse.csr_array(
        (values[places], places, [0, places.size]), (1, values.size)
    )
