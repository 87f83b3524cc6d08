"""The default methods for a rate, which allow for ties and for rates near 0 and 1."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from rocel_sklearn._core.constants import TANGENT_SLACK
from rocel_sklearn._core.jackknife import group_deviations, mean_profile
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import BatchFunctions
from rocel_sklearn._core.result import Settings
from rocel_sklearn._core.unobserved import POSTERIOR_COUNT
from rocel_sklearn._measures.rate.curve import hybrid_curve
from rocel_sklearn._measures.rate.curve_posterior import (
    DirichletCurves,
    dirichlet_curves,
)
from rocel_sklearn._measures.rate.hybrid import (
    binomial_variance,
    guarded_mixture,
    guarded_profile,
    hybrid_cdf,
    hybrid_statistics,
    mixture_variance,
    screen_rates,
)
from rocel_sklearn._measures.rate.influence import (
    Tangent,
    density_ratio,
    smoothed_jackknife,
)
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._measures.rate.paired import paired_correlation
from rocel_sklearn._measures.rate.posteriors import (
    beta_mixture,
    binomial_mixture,
    end_tails,
    influence_draws,
    is_dirichlet,
    mixture_counts,
    mixture_posterior,
    posterior_statistics,
    reference_posterior,
)
from rocel_sklearn._measures.rate.priors import LogLikelihood, with_own_prior
from rocel_sklearn._measures.rate.thresholds import plausible_thresholds
from rocel_sklearn._measures.rate.tie_warnings import step_caveats
from rocel_sklearn._measures.rate.two_points import TwoPoints
from rocel_sklearn._measures.rate.variant import Contrast, RateVariant
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._results.differences import (
    CurvePair,
    DifferencePosterior,
    DifferenceProfile,
    LimitCurve,
)
from rocel_sklearn._results.interval import (
    CredibleInterval,
    Interval,
    LikelihoodInterval,
)
from rocel_sklearn._results.posteriors import DrawnPosterior, Posterior
from rocel_sklearn._results.procedures import (
    BAYESIAN_HYBRID,
    HYBRID,
    INFLUENCE,
    THRESHOLD,
    UNOBSERVED,
)
from rocel_sklearn._results.profiles import InfluenceProfile, Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

_PAIRED = "combining the two markers' {} according to their correlation"
_TWO_POINT = "{} for the share of subjects between the two thresholds"


def _variance(point: OperatingPoint) -> float:
    return mixture_variance(point.estimate, point.mixture, point.cases.size)


def _influence_profile(tangent: Tangent) -> InfluenceProfile:
    """Scale the statistic down if the plausible thresholds show more variance."""
    point = tangent.point
    own = binomial_variance(point.estimate, point.cases.size) + tangent.control_variance
    variance = max(own, _variance(point))
    return tangent.profile(variance, float(own / variance))


def _capped_likelihood(profile: Profile, point: OperatingPoint) -> LogLikelihood:
    """Return the log likelihood for use with a prior that may lie far from the data.

    Far from the estimate, the linear approximation lets threshold error explain any
    rate, even 1. So the likelihood is capped a little above the hybrid one.
    """
    positives, negatives, weights = mixture_counts(point.mixture, point.cases.size)
    hybrid = binomial_mixture(positives, negatives, weights)
    peak = hybrid(positives / point.cases.size).max()

    def log_likelihood(x: Floats) -> Floats:
        own = np.array([-profile(value) / 2 for value in x])
        # Fill the dips between the mixture's modes, so that only the tails are capped.
        ceiling = hybrid(x) - peak + TANGENT_SLACK
        rising, falling = (np.maximum.accumulate(c) for c in (ceiling, ceiling[::-1]))
        return np.asarray(np.minimum(own, np.minimum(rising, falling[::-1])))

    return log_likelihood


class CorrectedRate(RateVariant):
    resamples, monotone_band = False, True
    matches_rules = True

    def record(self, procedure: Record) -> Record:
        return procedure.of_variant("corrected", THRESHOLD, UNOBSERVED)

    def tangent(self, point: OperatingPoint, bandwidth: float) -> Tangent:
        # The ROC slope is invariant to increasing transformations, so estimate it on
        # normal scores of the pooled ranks, where skewness cannot distort the
        # bandwidths.
        samples = point.controls, point.cases

        def scores(values: ArrayLike) -> Floats:
            ranks = sum(x.size * x.placements(values) for x in samples)
            return np.asarray(ndtri(ranks / sum(x.size for x in samples)))

        ranked = [replace(x, values=scores(x.values)) for x in samples]
        slope, *widths = density_ratio(ranked, float(scores(point.cut)), bandwidth)
        # Use the achieved specificity. With ties, no rule may have the requested one.
        return Tangent(point, point.achieved, slope, tuple(map(float, widths)))

    def hybrid(self, point: OperatingPoint, settings: Settings) -> Profile:
        return guarded_profile(point)

    def influence(self, point: OperatingPoint, tangent: Tangent) -> Profile:
        return guarded_profile(point, _influence_profile(tangent))

    def jackknife(self, point: OperatingPoint, factor: float) -> tuple[Profile, float]:
        # The window must not reach past the end of the curve, where no case can fall.
        p, groups = point.target.value, (point.controls, point.cases)
        h = factor * min(point.cases.size ** (-1 / 3), p, 1 - p)
        total = sum(x.size for x in groups)
        pairs = zip(smoothed_jackknife(point, h)[1], groups, strict=True)
        deviations = np.concatenate([group_deviations(*pair, total) for pair in pairs])
        counts = np.concatenate([group.counts for group in groups])
        profile = mean_profile(
            point.estimate, deviations, (0, 1), "arcsine", counts=counts
        )
        if point.estimate in (0, 1) or not profile.spread:
            return guarded_profile(point), h
        # Smoothing hides some of the unsmoothed estimate's variance.
        spread = math.sqrt(_variance(point))
        factor = min(1.0, (profile.spread / spread) ** 2)
        return guarded_profile(point, replace(profile, factor=factor, spread=spread)), h

    def hybrid_posterior(
        self, point: OperatingPoint, prior: Any, settings: Settings
    ) -> Posterior:
        if isinstance(prior, str):
            return mixture_posterior(point, prior)
        likelihood = binomial_mixture(*mixture_counts(point.mixture, point.cases.size))
        return with_own_prior(likelihood, prior, point.estimate)

    def influence_posterior(
        self, point: OperatingPoint, tangent: Tangent, prior: Any, settings: Settings
    ) -> Posterior:
        if not is_dirichlet(prior):
            profile = self.influence(point, tangent)
            if isinstance(prior, str):
                return reference_posterior(profile, tangent, prior)
            likelihood = _capped_likelihood(profile, point)
            return with_own_prior(likelihood, prior, profile.centre)
        own, least = _influence_profile(tangent), POSTERIOR_COUNT + 0.5
        draws = np.sort(influence_draws(own, prior, settings, least))
        # Linearisation misses jumps at ties, so no tail is shorter than the hybrid's.
        shares = (np.arange(draws.size) + 0.5) / draws.size
        hybrid = LimitCurve.of(mixture_posterior(point, prior).cdf)(ndtri(shares))
        lower, upper = np.minimum(draws, hybrid), np.maximum(draws, hybrid)
        return DrawnPosterior(np.where(shares < 0.5, lower, upper))

    def paired(self, pair: PairedPoints, settings: Settings) -> Contrast:
        first, second = (LimitCurve.of(hybrid_cdf(point)) for point in pair.points)
        correlation, error = paired_correlation(pair)
        centre = pair.points[0].estimate - pair.points[1].estimate
        curves = CurvePair(first, second, correlation)
        profile = DifferenceProfile(centre, error, (-1, 1), curves)
        record = HYBRID.own(_PAIRED.format("hybrid empirical likelihoods"))
        return profile, record.renamed("paired {}")

    def paired_posterior(
        self, pair: PairedPoints, likelihood: str, prior: str, settings: Settings
    ) -> Contrast:
        first, second = (mixture_posterior(point, prior) for point in pair.points)
        correlation = paired_correlation(pair)[0]
        curves = CurvePair(
            LimitCurve.of(first.cdf), LimitCurve.of(second.cdf), correlation
        )
        record = BAYESIAN_HYBRID.own(_PAIRED.format("posterior distributions"))
        posterior = DifferencePosterior.of(curves, first.mean() - second.mean())
        return posterior, record.renamed("paired {}").with_prior(prior)

    def _two_point_record(self, procedure: Record) -> Record:
        own = procedure.own(_TWO_POINT.format(procedure.description))
        return self.record(own.renamed("two-point {}"))

    def two_points(
        self, two: TwoPoints, rates: list[Interval], influence: bool
    ) -> Interval:
        loose, strict = two.points
        others = [two.influence_profile(self.tangent)] if influence else []
        share = loose.estimate - strict.estimate
        profile = guarded_mixture(share, two.mixture, loose.cases.size, *others)
        record = self._two_point_record(INFLUENCE if influence else HYBRID)
        between = LikelihoodInterval(**two.heading(record), profile=profile)
        return two.with_region(rates, between)

    def two_point_posterior(
        self, two: TwoPoints, rates: list[Interval], prior: str
    ) -> Interval:
        between = CredibleInterval(
            **two.heading(self._two_point_record(BAYESIAN_HYBRID.with_prior(prior))),
            posterior=beta_mixture(two.mixture, two.points[0].cases.size, prior),
            ends=end_tails(two.mixture),
        )
        return two.with_region(rates, between)

    def curves(
        self, data: MarkerData, settings: Settings, prior: str
    ) -> DirichletCurves:
        return dirichlet_curves(data, settings.resampler)

    def tie_caveats(self, point: OperatingPoint, level: float) -> list[RocelWarning]:
        return step_caveats(point, level)

    def end_tails(self, point: OperatingPoint) -> tuple[float, float]:
        return end_tails(point.mixture)

    def step(self, point: OperatingPoint) -> float:
        return 1 / point.cases.size

    def batch_functions(self, target: Target, prior: str | None) -> BatchFunctions:
        def statistics(samples: Sequence[Sample], value: float) -> Floats:
            controls, cases = (
                samples if target.fixed == "specificity" else mirror(*samples)
            )
            if prior is None:
                return hybrid_statistics(target.value, (controls, cases), value)[1]
            mixture = plausible_thresholds(controls, cases, target.value).mixture()
            return posterior_statistics(mixture, cases.size, prior, value)

        if prior:
            return BatchFunctions(statistics=statistics)
        screen = partial(screen_rates, target, self.record(HYBRID))
        return BatchFunctions(screen, statistics, hybrid_curve)
