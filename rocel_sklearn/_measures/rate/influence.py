"""Two linear approximations to a rate: its influence function, and its jackknife."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from rocel_sklearn._core.jackknife import LeftOut
from rocel_sklearn._measures.rate.operating_point import OperatingPoint
from rocel_sklearn._numerics.kernels import (
    biweight_cdf,
    normal_density,
    positive_spreads,
    standard_deviation,
)
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._results.profiles import InfluenceProfile
from rocel_sklearn._typing import Floats


def _silverman(sample: Sample) -> float:
    deviation = standard_deviation(sample)
    quartiles = (sample.quantile(0.75) - sample.quantile(0.25)) / 1.34
    return min(deviation, quartiles) or deviation


def density_ratio(samples: Sequence[Sample], cut: float, bandwidth: float) -> Floats:
    """Return a kernel estimate of the ROC slope at `cut`, and the two bandwidths."""
    spreads = positive_spreads(samples[0], samples[1], _silverman)
    widths = [
        0.9 * bandwidth * spread * sample.size**-0.2
        for sample, spread in zip(samples, spreads, strict=True)
    ]
    control, case = (
        sample.mean(normal_density((sample.values - cut) / h)) * (widths[0] / h)
        for sample, h in zip(samples, widths, strict=True)
    )
    return np.array([case / control, *widths])


class Tangent(NamedTuple):
    """The ROC curve's `slope` at a `point`, and the `specificity` used there."""

    point: OperatingPoint
    specificity: float
    slope: float
    widths: tuple[float, ...]

    @property
    def control_variance(self) -> float:
        p = self.specificity
        return self.slope**2 * p * (1 - p) / self.point.controls.size

    def profile(self, variance: float, factor: float = 1.0) -> InfluenceProfile:
        """Return empirical likelihood on the four values of the influence function.

        They belong to positive cases, negative cases, negative controls and positive
        controls, in that order.
        """
        point, p, slope, _ = self
        m, n = point.controls.size, point.cases.size
        offsets = np.array([1 / n, 0, slope * (1 - p) / m, -slope * p / m])
        slopes = np.array([1 / n, 1 / n, 0, 0])
        fn, tn = (x.count_up_to(point.cut) for x in (point.cases, point.controls))
        weights = np.array([n - fn, fn, tn, m - tn])
        centre = float(min(max(point.estimate + slope * (point.achieved - p), 0), 1))
        spread = math.sqrt(variance) if variance > 1e-24 else 0.0
        return InfluenceProfile(
            centre, spread, (0, 1), offsets, slopes, weights, factor
        )


def smoothed_jackknife(point: OperatingPoint, h: float) -> tuple[float, LeftOut]:
    """Return the smoothed sensitivity of Gong, Peng and Qi, and its jackknife values.

    There is one leave-one-out estimate for each distinct value in each group.
    """
    controls, cases, p = point.controls, point.cases, point.target.value
    m, n, gaps = controls.size, cases.size, controls.values.searchsorted(cases.values)
    below = controls.below[gaps]

    def positive(share: Floats) -> Floats:
        return biweight_cdf((share - p) / h)

    scores = positive(below / m)
    estimate = cases.mean(scores)
    # Deleting a control lowers the count of exactly the cases above it.
    kept, lowered = positive(below / (m - 1)), positive((below - 1) / (m - 1))
    changes = np.bincount(gaps, cases.counts * (lowered - kept), controls.below.size)
    without_control = cases.mean(kept) + changes[:0:-1].cumsum()[::-1] / n
    return estimate, (without_control, (n * estimate - scores) / (n - 1))
