"""Order statistics and thresholds. Arrays of values are ascending."""

import math

import numpy as np

from rocel_sklearn._numerics.batches import changes
from rocel_sklearn._typing import Floats, Ints


def snap(count: float) -> float:
    """Return a count such as m * (1 - 0.9) without its rounding error."""
    nearest = round(count)
    return nearest if abs(count - nearest) <= 1e-9 + 1e-13 * abs(count) else count


def quantile_rank(size: float, proportion: float) -> int:
    """Return the one-based rank of the empirical quantile at this proportion."""
    return max(1, math.ceil(snap(size * proportion)))


def run_starts(values: Floats) -> Ints:
    """Return where each run of equal values begins."""
    return changes(values).nonzero()[0]


def run_edges(values: Floats) -> Ints | None:
    """Return where each run of equal values begins, and the end; None without ties."""
    is_new = values[1:] != values[:-1]
    if np.count_nonzero(is_new) == is_new.size:
        return None
    return np.concatenate([[True], is_new, [True]]).nonzero()[0]


def same_ranking(controls: Floats, cases: Floats) -> bool:
    """Return whether two columns order the subjects alike. Rows are in any order."""
    first, second = (
        np.unique(column, return_inverse=True)[1]
        for column in np.concatenate([controls, cases]).T
    )
    return bool((first == second).all())


def neighbours(
    controls: Floats, cases: Floats, threshold: float
) -> tuple[float, float]:
    """Return the nearest values at or below, and above, the threshold, or +-inf."""
    below, above = -math.inf, math.inf
    for values in (controls, cases):
        position = values.searchsorted(threshold, "right")
        if position:
            below = max(below, float(values[position - 1]))
        if position < values.size:
            above = min(above, float(values[position]))
    return below, above


def keep_between(threshold: float, below: float, above: float) -> float:
    """Move a threshold, if rounding requires, so that below <= threshold < above."""
    return min(max(threshold, below), math.nextafter(above, -math.inf))


def centre_in_gap(below: float, above: float) -> float:
    """Return the threshold midway between two values; an absent one is infinite."""
    if math.isinf(above):
        return below
    if math.isinf(below):
        return math.nextafter(above, -math.inf)
    return keep_between(below / 2 + above / 2, below, above)
