"""Limits for a mean or a ratio of estimates, from each one's own limits.

This is the method of variance estimates recovery (Zou and Donner 2008): the distance
from an estimate to its limit stands for its standard error on that side.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import erf

from rocel_sklearn._results.interval import Interval
from rocel_sklearn._results.profiles import Profile
from rocel_sklearn._typing import Floats

# Beyond this deviate, a confidence level rounds to 1.
_LARGEST = 8.0


@dataclass(frozen=True, eq=False)
class CombinedProfile(Profile):
    parts: tuple[Interval, ...]
    label = "Squared normal deviate"

    def _margins(self, deviate: float) -> Floats:
        """Return each part's distance to its lower limit, and to its upper one."""
        level = float(erf(deviate / math.sqrt(2)))
        parts = (
            x if abs(x.confidence_level - level) < 1e-14 else x.at_level(level)
            for x in self.parts
        )
        margins = np.array([(x.estimate - x.low, x.high - x.estimate) for x in parts])
        return np.asarray(margins.T.clip(0, 1e100))

    def _limits(self, deviate: float) -> tuple[float, float]:
        raise NotImplementedError

    def limits(self, critical: float) -> tuple[float, float]:
        low, high = np.clip(
            self._limits(min(math.sqrt(critical), _LARGEST)), *self.support
        )
        return float(low), float(high)

    def limit(self, edge: float, critical: float) -> float:
        return self.limits(critical)[edge > self.centre]

    def _statistic(self, value: float) -> float:
        upper = value > self.centre

        def excess(deviate: float) -> float:
            limit = self.limits(deviate**2)[upper] if deviate > 1e-6 else self.centre
            return (math.atan(limit) - math.atan(value)) * (1 if upper else -1)

        if excess(_LARGEST) < 0:
            return _LARGEST**2
        return float(brentq(excess, 0, _LARGEST, xtol=1e-9)) ** 2


@dataclass(frozen=True, eq=False)
class MeanOfParts(CombinedProfile):
    """The `correlation` has a last row for the weights' error, of size `noise`."""

    weights: Floats
    correlation: Floats
    noise: float
    #: The part of a lower margin that is due to an upward bias does not average out.
    biases: Floats

    def _limits(self, deviate: float) -> tuple[float, float]:
        down, up = self._margins(deviate)
        shifts = self.biases.clip(0, down)
        sides = (
            np.append(x * self.weights, deviate * self.noise)
            for x in (down - shifts, up)
        )
        below, above = (math.sqrt(max(x @ self.correlation @ x, 0)) for x in sides)
        return self.centre - below - self.weights @ shifts, self.centre + above


@dataclass(frozen=True, eq=False)
class RatioOfParts(CombinedProfile):
    """The first over the second, in Fieller's form (Donner and Zou 2012)."""

    correlation: float

    def _lower(self, top: Any, down: Any, bottom: Any, up: Any) -> float:
        middle = top * bottom - self.correlation * down * up
        square, constant = bottom**2 - up**2, top**2 - down**2
        if constant <= 0:
            return 0.0
        root = middle + math.sqrt(max(middle**2 - square * constant, 0))
        return float(constant / root) if root > 0 else math.inf

    def _limits(self, deviate: float) -> tuple[float, float]:
        (first, second), (below, above) = (
            (x.estimate for x in self.parts),
            self._margins(deviate),
        )
        inverse = self._lower(second, below[1], first, above[0])
        high = 1 / inverse if inverse else math.inf
        return self._lower(first, below[0], second, above[1]), high
