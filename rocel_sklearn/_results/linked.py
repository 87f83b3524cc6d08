"""Normal limits on a scale without bounds, such as the logit or the logarithm."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, log_ndtr, logit, logsumexp, ndtr, ndtri_exp

from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats


class Link(NamedTuple):
    """The map from a measure's range to the whole line."""

    low: float
    high: float

    @property
    def name(self) -> str:
        if math.isinf(self.low):
            return "original"
        return "logarithmic" if math.isinf(self.high) else "logit"

    def __call__(self, value: Any) -> Any:
        above = np.subtract(value, self.low)
        if self.name == "logit":
            return logit(above / (self.high - self.low))
        with np.errstate(divide="ignore"):
            return np.log(above) if self.name == "logarithmic" else value

    def inverse(self, value: Any) -> Any:
        if self.name == "logit":
            return self.low + (self.high - self.low) * expit(value)
        if self.name == "logarithmic":
            return self.low + np.exp(np.minimum(value, 700))
        return np.clip(value, self.low, self.high)

    def slope(self, value: float) -> float:
        if self.name == "original":
            return 1.0
        return 1 / (value - self.low) + 1 / (self.high - value)


@dataclass(frozen=True, eq=False)
class LinkedProfile(Profile):
    """A mixture of normal distributions on the scale of the support's `Link`."""

    means: Floats
    errors: Floats
    weights: Floats
    label = "Wald statistic"

    @classmethod
    def of(cls, link: Link, means: Any, errors: Any, weights: Any = 1.0) -> Self:
        """Centre it on the median."""
        parts = [np.array(x, dtype=float, ndmin=1) for x in (means, errors, weights)]
        centre = float(link.inverse(_quantile(parts[0], parts[1], parts[2], 0.0)))
        return cls(centre, 1.0, (link.low, link.high), *parts)

    def _statistic(self, value: float) -> float:
        deviates = (Link(*self.support)(value) - self.means) / self.errors
        logs = log_ndtr(deviates if value < self.centre else -deviates)
        return min(float(ndtri_exp(min(logsumexp(logs, b=self.weights), 0))), 0) ** 2

    def limit(self, edge: float, critical: float) -> float:
        deviate = math.copysign(math.sqrt(critical), edge - self.centre)
        found = _quantile(self.means, self.errors, self.weights, deviate)
        return float(Link(*self.support).inverse(found))


def _quantile(means: Floats, errors: Floats, weights: Floats, deviate: float) -> float:
    """Return the mixture's quantile at the level of this standard normal deviate."""
    each, sign = means + deviate * errors, -1 if deviate > 0 else 1
    if np.ptp(each) < 1e-12:
        return float(each[0])

    def excess(value: float) -> float:
        tail = weights @ ndtr(sign * (value - means) / errors)
        return float(tail - ndtr(sign * deviate))

    return float(brentq(excess, each.min() - 1e-9, each.max() + 1e-9, xtol=1e-12))
