"""Intervals for sensitivity at a fixed specificity (Hai, Min and Qin 2020)."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._methods.calibration import calibrated, marker_draws
from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.jackknife import (
    LeftOut,
    group_deviations,
    mean_profile,
    pooled_deviations,
)
from rocel_sklearn._methods.operating_point import OperatingPoint, Target
from rocel_sklearn._methods.result import CutpointResult, Options, Result, Screened
from rocel_sklearn._methods.steps import step_caveats
from rocel_sklearn._methods.thresholds import Mixture, plausible_thresholds
from rocel_sklearn._numerics.axes import dot, entry
from rocel_sklearn._numerics.kernels import biweight_cdf
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.base import resample_caveats
from rocel_sklearn._regions.interval import LikelihoodInterval
from rocel_sklearn._regions.profiles import (
    BinomialProfile,
    InfluenceProfile,
    MixtureProfile,
    Profile,
    mixture_limit,
    mixture_tail,
)
from rocel_sklearn._regions.sides import SidedProfile, UnanimousProfile, guarded
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import AssumptionWarning, RocelWarning

_NAMES = {
    "hybrid": "hybrid EL",
    "influence": "influence-function EL",
    "jackknife": "smoothed jackknife EL",
}


def effective_size(point: OperatingPoint, resampler: Resampler) -> float:
    """Return n c*, the number of cases that the bootstrap variance amounts to."""
    controls, cases, rank = point.controls, point.cases, point.rank
    m, n = controls.size, cases.size

    def draw(rng: np.random.Generator, count: int) -> Floats:
        # A resample's order statistic is the sample's quantile at a beta variable.
        cuts = controls.at(np.floor(m * rng.beta(rank, m - rank + 1, count)))
        return rng.binomial(round(n), 1 - cases.count_up_to(cuts) / n) / round(n)

    values = resampler.run(draw, width=4)
    mean, variance = values.mean(), values.var(ddof=1)
    return float(mean * (1 - mean) / variance) if variance > 1e-24 else math.inf


def _mixture_variance(estimate: float, mixture: Mixture, n: float) -> float:
    proportions, weights = mixture
    spread = float(weights @ (proportions - estimate) ** 2)
    return _binomial_variance(estimate, n) + spread


def _corrected_variance(point: OperatingPoint) -> float:
    return _mixture_variance(point.estimate, point.mixture, point.cases.size)


def guarded_mixture(
    estimate: float, mixture: Mixture, n: float, *others: Profile
) -> SidedProfile:
    """Return the corrected hybrid profile, widened to hold the `others`.

    A tangent or a smoothed curve cannot see a step, so their limits are never allowed
    inside the hybrid ones. No limit is better than if every case passed, or failed.
    """
    spread = math.sqrt(_mixture_variance(estimate, mixture, n))
    shared = (MixtureProfile(estimate, spread, (0, 1), *mixture, n), *others)
    passed, failed = (UnanimousProfile(x, 1 / n, (0, 1), n) for x in (1, 0))
    return SidedProfile(estimate, spread, (0, 1), (*shared, passed), (*shared, failed))


def guarded_profile(point: OperatingPoint, *others: Profile) -> SidedProfile:
    return guarded_mixture(point.estimate, point.mixture, point.cases.size, *others)


def hybrid_statistics(
    p: float, controls: Sample, cases: Sample, value: float
) -> tuple[Floats, Floats]:
    """Return each stacked sample's rate, and its `guarded_profile` at `value`."""
    n, reached = cases.size, p * controls.size - controls.slack
    estimates = dot(cases.counts, controls.count_below(cases.values) >= reached) / n
    mixture = plausible_thresholds(controls, cases, p).mixture()
    tails = mixture_tail(*mixture, n, value, (value - estimates)[:, None])
    unanimous = np.where(value < estimates, value, 1 - value) ** n / 2
    return estimates, ndtri(np.clip(tails, unanimous, 0.5)) ** 2 * (estimates != value)


def hybrid_cdf(point: OperatingPoint) -> Callable[[Floats], Floats]:
    """Return the lower tail probability that `guarded_profile` gives each rate."""
    (proportions, weights), n = point.mixture, point.cases.size

    def cdf(rates: Floats) -> Floats:
        tails = mixture_tail(proportions, weights, n, rates[:, None], -1)
        return np.asarray(np.clip(tails, rates**n / 2, 1 - (1 - rates) ** n / 2))

    return cdf


