"""Permutation and studentised tests of an area. Samples can be batches."""

import math
from typing import Any

import numpy as np
from scipy.special import gammaincc, ndtr

from rocel_sklearn._core.estimand import Bounds
from rocel_sklearn._core.pvalues import welch_pvalue
from rocel_sklearn._methods.area.estimand import Area
from rocel_sklearn._numerics.areas import StepCurve
from rocel_sklearn._numerics.batches import dot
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
    areas, places = np.unique(np.ravel(area), return_inverse=True)
    pvalue = _placement_pvalues(areas, roc.n_controls, roc.n_cases, bounds)
    pvalue = pvalue[places].reshape(np.shape(area))
    positives = roc.false_positives + roc.true_positives
    sizes = np.diff(positives) * (positives[..., :-1] < bounds[1] * positives[..., -1:])
    share = np.maximum(sizes - 1, 0).sum(axis=-1) / sizes.sum(axis=-1) / 2
    linear = 1.0
    if share.any():
        linear = (_linear_rank_pvalue(roc, bounds) + (share == 0)) / (share + 1e-300)
    return np.minimum(np.minimum(pvalue / (1 - share), linear), 1)


def _placement_pvalues(areas: Floats, m: float, n: float, bounds: Bounds) -> Floats:
    """Return the tail of an untied sample's area, by Skovgaard's (1987) saddlepoint.

    The numbers of cases in the m + 1 gaps between controls are independent geometric
    counts, given their total. The area is a weighted sum of those counts.
    """
    low, high = (snap(m * bound) for bound in bounds)
    first, last = math.floor(low), math.ceil(high)
    gaps = np.append(np.arange(first, last, 1 + (last - first) // _MOST_GAPS), last)
    middles = (gaps + np.append(gaps[1:] - 1, last)) / 2
    scores = np.clip((high - middles) / (high - low), 0, 1)
    # The gaps before the range all score 1, and those after it 0.
    scores[0] = 1
    sizes = np.diff(np.concatenate([[0], gaps[1:], [m + 1]]))
    step = min(1 / (high - low), 1)
    pvalues, tested = np.ones(areas.size), n * areas > step / 2
    # Centring keeps the Hessian from being singular when most cases score the same.
    totals, centred = np.array([n, -step / 2]), scores - areas[tested, None]
    design = np.stack([centred**0, centred], axis=1)

    def loss(tilts: Floats) -> Floats:
        exponents = tilts[:, :1] + tilts[:, 1:] * centred
        logs = np.log(-np.expm1(np.minimum(exponents, -1e-300)))
        losses = -dot(logs, sizes) - dot(tilts, totals)
        return np.where(exponents.max(axis=1) < 0, losses, np.inf)

    tilts = np.tile([math.log(n / (n + m + 1)), 0.0], (len(centred), 1))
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
    variance = np.linalg.det(hessian[far]) / (n * (1 + n / (m + 1)))
    wald = 2 * np.sinh(tilts[far, 1] * step / 2) / step * np.sqrt(variance)
    roots[far] += np.log(wald / roots[far]) / roots[far]
    pvalues[tested] = ndtr(-roots)
    return pvalues


def _linear_rank_pvalue(roc: RocCounts, bounds: Bounds) -> Any:
    """Return the p-value of the linear rank statistic that matches this area.

    A subject at a fraction u from the top of the pooled sample scores the width of the
    range beyond u; for the full area this is Wilcoxon's test. A gamma distribution with
    the same three moments approximates the permutation distribution of the cases' sum.
    """
    positives = roc.false_positives + roc.true_positives
    n, total = roc.n_cases, float(positives.flat[-1])
    low, high = bounds
    u = positives / total
    inside = np.clip(u, low, high)
    integral = (high - low) * np.minimum(u, low) - (high - inside) ** 2 / 2
    sizes = np.diff(positives)
    scores = np.diff(integral) / np.maximum(sizes, 1e-300)
    scores -= dot(sizes, scores)[..., None] / total
    occupied = sizes > 0
    scores *= occupied
    pairs, squares = n * (total - n) / (total * (total - 1)), sizes * scores * scores
    gaps = -np.diff(scores) * (occupied[..., 1:] & occupied[..., :-1])
    nonzero = gaps > 1e-9 * np.abs(scores).max(axis=-1, keepdims=True)
    gap = np.where(nonzero, gaps, np.inf).min(axis=-1, initial=np.inf)
    variance = np.maximum(pairs * squares.sum(axis=-1), 1e-100)
    # Half the smallest step between scores is the continuity correction.
    z = (dot(np.diff(roc.true_positives), scores) - gap / 2) / np.sqrt(variance)
    skew = pairs * (total - 2 * n) / (total - 2) * dot(squares, scores) / variance**1.5
    shape = 4 / np.maximum(skew, 1e-3) ** 2
    beyond = np.maximum(shape + z * np.sqrt(shape), 0) * (skew >= 1e-3)
    return np.where(skew < 1e-3, ndtr(-z), gammaincc(shape, beyond))[()]


def studentised_area_pvalue(area: Area, controls: Sample, cases: Sample) -> Any:
    """Use the jackknife variance. For the AUC this is Brunner and Munzel (2000)."""
    estimate, lower, _ = area.linearise(controls, cases)
    sizes = controls.size, cases.size
    first, second = (
        dot(sample.counts, (values / sum(sizes)) ** 2)
        for sample, values in zip((controls, cases), lower.observed, strict=True)
    )
    return welch_pvalue(estimate, area.useless, (first, second), sizes)
