"""The classical limits, in the form of profiles: normal, and bootstrap percentile."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rocel_sklearn._results.profiles import Profile, squared_deviate
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, eq=False)
class NormalProfile(Profile):
    """Wald's statistic. `spread` is the standard error, from `size` subjects."""

    size: float
    label = "Wald statistic"

    def _statistic(self, value: float) -> float:
        return ((value - self.centre) / self.spread) ** 2

    def limit(self, edge: float, critical: float) -> float:
        distance = min(math.sqrt(critical) * self.spread, abs(edge - self.centre))
        return self.centre + math.copysign(distance, edge - self.centre)


@dataclass(frozen=True, eq=False)
class PercentileProfile(Profile):
    """Its limits are numpy's default quantiles of the ascending bootstrap `draws`."""

    draws: Floats
    label = "Squared normal deviate of the bootstrap tail"

    def _tail(self, value: float, sign: int) -> float:
        """Return the level of the quantile at `value`, from below or from above."""
        draws, value = sign * self.draws[::sign], sign * round(value, 12)
        rank = int(draws.searchsorted(value, "right"))
        if 0 < rank < draws.size:
            low, high = draws[rank - 1 : rank + 1]
            return float(rank - 1 + (value - low) / (high - low)) / (draws.size - 1)
        return float(rank > 0)

    def _statistic(self, value: float) -> float:
        tail = self._tail(value, 1 if value < self.centre else -1)
        # Resamples cannot show a smaller tail than this.
        return squared_deviate(max(tail, 0.5 / (self.draws.size + 1)))

    def limits(self, critical: float) -> tuple[float, float]:
        tail = float(ndtr(-math.sqrt(critical)))
        low, high = np.quantile(self.draws, [tail, 1 - tail]).tolist()
        return low, high
