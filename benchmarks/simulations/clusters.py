"""Limits with `groups`, for a few large sites and for subjects with a few rows each."""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import expit, logit

import rocel_sklearn as rs
from benchmarks.simulations.common import mean_and_lowest, repeat
from benchmarks.study.markdown import table

REPLICATES = 400
# Clusters, their mean rows, prevalence, separation, and variation between clusters.
_SITES = [
    (count, *rest, variation)
    for count, rest, variation in product(
        (8, 15, 30), [(600, 0.03, 1.1), (120, 0.3, 1.7)], (0, 0.25)
    )
]
_SUBJECTS = [
    (count, rows, 0.4, separation, variation)
    for (count, rows), separation, variation in product(
        [(30, 8), (60, 3), (60, 7)], (1.5, 2.8), (0.5, 0.9)
    )
]
_NAMES = [
    *("AUC", "Partial AUC", "Sensitivity at a specificity", "A rule's sensitivity"),
    *("Brier score", "Observed over expected", "Paired AUC", "AUC, sampling weights"),
]


def _rows(
    rng: Any, count: int, rows: int, share: float, shift: float, sd: float
) -> Any:
    """Return two risks, y, each row's cluster, and weights for a third of the controls.

    A cluster has its own size, prevalence, level of the marker and level in its cases.
    With an odd mean number of rows, all of a cluster's rows are of one class, and one
    case in 25 looks like a control.
    """
    cluster = np.repeat(
        np.arange(count), 1 + rng.poisson((rows - 1) * rng.gamma(8, 1 / 8, count))
    )
    effects = rng.normal(0, sd, (3, count))[:, cluster]
    y = rng.random(cluster.size) < expit(logit(share) + effects[0])
    if rows % 2:
        y = (rng.random(count) < share)[cluster]
        effects[1] -= shift * (rng.random(count) < 0.04)[cluster]
    noise = rng.normal(0, np.sqrt(1 - sd**2), (2, cluster.size))
    x = noise[0] + np.where(y, shift + effects[1], effects[2])
    risks = expit(logit(share) + shift * (np.c_[x, x + 0.6 * noise[1]] - shift / 2))
    return risks, y, cluster, np.where(y, 1, 3 * (rng.random(y.size) < 1 / 3))


def _auc(x: Any, y: Any, top: float = 1) -> float:
    above = 1 - np.sort(x[~y]).searchsorted(x[y]) / (~y).sum()
    return float(np.mean((top - above).clip(0)) / top)


def _estimates(risks: Any, y: Any, weights: Any, cut: float) -> Any:
    (x, other), seen = risks.T, weights > 0
    threshold = np.quantile(x[~y], 0.8, method="inverted_cdf")
    return np.array(
        [
            *(auc := _auc(x, y), _auc(x, y, 0.2)),
            *(np.mean(x[y] > threshold), np.mean(x[y] > cut)),
            *(np.mean((y - x) ** 2), y.mean() / x.mean()),
            *(auc - _auc(other, y), _auc(x[seen], y[seen])),
        ]
    )


@cache
def _truth(rows: int, *population: float) -> Any:
    rng = np.random.default_rng(0)
    draws = (_rows(rng, 1_000_000 // rows, rows, *population) for _ in range(6))
    return np.mean([_estimates(x, y, w, population[0]) for x, y, _, w in draws], axis=0)


def _study(rng: np.random.Generator, count: int, rows: int, *population: float) -> Any:
    risks, y, cluster, weights = _rows(rng, count, rows, *population)
    data, cut = (risks[:, 0], y), population[0]
    models = rs.AUCEL(), rs.PartialAUCEL(), rs.SensitivityEL(specificity=0.8)
    sampled = rs.AUCEL(weighting="sampling")
    found = [
        *(x.fit(*data, groups=cluster).confidence_region_ for x in models),
        rs.ThresholdEL(threshold=cut).fit(*data, groups=cluster).accuracy_.sensitivity,
        rs.BrierScoreEL().fit(*data, groups=cluster).confidence_region_,
        rs.RiskCalibration().fit(*data, groups=cluster).observed_expected_interval_,
        rs.compare_markers(models[0], risks, y, groups=cluster),
        sampled.fit(*data, groups=cluster, sample_weight=weights).confidence_region_,
    ]
    kept = (cluster != k for k in range(count))
    left_out = [_estimates(risks[x], y[x], weights[x], cut) for x in kept]
    margins = stats.t.isf(0.025, count - 1) * np.std(left_out, 0) * np.sqrt(count - 1)
    truth = _truth(rows, *population)
    return [
        [value in x for value, x in zip(truth, found, strict=True)],
        np.abs(_estimates(risks, y, weights, cut) - truth) <= margins,
        np.array([x.high - x.low for x in found]) / (2 * margins + 1e-12),
    ]


def _table(cells: list[Any], replicates: int) -> str:
    runs = np.array([repeat(_study, cell, replicates) for cell in cells])
    ours, jackknife = runs[:, :, :2].mean(axis=1).transpose(1, 2, 0)
    widths = np.median(runs[:, :, 2], axis=1).T
    lines = [
        [name, *map(mean_and_lowest, (a, b)), f"{np.median(c):.2f} ({c.max():.2f})"]
        for name, a, b, c in zip(_NAMES, ours, jackknife, widths, strict=True)
    ]
    return table(["Statement", "Coverage", "Cluster jackknife", "Width over it"], lines)


def tables(replicates: int) -> dict[str, str]:
    return {
        "large clusters": _table(_SITES, replicates),
        "small clusters": _table(_SUBJECTS, replicates),
    }
