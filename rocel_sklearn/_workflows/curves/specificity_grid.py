"""The specificities at which a band has limits."""

from bisect import bisect_left
from collections.abc import Callable, Sequence, Sized
from typing import Any

import numpy as np

from rocel_sklearn._core.caveats import min_size_for_quantile
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.rate.operating_point import Target
from rocel_sklearn._results.base import check_proportion
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import InputWarning, emit

#: Says whether there are enough controls to estimate the threshold at a specificity.
SizeCheck = Callable[[float], bool]

_TOO_MANY = 100_000
# Ascending distances from 0 or 1: round values, then all with two significant digits.
_ROUND_TAILS = [x / 10**k for k in range(9, 2, -1) for x in (1, 2, 5)]
_ROUND_TAILS += [0.01, 0.02, 0.03, 0.04]
_TAILS = [x / 10**k for k in range(11, 1, -1) for x in range(10, 100 if k > 2 else 50)]


def enough_controls(markers: Sequence[MarkerData], level: float) -> SizeCheck:
    def has_enough(p: float) -> bool:
        needed = min_size_for_quantile(min(p, 1 - p), level)
        target = Target("specificity", p)
        return all(target.points(x)[0].controls.size >= needed for x in markers)

    return has_enough


def default_grid(has_enough: SizeCheck) -> Floats:
    """Return 0.05 to 0.95 in steps of 0.025, without ends that lack enough controls."""
    grid = (np.arange(2, 39) / 40).tolist()
    for end in (0, -1):
        while grid[end] != 0.5 and not has_enough(grid[end]):
            del grid[end]
    return np.array(grid)


def _full_grid(has_enough: SizeCheck) -> Floats:
    """Extend the default grid at each end, as far as there are enough controls."""

    def beyond(end: int) -> list[float]:
        def at(tail: float) -> float:
            return round(abs(end - tail), 12)

        first = bisect_left(_TAILS, True, key=lambda tail: has_enough(at(tail)))
        smallest = _TAILS[first] if first < len(_TAILS) else 0.5
        return [at(tail) for tail in [smallest, *_ROUND_TAILS] if tail >= smallest]

    return np.unique([*beyond(0), *default_grid(has_enough), *beyond(1)])


def check_specificities(given: Any) -> Floats:
    # Check the length first, so that numpy does not expand a huge `range`.
    long = isinstance(given, Sized) and not hasattr(given, "ndim")
    if (long and len(given) >= _TOO_MANY) or np.size(given) >= _TOO_MANY:
        raise ValueError(
            f"specificities must have fewer than {_TOO_MANY:,} values, since each gets "
            "an interval of its own. A few hundred are enough to draw a smooth band."
        )
    values = [
        check_proportion("specificities", p, 0.9) for p in np.ravel(given).tolist()
    ]
    if not values:
        raise ValueError("specificities is empty. Give some, or None for the default.")
    return np.array(values)


def read_grid(given: Any, has_enough: SizeCheck) -> Floats:
    """Return a band's ascending grid, and warn if that is not the order given."""
    if given is None:
        return default_grid(has_enough)
    if isinstance(given, str):
        if given != "full":
            raise ValueError(
                f"specificities must be numbers, None or 'full'; got {given!r}."
            )
        return _full_grid(has_enough)
    grid = np.unique(values := check_specificities(given))
    if not np.array_equal(grid, values):
        warning = InputWarning(
            "specificities were sorted into ascending order, without repeats. The "
            "band's limits follow `band.specificities`, and so must any curve that you "
            "pass to `contains` or `pvalue`."
        )
        emit([warning])
    return grid
