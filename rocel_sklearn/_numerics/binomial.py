"""The binomial deviance, which is the empirical likelihood of a proportion."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, rel_entr, xlogy

from rocel_sklearn._typing import Floats

_BLOCK = 2**18


def deviance(observed: ArrayLike, size: ArrayLike, proportion: ArrayLike) -> Floats:
    """Return -2 log likelihood ratio, with 0 log 0 = 0; +inf outside [0, 1]."""
    divergence = rel_entr(observed, proportion) + rel_entr(
        np.subtract(1, observed), np.subtract(1, proportion)
    )
    return np.maximum(2 * np.multiply(size, divergence), 0.0)


def deviance_terms(
    observed: Floats, sizes: tuple[float, float], penalties: Floats
) -> Floats:
    """Return each column's penalty and two deviances, as a linear form in logarithms.

    `observed` holds two proportions along its first axis.
    """
    shares = np.concatenate([observed, 1 - observed])
    counts = shares * np.array([*sizes, *sizes])[:, None]
    constants = penalties + 2 * xlogy(counts, shares).sum(axis=0)
    return np.concatenate([-2 * counts, constants[None]])


def least_deviance(
    terms: Floats,
    pairs: Floats,
    parts: Iterable[tuple[slice, slice]] = ((slice(None), slice(None)),),
) -> Floats:
    """Return the least of these `deviance_terms` at each pair.

    `pairs` holds two proportions along its first axis. Several problems can lie end to
    end: `parts` has each one's columns of terms, and its pairs.
    """
    points = pairs.reshape(2, -1)
    possible = ((points >= 0) & (points <= 1)).all(axis=0)
    points, logs = np.where(possible, points, 0.5), np.ones((5, possible.size))
    with np.errstate(divide="ignore"):
        np.log(points, out=logs[:2])
        np.log1p(-points, out=logs[2:4])
    # A finite stand-in for log 0 keeps 0 log 0 at 0.
    np.maximum(logs, -1e200, out=logs)
    least = np.empty(possible.size)
    for columns, asked in parts:
        own, given, found = terms[:, columns], logs[:, asked], least[asked]
        step = 1 + _BLOCK // own.shape[1]
        for start in range(0, found.size, step):
            # For a product this thin, BLAS can take twice as long.
            sums = np.einsum("ik,ij->kj", own, given[:, start : start + step])
            sums.min(axis=0, out=found[start : start + step])
    least = np.where(possible & (least < 1e150), np.maximum(least, 0), np.inf)
    return least.reshape(pairs.shape[1:])


def proportion_at(observed: ArrayLike, size: ArrayLike, roots: Floats) -> Floats:
    """Return the proportions at which the deviance has these signed square roots."""
    seen, target = np.broadcast_arrays(observed, np.minimum(roots**2, 1e12) / size / 2)
    edge = seen % 1 == 0
    inward = (roots > 0) == (seen == 0)
    at_edge = np.abs(seen + np.expm1(-target * inward))
    seen = np.where(edge, 0.5, seen)
    centre = logit(seen)
    wald = np.sqrt(2 * target / (seen * (1 - seen)))
    x = centre + np.sign(roots) * wald
    far = (wald > 1e-4) & ~edge
    seen, centre, moving = seen[far], centre[far], x[far]
    level = _softplus(centre) - seen * centre + target[far]
    # The deviance is convex in the logit, so Newton's method converges on each side.
    for _ in range(100):
        step = (_softplus(moving) - seen * moving - level) / (expit(moving) - seen)
        moving -= step
        if not (np.abs(step) > 1e-8 * (1 + np.abs(moving))).any():
            break
    x[far] = moving
    return np.where(edge, at_edge, expit(x))


def _softplus(x: Floats) -> Floats:
    """Return log(1 + exp(x)), several times sooner than `numpy.logaddexp` does."""
    return np.asarray(np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), 700))))
