"""The methods for a rate as Hai, Min and Qin (2020) give them, and their extensions."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from rocel_sklearn._core.jackknife import mean_profile, pooled_deviations
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import Settings
from rocel_sklearn._measures.rate.curve_posterior import (
    DirichletCurves,
    dirichlet_curves,
)
from rocel_sklearn._measures.rate.influence import (
    Tangent,
    density_ratio,
    smoothed_jackknife,
)
from rocel_sklearn._measures.rate.operating_point import OperatingPoint
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._measures.rate.posteriors import (
    beta_posterior,
    binomial_mixture,
    dirichlet_shapes,
    influence_draws,
    is_dirichlet,
    point_mass,
    reference_posterior,
)
from rocel_sklearn._measures.rate.priors import with_own_prior
from rocel_sklearn._measures.rate.published_paired import (
    paired_influence,
    weighted_differences,
)
from rocel_sklearn._measures.rate.two_point_region import InfluenceRegion
from rocel_sklearn._measures.rate.two_points import TwoPoints
from rocel_sklearn._measures.rate.variant import Contrast, RateVariant
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._results.base import updated
from rocel_sklearn._results.interval import (
    CredibleInterval,
    Interval,
    LikelihoodInterval,
)
from rocel_sklearn._results.posteriors import DrawnPosterior, Posterior
from rocel_sklearn._results.procedures import DIRICHLET_WEIGHTS, INFLUENCE
from rocel_sklearn._results.profiles import BinomialProfile, InfluenceProfile, Profile
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats

_SUGGESTED = "extending {} to a difference, as Hai, Min and Qin (2020) suggest"


def _bootstrap_size(point: OperatingPoint, resampler: Resampler) -> float:
    """Return n c*, the effective number of cases implied by the bootstrap variance."""
    controls, cases, rank = point.controls, point.cases, point.rank
    m, n = controls.size, cases.size

    def draw(rng: np.random.Generator, count: int) -> Floats:
        # A resample's order statistic is the sample's quantile at a beta variable.
        cuts = controls.at(np.floor(m * rng.beta(rank, m - rank + 1, count)))
        return rng.binomial(round(n), 1 - cases.count_up_to(cuts) / n) / round(n)

    values = resampler.run(draw, width=4)
    mean, variance = values.mean(), values.var(ddof=1)
    return float(mean * (1 - mean) / variance) if variance > 1e-24 else math.inf


def _observed_only(profile: InfluenceProfile) -> InfluenceProfile:
    """Prevent unobserved values of the influence function from getting probability."""
    used = profile.weights > 0
    return replace(
        profile, offsets=profile.offsets * used, slopes=profile.slopes * used
    )


def _extended(procedure: Record, name: str) -> Record:
    return procedure.own(_SUGGESTED.format(procedure.description)).renamed(name)


class PublishedRate(RateVariant):
    resamples, monotone_band = True, False

    def record(self, procedure: Record) -> Record:
        return procedure.of_variant("published")

    def tangent(self, point: OperatingPoint, bandwidth: float) -> Tangent:
        point = replace(point, interpolated=True)
        samples = point.controls, point.cases
        slope, *widths = density_ratio(samples, point.cut, bandwidth)
        return Tangent(point, point.target.value, slope, tuple(map(float, widths)))

    def hybrid(self, point: OperatingPoint, settings: Settings) -> Profile:
        estimate, size = point.estimate, _bootstrap_size(point, settings.resampler)
        spread = math.sqrt(estimate * (1 - estimate) / size)
        return BinomialProfile(estimate, spread, (0, 1), size)

    def influence(self, point: OperatingPoint, tangent: Tangent) -> InfluenceProfile:
        estimate = tangent.point.estimate
        binomial = estimate * (1 - estimate) / point.cases.size
        return _observed_only(tangent.profile(binomial + tangent.control_variance))

    def jackknife(self, point: OperatingPoint, factor: float) -> tuple[Profile, float]:
        h = point.cases.size ** (-1 / 3) * factor
        total = point.controls.size + point.cases.size
        estimate, left_out = smoothed_jackknife(point, h)
        deviations = pooled_deviations(estimate, left_out, total)
        counts = np.append(point.controls.counts, point.cases.counts)
        bias = float(counts @ deviations) / total
        centre = estimate + bias
        return mean_profile(centre, deviations - bias, (0, 1), counts=counts), h

    def hybrid_posterior(
        self, point: OperatingPoint, prior: Any, settings: Settings
    ) -> Posterior:
        estimate, size = point.estimate, _bootstrap_size(point, settings.resampler)
        if math.isinf(size) or (is_dirichlet(prior) and estimate in (0, 1)):
            return point_mass(estimate)
        tp, fn, weights = np.array([[size * estimate], [size * (1 - estimate)], [1]])
        if isinstance(prior, str):
            return beta_posterior(tp, fn, weights, prior)
        return with_own_prior(binomial_mixture(tp, fn, weights), prior, estimate)

    def influence_posterior(
        self, point: OperatingPoint, tangent: Tangent, prior: Any, settings: Settings
    ) -> Posterior:
        if not (profile := self.influence(point, tangent)).spread:
            return point_mass(profile.centre)
        if is_dirichlet(prior):
            return DrawnPosterior(np.sort(influence_draws(profile, prior, settings)))
        if isinstance(prior, str):
            return reference_posterior(profile, tangent, prior)
        return with_own_prior(
            lambda x: np.array([-profile(value) / 2 for value in x]),
            prior,
            profile.centre,
        )

    def _paired_influence(
        self, pair: PairedPoints, settings: Settings
    ) -> InfluenceProfile:
        tangents = [self.tangent(point, settings.bandwidth) for point in pair.points]
        return _observed_only(paired_influence(pair, tangents))

    def paired(self, pair: PairedPoints, settings: Settings) -> Contrast:
        return self._paired_influence(pair, settings), _extended(INFLUENCE, "paired {}")

    def paired_posterior(
        self, pair: PairedPoints, likelihood: str, prior: str, settings: Settings
    ) -> Contrast:
        if pair.same:
            draws = np.zeros(1)
        elif likelihood == "influence":
            profile = self._paired_influence(pair, settings)
            draws = influence_draws(profile, prior, settings)
        else:
            draws = weighted_differences(pair, prior, settings)
        name = f"Bayesian {likelihood} EL, shared Dirichlet weights"
        return DrawnPosterior(np.sort(draws)), _extended(DIRICHLET_WEIGHTS, name)

    def two_points(
        self, two: TwoPoints, rates: list[Interval], influence: bool
    ) -> Interval:
        between = LikelihoodInterval(
            **two.heading(self.record(_extended(INFLUENCE, "two-point {}"))),
            profile=_observed_only(two.influence_profile(self.tangent)),
        )
        offsets, slopes, counts = two.estimating_functions(self.tangent)
        offsets, used = offsets[:, :: -1 if two.rising else 1], counts > 0
        shared: dict[str, Any] = vars(two.with_region(rates, between).region) | {
            "observed": tuple((counts @ offsets).clip(0, 1).tolist()),
            "calibration": np.ones(2),
        }
        region = InfluenceRegion(
            **shared, offsets=offsets[used], slopes=slopes[used], counts=counts[used]
        )
        return updated(between, region=region)

    def two_point_posterior(
        self, two: TwoPoints, rates: list[Interval], prior: str
    ) -> Interval:
        curves = self.curves(two.data, two.settings, prior)
        first, second = curves.sensitivities([target.value for target in two.targets]).T
        heading = two.heading(self.record(_extended(DIRICHLET_WEIGHTS, "{}")))
        *drawn, between = (
            CredibleInterval(**heading, posterior=DrawnPosterior(np.sort(draws)))
            for draws in (first, second, np.abs(first - second))
        )
        return two.with_region(drawn, between)

    def curves(
        self, data: MarkerData, settings: Settings, prior: str
    ) -> DirichletCurves:
        curves = dirichlet_curves(data, settings.resampler)
        shapes = dirichlet_shapes(curves.shapes, prior)
        return replace(curves, shapes=shapes, unobserved=0 * curves.unobserved)
