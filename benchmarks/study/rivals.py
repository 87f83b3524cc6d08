"""The methods that the papers compare themselves with, and pROC's bootstrap.

Interval rivals return an array of (low, high), one row for each of `LEVELS`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from benchmarks.study.populations import Array
from rocel_sklearn._methods.youden.binormal import binormal_optimum

LEVELS = np.array([0.95, 0.90, 0.99])
_TAILS = np.column_stack([1 - LEVELS, 1 + LEVELS]) / 2
_Z = special.ndtri(_TAILS)
_RESAMPLES = 500


@dataclass(frozen=True)
class Verdict:
    """Whether the truth was covered at each of `LEVELS`, and the size at the first.

    `side` is 1 if that interval lay above the truth, and -1 if it lay below.
    """

    covered: list[bool]
    size: float
    side: int = 0


def judge(limits: Array, truth: float) -> Verdict:
    limits = np.clip(limits, 0, 1)
    covered = (limits[:, 0] <= truth) & (truth <= limits[:, 1])
    low, high = limits[0].tolist()
    return Verdict(covered.tolist(), high - low, int(low > truth) - int(high < truth))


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
    estimate = _probits(moments)
    miss = estimate - special.ndtri(truth)
    critical = -2 * np.log1p(-LEVELS)
    angles = np.linspace(0, 2 * np.pi, 201)
    circle = np.sqrt(critical[0]) * np.array([np.cos(angles), np.sin(angles)])
    x, y = special.ndtr(estimate[:, None] + np.linalg.cholesky(covariance) @ circle)
    area = abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2
    covered = miss @ np.linalg.solve(covariance, miss) <= critical
    return Verdict(covered.tolist(), float(area))


def _resampled_curves(
    controls: Array, cases: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return false and true positive rates of stratified resamples, one to a row."""
    # A run of values from one group alone is a straight piece of every resampled curve.
    values = np.unique(np.r_[controls, cases])
    kinds = np.isin(values, controls) + 2 * np.isin(values, cases)
    piece = np.cumsum((np.diff(kinds, prepend=0) != 0) | (kinds == 3))
    size, curves = piece[-1] + 1, []
    for group in (controls, cases):
        places = size - piece[values.searchsorted(group)]
        picks = places[rng.integers(group.size, size=(_RESAMPLES, group.size))]
        picks += size * np.arange(_RESAMPLES)[:, None]
        counts = np.bincount(picks.ravel(), minlength=_RESAMPLES * size)
        curves.append(counts.reshape(_RESAMPLES, size).cumsum(axis=1) / group.size)
    return curves[0], curves[1]


def percentile_rectangle(
    controls: Array, cases: Array, truth: tuple[float, float], rng: np.random.Generator
) -> Verdict:
    """pROC's two intervals at the best threshold, joined by Bonferroni's inequality."""
    fpr, tpr = _resampled_curves(controls, cases, rng)
    rows, best = np.arange(_RESAMPLES), (tpr - fpr).argmax(axis=1)
    tails = np.column_stack([1 - LEVELS, 3 + LEVELS]) / 4
    first, second = (
        judge(np.quantile(rate, tails), value)
        for rate, value in zip(
            (tpr[rows, best], 1 - fpr[rows, best]), truth, strict=True
        )
    )
    covered = np.logical_and(first.covered, second.covered)
    return Verdict(covered.tolist(), first.size * second.size)


def percentile_area(
    controls: Array, cases: Array, high: float, rng: np.random.Generator
) -> Array:
    """pROC's stratified percentile interval for the normalised area from FPR 0."""
    fpr, tpr = _resampled_curves(controls, cases, rng)
    used = 1 + int((fpr < high).sum(axis=1).max())
    fpr, tpr = fpr[:, :used], tpr[:, :used]
    width = np.diff(fpr)
    run = np.clip(high - fpr[:, :-1], 0, width)
    heights = tpr[:, :-1] + np.diff(tpr) * run / (2 * np.maximum(width, 1e-300))
    return np.quantile((run * heights).sum(axis=1) / high, _TAILS)


def normal_areas(controls: Array, cases: Array, high: float) -> dict[str, Array]:
    """Adimari and Chiogna's AN and ANL, with the variance of He and Escobar (2008)."""
    kept = np.sort(controls)[controls.size - int(controls.size * high + 1e-9) :]
    by_case = kept.searchsorted(cases) / kept.size
    by_control = 1 - np.sort(cases).searchsorted(kept, "right") / cases.size
    estimate = by_case.mean()
    error = np.sqrt(sum(v.var(ddof=1) / v.size for v in (by_case, by_control)))
    normal = logit = estimate + _Z * error
    if 0 < estimate < 1:
        spread = error / (estimate * (1 - estimate))
        logit = special.expit(special.logit(estimate) + _Z * spread)
    return {"normal": normal, "logit": logit}


def _density(values: Array, at: float) -> float:
    low, high = np.quantile(values, [0.25, 0.75])
    deviation = values.std(ddof=1)
    h = 0.9 * (min(deviation, (high - low) / 1.34) or deviation) * values.size**-0.2
    return float(np.exp(-0.5 * ((values - at) / h) ** 2).mean() / h)


def sensitivity_intervals(
    controls: Array, cases: Array, p: float, rng: np.random.Generator
) -> dict[str, Array]:
    """Linnet's NA, Zhou and Qin's BTI and BTII, and the percentile bootstrap."""
    controls, cases = np.sort(controls), np.sort(cases)
    m, n = controls.size, cases.size
    rank = int(np.ceil(m * p - 1e-9))
    cut = controls[rank - 1]
    passed = (cases > cut).sum()
    slope = _density(cases, cut) / _density(controls, cut)
    variance = passed * (n - passed) / n**3 + p * (1 - p) * slope**2 / m
    cuts = controls[(m * rng.beta(rank, m - rank + 1, _RESAMPLES)).astype(int)]
    counts = rng.binomial(n, 1 - cases.searchsorted(cuts, "right") / n)
    margin, size = _Z * counts.std(ddof=1), n + _Z**2
    return {
        "NA": passed / n + _Z * np.sqrt(variance),
        "BTI": (passed + _Z**2 / 2 + margin) / size,
        "BTII": (counts.mean() + _Z**2 / 2 + margin) / size,
        "percentile": np.quantile(counts / n, _TAILS),
    }


def reiser_faraggi(controls: Array, cases: Array) -> Array:
    """The interval for Su and Liu's maximum AUC, in its equal-covariance form.

    Hotelling's statistic is a noncentral F, which is inverted for the noncentrality.
    """
    (m, d), n = controls.shape, len(cases)
    pooled = ((m - 1) * np.cov(controls.T) + (n - 1) * np.cov(cases.T)) / (m + n - 2)
    gap, size = cases.mean(axis=0) - controls.mean(axis=0), m * n / (m + n)
    df = m + n - d - 1
    ratio = size * gap @ np.linalg.solve(pooled, gap) * df / (d * (m + n - 2))

    def noncentrality(tail: float) -> float:
        def excess(value: float) -> float:
            # Far in the tail the distribution function underflows to NaN, meaning 0.
            return float(np.nan_to_num(special.ncfdtr(d, df, value, ratio)) - 1 + tail)

        if excess(1e-9) <= 0:
            return 0.0
        return float(optimize.brentq(excess, 1e-9, 3 * d * ratio + 50, xtol=1e-4))

    values = np.reshape([noncentrality(tail) for tail in _TAILS.flat], _TAILS.shape)
    return np.asarray(special.ndtr(np.sqrt(values / size / 2)))
