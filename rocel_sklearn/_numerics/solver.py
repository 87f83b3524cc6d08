"""The empirical likelihood solver (Owen 2001, section 3.14)."""

import math

import numpy as np

from rocel_sklearn._numerics.axes import dot, pick
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats

_MAX_STEPS, _PLAIN_STEPS = 200, 7
_EXACT_POINTS, _BINS = 2048, 448


def el_statistic(residuals: Floats, weights: Floats) -> float:
    """Return -2 log of the empirical likelihood ratio for "the mean is zero".

    The statistic is the maximum over t of 2 sum(w log(1 + t r)), a concave problem
    solved by Newton steps that are kept inside a shrinking bracket.

    `weights` counts the subjects at each residual. A residual of weight zero is a value
    that was possible but not observed: it may be given probability, so it widens the
    hull. Outside the hull the statistic is +inf. It is never NaN.
    """
    lowest, highest = float(residuals.min()), float(residuals.max())
    if not lowest < 0 < highest:
        return math.inf if (residuals * weights).any() else 0.0
    size = max(highest, -lowest)
    residuals = residuals / size
    # Every 1 + t r must stay positive.
    left = -(1 - 1e-13) * min(size / highest, 1e300)
    right = (1 - 1e-13) * min(size / -lowest, 1e300)
    # The maximum is at an end if the unobserved value there is given probability.
    for end, extreme in ((left, residuals.argmax()), (right, residuals.argmin())):
        if (
            not weights[extreme]
            and end * (weights @ (residuals / (1 + end * residuals))) > 0
        ):
            return max(0.0, 2 * float(weights @ np.log1p(end * residuals)))
    tilt, ratios = 0.0, residuals
    for _ in range(_MAX_STEPS):
        weighted = weights * ratios
        slope, curvature = float(weighted.sum()), float(weighted @ ratios)
        # slope**2 / curvature is, to second order, what the statistic can still gain.
        if slope * slope <= 1e-13 * curvature or curvature == 0:
            break
        step = tilt + slope / curvature
        if slope > 0:
            left = tilt
        else:
            right = tilt
        if right - left <= 1e-12 * abs(tilt):
            break
        tilt = step if left < step < right else (left + right) / 2
        ratios = residuals / (1 + tilt * residuals)
    return max(0.0, 2 * float(weights @ np.log1p(tilt * residuals)))


def el_statistics(residuals: Floats, weights: Floats) -> Floats:
    """Return `el_statistic` for each line. Plain Newton steps settle nearly all."""
    # Turned so that the mean is positive, and scaled so that t runs from 0 to 1.
    turned = residuals * np.sign(dot(weights, residuals))[:, None]
    lowest = turned.argmin(axis=1)[:, None]
    size = -pick(turned, lowest)
    turned /= np.where(size > 1e-100, size, np.inf)
    seen, end = pick(weights, lowest)[:, 0] > 0, 1 - 1e-13
    tilts, ratios = np.zeros(len(turned)), turned
    for _ in range(_PLAIN_STEPS):
        weighted = weights * ratios
        slope, curvature = weighted.sum(axis=1), dot(weighted, ratios)
        done = (slope**2 <= 1e-13 * curvature) | ((tilts == end) & (slope > 0))
        if done.all():
            break
        step = np.where(done, 0, slope) / np.maximum(curvature, 1e-300)
        tilts = np.clip(tilts + step, 0, np.where(seen, 0.75 * end + tilts / 4, end))
        ratios = turned / (1 + tilts[:, None] * turned)
    found = np.maximum(2 * dot(weights, np.log1p(tilts[:, None] * turned)), 0)
    for line in np.flatnonzero(~done | (size[:, 0] <= 1e-100)):
        found[line] = el_statistic(residuals[line], weights[line])
    return np.asarray(found)


