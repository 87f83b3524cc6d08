"""One-sided studentised tests that a marker's estimand exceeds a useless marker's.

A permutation test assumes that the two distributions are identical. These tests use the
estimate's own variance, so they also hold their size when the spreads differ. They are
too liberal far in the tail, so a screen reports the larger of the two p-values. Samples
are oriented, and can be batches.
"""

import math
from typing import Any

import numpy as np
from scipy.special import stdtr

from rocel_sklearn._methods.area_likelihood import Bounds, area_pulls
from rocel_sklearn._methods.operating_point import OperatingPoint
from rocel_sklearn._numerics.axes import dot, entry
from rocel_sklearn._numerics.tally import Tally


def _welch_pvalue(
    estimate: Any, null: Any, variances: tuple[Any, Any], sizes: tuple[float, float]
) -> Any:
    """Return the tail of Student's t, with Satterthwaite's degrees of freedom.

    `variances` are the controls' part and the cases'. The cases' is that of a mean of
    values from 0 to 1, which grows towards one half. As in Wilson's score test, that
    growth beyond the null value is taken out.
    """
    growth = estimate * (1 - estimate) / np.maximum(null * (1 - null), 1e-12)
    variances = variances[0], variances[1] / np.maximum(growth, 1)
    total = variances[0] + variances[1] + 1e-100
    shares = ((x / total) ** 2 / (n - 1) for x, n in zip(variances, sizes, strict=True))
    return stdtr(1 / (sum(shares) + 1e-12), (null - estimate) / np.sqrt(total))


def studentised_area_pvalue(tally: Tally, bounds: Bounds) -> Any:
    """Use the jackknife variance. For the AUC this is Brunner and Munzel (2000)."""
    controls, cases = tally.controls, tally.cases
    estimate, pulls, _ = area_pulls(controls, cases, bounds)
    total = controls.size + cases.size
    variances = (
        dot(controls.counts, (pulls.controls / total) ** 2),
        dot(cases.counts, (pulls.cases / total) ** 2),
    )
    sizes = controls.size, cases.size
    return _welch_pvalue(estimate, sum(bounds) / 2, variances, sizes)


def studentised_rate_pvalue(point: OperatingPoint) -> Any:
    """Test that the sensitivity exceeds the false positive rate that was achieved.

    The controls' part of the variance is multiplied by the squared slope of the ROC
    curve, over the thresholds within one standard error. As far as one tie of controls
    fills that range, the cut is a fixed level, and this is a test of two proportions.
    """
    controls, cases, p = point.controls, point.cases, point.target.value
    m, n = controls.size, cases.size
    error = math.sqrt(p * (1 - p) / m)
    rates = np.clip([p - error, p + error], 1 / m, 1)
    low, high = map(controls.reaching, rates)
    run, rise = (x.share_above(low) - x.share_above(high) for x in (controls, cases))
    tied = entry(controls.counts, controls.values.searchsorted(point.cut))
    free = np.clip(1 - (tied - 1) / (2 * m * error), 0, 1) * (run > 0)
    slope = 1 + free * (rise / np.maximum(run, 1e-300) - 1)
    estimate, null = point.estimate, 1 - point.achieved
    variances = slope**2 * null * (1 - null) / m, estimate * (1 - estimate) / n
    # The control at the cut is not counted as a false positive, which flatters the cut.
    return _welch_pvalue(estimate - free * slope * p / (m + 1), null, variances, (m, n))
