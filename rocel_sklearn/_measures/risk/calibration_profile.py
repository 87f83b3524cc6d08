"""A smooth likelihood profile, stored as a table of its signed root."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, eq=False)
class RootTableProfile(Profile):
    """`table` has rows of values, roots and the roots' derivatives.

    The root is interpolated by cubic Hermite polynomials, and is linear beyond the
    ends.
    """

    table: Floats

    def _statistic(self, value: float) -> float:
        values, roots, rates = self.table
        if not values[0] < value < values[-1]:
            end = 0 if value <= values[0] else -1
            return (
                float(min(abs(roots[end] + rates[end] * (value - values[end])), 1e100))
                ** 2
            )
        i = int(np.searchsorted(values, value)) - 1
        width, rise = values[i + 1] - values[i], roots[i + 1] - roots[i]
        t = (value - values[i]) / width
        bend = (1 - t) * (rates[i] * width - rise) - t * (rates[i + 1] * width - rise)
        return float(roots[i] + t * rise + t * (1 - t) * bend) ** 2
