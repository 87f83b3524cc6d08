"""The joint region of a rule that was fixed beforehand."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from rocel_sklearn._results.joint import JointRegion
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

_ANGLES = (np.arange(16) + 0.5) * np.pi / 32


def weighted_tail(statistic: Floats, weights: Floats) -> Floats:
    """Return P(a X + b Y > statistic), for independent chi-square(1) X and Y."""
    scales = weights @ np.array([np.cos(_ANGLES), np.sin(_ANGLES)]) ** 2
    return np.asarray(np.exp(-statistic[..., None] / (2 * scales)).mean(axis=-1))


def weighted_quantile(level: float, weights: Floats) -> float:
    """Return the statistic whose `weighted_tail` is 1 - `level`."""

    def excess(statistic: float) -> float:
        return float(weighted_tail(np.array(statistic), weights)) - 1 + level

    return float(brentq(excess, 0, 200))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChiSquareRegion(JointRegion):
    """The sum of two binomial deviances, against its large-sample distribution.

    That is (1 + r) times one chi-square plus (1 - r) times another, where r is the
    `correlation` of the two rates. It is 0 unless clusters hold both classes.
    """

    correlation: float = 0.0

    @property
    def _weights(self) -> Floats:
        return np.array([1 + self.correlation, 1 - self.correlation])

    @property
    def critical_value(self) -> float:
        if not self.correlation:
            return float(-2 * np.log1p(-self.confidence_level))
        return weighted_quantile(self.confidence_level, self._weights)

    def _tail(self, statistic: Floats) -> Floats:
        return weighted_tail(statistic, self._weights)

    def _level_caveats(self, level: float) -> list[RocelWarning]:
        return []
