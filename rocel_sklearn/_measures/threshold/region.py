"""The joint region of a rule that was fixed beforehand."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._results.joint import JointRegion, weighted_quantile, weighted_tail
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning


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
