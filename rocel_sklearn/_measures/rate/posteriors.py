"""Bayesian empirical likelihood for sensitivity (Hai, Min and Qin 2020, section 4)."""

import math
from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import betainc, betaln, logsumexp, ndtri, xlog1py, xlogy

from rocel_sklearn._core.result import Settings
from rocel_sklearn._core.unobserved import POSTERIOR_COUNT
from rocel_sklearn._measures.rate.influence import Tangent
from rocel_sklearn._measures.rate.operating_point import OperatingPoint
from rocel_sklearn._measures.rate.priors import LogLikelihood
from rocel_sklearn._measures.rate.thresholds import Mixture
from rocel_sklearn._numerics.batches import dot
from rocel_sklearn._results.posteriors import (
    BetaPosterior,
    DrawnPosterior,
    Posterior,
    TabulatedPosterior,
)
from rocel_sklearn._results.profiles import InfluenceProfile, Profile
from rocel_sklearn._typing import Floats

PRIORS = ("hellinger", "entropy", "dirichlet", "dirichlet_offset")
_GRID = 1001


def point_mass(value: float) -> Posterior:
    return DrawnPosterior(np.array([value]))


def mixture_counts(mixture: Mixture, n: float) -> tuple[Floats, Floats, Floats]:
    """Return each plausible threshold's true positives, false negatives and weight."""
    proportions, weights = mixture
    tp = np.clip(n * proportions, POSTERIOR_COUNT, n - POSTERIOR_COUNT)
    return tp, n - tp, weights


def binomial_mixture(tp: Floats, fn: Floats, weights: Floats) -> LogLikelihood:
    # Normalise each component so that it keeps its weight under the default prior.
    # Passing scipy's beta(0.5, 0.5) therefore gives the default posterior.
    scales = np.log(weights) - betaln(tp + 0.5, fn + 0.5)

    def log_likelihood(x: Floats) -> Floats:
        terms = xlogy(tp, x[:, None]) + xlog1py(fn, -x[:, None])
        return np.asarray(logsumexp(terms + scales, axis=1))

    return log_likelihood


def beta_posterior(
    tp: Floats, fn: Floats, weights: Floats, prior: str, least: float = 0
) -> BetaPosterior:
    """Hybrid EL is a binomial likelihood, so the paper's four posteriors are beta."""
    if prior == "hellinger":
        return BetaPosterior(tp + 0.5, fn + 0.5, weights)
    if prior == "entropy":
        weights = weights * (tp + 0.5) * (fn + 0.5)
        return BetaPosterior(tp + 1.5, fn + 1.5, weights / weights.sum(-1)[..., None])
    scale = 1 + (prior == "dirichlet_offset") / (tp + fn)
    a, b = (np.maximum(scale * counts, least) for counts in (tp, fn))
    return BetaPosterior(a, b, weights)


def beta_mixture(mixture: Mixture, n: float, prior: str) -> BetaPosterior:
    """Return the corrected hybrid posterior under a named prior."""
    return beta_posterior(*mixture_counts(mixture, n), prior, POSTERIOR_COUNT + 0.5)


def mixture_posterior(point: OperatingPoint, prior: str) -> BetaPosterior:
    return beta_mixture(point.mixture, point.cases.size, prior)


def end_tails(mixture: Mixture) -> tuple[Any, Any]:
    """Return the mid-p tail probabilities at 0 and 1: half the mixture weight there."""
    proportions, weights = mixture
    none, every = (dot(weights, proportions == x) / 2 for x in (0, 1))
    return none, every


def posterior_statistics(
    mixture: Mixture, n: float, prior: str, value: float
) -> Floats:
    """Return the smaller posterior tail at `value` as a chi-square, for a batch."""
    beta, ends = beta_mixture(mixture, n, prior), end_tails(mixture)
    below = dot(beta.weights, betainc(beta.a, beta.b, value))
    tails = np.maximum([below, 1 - below], ends)
    return np.asarray(ndtri(np.minimum(tails.min(axis=0), 0.5)) ** 2)


def dirichlet_shapes(counts: Floats, prior: str) -> Floats:
    """Return the gamma shapes whose draws are the summed weights of each cell."""
    return counts * (1 + (prior == "dirichlet_offset") / counts.sum())


def influence_draws(
    profile: InfluenceProfile, prior: str, settings: Settings, least: float = 0
) -> Floats:
    """Solve the estimating equation under Dirichlet weights.

    The cases' two outcomes get a Dirichlet parameter of at least `least`.
    """
    shapes = profile.factor * dirichlet_shapes(profile.weights, prior)
    shapes = np.maximum(shapes, least * (profile.slopes > 0))

    def draw(rng: np.random.Generator, count: int) -> Floats:
        weights = rng.standard_gamma(shapes, (count, shapes.size))
        return (weights @ profile.offsets) / (weights @ profile.slopes)

    return np.clip(settings.resampler.run(draw, width=shapes.size), *profile.support)


def reference_posterior(profile: Profile, tangent: Tangent, prior: str) -> Posterior:
    """Return the posterior of an influence likelihood under a reference prior."""
    low, high = profile.limits(40)
    if high - low < 1e-9:
        return point_mass(profile.centre)
    # Nodes crowd at the ends, where the prior can be as steep as 1 / sqrt(x).
    angles = np.linspace(0, np.pi, _GRID)
    grid = low + (high - low) * (1 - np.cos(angles)) / 2
    nodes = [math.exp(-profile(x) / 2) for x in np.minimum(grid[::20], high)]
    likelihood = np.maximum(CubicSpline(angles[::20], nodes)(angles), 0)
    # The reference priors are powers of the estimate's variance at each value.
    binomial = np.maximum(grid * (1 - grid), 1e-300) / tangent.point.cases.size
    variance = binomial + tangent.control_variance
    density = likelihood * variance ** (0.5 if prior == "entropy" else -0.5)
    density *= np.sin(angles)
    density[[0, -1]] = density[[1, -2]]
    cumulative = cumulative_trapezoid(density, initial=0)
    return TabulatedPosterior(grid, cumulative / cumulative[-1])


def is_dirichlet(prior: Any) -> bool:
    """Say whether the prior is on the subjects' weights, and not on the rate."""
    return isinstance(prior, str) and prior.startswith("dirichlet")
