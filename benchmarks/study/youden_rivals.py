"""The Youden paper's rivals, and pROC's bootstrap at the best threshold."""

from collections.abc import Callable

import numpy as np
from scipy import optimize, special

from benchmarks.study.populations import Array, Optimum
from benchmarks.study.rivals import (
    LEVELS,
    RESAMPLES,
    TAILS,
    Verdict,
    judge,
    resampled_curves,
    straight_pieces,
)
from rocel_sklearn._measures.youden.binormal import binormal_optimum
from rocel_sklearn._numerics.ranks import run_starts
from rocel_sklearn._typing import Ints

_CHI_SQUARE = -2 * np.log1p(-LEVELS)
_PIVOTS = 2500


def _ellipse(
    centre: Array,
    covariance: Array,
    critical: Array,
    truth: Array,
    undo: Callable[[Array], Array],
) -> Verdict:
    """Judge an ellipse on a scale that `undo` takes back to the two rates."""
    angles = np.linspace(0, 2 * np.pi, 201)
    circle = np.sqrt(critical[0]) * np.array([np.cos(angles), np.sin(angles)])
    x, y = undo(centre[:, None] + np.linalg.cholesky(covariance) @ circle)
    area = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    miss = centre - truth
    covered = miss @ np.linalg.solve(covariance, miss) <= critical
    return Verdict(covered.tolist(), float(area))


def _probits(moments: Array) -> Array:
    """Return the probits of sensitivity and specificity at the binormal cutpoint."""
    mean0, sd0, mean1, sd1 = moments.T
    cut = binormal_optimum((mean1 - mean0) / sd0, sd1 / sd0)
    return np.array([(mean1 - mean0 - sd0 * cut) / sd1, cut]).T


def _moments(controls: Array, cases: Array) -> Array:
    return np.array(
        [controls.mean(), controls.std(ddof=1), cases.mean(), cases.std(ddof=1)]
    )


def delta_region(
    controls: Array, cases: Array, truth: tuple[float, float], boxcox: bool
) -> Verdict:
    """Bantis, Nakas and Reiser (2014): a delta-method ellipse for the probits."""
    m, n = controls.size, cases.size
    covariance = np.zeros((2, 2))
    if boxcox:
        centre = np.log(np.r_[controls, cases]).mean()
        logs = np.log(controls) - centre, np.log(cases) - centre

        def transformed(power: float) -> list[Array]:
            return [x * special.exprel(power * x) for x in logs]

        def loss(power: float) -> float:
            return float(sum(z.size / 2 * np.log(z.var()) for z in transformed(power)))

        power = optimize.minimize_scalar(
            loss, bounds=(-5, 5), options={"xatol": 1e-3}
        ).x
        h = 1e-3
        information = (loss(power + h) - 2 * loss(power) + loss(power - h)) / h**2
        up, down = (_probits(_moments(*transformed(power + s))) for s in (h, -h))
        covariance += np.outer(up - down, up - down) / (2 * h) ** 2 / information
        controls, cases = transformed(power)
    moments = _moments(controls, cases)
    errors = moments[[1, 1, 3, 3]] / np.sqrt([m, 2 * (m - 1), n, 2 * (n - 1)])
    steps = 1e-4 * np.diag(errors)
    slopes = (_probits(moments + steps) - _probits(moments - steps)) / 2e-4
    covariance += slopes.T @ slopes
    return _ellipse(
        _probits(moments), covariance, _CHI_SQUARE, special.ndtri(truth), special.ndtr
    )


def gpq_region(
    controls: Array, cases: Array, truth: tuple[float, float], rng: np.random.Generator
) -> Verdict:
    """Yin and Tian (2014): an ellipse around the binormal generalised pivots."""
    moments = []
    for x in (controls, cases):
        sd = x.std(ddof=1) * np.sqrt((x.size - 1) / rng.chisquare(x.size - 1, _PIVOTS))
        moments += [rng.normal(x.mean(), sd / np.sqrt(x.size)), sd]
    pivots = special.ndtr(_probits(np.column_stack(moments))).T
    centre, covariance = pivots.mean(axis=1), np.cov(pivots)
    apart = pivots - centre[:, None]
    distances = (apart * np.linalg.solve(covariance, apart)).sum(axis=0)
    critical = np.quantile(distances, LEVELS)
    return _ellipse(
        centre, covariance, critical, np.array(truth), lambda x: x.clip(0, 1)
    )