def hybrid_profile(point: OperatingPoint, options: Options) -> Profile:
    if options.corrected:
        return guarded_profile(point)
    estimate = point.estimate
    size = effective_size(point, options.resampler)
    spread = math.sqrt(estimate * (1 - estimate) / size)
    return BinomialProfile(estimate, spread, (0, 1), size)


def hybrid_caveats(options: Options) -> list[RocelWarning]:
    """Warn of too few resamples for c*; a variance needs as many as one 5% tail."""
    if options.corrected:
        return []
    return resample_caveats(options.resampler.n_resamples, 0.05)


def _binomial_variance(estimate: float, n: float) -> float:
    inside = (n * estimate + 0.5) / (n + 1)
    return inside * (1 - inside) / n


def influence_profile(
    point: OperatingPoint, options: Options
) -> tuple[InfluenceProfile, tuple[float, ...]]:
    """Return EL on the influence function's four values, and the bandwidths.

    The values belong to positive cases, negative cases, negative controls and positive
    controls, in that order.
    """
    point = point.for_influence(options.corrected)
    m, n = point.controls.size, point.cases.size
    estimate, achieved = point.estimate, point.achieved
    ratio, *widths = point.density_ratio(options.bandwidth, options.corrected)
    # Centring on the request would extrapolate across ties to a rule nobody can use.
    p = achieved if options.corrected else point.target.value
    offsets = np.array([1 / n, 0, ratio * (1 - p) / m, -ratio * p / m])
    slopes = np.array([1 / n, 1 / n, 0, 0])
    missed, passed = (x.count_up_to(point.cut) for x in (point.cases, point.controls))
    weights = np.array([n - missed, missed, passed, m - passed])
    kernel_part, factor = ratio**2 * p * (1 - p) / m, 1.0
    if options.corrected:
        binomial = _binomial_variance(estimate, n)
        variance = max(binomial + kernel_part, _corrected_variance(point))
        factor = float((binomial + kernel_part) / variance)
    else:
        variance = estimate * (1 - estimate) / n + kernel_part
        # A value that nobody has cannot be given probability.
        offsets, slopes = offsets * (weights > 0), slopes * (weights > 0)
    centre = float(min(max(estimate + ratio * (achieved - p), 0), 1))
    spread = math.sqrt(variance) if variance > 1e-24 else 0.0
    profile = InfluenceProfile(centre, spread, (0, 1), offsets, slopes, weights, factor)
    if point.target.fixed == "sensitivity":
        widths = widths[::-1]
    return profile, tuple(map(float, widths))


def smoothed_jackknife(point: OperatingPoint, h: float) -> tuple[float, LeftOut]:
    """Return the smoothed sensitivity of Gong, Peng and Qi, and its leave-one-outs.

    There is one for each distinct value.
    """
    controls, cases, p = point.controls, point.cases, point.target.value
    m, n, gaps = controls.size, cases.size, controls.values.searchsorted(cases.values)
    below = controls.below[gaps]

    def passing(share: Floats) -> Floats:
        return biweight_cdf((share - p) / h)

    scores = passing(below / m)
    estimate = cases.mean(scores)
    # Deleting a control lowers the count of exactly the cases above it.
    kept, lowered = passing(below / (m - 1)), passing((below - 1) / (m - 1))
    changes = np.bincount(gaps, cases.counts * (lowered - kept), controls.below.size)
    without_control = cases.mean(kept) + changes[:0:-1].cumsum()[::-1] / n
    return estimate, (without_control, (n * estimate - scores) / (n - 1))


def _jackknife_profile(
    point: OperatingPoint, options: Options
) -> tuple[Profile, float]:
    """Return the profile and the bandwidth, on the scale of specificities."""
    p, h = point.target.value, point.cases.size ** (-1 / 3)
    groups = point.controls, point.cases
    counts = np.concatenate([group.counts for group in groups])
    total = point.controls.size + point.cases.size
    if not options.corrected:
        h *= options.bandwidth
        estimate, left_out = smoothed_jackknife(point, h)
        deviations = pooled_deviations(estimate, left_out, total)
        bias = float(counts @ deviations) / total
        centre = estimate + bias
        return mean_profile(centre, deviations - bias, (0, 1), counts=counts), h
    # The window must not reach past the end of the curve, where no case can fall.
    h = options.bandwidth * min(h, p, 1 - p)
    pairs = zip(smoothed_jackknife(point, h)[1], groups, strict=True)
    deviations = np.concatenate([group_deviations(*pair, total) for pair in pairs])
    profile = mean_profile(point.estimate, deviations, (0, 1), "arcsine", counts=counts)
    if point.estimate in (0, 1) or not profile.spread:
        return guarded_profile(point), h
    # Smoothing hides some of the unsmoothed estimate's variance.
    spread = math.sqrt(_corrected_variance(point))
    factor = min(1.0, (profile.spread / spread) ** 2)
    return guarded_profile(point, replace(profile, factor=factor, spread=spread)), h


