"""The isotonic calibration curve (Dimitriadis, Gneiting and Jordan 2021).

Its limits come from the likelihood ratio of the isotonic fit that is held to a value at
one point (Banerjee and Wellner 2001). The ratio is referred to chi-square, which is its
law at a tied risk, and is cautious where the risks are continuous.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.risk.calibration_curve import CalibrationCurve
from rocel_sklearn._measures.risk.isotonic import pooled_blocks
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.record import Record
from rocel_sklearn._typing import Floats

_QUANTILES, _BINS = np.arange(1, 50) / 50, 40
#: The curve extends to those of these tails that hold enough subjects.
_TAILS, _BEYOND = np.array([0.001, 0.002, 0.005, 0.01]), 10
#: Effective sample sizes are measured among this share of a class nearest to a point.
_WINDOW = 0.2
_SIDES: Any = "left", "right"
_RECORD = Record(
    "isotonic likelihood ratio",
    "the pointwise likelihood ratio of an isotonic regression, against chi-square",
    "Banerjee and Wellner 2001",
)


def _nearest(order: Floats, below: Floats, risk: float) -> slice:
    """Return the window of these sorted risks that is nearest in rank to `risk`.

    `below` counts the rows before each one, and then all. A window holds whole ties.
    """
    total, half = below[-1], math.ceil(_WINDOW * below[-1] / 2)
    start, stop = (below[order.searchsorted(risk, side)] for side in _SIDES)
    middle = min(max((start + stop) // 2, half), total - half)
    ranks = max(min(middle - half, start), 0), max(middle + half, stop) - 1
    ends = order[below.searchsorted(ranks, "right") - 1]
    return slice(*map(order.searchsorted, ends, _SIDES))


def _subjects_per_weight(
    data: MarkerData, weights: list[Floats], risks: Floats, fitted: Floats
) -> Floats:
    """Return each class's effective subjects per unit of weight, near each risk."""
    design, inflation = data.design, 1 + data.fold_covariance
    if design.subjects is None:
        scales = np.divide(design.sizes, [x.sum() for x in weights]) / inflation
        return np.tile(scales, (risks.size, 1))
    orders = [x.argsort() for x in data.rows]

    def in_order(pair: Any) -> list[Any]:
        return [x[order] for x, order in zip(pair, orders, strict=True)]

    rows, weights, subjects = map(in_order, (data.rows, weights, design.subjects))
    copies = in_order(design.row_counts)
    below = [np.append(0, x.cumsum()) for x in copies]
    result = np.empty((risks.size, 2))
    for scales, risk in zip(result, risks, strict=True):
        windows = [_nearest(*pair, risk) for pair in zip(rows, below, strict=True)]
        near, counts = (
            [x[window] for x, window in zip(pair, windows, strict=True)]
            for pair in (weights, copies)
        )
        # Kish's correction for unequal weights, and then a design effect for clusters.
        scales[:] = [x.sum() / (x @ (x / k)) for x, k in zip(near, counts, strict=True)]
        controls, cases = (
            np.interp(x[w], risks, fitted).clip(1e-3, 1 - 1e-3)
            for x, w in zip(rows, windows, strict=True)
        )
        terms = np.append(-near[0] * controls, near[1] * (1 - cases))
        own = np.concatenate([x[w] for x, w in zip(subjects, windows, strict=True)])
        sums = np.bincount(own, terms)
        alone = terms @ (terms / np.concatenate(counts))
        scales /= max(float(sums @ sums / alone), 1) * inflation
    return result


def calibration_curve(
    data: MarkerData, prevalence: float, level: float
) -> CalibrationCurve:
    """Return the curve of a population with this `prevalence`."""
    roc, shares = data.roc, np.array([1 - prevalence, prevalence])
    below = np.array(
        [roc.controls_below / roc.n_controls, roc.cases_below / roc.n_cases]
    )
    counts = np.diff(below).clip(0) * shares[:, None]
    risks = roc.values
    if risks.size > _QUANTILES.size:
        quantile = Sample(risks, counts.sum(axis=0), shares @ below).empirical_quantile
        tails = _TAILS[_TAILS * sum(data.design.sizes) >= _BEYOND]
        risks = np.unique(list(map(quantile, [*tails, *_QUANTILES, *(1 - tails)])))
    places = roc.values.searchsorted(risks)
    ends = [0, *np.column_stack([places, places + 1]).ravel(), roc.values.size]
    # Even parts lie between the points, and odd ones are the points themselves.
    parts = [pooled_blocks(counts[:, start:stop]) for start, stop in pairwise(ends)]
    lower, upper = [parts[0]], [parts[-1]]
    for i in range(1, len(parts) - 2, 2):
        lower.append(pooled_blocks(np.hstack([lower[-1], *parts[i : i + 2]])))
        upper.append(pooled_blocks(np.hstack([*parts[-i - 2 : -i], upper[-1]])))
    whole = pooled_blocks(np.hstack(parts))
    middles = shares @ (below[:, places] + below[:, places + 1]) / 2
    holding = (
        whole.sum(axis=0).cumsum().searchsorted(middles).clip(max=whole.shape[1] - 1)
    )
    estimate = (whole[1] / whole.sum(axis=0))[holding]

    scales = _subjects_per_weight(
        data, list(data.design.counts(tuple(shares))), risks, estimate
    )
    sets = list(zip(lower, parts[1::2], upper[::-1], strict=True))
    blocks = np.zeros(
        (3, risks.size, max(sum(x.shape[1] for x in own) for own in sets))
    )
    for point, own in enumerate(sets):
        sides = np.repeat([-1, 0, 1], [x.shape[1] for x in own])
        blocks[:, point, : sides.size] = (
            *(scales[point, :, None] * np.hstack(own)),
            sides,
        )
    edges = np.linspace(
        0, min(max(math.ceil(10 * roc.values[-1]), 1) / 10, 1), _BINS + 1
    )
    cuts = np.append(roc.values.searchsorted(edges[:-1]), roc.values.size)
    return CalibrationCurve(
        record=_RECORD,
        risks=risks.copy(),
        estimate=estimate,
        confidence_level=level,
        blocks=blocks,
        odds_ratios=scales[:, 0] / scales[:, 1],
        edges=edges,
        shares=np.diff(below[:, cuts]),
    )
