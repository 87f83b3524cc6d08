"""The joint region of a rule that was fixed beforehand."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._regions.joint import JointRegion
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChiSquareRegion(JointRegion):
    """Two binomial deviances, against chi-square with two degrees of freedom."""

    @property
    def critical_value(self) -> float:
        return float(-2 * np.log1p(-self.confidence_level))

    def _tail(self, statistic: Floats) -> Floats:
        return np.exp(-statistic / 2)

    def _level_caveats(self, level: float) -> list[RocelWarning]:
        return []
