"""The difference in a sensitivity or a specificity.

The corrected form joins the two markers' own hybrid likelihoods, or posteriors, so it
shares their allowances for ties and for rates near 0 and 1.
"""

import math
from typing import Any

import numpy as np

from rocel_sklearn._methods.bayes import mixture_posterior
from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.curve_covariance import control_pulls, pass_chances
from rocel_sklearn._methods.operating_point import OperatingPoint, Target
from rocel_sklearn._methods.paired import published_rates
from rocel_sklearn._methods.paired.pair import Markers, Pair
from rocel_sklearn._methods.result import Difference, Options
from rocel_sklearn._methods.sensitivity import hybrid_cdf
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.base import resample_caveats
from rocel_sklearn._regions.differences import (
    CurvePair,
    DifferencePosterior,
    DifferenceProfile,
    LimitCurve,
)
from rocel_sklearn._regions.interval import CredibleInterval, LikelihoodInterval
from rocel_sklearn._regions.posteriors import Posterior
from rocel_sklearn._regions.profiles import Profile
from rocel_sklearn._typing import Floats

# If no case tells the markers apart, the mid-p limit is 3 such cases in n. That is 1.96
# standard deviations of this many, squared.
_UNSEEN_VARIANCE = (3 / 1.96) ** 2
# The smaller of two noisy estimates falls short of their common value by about this.
_SMALLER_OF_TWO = 1.5


def _influences(
    point: OperatingPoint, rows: Scores, counts: tuple[Floats, Floats]
) -> Floats:
    """Return each row's influence on the rate, averaged over the thresholds.

    Controls come first, and each is multiplied by the root of its count. The last entry
    is the standard deviation due to steps, so the sum of squares is the variance.
    """
    variance = point.threshold_variance
    whole, pulls = (
        _centred(control_pulls(point, rows.controls, steps), counts[0])
        for steps in (True, False)
    )
    total = max(float(whole @ whole), float(pulls @ pulls), 1e-200)
    pulls *= math.sqrt(variance / total)
    stepped = math.sqrt(max(variance - float(pulls @ pulls), 0))
    passes = _centred(pass_chances(point, rows.cases), counts[1])
    return np.concatenate([pulls, passes / point.cases.size, [stepped]])


def _centred(values: Floats, counts: Floats) -> Floats:
    return np.asarray((values - counts @ values / counts.sum()) * np.sqrt(counts))


def _correlation(pair: Pair) -> tuple[float, float]:
    """Return the two estimates' correlation, and their difference's standard error."""
    one, other = map(_influences, pair.points, pair.markers, [pair.counts] * 2)
    first, second = (float(x @ x) + 1e-30 for x in (one, other))
    unseen = _UNSEEN_VARIANCE / pair.points[0].cases.size ** 2
    scale = math.sqrt(first * second)
    # The controls decide whether a step is crossed, not how far the rate then moves.
    # Counting that as correlation would drag the other marker across with it.
    covariance = float(one[:-1] @ other[:-1])
    # Each marker's limits count the controls' random spacing as variance, which offsets
    # the skew of its curve. Where both have it the skews cancel, so it is taken out. A
    # cliff in one curve looks like such noise, so only the smaller share is trusted.
    noise = min(
        min(point.thresholds.spacing_noise(), point.threshold_variance)
        for point in pair.points
    )
    share = min(_SMALLER_OF_TWO * noise / max(first, second), 0.5)
    covariance += share * (scale - covariance)
    covariance = min(covariance, max(first + second - unseen, 0) / 2)
    correlation = np.clip(covariance / scale, -1, 1)
    return float(correlation), math.sqrt(max(first + second - 2 * covariance, unseen))


def sensitivity_difference(
    markers: Markers, target: Target, options: Options
) -> Difference:
    """Return the interval for the first marker's free rate less the second's."""
    pair = Pair(markers, target)
    caveats, name = pair.caveats(options), "paired hybrid EL"
    profile: Profile
    if options.corrected:
        one, other = (LimitCurve.of(hybrid_cdf(point)) for point in pair.points)
        correlation, error = _correlation(pair)
        centre = pair.points[0].estimate - pair.points[1].estimate
        curves = CurvePair(one, other, correlation)
        profile = DifferenceProfile(centre, error, (-1, 1), curves)
    else:
        name = "paired influence-function EL"
        profile = published_rates.influence(pair, options)
        if not profile.spread and not pair.same:
            caveats.append(collapse_caveat())
    interval = LikelihoodInterval(
        confidence_level=options.level,
        parameter=f"difference in {target.name}",
        method=options.describe(name),
        profile=profile,
    )
    return interval, caveats


def bayesian_difference(
    markers: Markers,
    target: Target,
    likelihood: str,
    prior: Any,
    options: Options,
) -> Difference:
    """Return the posterior of the first marker's free rate less the second's."""
    if not isinstance(prior, str):
        raise ValueError(
            f"A prior for one {target.free} does not define one for a difference. "
            "Compare markers with a named prior, such as prior='hellinger'."
        )
    pair = Pair(markers, target)
    caveats = pair.caveats(options)
    posterior: Posterior
    if options.corrected:
        name = f"paired Bayesian hybrid EL, {prior} prior"
        first, second = (mixture_posterior(point, prior) for point in pair.points)
        curves = CurvePair(
            LimitCurve.of(first.cdf), LimitCurve.of(second.cdf), _correlation(pair)[0]
        )
        posterior = DifferencePosterior.of(curves, first.mean() - second.mean())
    else:
        name = f"Bayesian {likelihood} EL, shared Dirichlet weights"
        posterior = published_rates.posterior(pair, likelihood, prior, options)
        tail = (1 - options.level) / 2
        caveats += resample_caveats(options.resampler.n_resamples, tail)
    interval = CredibleInterval(
        confidence_level=options.level,
        parameter=f"difference in {target.name}",
        method=options.describe(name),
        posterior=posterior,
    )
    if interval.low == interval.high and not pair.same:
        caveats.append(collapse_caveat())
    return interval, caveats
