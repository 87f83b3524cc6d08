"""The methods that the papers compare themselves with, and pROC's bootstrap.

Interval rivals return an array of (low, high), one row for each of `LEVELS`.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from benchmarks.study.populations import Array

LEVELS = np.array([0.95, 0.90, 0.99])
TAILS = np.column_stack([1 - LEVELS, 1 + LEVELS]) / 2
_Z = special.ndtri(TAILS)
RESAMPLES = 500


@dataclass(frozen=True)
class Verdict:
    """Whether the truth was covered at each of `LEVELS`, and the size at the first.

    `side` is 1 if that interval lay above the truth, and -1 if it lay below.
    """

    covered: list[bool]
    size: float
    side: int = 0
    #: How far outside that interval the truth lay.
    miss: float = 0.0
    #: For a difference, whether the interval left out 0.
    rejected: bool | None = None
    #: The classical interval's verdict on the same sample, if it was made.
    classical: "Verdict | None" = None

    @property
    def score(self) -> float:
        """The interval score of Gneiting and Raftery (2007) at 95%. Lower is better."""
        return self.size + 40 * self.miss


def of_limits(
    covered: list[bool], low: float, high: float, truth: float, test: bool
) -> Verdict:
    side, miss = int(low > truth) - int(high < truth), max(low - truth, truth - high, 0)
    return Verdict(
        covered, high - low, side, miss, not low <= 0 <= high if test else None
    )


def judge(
    limits: Array, truth: float, lowest: float = 0, highest: float = 1
) -> Verdict:
    limits = np.clip(limits, lowest, highest)
    covered = (limits[:, 0] <= truth) & (truth <= limits[:, 1])
    low, high = limits[0].tolist()
    return of_limits(covered.tolist(), low, high, truth, test=lowest == -1)


def straight_pieces(controls: Array, cases: Array) -> tuple[Array, Array]:
    """Return the distinct values, and the number from 1 of the piece that each is in.

    A run of values from one group alone is a straight piece of every resampled curve.
    """
    values = np.unique(np.r_[controls, cases])
    kinds = np.isin(values, controls) + 2 * np.isin(values, cases)
    return values, np.cumsum((np.diff(kinds, prepend=0) != 0) | (kinds == 3))


def resampled_curves(
    controls: Array, cases: Array, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Return false and true positive rates of stratified resamples, one to a row."""
    values, piece = straight_pieces(controls, cases)
    size, curves = piece[-1] + 1, []
    for group in (controls, cases):
        places = size - piece[values.searchsorted(group)]
        picks = places[rng.integers(group.size, size=(RESAMPLES, group.size))]
        picks += size * np.arange(RESAMPLES)[:, None]
        counts = np.bincount(picks.ravel(), minlength=RESAMPLES * size)
        curves.append(counts.reshape(RESAMPLES, size).cumsum(axis=1) / group.size)
    return curves[0], curves[1]


def percentile_area(
    controls: Array, cases: Array, high: float, rng: np.random.Generator
) -> Array:
    """pROC's stratified percentile interval for the normalised area from FPR 0."""
    fpr, tpr = resampled_curves(controls, cases, rng)
    used = 1 + int((fpr < high).sum(axis=1).max())
    fpr, tpr = fpr[:, :used], tpr[:, :used]
    width = np.diff(fpr)
    run = np.clip(high - fpr[:, :-1], 0, width)
    heights = tpr[:, :-1] + np.diff(tpr) * run / (2 * np.maximum(width, 1e-300))
    return np.quantile((run * heights).sum(axis=1) / high, TAILS)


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
    cuts = controls[(m * rng.beta(rank, m - rank + 1, RESAMPLES)).astype(int)]
    counts = rng.binomial(n, 1 - cases.searchsorted(cuts, "right") / n)
    margin, size = _Z * counts.std(ddof=1), n + _Z**2
    return {
        "NA": passed / n + _Z * np.sqrt(variance),
        "BTI": (passed + _Z**2 / 2 + margin) / size,
        "BTII": (counts.mean() + _Z**2 / 2 + margin) / size,
        "percentile": np.quantile(counts / n, TAILS),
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

    values = np.reshape([noncentrality(tail) for tail in TAILS.flat], TAILS.shape)
    return np.asarray(special.ndtr(np.sqrt(values / size / 2)))
