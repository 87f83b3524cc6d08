"""The profile of an AUC that was maximised over several directions."""

import math
from dataclasses import dataclass

from scipy.special import ndtr

from rocel_sklearn._results.profiles import Profile, squared_deviate

# Past this many standard errors, a normal tail is too small for a float.
_FARTHEST = 37


def signed_root(profile: Profile, value: float) -> float:
    """Return how many standard errors the profile's centre lies above `value`."""
    return math.copysign(math.sqrt(profile(value)), profile.centre - value)


@dataclass(frozen=True, eq=False)
class BestDirectionProfile(Profile):
    """Inverts the law of the best of `dimension` directions.

    Measured in standard errors from 0.5, the largest of many directions' AUCs is a
    noncentral chi variable about the true maximum. `fixed` is the profile that ignores
    the maximisation. It serves as the ruler, and by it the sample lies at `seen`.
    """

    fixed: Profile
    seen: float
    dimension: float

    def _deviates(self, value: float) -> tuple[float, float]:
        """Return the normal deviates of this sample, and of typical noise."""
        true = max(self.seen - signed_root(self.fixed, value), 0)
        if math.isinf(true):
            return -math.inf, -math.inf
        # No sample counts as weaker than typical noise, or the interval could be empty.
        noise = typical_noise(self.dimension)
        sample, weakest = (
            noncentral_deviate(x**2, self.dimension, true**2)
            for x in (max(self.seen, noise), noise)
        )
        return sample, weakest

    def deviate(self, value: float) -> float:
        """Return the normal deviate of the apparent AUC if the maximum is `value`."""
        return self._deviates(value)[0]

    def one_sided(self, value: float) -> float:
        # A one-sided test has no other tail to borrow from.
        shared = super().one_sided(value)
        return self.deviate(value) if 0 < shared < math.inf else shared

    def _statistic(self, value: float) -> float:
        sample, weakest = self._deviates(value)
        return 0.0 if sample * (self.centre - value) < 0 else _folded(sample, weakest)

    def two_sided(self, value: float) -> float:
        """Return the statistic, without the need to know the centre."""
        return _folded(*self._deviates(value))


def _folded(sample: float, weakest: float) -> float:
    if not 0 < sample < _FARTHEST:
        return sample**2
    # Close to 0.5 no sample can lie far below. The share of the other tail that
    # this leaves unused is handed to this one, by degrees.
    tail, unused = ndtr(-sample), ndtr(weakest)
    return squared_deviate(tail * (1 - unused * (1 - 2 * tail)))


def typical_noise(dimension: float) -> float:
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
