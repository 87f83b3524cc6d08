"""Order statistics and thresholds. Arrays of values are ascending."""

import math
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import changes, either, larger, smaller
from rocel_sklearn._typing import Floats, Ints


def snap(count: Any) -> Any:
    """Return a count such as m * (1 - 0.9) without its rounding error."""
    nearest = count.round() if isinstance(count, np.ndarray) else round(count)
    return either(abs(count - nearest) <= 1e-9 + 1e-13 * abs(count), nearest, count)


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


def _just_below(value: Any) -> Any:
    after = np.nextafter if isinstance(value, np.ndarray) else math.nextafter
    return after(value, -math.inf)


def keep_between(threshold: Any, below: Any, above: Any) -> Any:
    """Move a threshold, if rounding requires, so that below <= threshold < above."""
    return smaller(larger(threshold, below), _just_below(above))


def centre_in_gap(below: Any, above: Any) -> Any:
    """Return the threshold midway between two values; an absent one is infinite."""
    middle = either(above == math.inf, below, above) / 2 + below / 2
    inside = keep_between(either(below == -math.inf, above, middle), below, above)
    return either(above == math.inf, below, inside)
