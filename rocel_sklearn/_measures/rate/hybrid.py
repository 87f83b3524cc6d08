"""The corrected hybrid likelihood: a binomial one, mixed over plausible thresholds."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import ndtri

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.result import BatchResult, Settings
from rocel_sklearn._core.unobserved import no_error_bound
from rocel_sklearn._measures.rate.operating_point import OperatingPoint, Target
from rocel_sklearn._measures.rate.thresholds import Mixture, plausible_thresholds
from rocel_sklearn._measures.rate.tie_warnings import step_caveats
from rocel_sklearn._numerics.batches import dot, entry
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.bounded_profiles import SidedProfile, guarded
from rocel_sklearn._results.profiles import (
    MixtureProfile,
    Profile,
    mixture_limit,
    mixture_tail,
)
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats


def binomial_variance(estimate: float, n: float) -> float:
    inside = (n * estimate + 0.5) / (n + 1)
    return inside * (1 - inside) / n


def mixture_variance(estimate: float, mixture: Mixture, n: float) -> float:
    proportions, weights = mixture
    spread = float(weights @ (proportions - estimate) ** 2)
    return binomial_variance(estimate, n) + spread


def guarded_mixture(
    estimate: float, mixture: Mixture, n: float, *others: Profile
) -> SidedProfile:
    """Return the corrected hybrid profile, widened to contain the `others`.

    Linear and smoothed approximations miss the jumps at ties, so their limits may not
    lie inside the hybrid ones. No limit is tighter than for 0 or n positives out of n.
    """
    spread = math.sqrt(mixture_variance(estimate, mixture, n))
    shared = (MixtureProfile(estimate, spread, (0, 1), *mixture, n), *others)
    lower, upper = ((*shared, no_error_bound(n, edge)) for edge in (0, 1))
    return SidedProfile(estimate, spread, (0, 1), lower, upper)


def guarded_profile(point: OperatingPoint, *others: Profile) -> SidedProfile:
    return guarded_mixture(point.estimate, point.mixture, point.cases.size, *others)


def hybrid_statistics(
    p: float, samples: Sequence[Sample], value: float
) -> tuple[Floats, Floats]:
    """Return the rate and the `guarded_profile` at `value` for each row of a batch."""
    controls, cases = samples
    n, rank = cases.size, p * controls.size - controls.slack
    estimates = dot(cases.counts, controls.count_below(cases.values) >= rank) / n
    mixture = plausible_thresholds(controls, cases, p).mixture()
    tails = mixture_tail(*mixture, n, value, (value - estimates)[:, None])
    min_tail = np.where(value < estimates, value, 1 - value) ** n / 2
    return estimates, ndtri(np.clip(tails, min_tail, 0.5)) ** 2 * (estimates != value)


def hybrid_cdf(point: OperatingPoint) -> Callable[[Floats], Floats]:
    """Return the lower tail probability that `guarded_profile` gives each rate."""
    (proportions, weights), n = point.mixture, point.cases.size

    def cdf(rates: Floats) -> Floats:
        tails = mixture_tail(proportions, weights, n, rates[:, None], -1)
        return np.asarray(np.clip(tails, rates**n / 2, 1 - (1 - rates) ** n / 2))

    return cdf


def screen_rates(
    target: Target, record: Record, data: MarkerData, settings: Settings
) -> BatchResult:
    """Return the default method's results for each marker of a batch."""
    roc = target.orient(data).roc
    point, critical = target.point_on(roc), settings.critical
    m, n, limits = roc.n_controls, roc.n_cases, []
    for edge in (0, 1):
        own = mixture_limit(*point.mixture, n, point.estimate, edge, critical)
        limits.append(guarded(own, no_error_bound(n, edge), edge, critical))
    # A threshold's limits are order statistics, of the same ranks in any sample.
    untied = Sample.of(np.arange(float(m)))
    plain = OperatingPoint(untied, untied, Target("specificity", target.value))
    places = roc.controls.values.searchsorted(point.cut)
    ends = tuple(
        entry(roc.values, (roc.controls.below <= rank).sum(axis=1) - 1)
        if math.isfinite(rank)
        else np.full(places.size, rank)
        for rank in plain.threshold_interval(settings.level)
    )
    threshold = entry(roc.values, places)
    if target.fixed == "sensitivity":
        threshold = data.roc.threshold(roc.values.shape[1] - 1 - places)
        ends = -ends[1], -ends[0]
    ends = np.minimum(ends[0], threshold), np.maximum(ends[1], threshold)
    # All the markers without ties have the same warnings.
    tied = np.maximum(roc.controls.counts, roc.cases.counts).max(axis=1) > 1
    caveats = [point.row(int(tied.argmin())).caveats(settings.level)] * places.size
    for row in np.flatnonzero(tied).tolist():
        alone, level = point.row(row), settings.level
        caveats[row] = alone.caveats(level) + step_caveats(alone, level)
    return BatchResult(
        target.name, record, [point.estimate, *limits], threshold, caveats, ends
    )
