"""Profiles for bounded parameters, and a way to combine profiles on each side."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from rocel_sklearn._numerics.solver import el_limit_distance, el_statistic
from rocel_sklearn._results.profiles import Profile, squared_deviate
from rocel_sklearn._typing import Floats


@dataclass(frozen=True, eq=False)
class SidedProfile(Profile):
    """The minimum statistic of the profiles `below`, or `above`, the centre."""

    below: tuple[Profile, ...]
    above: tuple[Profile, ...]

    def _side(self, value: float) -> tuple[Profile, ...]:
        return self.below if value < self.centre else self.above

    def _statistic(self, value: float) -> float:
        first, *others = self._side(value)
        statistic = first(value)
        for part in others:
            if not part.rejects(value, statistic):
                statistic = part(value)
        return statistic

    def one_sided(self, value: float) -> float:
        first, *others = self._side(value)
        if others or first.centre != self.centre or not self.spread:
            return super().one_sided(value)
        return first.one_sided(value)

    def limit(self, edge: float, critical: float) -> float:
        if edge == self.centre:
            return edge
        return self.widened(self._side(edge)[0].limit(edge, critical), edge, critical)

    def widened(self, limit: float, edge: float, critical: float) -> float:
        """Return the limit towards `edge`, given that of the side's first profile."""
        if edge == self.centre:
            return edge
        for part in self._side(edge)[1:]:
            if not part.rejects(limit, critical):
                limit = part.limit(edge, critical)
        return limit


@dataclass(frozen=True, eq=False)
class BoundedMeanProfile(Profile):
    """Empirical likelihood for a bounded mean (Honda and Takemura 2010).

    The `deviations` from `centre` have mean zero. Those of weight zero belong to
    subjects who were possible but unobserved, and may be given probability.
    """

    deviations: Floats
    weights: Floats
    #: The estimate, if pseudo-counts moved `centre`. Values between the two fit fully.
    estimate: float | None = None

    def _statistic(self, value: float) -> float:
        if (
            self.estimate is not None
            and (value - self.estimate) * (self.centre - value) >= 0
        ):
            return 0.0
        return el_statistic(self.deviations - (value - self.centre), self.weights)

    def limit(self, edge: float, critical: float) -> float:
        if edge == self.centre:
            return edge
        sign = math.copysign(1, edge - self.centre)
        distance = el_limit_distance(-sign * self.deviations, self.weights, critical)
        inside = distance < abs(edge - self.centre)
        return float(self.centre + sign * distance) if inside else edge


@dataclass(frozen=True, eq=False)
class UnanimousProfile(Profile):
    """The mid-p test for no successes (`centre` 0) or all (1) in `size` trials.

    The parameter moves from `centre` by `weight` times the rate of the other outcome.
    """

    size: float
    weight: float = 1.0

    def _statistic(self, value: float) -> float:
        rate = max(1 - abs(value - self.centre) / self.weight, 0)
        return squared_deviate(rate**self.size / 2)

    def limit(self, edge: float, critical: float) -> float:
        if edge == self.centre:
            return edge
        rate = float(2 * ndtr(-math.sqrt(critical))) ** (1 / self.size)
        return self.centre + math.copysign(self.weight * (1 - rate), edge - self.centre)


def guarded(limits: Floats, guard: Profile, edge: float, critical: float) -> Floats:
    """Widen a batch of limits towards `edge` to at least the limit of `guard`."""
    if guard.rejects(float(limits[np.abs(limits - edge).argmax()]), critical):
        return limits
    wider = np.minimum if edge < guard.centre else np.maximum
    return np.asarray(wider(limits, guard.limit(edge, critical)))
