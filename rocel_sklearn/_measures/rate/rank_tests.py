"""Permutation and studentised tests of a rate. Samples can be batches."""

import math
from functools import cache, partial
from typing import Any

import numpy as np
from scipy.special import betaln

from rocel_sklearn._core.pvalues import welch_pvalue
from rocel_sklearn._measures.rate.operating_point import OperatingPoint
from rocel_sklearn._numerics.batches import each, entry
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


def studentised_rate_pvalue(point: OperatingPoint) -> Any:
    """Test that the sensitivity exceeds the false positive rate that was achieved.

    The controls' variance is multiplied by the squared ROC slope, measured over the
    thresholds within one standard error. As one tied control value fills that range,
    the cut stops varying, and this becomes a test of two proportions.
    """
    controls, cases, p = point.controls, point.cases, point.target.value
    m, n = controls.size, cases.size
    error = math.sqrt(p * (1 - p) / m)
    rates = np.clip([p - error, p + error], 1 / m, 1)
    low, high = map(controls.empirical_quantile, rates)
    run, rise = (x.share_above(low) - x.share_above(high) for x in (controls, cases))
    tied = entry(controls.counts, controls.values.searchsorted(point.cut))
    untied = np.clip(1 - (tied - 1) / (2 * m * error), 0, 1) * (run > 0)
    slope = 1 + untied * (rise / np.maximum(run, 1e-300) - 1)
    estimate, null = point.estimate, 1 - point.achieved
    variances = slope**2 * null * (1 - null) / m, estimate * (1 - estimate) / n
    # The control at the cut is not a false positive, which biases the test upwards.
    bias = untied * slope * p / (m + 1)
    return welch_pvalue(estimate - bias, null, variances, (m, n))


def _log_choose(n: float, k: Floats | float) -> Floats:
    return np.asarray(-math.log(n + 1) - betaln(n - k + 1, k + 1))


def exceedance_pvalue(controls: Sample, cases: Sample, cut: Any) -> Any:
    """Return the null probability of at least this many cases above `cut`."""
    tail = cache(partial(_hypergeometric_tail, controls.size, cases.size))
    return each(tail, *(x.size - x.count_up_to_each(cut) for x in (controls, cases)))


def _hypergeometric_tail(m: float, n: float, fp: float, tp: float) -> float:
    above, total = tp + fp, m + n
    # Terms more than `radius` below the mean, or above both it and `tp`, are
    # negligible.
    mean = above * n / total
    radius = 10 * math.sqrt(mean) + 50
    if tp < mean - radius:
        return 1.0
    most = min(fp, n - tp, max(mean - tp, 0) + radius)
    counts = tp + np.arange(math.floor(snap(most)) + 1.0)
    # scipy's hypergeom would take longer than the rest of a column's analysis.
    ways = _log_choose(n, counts) + _log_choose(m, above - counts)
    return float(min(np.exp(ways - _log_choose(total, above)).sum(), 1))
