"""One marker's rates at two points of its curve (Hai, Min and Qin 2020, section 7).

Their difference is the share of cases between two thresholds. `loose` is the point with
the lower threshold, and `strict` the other.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._core.difference_intervals import limit_curve
from rocel_sklearn._core.effective_size import effective_sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Settings
from rocel_sklearn._core.sample_data import Influence, Influences
from rocel_sklearn._measures.rate.curve_covariance import curve_covariance
from rocel_sklearn._measures.rate.influence import Tangent
from rocel_sklearn._measures.rate.negated import NegatedPosterior, NegatedProfile
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.thresholds import denoised, poisson_noise
from rocel_sklearn._measures.rate.two_point_region import TwoPointRegion
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.differences import LimitCurve
from rocel_sklearn._results.interval import (
    CredibleInterval,
    Interval,
    LikelihoodInterval,
)
from rocel_sklearn._results.profiles import InfluenceProfile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats

#: A variant's estimator of the ROC slope at a point, given a bandwidth multiplier.
TangentFinder = Callable[[OperatingPoint, float], Tangent]

# A grid for the normal factor that the two thresholds share in a Gaussian copula.
_COMMON = np.linspace(-6, 6, 161)[:, None]
_MOST_OUTCOMES = 100
# Maps the two rates to the shares of cases below, between and above the thresholds.
_PARTS = np.array([[-1, 0], [1, -1], [0, 1]])


def _given_common(point: OperatingPoint, loading: float) -> tuple[Floats, Floats]:
    """Return the counts of positives, and their probabilities given each `_COMMON`."""
    counts, weights = point.thresholds.outcomes()
    counts, weights = counts[weights > 1e-12], weights[weights > 1e-12]
    if counts.size > _MOST_OUTCOMES:
        step = np.ptp(counts) / _MOST_OUTCOMES or 1
        counts = (counts / step).round() * step
    counts, places = np.unique(counts, return_inverse=True)
    edges = ndtri(np.minimum(np.bincount(places, weights).cumsum()[:-1], 1))
    below = ndtr((edges - loading * _COMMON) / math.sqrt(1 - loading**2))
    return counts, np.diff(below, prepend=0, append=1)


@dataclass(frozen=True)
class TwoPoints:
    """The two `targets`, in the user's order, on these oriented scores."""

    data: MarkerData
    targets: tuple[Target, Target]
    settings: Settings

    @property
    def rising(self) -> bool:
        """Whether the first is the strict one, so that the difference is negative."""
        return self.targets[0].value > self.targets[1].value

    def _influences(self, data: MarkerData) -> Influences:
        first, second = (target.influences(data) for target in self.targets)
        return list(map(Influence.less, first, second))

    @cached_property
    def points(self) -> list[OperatingPoint]:
        """The loose and strict points, at the effective sizes of their difference."""
        roc = self.data.roc.resized(*effective_sizes(self._influences, self.data).joint)
        targets = self.targets[:: -1 if self.rising else 1]
        return [target.point_on(roc) for target in targets]

    @cached_property
    def mixture(self) -> tuple[Floats, Floats]:
        """The shares between each pair of plausible thresholds, and their weights."""
        low, high = (point.target.value for point in self.points)
        # The asymptotic correlation of two sample quantiles, for any distribution.
        correlation = min(math.sqrt(low * (1 - high) / (high * (1 - low))), 0.995)
        (loose, first), (strict, second) = (
            _given_common(point, math.sqrt(correlation)) for point in self.points
        )
        weights = (first * np.exp(-(_COMMON**2) / 2)).T @ second
        between = np.maximum(loose[:, None] - strict, 0).round(7).ravel()
        counts, places = np.unique(between, return_inverse=True)
        probabilities = np.bincount(places, weights.ravel()) / weights.sum()
        noise = sum(poisson_noise(*x.thresholds.outcomes()) for x in self.points)
        return denoised(
            counts[::-1], probabilities[::-1], self.points[0].cases.size, noise
        )

    def estimating_functions(
        self, tangent: TangentFinder
    ) -> tuple[Floats, Floats, Floats]:
        """Return offsets, slopes and counts for three bins of cases and of controls."""
        tangents = [tangent(point, self.settings.bandwidth) for point in self.points]
        points, rates, ratios, _ = map(list, zip(*tangents, strict=True))
        controls, cases = points[0].controls, points[0].cases
        m, n, cuts = controls.size, cases.size, [point.cut for point in points]
        above = np.tri(3, 2, -1)
        offsets = np.vstack([above / n, (1 - above - rates) * ratios / m])
        counts = np.concatenate(
            [np.diff([0, *x.count_up_to(cuts), x.size]) for x in (cases, controls)]
        )
        return offsets, np.repeat([1 / n, 0], 3), counts

    def influence_profile(self, tangent: TangentFinder) -> InfluenceProfile:
        offsets, slopes, counts = self.estimating_functions(tangent)
        offsets = offsets @ [1, -1]
        centre = float(np.clip(counts @ offsets, 0, 1).round(14))
        variance = counts @ (offsets - slopes * centre) ** 2
        spread = math.sqrt(variance) if variance > 1e-24 else 0.0
        return InfluenceProfile(centre, spread, (0, 1), offsets, slopes, counts)

    def heading(self, record: Record) -> dict[str, Any]:
        """Return the fields that any interval for the difference has."""
        name, level = f"difference in {self.targets[0].free}", self.settings.level
        return {"confidence_level": level, "parameter": name, "record": record}

    def with_region(self, rates: Sequence[Interval], between: Interval) -> Interval:
        """Return `between` with the joint region for the two `rates` attached."""
        loose, strict = rates[:: -1 if self.rising else 1]
        positive, *curves = (
            limit_curve(x, ends=True) for x in (loose, between, strict)
        )
        negative = LimitCurve(-positive.deviates[::-1], 1 - positive.rates[::-1])
        # An unobserved case could also lie between the two thresholds.
        n = self.points[0].cases.size
        covariance = curve_covariance(self.points, self.data)
        covariance += np.array([[1, -1], [-1, 1]]) / (8 * n**2)
        parts = _PARTS @ covariance @ _PARTS.T
        # If no weight is negative, the weighted sum is the Mahalanobis distance.
        weights = np.maximum(-parts.diagonal() * parts[[1, 0, 0], [2, 2, 1]], 0)
        weights *= 2 / weights.sum()
        loadings = np.sqrt(weights / parts.diagonal())
        multiples = np.linalg.eigvalsh(parts * np.outer(loadings, loadings))[1:]
        region = TwoPointRegion(
            confidence_level=self.settings.level,
            record=between.record,
            observed=(rates[0].estimate, rates[1].estimate),
            n_cases=n,
            n_controls=self.points[0].controls.size,
            floored=False,
            names=(self.targets[0].name, self.targets[1].name),
            rising=self.rising,
            curves=(negative, *curves),
            weights=weights,
            calibration=multiples,
        )
        return updated(between, region=region)

    def difference(self, between: Interval) -> Interval:
        """Return the first rate minus the second, from the share between them."""
        if not self.rising:
            return between
        if isinstance(between, LikelihoodInterval):
            return replace(between, profile=NegatedProfile.of(between.profile))
        assert isinstance(between, CredibleInterval)
        return replace(
            between,
            posterior=NegatedPosterior(between.posterior),
            ends=between.ends[::-1],
            extremes=(-1, 0),
        )
