"""The empirical likelihood solver (Owen 2001, section 3.14)."""

import math
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import column, dot, either, pick, plain
from rocel_sklearn._numerics.roots import NewtonStep, newton
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats

_MAX_STEPS, _BATCH_STEPS = 200, 7
#: The likelihood for a mean is exact up to this many distinct values, then binned.
EXACT_POINTS = 2048
_FEW_POINTS, _BINS, _MAX_TILT = 512, 448, 1 - 1e-13


def el_statistic(residuals: Floats, weights: Floats) -> float:
    """Return -2 log of the empirical likelihood ratio for "the mean is zero".

    The statistic is the maximum over t of 2 sum(w log(1 + t r)), a concave problem
    solved by bracketed Newton steps. The code calls the Lagrange multiplier t `tilt`.

    `weights` counts the subjects at each residual. A residual of weight zero is a value
    that was possible but not observed: it may be given probability, so it widens the
    convex hull. Outside the hull the statistic is +inf. It is never NaN.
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
    """Return `el_statistic` for each row, by vectorised Newton steps if possible."""
    # Flip each row so that its mean is positive, and scale it so that t is in [0, 1].
    scaled = residuals * np.sign(dot(weights, residuals))[:, None]
    lowest = scaled.argmin(axis=1)[:, None]
    size = -pick(scaled, lowest)
    scaled /= np.where(size > 1e-100, size, np.inf)
    observed, end = pick(weights, lowest)[:, 0] > 0, 1 - 1e-13
    tilts, ratios = np.zeros(len(scaled)), scaled
    for _ in range(_BATCH_STEPS):
        weighted = weights * ratios
        slope, curvature = weighted.sum(axis=1), dot(weighted, ratios)
        done = (slope**2 <= 1e-13 * curvature) | ((tilts == end) & (slope > 0))
        if done.all():
            break
        step = np.where(done, 0, slope) / np.maximum(curvature, 1e-300)
        ceiling = np.where(observed, 0.75 * end + tilts / 4, end)
        tilts = np.clip(tilts + step, 0, ceiling)
        ratios = scaled / (1 + tilts[:, None] * scaled)
    statistics = np.maximum(2 * dot(weights, np.log1p(tilts[:, None] * scaled)), 0)
    for row in np.flatnonzero(~done | (size[:, 0] <= 1e-100)):
        statistics[row] = el_statistic(residuals[row], weights[row])
    return np.asarray(statistics)


def el_bivariate(residuals: Floats, weights: Floats) -> Floats:
    """Return the statistic for a bivariate mean, for each row of a batch.

    `residuals` has the shape (rows, values, 2), and the `weights` are at least 1. The
    problem is then self-concordant, so damped Newton steps stay feasible. A statistic
    in the hundreds is only a lower bound.
    """
    tilts, active = np.zeros((len(residuals), 2, 1)), np.arange(len(residuals))
    for _ in range(_MAX_STEPS // 4):
        current = residuals[active]
        ratios = current / (1 + current @ tilts[active])
        slopes = (weights @ ratios)[..., None]
        curvature = ratios.transpose(0, 2, 1) @ (ratios * weights[:, None])
        ridge = 1e-13 * curvature.trace(axis1=1, axis2=2) + 1e-200
        steps = np.linalg.solve(curvature + ridge[:, None, None] * np.eye(2), slopes)
        gains = np.abs((steps * slopes).sum(axis=1, keepdims=True))
        tilts[active] += steps / (1 + np.sqrt(gains))
        if not (active := active[gains.ravel() > 1e-10]).size:
            break
    return np.asarray(np.maximum(2 * np.log1p(residuals @ tilts)[..., 0] @ weights, 0))


def el_limit_distance(deviations: Floats, weights: Floats, critical: float) -> Any:
    """Return the distance from the mean down to its lower confidence limit.

    At the limit, `el_statistic` equals `critical`. The deviations d have mean zero, and
    can be a batch. The optimal probabilities are
    proportional to weight / (1 + t d), so only t is solved for. The search ends where
    the lowest deviation, if it is unobserved, starts to receive probability.
    """
    size = -np.minimum.reduce(deviations, -1)
    size = either(size > 0, size, 0.0)
    if critical <= 0:
        return 0 * size
    totals = plain(np.add.reduce(weights, -1))

    def evaluate(tilt: Any, scaled: Floats, counts: Floats, total: Any) -> NewtonStep:
        target = critical / (2 * total)
        moved = scaled * column(tilt)
        logs = dot(counts, np.log1p(moved)) / total
        moved /= 1 + moved
        mean, square = dot(counts, moved) / total, dot(counts, moved * moved) / total
        cost = logs + np.log1p(-mean)
        slope = (mean - (mean - square) / (1 - mean)) / tilt
        # Take the Newton step on the square root of the cost, which is nearly linear.
        usable = (tilt < 1 - 1e-12) & (cost > 0) & (slope > 0)
        step = 2 * (abs(cost * target) ** 0.5 - cost) / either(usable, slope, 1.0)
        # The distance is stationary in t at the solution. Adding the second-order term,
        # `gain`, leaves an error that is cubic in the remaining step.
        converged = usable & (abs(cost - target) <= 2e-3 * target)
        gain = either(converged, (cost - target) * step / (2 * tilt), 0.0)
        distance = (gain - np.expm1(logs - target)) / tilt
        return distance, converged, cost < target, either(usable, tilt + step, np.inf)

    scaled = deviations / column(either(size > 0, size, np.inf))
    squares = scaled * scaled
    second = dot(weights, squares) + 1e-290
    guess = (critical / second) ** 0.5
    # A skewness correction to the starting value saves one iteration.
    guess /= (
        1 - np.tanh(2 / 3 * guess * (dot(weights, squares * scaled) / second)) * 0.9
    )
    start = either(guess < _MAX_TILT, guess, _MAX_TILT)
    return size * newton(evaluate, start, _MAX_TILT, scaled, weights, totals)


def support_points(values: Floats, counts: Floats | None) -> tuple[Floats, Floats]:
    """Return the values and their counts, binned if there are many distinct values.

    Each narrow bin is replaced by two points with the bin's count, mean and variance.
    The statistic then differs only through third and higher moments within bins, and
    the size of a stored result does not grow with the sample.
    """
    if values.size <= _FEW_POINTS:
        return values, np.ones(values.size) if counts is None else counts
    distinct = Sample.of(values, counts)
    points, weights = distinct.values, distinct.counts
    if points.size <= EXACT_POINTS:
        return points, weights
    edges = np.linspace(points[0], points[-1], _BINS, endpoint=False)
    starts = np.unique(np.searchsorted(points, edges))
    total = np.add.reduceat(weights, starts)
    mean = np.add.reduceat(weights * points, starts) / total
    deviation = points - np.repeat(mean, np.diff(starts, append=points.size))
    spread = np.sqrt(np.add.reduceat(weights * deviation**2, starts) / total)
    return np.concatenate([mean - spread, mean + spread]), np.tile(total / 2, 2)