def point_caveats(
    quantile: OperatingPoint, point: OperatingPoint, options: Options
) -> list[RocelWarning]:
    steps = step_caveats(point, options.level) if options.corrected else []
    return quantile.caveats(options.level) + steps


def rate_profile(
    point: OperatingPoint, method: str, options: Options
) -> tuple[Profile, tuple[float, ...] | float | None]:
    """Return the profile of the free rate, and the method's bandwidth."""
    if method == "hybrid":
        return hybrid_profile(point, options), None
    if method == "jackknife":
        return _jackknife_profile(point, options)
    tangent, widths = influence_profile(point, options)
    return guarded_profile(point, tangent) if options.corrected else tangent, widths


def sensitivity(
    oriented: Scores, target: Target, method: str, options: Options
) -> Result:
    """Return the interval for the free rate at this target."""
    quantile, point = target.points(oriented)
    caveats = point_caveats(quantile, point, options)
    profile, bandwidth = rate_profile(point, method, options)
    if method == "hybrid":
        caveats += hybrid_caveats(options)
    if isinstance(bandwidth, float) and bandwidth > 1.001 - target.value:
        caveats.append(
            AssumptionWarning(
                "The smoothing window reaches past the end of the ROC curve, which "
                "biases the limits. Lower `bandwidth`, or use method='hybrid'."
            )
        )
    if not profile.spread:
        caveats.append(collapse_caveat())
    interval = LikelihoodInterval(
        confidence_level=options.level,
        parameter=point.target.name,
        method=options.describe(_NAMES[method]),
        profile=profile,
    )
    if options.bootstrap:
        draws = marker_draws(
            oriented,
            profile.centre,
            options,
            lambda rows, own: rate_profile(target.points(rows)[1], method, own)[0],
            partial(hybrid_statistics, target.value)
            if options.corrected and method == "hybrid"
            else None,
        )
        interval, found = calibrated(interval, draws, 1 / point.cases.size, options)
        caveats = list({str(x): x for x in caveats + found}.values())
    limits = quantile.threshold_interval(options.level)
    return CutpointResult(interval, point.threshold, caveats, limits, bandwidth)


def sensitivities(scores: Scores, target: Target, options: Options) -> Screened:
    """Return what the default `sensitivity` finds, for each of a stack of markers."""
    tally = target.orient(scores).tally
    point, critical = target.point_on(tally), options.critical
    m, n, limits = tally.n_controls, tally.n_cases, []
    for edge in (0, 1):
        own = mixture_limit(*point.mixture, n, point.estimate, edge, critical)
        guard = UnanimousProfile(1 - edge, 1 / n, (0, 1), n)
        limits.append(guarded(own, guard, edge, critical))
    # A threshold's limits are order statistics, of the same ranks in any sample.
    untied = Sample.of(np.arange(float(m)))
    plain = OperatingPoint(untied, untied, Target("specificity", target.value))
    places = tally.controls.values.searchsorted(point.cut)
    ends = tuple(
        entry(tally.values, (tally.controls.below <= rank).sum(axis=1) - 1)
        if math.isfinite(rank)
        else np.full(places.size, rank)
        for rank in plain.threshold_interval(options.level)
    )
    threshold = entry(tally.values, places)
    if target.fixed == "sensitivity":
        threshold = scores.tally.threshold(tally.values.shape[1] - 1 - places)
        ends = -ends[1], -ends[0]
    ends = np.minimum(ends[0], threshold), np.maximum(ends[1], threshold)
    # Without ties, all the lines have the same warnings.
    tied = np.maximum(tally.controls.counts, tally.cases.counts).max(axis=1) > 1
    caveats = [point.line(int(tied.argmin())).caveats(options.level)] * places.size
    for line in np.flatnonzero(tied).tolist():
        alone = point.line(line)
        caveats[line] = point_caveats(alone, alone, options)
    return Screened(target.name, [point.estimate, *limits], threshold, caveats, ends)
