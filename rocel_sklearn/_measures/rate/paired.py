"""The correlation between two markers' rates on the same subjects."""

import math

import numpy as np

from rocel_sklearn._core.constants import SMALLER_OF_TWO
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.unobserved import paired_rate_variance
from rocel_sklearn._measures.rate.curve_covariance import (
    control_influences,
    positive_probabilities,
)
from rocel_sklearn._measures.rate.operating_point import OperatingPoint
from rocel_sklearn._measures.rate.pair import PairedPoints
from rocel_sklearn._typing import Floats


def _influences(
    point: OperatingPoint, rows: MarkerData, counts: tuple[Floats, ...]
) -> Floats:
    """Return each row's influence on the rate, averaged over the thresholds.

    Controls come first, and each row is multiplied by the root of its count. The last
    entry is the standard deviation due to ties, so the sum of squares is the variance.
    """
    variance = point.threshold_variance
    whole, smooth = (
        _centred(control_influences(point, rows.controls, steps), counts[0])
        for steps in (True, False)
    )
    total = max(float(whole @ whole), float(smooth @ smooth), 1e-200)
    smooth *= math.sqrt(variance / total)
    stepped = math.sqrt(max(variance - float(smooth @ smooth), 0))
    by_case = _centred(positive_probabilities(point, rows.cases), counts[1])
    return np.concatenate([smooth, by_case / point.cases.size, [stepped]])


def _centred(values: Floats, counts: Floats) -> Floats:
    return np.asarray((values - counts @ values / counts.sum()) * np.sqrt(counts))


def paired_correlation(pair: PairedPoints) -> tuple[float, float]:
    """Return the two estimates' correlation, and their difference's standard error."""
    one, other = map(_influences, pair.points, pair.markers, [pair.counts] * 2)
    first, second = (float(x @ x) + 1e-30 for x in (one, other))
    unobserved = paired_rate_variance(pair.points[0].cases.size)
    scale = math.sqrt(first * second)
    # Leave out the last entries. Controls determine whether a tie is crossed, but not
    # the size of the jump, which must not carry over to the other marker.
    covariance = float(one[:-1] @ other[:-1])
    # Each marker's limits count the controls' random spacing as variance, which offsets
    # the skewness of its estimate. In a difference the skewness cancels, so the noise
    # is removed. A steep rise in one curve mimics such noise, so use the smaller one.
    noise = min(
        min(point.thresholds.spacing_noise(), point.threshold_variance)
        for point in pair.points
    )
    share = min(SMALLER_OF_TWO * noise / max(first, second), 0.5)
    covariance += share * (scale - covariance)
    covariance = min(covariance, max(first + second - unobserved, 0) / 2)
    correlation = np.clip(covariance / scale, -1, 1)
    variance = max(first + second - 2 * covariance, unobserved)
    return float(correlation), math.sqrt(variance)
