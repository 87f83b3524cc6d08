"""Bayesian empirical likelihood for sensitivity (Hai, Min and Qin 2020, section 4)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import betainc, betaln, logsumexp, ndtri, xlog1py, xlogy

from rocel_sklearn._methods.caveats import collapse_caveat
from rocel_sklearn._methods.operating_point import OperatingPoint
from rocel_sklearn._methods.priors import (
    LogLikelihood,
    conflict_caveats,
    with_own_prior,
)
from rocel_sklearn._methods.result import CutpointResult, Options, Result
from rocel_sklearn._methods.sensitivity import (
    effective_size,
    guarded_profile,
    hybrid_caveats,
    influence_profile,
    point_caveats,
)
from rocel_sklearn._methods.steps import between_rules_caveats
from rocel_sklearn._methods.thresholds import Mixture
from rocel_sklearn._numerics.axes import dot
from rocel_sklearn._regions.base import resample_caveats
from rocel_sklearn._regions.differences import LimitCurve
from rocel_sklearn._regions.interval import CredibleInterval
from rocel_sklearn._regions.posteriors import (
    BetaPosterior,
    DrawnPosterior,
    Posterior,
    TabulatedPosterior,
)
from rocel_sklearn._regions.profiles import InfluenceProfile, Profile
from rocel_sklearn._typing import Floats

PRIORS = ("hellinger", "entropy", "dirichlet", "dirichlet_offset")
_GRID = 1001
# An outcome that no case had counts as this much of a case. With Jeffreys' half, that
# puts the limit where the mid-p one is.
_UNSEEN = 0.2
_SMALLEST_SHAPE = _UNSEEN + 0.5
# How far the influence log likelihood may rise above the hybrid one.
_TANGENT_SLACK = 2.0


def _point_mass(value: float) -> Posterior:
    return DrawnPosterior(np.array([value]))


def _counts(mixture: Mixture, n: float) -> tuple[Floats, Floats, Floats]:
    """Return each plausible threshold's passing cases, failing cases and weight."""
    proportions, weights = mixture
    passed = np.clip(n * proportions, _UNSEEN, n - _UNSEEN)
    return passed, n - passed, weights


def _binomial_mixture(passed: Floats, failed: Floats, weights: Floats) -> LogLikelihood:
    # Each threshold's likelihood is scaled so that its weight holds under the default
    # prior; scipy's beta(0.5, 0.5) therefore gives the default posterior.
    scales = np.log(weights) - betaln(passed + 0.5, failed + 0.5)

    def log_likelihood(x: Floats) -> Floats:
        terms = xlogy(passed, x[:, None]) + xlog1py(failed, -x[:, None])
        return np.asarray(logsumexp(terms + scales, axis=1))

    return log_likelihood


def _beta_posterior(
    passed: Floats, failed: Floats, weights: Floats, prior: str, least: float = 0
) -> BetaPosterior:
    """Hybrid EL is a binomial likelihood, so the paper's four posteriors are beta."""
    if prior == "hellinger":
        return BetaPosterior(passed + 0.5, failed + 0.5, weights)
    if prior == "entropy":
        weights = weights * (passed + 0.5) * (failed + 0.5)
        return BetaPosterior(
            passed + 1.5, failed + 1.5, weights / weights.sum(-1)[..., None]
        )
    scale = 1 + (prior == "dirichlet_offset") / (passed + failed)
    a, b = (np.maximum(scale * counts, least) for counts in (passed, failed))
    return BetaPosterior(a, b, weights)


def beta_mixture(mixture: Mixture, n: float, prior: str) -> BetaPosterior:
    """Return the corrected hybrid posterior under a named prior."""
    return _beta_posterior(*_counts(mixture, n), prior, _SMALLEST_SHAPE)


def mixture_posterior(point: OperatingPoint, prior: str) -> BetaPosterior:
    return beta_mixture(point.mixture, point.cases.size, prior)


def end_tails(mixture: Mixture) -> tuple[Any, Any]:
    """Return the mid-p tails of 0 and of 1: half the weight of the parts there."""
    proportions, weights = mixture
    none, every = (dot(weights, proportions == x) / 2 for x in (0, 1))
    return none, every


def posterior_statistics(
    mixture: Mixture, n: float, prior: str, value: float
) -> Floats:
    """Return, for stacked mixtures, the chi-square of the lesser tail at `value`."""
    law, ends = beta_mixture(mixture, n, prior), end_tails(mixture)
    below = dot(law.weights, betainc(law.a, law.b, value))
    tails = np.maximum([below, 1 - below], ends)
    return np.asarray(ndtri(np.minimum(tails.min(axis=0), 0.5)) ** 2)


def _hybrid_posterior(point: OperatingPoint, prior: Any, options: Options) -> Posterior:
    named, estimate = isinstance(prior, str), point.estimate
    if options.corrected:
        if named:
            return mixture_posterior(point, prior)
        return with_own_prior(
            _binomial_mixture(*_counts(point.mixture, point.cases.size)),
            prior,
            estimate,
        )
    size = effective_size(point, options.resampler)
    improper = named and prior.startswith("dirichlet") and estimate in (0, 1)
    if math.isinf(size) or improper:
        return _point_mass(estimate)
    counts = np.array([size * estimate]), np.array([size * (1 - estimate)]), np.ones(1)
    if named:
        return _beta_posterior(*counts, prior)
    return with_own_prior(_binomial_mixture(*counts), prior, estimate)


def dirichlet_shapes(counts: Floats, prior: str) -> Floats:
    """Return the gamma shapes whose draws are the summed weights of each cell."""
    return counts * (1 + (prior == "dirichlet_offset") / counts.sum())


