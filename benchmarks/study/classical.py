"""The classical intervals: DeLong's for an AUC, and else the percentile bootstrap.

They are written apart from `variant="classical"`, to be quick enough for the study.
X has m controls and then the cases. With two columns, the result is for first minus
second. Limits have a row for each of `LEVELS`.
"""

import numpy as np
from scipy import sparse, special, stats

from benchmarks.study.generated import Estimand
from benchmarks.study.populations import Array
from benchmarks.study.rivals import TAILS, straight_pieces

_RESAMPLES = 500
_CONTRASTS = {1: [1], 2: [1, -1]}


def delong(X: Array, m: int) -> tuple[float, float]:
    """Return the estimate and its variance."""
    pooled, n = stats.rankdata(X, axis=0), len(X) - m
    controls = 1 - (pooled[:m] - stats.rankdata(X[:m], axis=0)) / n
    cases = (pooled[m:] - stats.rankdata(X[m:], axis=0)) / m
    parts = [x @ _CONTRASTS[X.shape[1]] for x in (controls, cases)]
    return parts[1].mean(), sum(x.var(ddof=1) / x.size for x in parts)


def _pieces(x: Array, m: int, reach: float) -> Array:
    """Return each row's piece of the curve, from the top. Those far down share one."""
    floor = np.sort(x[:m])[max(int(m * (1 - reach)) - 1, 0)] if reach < 1 else -np.inf
    x = np.where(x < floor, -np.inf, x)
    values, piece = straight_pieces(x[:m], x[m:])
    return np.asarray(1 + piece[-1] - piece[values.searchsorted(x)])


def _read(fpr: Array, tpr: Array, estimand: Estimand) -> Array:
    if not estimand.bounds:
        last = (fpr <= 1 - estimand.rate + 1e-9).sum(axis=1) - 1
        return np.asarray(tpr[np.arange(len(tpr)), last])
    (low, high), start = estimand.bounds, fpr[:, :-1]
    left, right = start.clip(low, high), fpr[:, 1:].clip(low, high)
    along = (((left + right) / 2 - start) / np.maximum(np.diff(fpr), 1e-300)).clip(0, 1)
    heights = tpr[:, :-1] + np.diff(tpr) * along
    return np.asarray(((right - left) * heights).sum(axis=1) / (high - low))


def bootstrap(X: Array, m: int, estimand: Estimand, rng: np.random.Generator) -> Array:
    """Return the estimates in stratified resamples."""
    if estimand.mirrored:
        X, m = -np.r_[X[m:], X[:m]], len(X) - m
    end = estimand.bounds[1] if estimand.bounds else 1 - estimand.rate
    reach = end + 6 * np.sqrt(end * (1 - end) / m) + 10 / m
    pieces = np.column_stack([_pieces(x, m, reach) for x in X.T])
    curves: list[list[Array]] = [[] for _ in X.T]
    for group in np.split(pieces, [m]):
        cells, counts = np.unique(group, axis=0, return_counts=True)
        drawn = rng.multinomial(len(group), counts / len(group), _RESAMPLES)
        for curve, own, size in zip(curves, cells.T, pieces.max(axis=0), strict=True):
            where = np.arange(own.size), own
            table = sparse.csr_array((np.ones(own.size), where), (own.size, size + 1))
            curve.append((drawn @ table).cumsum(axis=1) / len(group))
    draws = np.column_stack([_read(fpr, tpr, estimand) for fpr, tpr in curves])
    return np.asarray(draws @ _CONTRASTS[X.shape[1]]).round(12)


def classical_limits(
    samples: list[tuple[Array, int]], estimand: Estimand, rng: np.random.Generator
) -> Array:
    """Return the limits from one (X, m), or for first minus second of two."""
    samples, signs = (
        [(X.reshape(len(X), -1), m) for X, m in samples],
        _CONTRASTS[len(samples)],
    )
    if estimand.bounds == (0, 1):
        estimates, variances = np.transpose([delong(*sample) for sample in samples])
        return np.asarray(
            estimates @ signs + special.ndtri(TAILS) * variances.sum() ** 0.5
        )
    draws = np.transpose([bootstrap(*sample, estimand, rng) for sample in samples])
    return np.asarray(np.quantile(draws @ signs, TAILS))
