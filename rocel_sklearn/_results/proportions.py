"""Profiles for the measures of a 2 by 2 table, whose counts may be fractional."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.special import betainc, ndtri

from rocel_sklearn._numerics.binomial import proportion_at
from rocel_sklearn._results.differences import LimitCurve
from rocel_sklearn._results.profiles import Profile, squared_deviate
from rocel_sklearn._typing import Floats

MID_P, EXACT = 0.5, 1.0
# Not far beyond this deviate, a normal tail probability underflows.
_MAX_Z = 36.0
_ROOTS = 2 * np.sinh(np.linspace(-3.6, 3.6, 577))
_ANGLES = np.linspace(0, np.pi / 2, 181)
QUADRANT = np.round([np.cos(_ANGLES), np.sin(_ANGLES)], 15)


def upper_tail(p_hat: float, size: float, rate: ArrayLike, share: float) -> Floats:
    """Return P(X > k) + share * P(X = k), for binomial X and k = p_hat * size."""
    count, rest = p_hat * size, (1 - p_hat) * size
    at_least = betainc(count, rest + 1, rate) if count else np.ones_like(rate)
    more = betainc(count + 1, rest, rate) if rest else 0.0
    return np.asarray(share * at_least + (1 - share) * more)


@dataclass(frozen=True, eq=False)
class ProportionProfile(Profile):
    """The binomial test of a proportion. `share` is `MID_P` or `EXACT`."""

    size: float
    share: float

    @classmethod
    def of(cls, p_hat: float, size: float, share: float) -> "ProportionProfile":
        spread = math.sqrt((p_hat * (1 - p_hat) + 1 / size) / size)
        return cls(p_hat, spread, (0, 1), size, share)

    def exact_tail(self, value: float, greater: bool) -> float:
        if not 0 <= value <= 1:
            return float(greater == (value > 1))
        p_hat, rate = (self.centre, value) if greater else (1 - self.centre, 1 - value)
        return float(upper_tail(p_hat, self.size, rate, self.share))

    def _statistic(self, value: float) -> float:
        return squared_deviate(self.exact_tail(value, value < self.centre))


@dataclass(frozen=True, eq=False)
class WilsonProfile(Profile):
    """The score test of a proportion among `size` subjects (Wilson 1927)."""

    size: float

    @classmethod
    def of(cls, observed: float, size: float) -> "WilsonProfile":
        return cls(observed, 0.5 / math.sqrt(size), (0, 1), size)

    def _statistic(self, value: float) -> float:
        variance = value * (1 - value) / self.size
        return (value - self.centre) ** 2 / variance if variance else math.inf


def _lower_odds(share: float, factor: float) -> float:
    return share / (share + (1 - share) * factor)


@dataclass(frozen=True, eq=False)
class LowerOddsProfile(Profile):
    """A proportion whose odds are those of the profile `even`, divided by `factor`."""

    even: Profile
    factor: float

    @classmethod
    def of(cls, even: Profile, factor: float) -> "LowerOddsProfile":
        return cls(_lower_odds(even.centre, factor), 1.0, (0, 1), even, factor)

    def _statistic(self, value: float) -> float:
        return self.even(_lower_odds(value, 1 / self.factor))

    def exact_tail(self, value: float, greater: bool) -> float | None:
        even = _lower_odds(value, 1 / self.factor) if 0 <= value <= 1 else value
        return self.even.exact_tail(even, greater)

    def limit(self, edge: float, critical: float) -> float:
        return _lower_odds(self.even.limit(edge, critical), self.factor)


@lru_cache(maxsize=64)
def _mid_p_curve(p_hat: float, size: float, near: bool) -> LimitCurve:
    """If `near`, it reaches only the deviates of the usual levels."""
    rates = proportion_at(p_hat, size, _ROOTS[np.abs(_ROOTS) < 3.2] if near else _ROOTS)
    # Use the smaller tail on each side, to avoid cancellation.
    below = upper_tail(p_hat, size, rates, MID_P)
    above = upper_tail(1 - p_hat, size, 1 - rates, MID_P)
    deviates = np.where(below < 0.5, ndtri(below), -ndtri(above))
    return LimitCurve(np.maximum.accumulate(deviates.clip(-40, 40)), rates)


def of_two_rates(
    name: str, sensitivity: ArrayLike, specificity: ArrayLike, prevalence: float
) -> Floats:
    """Return a ratio, a predictive value, the index or a mean; NaN if it is 0 / 0."""
    tpr, tnr = np.asarray(sensitivity, float), np.asarray(specificity, float)
    if name == "youden_index":
        return tpr + tnr - 1
    if name == "weighted_mean":
        return prevalence * tpr + (1 - prevalence) * tnr
    odds = prevalence / (1 - prevalence)
    with np.errstate(all="ignore"):
        positive, negative = tpr / (1 - tnr), (1 - tpr) / tnr
        return {
            "lr_positive": positive,
            "lr_negative": negative,
            "odds_ratio": positive / negative,
            "ppv": 1 / (1 + 1 / (odds * positive)),
            "npv": 1 / (1 + odds * negative),
        }[name]


@dataclass(frozen=True, eq=False)
class TwoRateProfile(Profile):
    """The minimum sum of two squared mid-p deviates, at a value of `of_two_rates`.

    It is the profile likelihood of two binomials, with each signed root deviance
    replaced by the deviate of the mid-p test, which holds its level at an empty cell.
    """

    name: str
    #: The sensitivity and the specificity, and the effective sample size of each.
    rates: tuple[float, float]
    sizes: tuple[float, float]
    prevalence: float

    def _extreme(self, radius: float, sign: float) -> float:
        # All but one of the measures rise with both rates.
        direction = -sign if self.name == "lr_negative" else sign
        first, second = (
            _mid_p_curve(rate, size, radius < 2)(direction * radius * deviates)
            for rate, size, deviates in zip(
                self.rates, self.sizes, QUADRANT, strict=True
            )
        )
        values = of_two_rates(self.name, first, second, self.prevalence)
        return sign * float(np.fmax.reduce(sign * values, initial=sign * self.centre))

    def limit(self, edge: float, critical: float) -> float:
        if edge == self.centre:
            return edge
        return self._extreme(math.sqrt(critical), 1 if edge > self.centre else -1)

    def curve(self) -> LimitCurve:
        """Return the limit at each deviate, which here needs no search."""
        radii = np.r_[0:3:0.25, 3:9]
        below, above = ([self._extreme(x, sign) for x in radii] for sign in (-1, 1))
        return LimitCurve(np.r_[-radii[::-1], radii], np.r_[below[::-1], above])

    def _statistic(self, value: float) -> float:
        sign = 1 if value > self.centre else -1

        def excess(radius: float) -> float:
            # The arctangent keeps the function finite when a ratio is infinite.
            return sign * (math.atan(self._extreme(radius, sign)) - math.atan(value))

        if excess(0) >= 0:
            return 0.0
        if value in self.support or excess(_MAX_Z) < 0:
            return math.inf
        return float(brentq(excess, 0, _MAX_Z, xtol=1e-11)) ** 2


def discordance_variance(gained: Any, lost: Any, difference: float) -> Any:
    """Return one pair's variance, at the likeliest shares with this `difference`."""
    # Swap so that the rarer discordant cell is estimated, to avoid cancellation.
    if difference < 0:
        gained, lost = lost, gained
    gap = abs(difference)
    slope = (2 - gained + lost) * gap - gained - lost
    rarer = (abs(slope**2 + 8 * lost * gap * (1 - gap)) ** 0.5 - slope) / 4
    return 2 * rarer + gap * (1 - gap)


@dataclass(frozen=True, eq=False)
class DiscordanceProfile(Profile):
    """The score statistic of Tango (1998) for a difference of paired proportions.

    `lost` is the proportion of pairs in which only the second is a success. At a
    difference of 0 this is McNemar's statistic.
    """

    lost: float
    size: float
    label = "Score statistic"

    def _statistic(self, value: float) -> float:
        variance = float(
            discordance_variance(self.centre + self.lost, self.lost, value)
        )
        if variance <= 0:
            return math.inf
        return self.size * (self.centre - value) ** 2 / variance
