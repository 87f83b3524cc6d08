"""Work along the last axis, so that one formula serves a sample or a stack."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rocel_sklearn._typing import AnyArray, Floats, Ints

_MANY = 4096
_ONES = np.ones(_MANY)
_ONES.flags.writeable = False


def ones(size: int) -> Floats:
    """Return ones that must not be written to. Many of them take no memory."""
    if size < _MANY:
        return _ONES[:size]
    return np.ndarray(size, np.float64, _ONES, 0, (0,))


def column(figures: Any) -> Any:
    """Return each line's one figure, in a shape that spreads along the line."""
    return figures[..., None] if isinstance(figures, np.ndarray) else figures


def dot(first: Floats, second: AnyArray) -> Any:
    if first.ndim == second.ndim == 1:
        return first.dot(second)
    return np.einsum("...i,...i->...", first, second)


def pick(values: AnyArray, places: Ints) -> AnyArray:
    """Return each line's own `places`. Values of one line are shared by all."""
    return (
        values[places] if values.ndim == 1 else np.take_along_axis(values, places, -1)
    )


def entry(values: AnyArray, places: Any, lines: Ints | None = None) -> Any:
    """Return the entries at these places of these `lines`; by default, one of each."""
    if values.ndim == 1:
        return values[places]
    return values[np.arange(len(values)) if lines is None else lines, places]


def count_up_to(values: AnyArray, limit: Any, side: Any = "right") -> Any:
    """Return `searchsorted` for each ascending line, at its own one limit."""
    if values.ndim == 1:
        return values.searchsorted(limit, side)
    compare = np.less_equal if side == "right" else np.less
    return compare(values, np.asarray(limit)[..., None]).sum(axis=-1)


def plain(figures: Any) -> Any:
    """Return a single line's figure as a Python float."""
    return figures if figures.ndim else float(figures)


def either(condition: Any, first: Any, second: Any) -> Any:
    """Return `numpy.where`, without its cost where there is a single line."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, first, second)
    return first if condition else second


def each(function: Callable[..., float], *figures: Any) -> Any:
    """Apply a function of plain numbers to each line's own."""
    if not isinstance(figures[0], np.ndarray):
        return function(*map(float, figures))
    return np.array(list(map(function, *(x.tolist() for x in figures))))


def join(*parts: AnyArray) -> AnyArray:
    return np.concatenate(parts, axis=-1)


def running(counts: Floats) -> Floats:
    """Return the running totals, from 0."""
    totals = np.zeros((*counts.shape[:-1], counts.shape[-1] + 1))
    counts.cumsum(axis=-1, out=totals[..., 1:])
    return totals


def changes(keys: AnyArray) -> AnyArray:
    """Return where a line begins, or differs from the entry before."""
    found = np.ones(keys.shape, dtype=bool)
    found[..., 1:] = keys[..., 1:] != keys[..., :-1]
    return found
