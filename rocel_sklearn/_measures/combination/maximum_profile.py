"""The profile of an AUC that was maximised over several directions."""

import math
from dataclasses import dataclass

from scipy.special import ndtr

from rocel_sklearn._results.profiles import Profile, squared_deviate

# Beyond this deviate, a normal tail probability underflows.
_MAX_Z = 37


def signed_root(profile: Profile, value: float) -> float:
    """Return how many standard errors the profile's centre lies above `value`."""
    return math.copysign(math.sqrt(profile(value)), profile.centre - value)


@dataclass(frozen=True, eq=False)
class BestDirectionProfile(Profile):
    """Inverts the distribution of the maximum AUC over `dimension` directions.

    In standard errors from 0.5, the maximised AUC is a noncentral chi variable whose
    noncentrality is the true maximum. `fixed` is the profile that ignores the
    maximisation. Its signed root defines that scale, on which the sample is at `seen`.
    """

    fixed: Profile
    seen: float
    dimension: float

    def _deviates(self, value: float) -> tuple[float, float]:
        """Return the normal deviates of the observed AUC and of the null median."""
        true = max(self.seen - signed_root(self.fixed, value), 0)
        if math.isinf(true):
            return -math.inf, -math.inf
        # Raise the observation to the null median, or the interval could be empty.
        median = chi_median(self.dimension)
        observed, floor = (
            noncentral_deviate(x**2, self.dimension, true**2)
            for x in (max(self.seen, median), median)
        )
        return observed, floor

    def deviate(self, value: float) -> float:
        """Return the normal deviate of the apparent AUC if the maximum is `value`."""
        return self._deviates(value)[0]

    def one_sided(self, value: float) -> float:
        # A one-sided test does not reallocate probability between the two tails.
        root = super().one_sided(value)
        return self.deviate(value) if 0 < root < math.inf else root

    def _statistic(self, value: float) -> float:
        z, floor = self._deviates(value)
        return 0.0 if z * (self.centre - value) < 0 else _two_sided(z, floor)

    def two_sided(self, value: float) -> float:
        """Return the two-sided statistic, which does not depend on `centre`."""
        return _two_sided(*self._deviates(value))


def _two_sided(observed: float, floor: float) -> float:
    if not 0 < observed < _MAX_Z:
        return observed**2
    # Near an AUC of 0.5, the lower tail can seldom reject. Its unused share of the
    # error rate is moved gradually to the upper tail.
    tail, unused = ndtr(-observed), ndtr(floor)
    return squared_deviate(tail * (1 - unused * (1 - 2 * tail)))


def chi_median(dimension: float) -> float:
    """Return the median of a chi variable, by the Wilson-Hilferty formula."""
    return math.sqrt(dimension * (1 - 2 / (9 * dimension)) ** 3)


def noncentral_deviate(x: float, df: float, noncentrality: float) -> float:
    """Return the normal deviate of a noncentral chi-square, by Sankaran's formula.

    Unlike a distribution function, it stays accurate however far into the tails.
    """
    mean, half_variance = df + noncentrality, df + 2 * noncentrality
    power = 1 - 2 / 3 * mean * (df + 3 * noncentrality) / half_variance**2
    p = half_variance / mean**2
    curve = (power - 1) * (1 - 3 * power) * p
    middle = 1 + power * p * (power - 1 - (2 - power) * curve / 2)
    width = power * math.sqrt(2 * p) * (1 + curve / 2)
    return float(((x / mean) ** power - middle) / width)