def el_of_pairs(residuals: Floats, weights: Floats) -> Floats:
    """Return the statistic for a mean of two dimensions, for each of several lines.

    `residuals` has the shape (lines, values, 2), and the `weights` are at least 1. The
    problem is then self-concordant, so damped Newton steps stay feasible. A statistic
    in the hundreds is only a lower bound.
    """
    tilts, moving = np.zeros((len(residuals), 2, 1)), np.arange(len(residuals))
    for _ in range(_MAX_STEPS // 4):
        own = residuals[moving]
        ratios = own / (1 + own @ tilts[moving])
        slopes = (weights @ ratios)[..., None]
        curvature = ratios.transpose(0, 2, 1) @ (ratios * weights[:, None])
        ridge = 1e-13 * curvature.trace(axis1=1, axis2=2) + 1e-200
        steps = np.linalg.solve(curvature + ridge[:, None, None] * np.eye(2), slopes)
        gains = np.abs((steps * slopes).sum(axis=1, keepdims=True))
        tilts[moving] += steps / (1 + np.sqrt(gains))
        if not (moving := moving[gains.ravel() > 1e-10]).size:
            break
    return np.asarray(np.maximum(2 * np.log1p(residuals @ tilts)[..., 0] @ weights, 0))


def el_reach(deviations: Floats, weights: Floats, critical: float) -> float:
    """Return how far below zero their mean can go before `el_statistic` is `critical`.

    The deviations have mean zero. Weights in proportion to 1 / (1 + t d) lower the mean
    at the least cost, so only t is sought. It stops where the lowest deviation, if that
    was not observed, starts to take probability.
    """
    size = -float(deviations.min())
    if size <= 0 or critical <= 0:
        return 0.0
    deviations, total = deviations / size, float(weights.sum())
    shares, target = weights / total, critical / (2 * total)
    left, right = 0.0, 1 - 1e-13
    guess = math.sqrt(2 * target / max(float(shares @ deviations**2), 1e-300))
    # The end is tried first when it is in reach, since the search may stop there.
    tilt = right if guess > 0.25 else guess
    for _ in range(_MAX_STEPS):
        ratios = deviations / (1 + tilt * deviations)
        logs, mean = float(shares @ np.log1p(tilt * deviations)), float(shares @ ratios)
        cost = logs + math.log1p(-tilt * mean)
        # The reach is stationary in t, so its error is the square of this one.
        if abs(cost - target) <= 1e-6 * target:
            break
        left, right = (tilt, right) if cost < target else (left, tilt)
        if right - left <= 1e-13 * tilt:
            break
        slope = mean - (mean - tilt * float(shares @ ratios**2)) / (1 - tilt * mean)
        # Newton's step on the square root, which is nearly straight.
        if tilt < 1 - 1e-12 and cost > 0 and slope > 0:
            guess = tilt + 2 * (math.sqrt(cost * target) - cost) / slope
        if guess >= right == 1 - 1e-13 and tilt < right:
            tilt = right
        else:
            tilt = guess if left < guess < right else (left + right) / 2
    return -size * math.expm1(logs - target) / tilt


def support_points(values: Floats, counts: Floats | None) -> tuple[Floats, Floats]:
    """Return the distinct values and their counts, or a short stand-in for them.

    A long list is cut into narrow bins, and each bin becomes two points with the bin's
    count, mean and variance. The statistic then differs only through third moments
    within bins, and a region stays small however many subjects it describes.
    """
    distinct = Sample.of(values, counts)
    points, weights = distinct.values, distinct.counts
    if points.size <= _EXACT_POINTS:
        return points, weights
    edges = np.linspace(points[0], points[-1], _BINS, endpoint=False)
    starts = np.unique(np.searchsorted(points, edges))
    total = np.add.reduceat(weights, starts)
    mean = np.add.reduceat(weights * points, starts) / total
    deviation = points - np.repeat(mean, np.diff(starts, append=points.size))
    spread = np.sqrt(np.add.reduceat(weights * deviation**2, starts) / total)
    return np.concatenate([mean - spread, mean + spread]), np.tile(total / 2, 2)
