"""Compare simultaneous ROC bands with rocci's, for coverage, width and time."""

import time
import warnings
from typing import Any

import numpy as np
from scipy import stats

import rocel_sklearn as rs
from benchmarks.timing import Lines, installed

BAND_HEADER = (
    "Each group|Coverage|rocci's coverage|Mean width|rocci's width|Ratio of times"
)
_REPLICATES = 400
#: The cases' distribution, when the controls are standard normal.
_CASES = stats.norm(1.5), stats.norm(2, 2), stats.laplace(1, 0.7)


def _one_study(rocci: Any, x: Any, y: Any, cases: Any) -> list[float]:
    """Return whether each band covers, its width and its time, at our specificities."""
    start = time.perf_counter()
    band = rs.roc_band(rs.SensitivityEL(), x, y, simultaneous=True)
    middle = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        other = rocci.roc_band(y, x, n_threads=1, random_state=0)
    seconds = middle - start, time.perf_counter() - middle
    low, _, high = other.at(1 - band.specificities)
    truth = cases.sf(stats.norm.ppf(band.specificities))
    limits = (band.low, band.high), (low, high)
    covers = (((a <= truth) & (truth <= b)).all() for a, b in limits)
    return [*covers, *((b - a).mean() for a, b in limits), *seconds]


def bands() -> Lines:
    if not (rocci := installed("rocci")):
        return
    for size in (30, 100, 500, 2000):
        rng, y = np.random.default_rng(size), np.repeat([0, 1], size)
        results = np.empty((len(_CASES), _REPLICATES, 6))
        for rows, cases in zip(results, _CASES, strict=True):
            for row in rows:
                x = np.append(rng.standard_normal(size), cases.rvs(size, rng))
                row[:] = _one_study(rocci, x, y, cases)
        means = results.mean(axis=1).T
        seconds = np.median(results[..., 4:], axis=(0, 1))
        coverages = (f"{x.mean():.3f} ({x.min():.3f})" for x in means[:2])
        widths = (f"{x.mean():.3f}" for x in means[2:4])
        yield [f"{size:,}", *coverages, *widths, f"{seconds[0] / seconds[1]:.2f}"]
