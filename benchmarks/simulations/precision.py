"""Average precision, the log loss, F1 and the Matthews correlation, and their uses."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import expit, logit

import rocel_sklearn as rs
from benchmarks.simulations.common import mean_and_lowest, repeat
from benchmarks.study.markdown import table

REPLICATES = 500
_NAMES = "Average precision", "Log loss", "F1", "Matthews correlation"
# Cases, prevalence, the cases' mean and their spread. The first two are ordinary
# models.
_CELLS = [
    (cases, share, *shape)
    for cases, share, shape in product(
        (20, 100), (0.005, 0.05, 0.5), [(1.2, 1), (2.4, 1.4), (3.6, 1)]
    )
]
_GRID = np.linspace(-7, 11, 36_001)


def _risks(x: Any, share: float, shift: float) -> Any:
    return expit(logit(share) + shift * (x - shift / 2))


def _cut(share: float, shift: float) -> float:
    return float(max(stats.norm.isf(share), shift / 2))


def _measures(x: Any, controls: Any, cases: Any, share: float, shift: float) -> Any:
    """Take descending values, and rows of the classes' weights at them."""
    hits, called = cases.cumsum(-1), (cases + controls).cumsum(-1) + 1e-300
    risks, positive = (
        _risks(x, share, shift).clip(1e-300, 1 - 1e-16),
        x > _cut(share, shift),
    )
    (tp, fn), (fp, tn) = ((w @ positive, w @ ~positive) for w in (cases, controls))
    margins = (tp + fp) * (tp + fn) * (tn + fp) * (tn + fn) + 1e-300
    return np.array(
        [
            (cases * hits / called).sum(-1) / hits[..., -1],
            -(cases @ np.log(risks) + controls @ np.log1p(-risks)) / called[..., -1],
            2 * tp / (2 * tp + fp + fn),
            (tp * tn - fp * fn) / np.sqrt(margins),
        ]
    )


@cache
def _truth(share: float, shift: float, spread: float, scale: float = 1) -> Any:
    x = _GRID[::-1]
    controls, cases = (
        stats.norm.pdf(x, 0, scale),
        stats.norm.pdf(x, shift, np.hypot(spread, np.sqrt(scale**2 - 1))),
    )
    return _measures(x, (1 - share) * controls, share * cases, share, shift)


def _draw(rng: Any, cases: int, share: float, shift: float, spread: float) -> Any:
    y = rng.random(round(cases / share)) < share
    return rng.normal(shift * y, np.where(y, spread, 1)), y


def _study(rng: Any, cases: int, share: float, shift: float, spread: float) -> Any:
    x, y = _draw(rng, cases, share, shift, spread)
    truth, rule = (
        _truth(share, shift, spread),
        rs.ThresholdEL(threshold=_cut(share, shift)),
    )
    accuracy, precision = rule.fit(x, y).accuracy_, rs.AveragePrecisionEL()
    loss = rs.LogLossEL().fit(_risks(x, share, shift).clip(max=1 - 1e-16), y)
    found = (
        precision.fit(x, y).confidence_region_,
        loss.confidence_region_,
        accuracy.f1,
        accuracy.mcc,
    )
    order = np.argsort(-x)
    counts = rng.poisson(1, (100 if y.size > 5000 else 400, y.size)) + 1e-12
    draws = _measures(x[order], counts * ~y[order], counts * y[order], share, shift)
    low, high = np.quantile(draws, [0.025, 0.975], axis=1, method="median_unbiased")

    pair, gaps = (
        np.c_[x, rng.normal(x, 0.75)],
        truth - _truth(share, shift, spread, 1.25),
    )
    kept = y | (rng.random(y.size) < 5 * share)
    given = rs.AveragePrecisionEL(prevalence=share).fit(x[kept], y[kept])
    others = [
        gaps[0] in rs.compare_markers(precision, pair, y),
        gaps[2] in rs.compare_markers(rule, pair, y, measure="f1"),
        gaps[3] in rs.compare_markers(rule, pair, y, measure="mcc"),
        truth[0] in given.confidence_region_,
    ]
    return [
        [value in own for value, own in zip(truth, found, strict=True)],
        (low <= truth) & (truth <= high),
        [own.high - own.low for own in found] / (high - low + 1e-12),
        others,
    ]


def _labels(rng: Any, count: int, cases: int, shift: float) -> list[bool]:
    """Labels that go together, as their scores' errors do."""
    shares, shifts = (
        np.geomspace(0.03, 0.15, count),
        shift * np.linspace(1.2, 0.8, count),
    )
    size = round(cases / 0.03)
    latent, noise = 0.6 * rng.normal(size=(2, size, 1)) + 0.8 * rng.normal(
        size=(2, size, count)
    )
    y = latent > stats.norm.isf(shares)
    precision = np.array(
        [_truth(a, b, 1)[0] for a, b in zip(shares, shifts, strict=True)]
    )
    covered = []
    for model, each in (
        (rs.AUCEL(), stats.norm.cdf(shifts / np.sqrt(2))),
        (rs.AveragePrecisionEL(), precision),
    ):
        for average, weights in (("macro", None), ("weighted", shares)):
            fitted = rs.MultiLabel(model, average=average).fit(noise + shifts * y, y)
            covered.append(
                np.average(each, weights=weights) in fitted.confidence_region_
            )
    return covered


def _ratio(rng: Any, cases: int, first: float, second: float) -> bool:
    by, y = np.arange(6 * cases) % 3 > 0, np.arange(6 * cases) < 3 * cases
    called = 1.0 * (rng.random(y.size) < np.where(y, np.where(by, second, first), 0.2))
    found = rs.subgroup_table(rs.ThresholdEL(), called, y, by=by, measure="sensitivity")
    return first / second in found.ratio(False, True)


def tables(replicates: int) -> dict[str, str]:
    runs = np.array([repeat(_study, cell, replicates) for cell in _CELLS])
    ours, bootstrap, _, others = runs.mean(axis=1).transpose(1, 2, 0)
    widths = np.median(runs[[x[2] < 3 for x in _CELLS], :, 2], axis=1).T
    lines = [
        [name, *map(mean_and_lowest, (a, b)), f"{np.median(c):.2f} ({c.max():.2f})"]
        for name, a, b, c in zip(_NAMES, ours, bootstrap, widths, strict=True)
    ]
    cells = product((3, 14), (20, 100), (1.2, 2.6))
    labels = np.transpose([repeat(_labels, x, replicates).mean(axis=0) for x in cells])
    rates = product((20, 100), (0.3, 0.95), (0.5, 0.9))
    ratios = [repeat(_ratio, x, replicates).mean() for x in rates]
    names = [
        *("Paired average precision", "Paired F1", "Paired Matthews correlation"),
        "Average precision at a given prevalence",
        *(
            f"{a} {b}"
            for b in ("AUC", "average precision")
            for a in ("Macro", "Weighted")
        ),
        "Ratio of sensitivities",
    ]
    rows = zip(names, [*others, *labels, ratios], strict=True)
    lines += [[name, mean_and_lowest(x), "", ""] for name, x in rows]
    header = ["Statement", "Coverage", "Percentile bootstrap", "Width over it"]
    return {"precision": table(header, lines)}
