"""Work along the last axis, so that one formula serves a sample or a stack."""

from typing import Any

import numpy as np

from rocel_sklearn._typing import AnyArray, Floats, Ints


def dot(first: Floats, second: AnyArray) -> Any:
    if first.ndim == second.ndim == 1:
        return first @ second
    return np.einsum("...i,...i->...", first, second)


def pick(values: AnyArray, places: Ints) -> AnyArray:
    """Return each line's own `places`. Values of one line are shared by all."""
    return (
        values[places] if values.ndim == 1 else np.take_along_axis(values, places, -1)
    )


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
