"""Permutation and studentised tests of an area. Samples can be batches."""

from typing import Any

import numpy as np
from scipy.special import gammaincc, ndtr

from rocel_sklearn._core.area import Area
from rocel_sklearn._core.estimand import Bounds, Linearisation
from rocel_sklearn._core.pvalues import welch_pvalue
from rocel_sklearn._numerics.areas import StepCurve
from rocel_sklearn._numerics.batches import column, dot, join
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats

_MOST_GAPS = 100_000


def area_pvalue(roc: RocCounts, bounds: Bounds) -> Any:
    """Return the p-value of an area at least this large.

    The null distribution of the area is known for untied data, and conservative with
    ties. A linear rank test handles ties exactly, but scores only the top of the pooled
    sample. The tests split the level by Bonferroni's inequality, the second taking up
    to half as ties increase. The split ignores the labels, so the size is controlled.
    """
    if bounds == (0, 1):
        return _linear_rank_pvalue(roc, bounds)
    area = StepCurve.of(roc.controls, roc.cases).mean_height(*bounds)
    problems = np.column_stack(np.broadcast_arrays(area, roc.n_controls, roc.n_cases))
    distinct, places = np.unique(problems, axis=0, return_inverse=True)
    areas, m, n = distinct.T
    pvalue = _placement_pvalues(areas, m, n, bounds)[places].reshape(np.shape(area))
    positives = roc.false_positives + roc.true_positives
    sizes = np.diff(positives) * (positives[..., :-1] < bounds[1] * positives[..., -1:])
    share = np.maximum(sizes - 1, 0).sum(axis=-1) / sizes.sum(axis=-1) / 2
    linear = 1.0
    if share.any():
        linear = (_linear_rank_pvalue(roc, bounds) + (share == 0)) / (share + 1e-300)
    return np.minimum(np.minimum(pvalue / (1 - share), linear), 1)


def _gap_scores(m: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """Return what a case in each run of gaps adds to the area, and the runs' lengths.

    The range is from `low` to `high` false positives. Runs of length 0 pad the rows.
    """
    first, last = np.floor(low), np.ceil(high)
    stride = 1 + (last - first) // _MOST_GAPS
    count = np.ceil((last - first) / stride).max(initial=1)
    gaps = np.minimum(first + stride * np.arange(count + 1), last)
    middles = (gaps + join(gaps[:, 1:] - 1, last)) / 2
    scores = np.clip((high - middles) / (high - low), 0, 1)
    # The gaps before the range all score 1, and those after it 0.
    scores[:, 0] = 1
    return scores, np.diff(join(0 * m, gaps[:, 1:], m + 1))


def _placement_pvalues(areas: Floats, m: Floats, n: Floats, bounds: Bounds) -> Floats:
    """Return the tail of an untied sample's area, by Skovgaard's (1987) saddlepoint.

    The numbers of cases in the m + 1 gaps between controls are independent geometric
    counts, given their total. The area is a weighted sum of those counts.
    """
    low, high = (snap(m * bound) for bound in bounds)
    step = np.minimum(1 / (high - low), 1)
    pvalues, tested = np.ones(areas.size), n * areas > step / 2
    areas, m, n, low, high, step = np.array([areas, m, n, low, high, step])[:, tested]
    scores, sizes = _gap_scores(*map(column, (m, low, high)))
    # Centring keeps the Hessian from being singular when most cases score the same.
    totals, centred = np.column_stack([n, -step / 2]), scores - column(areas)
    design = np.stack([centred**0, centred], axis=1)

    def loss(tilts: Floats) -> Floats:
        exponents = tilts[:, :1] + tilts[:, 1:] * centred
        logs = np.log(-np.expm1(np.minimum(exponents, -1e-300)))
        losses = -dot(logs, sizes) - dot(tilts, totals)
        return np.where(exponents.max(axis=1) < 0, losses, np.inf)

    tilts = np.column_stack([np.log(n / (n + m + 1)), 0 * n])
    start = value = loss(tilts)
    for _ in range(200):
        means = 1 / np.expm1(np.minimum(-tilts[:, :1] - tilts[:, 1:] * centred, 700))
        gradient = dot(design, (sizes * means)[:, None]) - totals
        variances = (sizes * means * (1 + means))[:, None]
        hessian = design * variances @ design.swapaxes(1, 2)
        move = np.linalg.solve(hessian, gradient[..., None])[..., 0]
        gain = dot(move, gradient)
        while (worse := (gain > 1e-9) & ((trial := loss(tilts - move)) >= value)).any():
            move[worse], gain[worse] = move[worse] / 2, gain[worse] / 2
        if not (moving := gain > 1e-9).any():
            break
        tilts[moving] -= move[moving]
        value = np.where(moving, trial, value)
    roots = np.copysign(np.sqrt(2 * (start - value)), tilts[:, 1])
    far = roots > 0.01
    variance = np.linalg.det(hessian[far]) / (n * (1 + n / (m + 1)))[far]
    wald = 2 * np.sinh(tilts[far, 1] * step[far] / 2) / step[far] * np.sqrt(variance)
    roots[far] += np.log(wald / roots[far]) / roots[far]
    pvalues[tested] = ndtr(-roots)
    return pvalues


def _linear_rank_pvalue(roc: RocCounts, bounds: Bounds) -> Any:
    """Return the p-value of the linear rank statistic that matches this area.

    A subject at a fraction u from the top of the pooled sample scores the width of the
    range beyond u; for the full area this is Wilcoxon's test. A gamma distribution with
    the same three moments approximates the permutation distribution of the cases' sum.
    """
    n, total = roc.n_cases, roc.n_controls + roc.n_cases
    low, high = bounds
    sizes = roc.controls_below + roc.cases_below
    u, sizes = 1 - sizes / column(total), np.diff(sizes)
    integral = -0.5 * np.square(high - np.clip(u, low, high))
    if low:
        integral += (high - low) * np.minimum(u, low)
    scores = integral[..., :-1] - integral[..., 1:]
    scores /= np.maximum(sizes, 1e-300)
    scores -= column(dot(sizes, scores) / total)
    pairs, squares = n * (total - n) / (total * (total - 1)), sizes * scores * scores
    occupied, gaps = sizes > 0, np.diff(scores)
    largest = np.abs(scores).max(axis=-1, keepdims=True, where=occupied, initial=0)
    nonzero = (gaps > 1e-9 * largest) & occupied[..., 1:] & occupied[..., :-1]
    gap = gaps.min(axis=-1, where=nonzero, initial=np.inf)
    variance = np.maximum(pairs * squares.sum(axis=-1), 1e-100)
    # Half the smallest step between scores is the continuity correction.
    z = (dot(np.diff(roc.cases_below), scores) - gap / 2) / np.sqrt(variance)
    skew = pairs * (total - 2 * n) / (total - 2) * dot(squares, scores) / variance**1.5
    shape = 4 / np.maximum(skew, 1e-3) ** 2
    beyond = np.maximum(shape + z * np.sqrt(shape), 0) * (skew >= 1e-3)
    return np.where(skew < 1e-3, ndtr(-z), gammaincc(shape, beyond))[()]


def studentised_area_pvalue(
    area: Area, samples: tuple[Sample, Sample], parts: Linearisation
) -> Any:
    """Use the jackknife variance. For the AUC this is Brunner and Munzel (2000)."""
    sizes = samples[0].size, samples[1].size
    first, second = (
        dot(sample.counts, values * values) / sum(sizes) ** 2
        for sample, values in zip(samples, parts.lower.observed, strict=True)
    )
    return welch_pvalue(parts.estimate, area.useless, (first, second), sizes)
