"""One marker's rates at two points of its curve (Hai, Min and Qin 2020, section 7).

Their difference is the share of cases between two thresholds. `loose` is the point with
the lower threshold, and `strict` the other.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from rocel_sklearn._methods.bayes import beta_mixture, end_tails
from rocel_sklearn._methods.curve_covariance import curve_covariance
from rocel_sklearn._methods.joining import limit_curve
from rocel_sklearn._methods.operating_point import OperatingPoint, Target
from rocel_sklearn._methods.result import Options
from rocel_sklearn._methods.sensitivity import guarded_mixture
from rocel_sklearn._methods.thresholds import denoised, poisson_noise
from rocel_sklearn._numerics.scores import Influences, Scores
from rocel_sklearn._regions.differences import LimitCurve
from rocel_sklearn._regions.interval import (
    CredibleInterval,
    Interval,
    LikelihoodInterval,
)
from rocel_sklearn._regions.negated import NegatedPosterior, NegatedProfile
from rocel_sklearn._regions.profiles import InfluenceProfile, Profile
from rocel_sklearn._regions.two_points import InfluenceRegion, TwoPointRegion
from rocel_sklearn._typing import Floats

_COMMON = np.linspace(-6, 6, 161)[:, None]
_MOST_OUTCOMES = 100
# From the two rates, loose and strict, to the three parts of the cases.
_PARTS = np.array([[-1, 0], [1, -1], [0, 1]])


def _given_common(point: OperatingPoint, loading: float) -> tuple[Floats, Floats]:
    """Return how many cases may pass, and each count's chance at each common factor."""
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

    scores: Scores
    targets: tuple[Target, Target]
    options: Options

    @property
    def rising(self) -> bool:
        """Whether the first is the strict one, so that the difference is negative."""
        return self.targets[0].value > self.targets[1].value

    def _influences(self, scores: Scores) -> Influences:
        first, second = (target.influences(scores) for target in self.targets)
        return first[0].less(second[0]), first[1].less(second[1])

    @cached_property
    def points(self) -> list[OperatingPoint]:
        """The loose point and the strict one, at the sizes of their difference."""
        tally = self.scores.effective(self._influences)[1]
        targets = self.targets[:: -1 if self.rising else 1]
        return [target.point_on(tally) for target in targets]

    @cached_property
    def mixture(self) -> tuple[Floats, Floats]:
        """The shares between each pair of plausible thresholds, and their weights."""
        low, high = (point.target.value for point in self.points)
        # Two quantiles of one sample have this correlation, whatever its law.
        correlation = min(math.sqrt(low * (1 - high) / (high * (1 - low))), 0.995)
        (loose, first), (strict, second) = (
            _given_common(point, math.sqrt(correlation)) for point in self.points
        )
        weights = (first * np.exp(-(_COMMON**2) / 2)).T @ second
        between = np.maximum(loose[:, None] - strict, 0).round(7).ravel()
        counts, places = np.unique(between, return_inverse=True)
        chances = np.bincount(places, weights.ravel()) / weights.sum()
        noise = sum(poisson_noise(*x.thresholds.outcomes()) for x in self.points)
        return denoised(counts[::-1], chances[::-1], self.points[0].cases.size, noise)

    def _estimating_functions(self) -> tuple[Floats, Floats, Floats]:
        """Return the offsets, slopes and counts of three kinds of case and control."""
        options = self.options
        points = [point.for_influence(options.corrected) for point in self.points]
        controls, cases = points[0].controls, points[0].cases
        m, n, cuts = controls.size, cases.size, [point.cut for point in points]
        ratios = [
            x.density_ratio(options.bandwidth, options.corrected)[0] for x in points
        ]
        rates = [x.achieved if options.corrected else x.target.value for x in points]
        above = np.tri(3, 2, -1)
        offsets = np.vstack([above / n, (1 - above - rates) * ratios / m])
        counts = np.concatenate(
            [np.diff([0, *x.count_up_to(cuts), x.size]) for x in (cases, controls)]
        )
        return offsets, np.repeat([1 / n, 0], 3), counts

    def _tangent(self) -> InfluenceProfile:
        offsets, slopes, counts = self._estimating_functions()
        offsets = offsets @ [1, -1]
        if not self.options.corrected:
            # A value that nobody has cannot be given probability.
            offsets, slopes = offsets * (counts > 0), slopes * (counts > 0)
        centre = float(np.clip(counts @ offsets, 0, 1).round(14))
        variance = counts @ (offsets - slopes * centre) ** 2
        spread = math.sqrt(variance) if variance > 1e-24 else 0.0
        return InfluenceProfile(centre, spread, (0, 1), offsets, slopes, counts)

    def _titled(self, method: str) -> dict[str, Any]:
        return {
            "confidence_level": self.options.level,
            "parameter": f"difference in {self.targets[0].free}",
            "method": self.options.describe(f"two-point {method}"),
        }

    def likelihood(self, tangent: bool) -> Interval:
        """Return the interval for the share between the thresholds."""
        profile: Profile
        if self.options.corrected:
            loose, strict = self.points
            profile = guarded_mixture(
                loose.estimate - strict.estimate,
                self.mixture,
                loose.cases.size,
                *([self._tangent()] if tangent else []),
            )
        else:
            profile, tangent = self._tangent(), True
        name = "influence-function EL" if tangent else "hybrid EL"
        return LikelihoodInterval(**self._titled(name), profile=profile)

    def posterior(self, prior: str) -> Interval:
        """Return the corrected credible interval for that share."""
        return CredibleInterval(
            **self._titled(f"Bayesian hybrid EL, {prior} prior"),
            posterior=beta_mixture(self.mixture, self.points[0].cases.size, prior),
            ends=end_tails(self.mixture),
        )

    def region(self, rates: list[Interval], between: Interval) -> TwoPointRegion:
        """Return the joint region, from the targets' own intervals and that share's."""
        loose, strict = rates[:: -1 if self.rising else 1]
        passing, *curves = (limit_curve(x, ends=True) for x in (loose, between, strict))
        missed = LimitCurve(-passing.deviates[::-1], 1 - passing.rates[::-1])
        # An unseen case could be of the middle kind too.
        n = self.points[0].cases.size
        covariance = curve_covariance(self.points, self.scores)
        covariance += np.array([[1, -1], [-1, 1]]) / (8 * n**2)
        parts = _PARTS @ covariance @ _PARTS.T
        # With these weights the sum is the Mahalanobis distance, if none is negative.
        weights = np.maximum(-parts.diagonal() * parts[[1, 0, 0], [2, 2, 1]], 0)
        weights *= 2 / weights.sum()
        loadings = np.sqrt(weights / parts.diagonal())
        multiples = np.linalg.eigvalsh(parts * np.outer(loadings, loadings))[1:]
        fields: dict[str, Any] = {
            "confidence_level": self.options.level,
            "method": between.method,
            "observed": (rates[0].estimate, rates[1].estimate),
            "n_cases": n,
            "n_controls": self.points[0].controls.size,
            "floored": False,
            "names": (self.targets[0].name, self.targets[1].name),
            "rising": self.rising,
            "curves": (missed, *curves),
            "weights": weights,
        }
        if self.options.corrected or isinstance(between, CredibleInterval):
            return TwoPointRegion(**fields, calibration=multiples)
        offsets, slopes, counts = self._estimating_functions()
        offsets, seen = offsets[:, :: -1 if self.rising else 1], counts > 0
        fields["observed"] = tuple((counts @ offsets).clip(0, 1).tolist())
        return InfluenceRegion(
            **fields,
            calibration=np.ones(2),
            offsets=offsets[seen],
            slopes=slopes[seen],
            counts=counts[seen],
        )

    def difference(self, between: Interval) -> Interval:
        """Return the first rate less the second, from the share between them."""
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
