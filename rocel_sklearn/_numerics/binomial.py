"""The binomial deviance, which is the empirical likelihood of a proportion."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, rel_entr, xlogy

from rocel_sklearn._typing import Floats

_BLOCK = 2**16


def deviance(observed: ArrayLike, size: ArrayLike, proportion: ArrayLike) -> Floats:
    """Return -2 log likelihood ratio, with 0 log 0 = 0; +inf outside [0, 1]."""
    divergence = rel_entr(observed, proportion) + rel_entr(
        np.subtract(1, observed), np.subtract(1, proportion)
    )
    return np.maximum(2 * np.multiply(size, divergence), 0.0)


def deviance_terms(
    observed: Floats, sizes: tuple[float, float], penalties: Floats
) -> Floats:
    """Return the coefficients of each column's penalty plus two binomial deviances.

    `observed` has two rows. The sum is linear in log p, log(1 - p) and a constant.
    """
    shares = np.concatenate([observed, 1 - observed])
    counts = shares * np.array([*sizes, *sizes])[:, None]
    constants = penalties + 2 * xlogy(counts, shares).sum(axis=0)
    return np.concatenate([-2 * counts, constants[None]])


def min_deviance(
    terms: Floats,
    pairs: Floats,
    parts: Iterable[tuple[slice, slice]] = ((slice(None), slice(None)),),
) -> Floats:
    """Return the minimum over columns of the penalised deviance at each pair.

    `terms` is from `deviance_terms`, and `pairs` has two proportions on its first axis.
    For concatenated problems, `parts` holds each one's slices of terms and of pairs.
    """
    points = pairs.reshape(2, -1)
    possible = ((points >= 0) & (points <= 1)).all(axis=0)
    points, logs = np.where(possible, points, 0.5), np.ones((5, possible.size))
    with np.errstate(divide="ignore"):
        np.log(points, out=logs[:2])
        np.log1p(-points, out=logs[2:4])
    # Replacing log 0 with a finite number makes 0 log 0 equal 0.
    np.maximum(logs, -1e200, out=logs)
    minimum = np.empty(possible.size)
    for columns, queries in parts:
        coefs, inputs, out = terms[:, columns], logs[:, queries], minimum[queries]
        step = 1 + _BLOCK // coefs.shape[1]
        for start in range(0, out.size, step):
            sums = coefs.T @ inputs[:, start : start + step]
            sums.min(axis=0, out=out[start : start + step])
    minimum = np.where(possible & (minimum < 1e150), np.maximum(minimum, 0), np.inf)
    return minimum.reshape(pairs.shape[1:])


def proportion_at(observed: ArrayLike, size: ArrayLike, roots: Floats) -> Floats:
    """Return the proportions at which the deviance has these signed square roots."""
    p_hat, target = np.broadcast_arrays(observed, np.minimum(roots**2, 1e12) / size / 2)
    edge = p_hat % 1 == 0
    inward = (roots > 0) == (p_hat == 0)
    at_edge = np.abs(p_hat + np.expm1(-target * inward))
    p_hat = np.where(edge, 0.5, p_hat)
    centre = logit(p_hat)
    wald = np.sqrt(2 * target / (p_hat * (1 - p_hat)))
    x = centre + np.sign(roots) * wald
    iterate = (wald > 1e-4) & ~edge
    p_hat, centre, current = p_hat[iterate], centre[iterate], x[iterate]
    level = _softplus(centre) - p_hat * centre + target[iterate]
    # The deviance is convex in the logit, so Newton's method converges on each side.
    for _ in range(100):
        step = (_softplus(current) - p_hat * current - level) / (expit(current) - p_hat)
        current -= step
        if not (np.abs(step) > 1e-8 * (1 + np.abs(current))).any():
            break
    x[iterate] = current
    return np.where(edge, at_edge, expit(x))


def _softplus(x: Floats) -> Floats:
    """Return log(1 + exp(x)), several times faster than `numpy.logaddexp`."""
    return np.asarray(np.maximum(x, 0) + np.log1p(np.exp(-np.minimum(np.abs(x), 700))))
