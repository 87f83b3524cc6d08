"""The difference of two correlated rates, from each rate's confidence limits.

A `LimitCurve` gives a rate's limit at each normal deviate (z-score). Joining two curves
by a Gaussian copula preserves each rate's skewness and its jumps at tied values.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from rocel_sklearn._results.base import Frozen
from rocel_sklearn._results.posteriors import TabulatedPosterior
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats

# In double precision, the normal CDF rounds to 1 not far beyond this deviate.
_MAX_Z = 8.0
_DEVIATES = np.linspace(-_MAX_Z, _MAX_Z, 65)
_SUM_DEVIATES = np.r_[-8:-3, np.linspace(-3, 3, 121), 4:9]
_ANGLES = np.linspace(0, 2 * np.pi, 720, endpoint=False)
_GRID = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2
_CIRCLE = np.cos(_ANGLES), np.sin(_ANGLES)


@dataclass(frozen=True, eq=False)
class LimitCurve(Frozen):
    """Ascending `rates`, and the normal deviate at which each is a limit."""

    deviates: Floats
    rates: Floats

    @classmethod
    def of(cls, cdf: Callable[[Floats], Floats], grid: Floats = _GRID) -> "LimitCurve":
        """Tabulate a distribution function, more finely where it is steep.

        `grid` holds the initial rates, and must include both ends of the range.
        """
        rates, probs = np.empty(0), np.empty(0)
        for _ in range(3):
            rates, first = np.unique(np.append(rates, grid), return_index=True)
            probs = np.append(probs, cdf(grid))[first]
            deviates = np.maximum.accumulate(ndtri(np.clip(probs, 0, 1)))
            curve = cls(np.clip(deviates, -_MAX_Z, _MAX_Z), rates)
            grid = curve(_DEVIATES[1::2])
        return curve

    def __call__(self, deviates: Floats) -> Floats:
        return np.asarray(np.interp(deviates, self.deviates, self.rates))


@dataclass(frozen=True, eq=False)
class CurvePair(Frozen):
    """Two curves, whose deviates have this `correlation`."""

    first: LimitCurve
    second: LimitCurve
    correlation: float

    def difference(self, common: Floats, contrast: Floats) -> Floats:
        """Return first minus second at two independent normal deviates."""
        shared = math.sqrt((1 + self.correlation) / 2) * common
        opposed = math.sqrt((1 - self.correlation) / 2) * contrast
        return self.first(shared + opposed) - self.second(shared - opposed)


def sum_curve(first: LimitCurve, second: LimitCurve, correlation: float) -> LimitCurve:
    """Return the limits of a sum: its extremes over an ellipse of the two deviates."""
    turn, radii = math.acos(min(correlation, 1)), _SUM_DEVIATES[:, None]
    angles = np.linspace(0, turn, 17)
    sums = first(radii * np.cos(angles)) + second(radii * np.cos(turn - angles))
    limits = np.where(_SUM_DEVIATES < 0, sums.min(axis=1), sums.max(axis=1))
    return LimitCurve(_SUM_DEVIATES, np.maximum.accumulate(limits))


@dataclass(frozen=True, eq=False)
class DifferenceProfile(Profile):
    """The minimum squared Mahalanobis distance of deviates with a given difference."""

    curves: CurvePair

    def _max_shift(self, radius: float, sign: float) -> float:
        around = self.curves.difference(radius * _CIRCLE[0], radius * _CIRCLE[1])
        return float((sign * (around - self.centre)).max())

    def limit(self, edge: float, critical: float) -> float:
        sign = 1 if edge == self.support[1] else -1
        shift = self._max_shift(math.sqrt(critical), sign)
        # The curves are tabulated to this precision, so less is rounding error.
        shift = shift if shift > 1e-12 else 0.0
        return min(max(self.centre + sign * shift, self.support[0]), self.support[1])

    def _statistic(self, value: float) -> float:
        sign, distance = math.copysign(1, value - self.centre), abs(value - self.centre)

        def excess(radius: float) -> float:
            # The shift is constant once a rate has reached the end of its range. The
            # tolerance makes the root the first radius at which that happens.
            return self._max_shift(radius, sign) - distance + 1e-12

        if excess(0) >= 0:
            return 0.0
        if (beyond := -excess(_MAX_Z)) > 0:
            # The curves end here, so the tail is continued as a normal one.
            return (_MAX_Z + beyond / self.spread) ** 2
        return float(brentq(excess, 0, _MAX_Z, xtol=1e-11)) ** 2


@dataclass(frozen=True, eq=False, repr=False)
class DifferencePosterior(TabulatedPosterior):
    """The posterior of a difference. `average` is the difference of the two means."""

    average: float

    @classmethod
    def of(cls, curves: CurvePair, average: float) -> "DifferencePosterior":
        common = np.linspace(-6, 6, 61)
        weights = np.exp(-(common**2) / 2)
        rows = curves.difference(common[:, None], _DEVIATES)
        values = np.sort(rows[::2], axis=None)
        grid = np.union1d(values[1::4], [rows.min(), average, rows.max()])
        # The difference is nondecreasing along each row, so the row can be inverted.
        below = ndtr([np.interp(grid, row, _DEVIATES) for row in rows])
        return cls(grid, (weights @ below / weights.sum()).round(12), average)

    @property
    def resolution(self) -> float:
        return 1e-9

    def mean(self) -> float:
        return self.average