def influence_draws(profile: InfluenceProfile, prior: str, options: Options) -> Floats:
    """Solve the estimating equation under Dirichlet weights, one gamma to a cell."""
    shapes = profile.factor * dirichlet_shapes(profile.weights, prior)
    if options.corrected:
        shapes = np.where(
            profile.slopes > 0, np.maximum(shapes, _SMALLEST_SHAPE), shapes
        )

    def draw(rng: np.random.Generator, count: int) -> Floats:
        weights = rng.standard_gamma(shapes, (count, shapes.size))
        return (weights @ profile.offsets) / (weights @ profile.slopes)

    return np.clip(options.resampler.run(draw, width=shapes.size), *profile.support)


def _drawn_posterior(
    profile: InfluenceProfile, point: OperatingPoint, prior: str, options: Options
) -> Posterior:
    draws = np.sort(influence_draws(profile, prior, options))
    if options.corrected:
        # A tangent cannot see a step, so each tail is at least as long as the hybrid's.
        shares = (np.arange(draws.size) + 0.5) / draws.size
        hybrid = LimitCurve.of(mixture_posterior(point, prior).cdf)(ndtri(shares))
        lower, upper = np.minimum(draws, hybrid), np.maximum(draws, hybrid)
        draws = np.where(shares < 0.5, lower, upper)
    return DrawnPosterior(draws)


def _influence_likelihood(
    profile: Profile, point: OperatingPoint, corrected: bool
) -> LogLikelihood:
    """Return the log likelihood to put beside a prior that may lie far from the data.

    The influence function is a tangent. Far from the estimate it lets the threshold
    explain any rate, even 1, so there the corrected form follows the hybrid likelihood.
    """
    passed, failed, weights = _counts(point.mixture, point.cases.size)
    hybrid = _binomial_mixture(passed, failed, weights)
    peak = hybrid(passed / point.cases.size).max()

    def log_likelihood(x: Floats) -> Floats:
        own = np.array([-profile(value) / 2 for value in x])
        if not corrected:
            return own
        # The dips between two thresholds are filled, which leaves only the tails.
        ceiling = hybrid(x) - peak + _TANGENT_SLACK
        rising, falling = (np.maximum.accumulate(c) for c in (ceiling, ceiling[::-1]))
        return np.asarray(np.minimum(own, np.minimum(rising, falling[::-1])))

    return log_likelihood


def _influence_posterior(
    tangent: InfluenceProfile, point: OperatingPoint, prior: Any, corrected: bool
) -> Posterior:
    profile = guarded_profile(point, tangent) if corrected else tangent
    if not isinstance(prior, str):
        likelihood = _influence_likelihood(profile, point, corrected)
        return with_own_prior(likelihood, prior, profile.centre)
    low, high = profile.limits(40)
    if high - low < 1e-9:
        return _point_mass(profile.centre)
    # Nodes crowd at the ends, where the prior can be as steep as 1 / sqrt(x).
    angles = np.linspace(0, np.pi, _GRID)
    grid = low + (high - low) * (1 - np.cos(angles)) / 2
    nodes = [math.exp(-profile(x) / 2) for x in np.minimum(grid[::20], high)]
    likelihood = np.maximum(CubicSpline(angles[::20], nodes)(angles), 0)
    # The reference priors are powers of the estimate's variance at each value.
    controls_part = point.controls.size * -tangent.offsets[2] * tangent.offsets[3]
    variance = np.maximum(grid * (1 - grid), 1e-300) / point.cases.size + controls_part
    density = likelihood * variance ** (0.5 if prior == "entropy" else -0.5)
    density *= np.sin(angles)
    density[[0, -1]] = density[[1, -2]]
    cumulative = cumulative_trapezoid(density, initial=0)
    return TabulatedPosterior(grid, cumulative / cumulative[-1])


@dataclass(frozen=True)
class BayesianResult(CutpointResult):
    posterior: Posterior


def bayesian_sensitivity(
    quantile: OperatingPoint,
    point: OperatingPoint,
    likelihood: str,
    prior: Any,
    options: Options,
) -> Result:
    """Return the credible interval for the free rate at this operating point."""
    caveats = point_caveats(quantile, point, options)
    bandwidth = None
    name = prior if isinstance(prior, str) else "own"
    if likelihood == "hybrid":
        posterior = _hybrid_posterior(point, prior, options)
        caveats += hybrid_caveats(options)
    else:
        profile, bandwidth = influence_profile(point, options)
        if not profile.spread:
            posterior = _point_mass(profile.centre)
        elif name.startswith("dirichlet"):
            posterior = _drawn_posterior(profile, point, prior, options)
            tail = (1 - options.level) / 2
            caveats += resample_caveats(options.resampler.n_resamples, tail)
        else:
            posterior = _influence_posterior(profile, point, prior, options.corrected)
    ends = (0.0, 0.0)
    if name == "own":
        data_alone = mixture_posterior(point, "hellinger")
        caveats += conflict_caveats(prior, data_alone, point.target.free)
    elif options.corrected:
        ends = end_tails(point.mixture)
    interval = CredibleInterval(
        confidence_level=options.level,
        parameter=point.target.name,
        method=options.describe(f"Bayesian {likelihood} EL, {name} prior"),
        posterior=posterior,
        ends=ends,
    )
    caveats += between_rules_caveats(point, interval.estimate)
    if interval.low == interval.high and not options.corrected:
        caveats.append(collapse_caveat())
    limits = quantile.threshold_interval(options.level)
    return BayesianResult(
        interval, point.threshold, caveats, limits, bandwidth, posterior
    )