def _smoothed_resamples(values: Array, grid: Array, rng: np.random.Generator) -> Array:
    """Return kernel distribution functions on `grid`, of smoothed resamples.

    The draws are counted in bins a third of the bandwidth wide.
    """
    low, high = np.quantile(values, [0.25, 0.75])
    deviation = values.std(ddof=1)
    h = 0.9 * (min(deviation, (high - low) / 1.34) or deviation) * values.size**-0.2
    start, stop = max(grid[0], values.min()), min(grid[-1], values.max())
    edges = np.arange(min(start, stop) - 4 * h, max(start, stop) + 4 * h, h / 3)
    below = special.ndtr((edges[:, None] - values) / h).mean(axis=1)
    chances = np.maximum(np.diff(below, prepend=0, append=1), 0)
    counts = rng.multinomial(values.size, chances, RESAMPLES)
    middles = np.append(edges, edges[-1] + h / 3) - h / 6
    return np.asarray(
        counts / values.size @ special.ndtr((grid - middles[:, None]) / h)
    )


def btat_region(
    controls: Array, cases: Array, truth: tuple[float, float], rng: np.random.Generator
) -> Verdict:
    """Yin and Tian's BTATII: an ellipse around the mean of a smoothed bootstrap.

    Its scale is the arcsine of the root of the kernel rates at the kernel cutpoint.
    """
    grid = np.quantile(np.r_[controls, cases], np.linspace(0.05, 0.95, 150))
    passed, missed = (_smoothed_resamples(x, grid, rng) for x in (controls, cases))
    best = np.arange(RESAMPLES), (passed - missed).argmax(axis=1)
    angles = np.arcsin(np.sqrt(np.clip([1 - missed[best], passed[best]], 0, 1)))
    return _ellipse(
        angles.mean(axis=1),
        np.cov(angles),
        _CHI_SQUARE,
        np.arcsin(np.sqrt(truth)),
        lambda x: np.sin(x.clip(0, np.pi / 2)) ** 2,
    )


def percentile_rectangle(
    controls: Array, cases: Array, truth: tuple[float, float], rng: np.random.Generator
) -> Verdict:
    """pROC's two intervals at the best threshold, joined by Bonferroni's inequality."""
    fpr, tpr = resampled_curves(controls, cases, rng)
    rows, best = np.arange(RESAMPLES), (tpr - fpr).argmax(axis=1)
    tails = np.column_stack([1 - LEVELS, 3 + LEVELS]) / 4
    first, second = (
        judge(np.quantile(rate, tails), value)
        for rate, value in zip(
            (tpr[rows, best], 1 - fpr[rows, best]), truth, strict=True
        )
    )
    covered = np.logical_and(first.covered, second.covered)
    return Verdict(covered.tolist(), first.size * second.size)


def percentile_intervals(
    controls: Array, cases: Array, truth: Optimum, rng: np.random.Generator
) -> dict[str, Verdict]:
    """The percentile intervals of the empirical cutpoint and of its index.

    Any of the thresholds that give the best rule counts as a hit.
    """
    fpr, tpr = resampled_curves(controls, cases, rng)
    values, piece = straight_pieces(controls, cases)
    best = np.maximum((tpr - fpr).round(12).argmax(axis=1), 1)
    # The threshold is midway to the next piece of which the resample holds anyone.
    rows = np.arange(RESAMPLES)
    passed = (fpr * controls.size + tpr * cases.size).round()
    after = np.minimum((passed <= passed[rows, best, None]).sum(axis=1), piece[-1])
    pooled = np.sort(np.r_[controls, cases])
    starts = np.append(pooled.searchsorted(values[run_starts(piece)]), pooled.size)[
        ::-1
    ]

    def nearest(place: Ints) -> Ints:
        """Draw how far into a piece its first resampled subject lies."""
        drawn = np.maximum(passed[rows, place] - passed[rows, place - 1], 1)
        return ((starts[place - 1] - starts[place]) * rng.beta(1, drawn)).astype(int)

    upper = pooled[starts[best] + nearest(best)]
    lower = pooled[starts[after - 1] - 1 - nearest(after)]
    low, high = np.quantile((lower + upper) / 2, TAILS).T
    covered = (low <= truth.above) & (truth.below <= high)
    side = int(low[0] > truth.above) - int(high[0] < truth.below)
    indices = np.quantile((tpr - fpr).max(axis=1), TAILS)
    return {
        "threshold": Verdict(covered.tolist(), high[0] - low[0], side),
        "index": judge(indices, truth.youden_index(1)),
    }
