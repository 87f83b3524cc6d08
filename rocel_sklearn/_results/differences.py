"""The difference of two correlated rates, from each rate's own curve of limits.

A curve gives the rate at each normal deviate. Joining the two deviates by their
correlation keeps each rate's skew, and its jumps across ties.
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

# A distribution function cannot be told from 1 much beyond this deviate.
_FARTHEST = 8.0
_DEVIATES = np.linspace(-_FARTHEST, _FARTHEST, 65)
_ANGLES = np.linspace(0, 2 * np.pi, 720, endpoint=False)
_UNIT = np.sin(np.linspace(0, np.pi / 2, 33)) ** 2
_CIRCLE = np.cos(_ANGLES), np.sin(_ANGLES)


@dataclass(frozen=True, eq=False)
class LimitCurve(Frozen):
    """Ascending `rates`, and the normal deviate at which each is a limit."""

    deviates: Floats
    rates: Floats

    @classmethod
    def of(cls, cdf: Callable[[Floats], Floats], more: Floats = _UNIT) -> "LimitCurve":
        """Tabulate a distribution function, more finely where it is steep.

        `more` holds the first rates to try, the two ends among them.
        """
        rates, chances = np.empty(0), np.empty(0)
        for _ in range(3):
            rates, first = np.unique(np.append(rates, more), return_index=True)
            chances = np.append(chances, cdf(more))[first]
            deviates = np.maximum.accumulate(ndtri(np.clip(chances, 0, 1)))
            curve = cls(np.clip(deviates, -_FARTHEST, _FARTHEST), rates)
            more = curve(_DEVIATES[1::2])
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
        apart = math.sqrt((1 - self.correlation) / 2) * contrast
        return self.first(shared + apart) - self.second(shared - apart)


@dataclass(frozen=True, eq=False)
class DifferenceProfile(Profile):
    """The smallest squared distance, in deviates, at which the difference is met."""

    curves: CurvePair

    def _farthest(self, radius: float, sign: float) -> float:
        around = self.curves.difference(radius * _CIRCLE[0], radius * _CIRCLE[1])
        return float((sign * (around - self.centre)).max())

    def limit(self, edge: float, critical: float) -> float:
        sign = math.copysign(1, edge)
        reach = max(self._farthest(math.sqrt(critical), sign), 0)
        return min(max(self.centre + sign * reach, self.support[0]), self.support[1])

    def _statistic(self, value: float) -> float:
        sign, distance = math.copysign(1, value - self.centre), abs(value - self.centre)

        def excess(radius: float) -> float:
            return self._farthest(radius, sign) - distance

        if excess(0) >= 0:
            return 0.0
        if (beyond := -excess(_FARTHEST)) > 0:
            # The curves end here, so the tail is continued as a normal one.
            return (_FARTHEST + beyond / self.spread) ** 2
        return float(brentq(excess, 0, _FARTHEST, xtol=1e-11)) ** 2


@dataclass(frozen=True, eq=False, repr=False)
class DifferencePosterior(TabulatedPosterior):
    """A difference's posterior, whose mean `average` is that of its two parts."""

    average: float

    @classmethod
    def of(cls, curves: CurvePair, average: float) -> "DifferencePosterior":
        common = np.linspace(-6, 6, 61)
        weights = np.exp(-(common**2) / 2)
        rows = curves.difference(common[:, None], _DEVIATES)
        values = np.sort(rows[::2], axis=None)
        grid = np.union1d(values[1::4], [rows.min(), average, rows.max()])
        # Along each row the difference only grows, so the row can be inverted.
        below = ndtr([np.interp(grid, row, _DEVIATES) for row in rows])
        return cls(grid, (weights @ below / weights.sum()).round(12), average)

    @property
    def resolution(self) -> float:
        return 1e-9

    def mean(self) -> float:
        return self.average
