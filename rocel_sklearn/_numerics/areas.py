"""Trapezoid areas under the empirical ROC curve, and their exact jackknife."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import column, dot, either
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


def _above_and_tied(sample: Sample, values: Floats) -> tuple[Floats, Floats]:
    """Return the number of subjects above each value, and the number tied with it."""
    if sample.values is values:
        return sample.size - sample.below[..., 1:], sample.counts
    first, last = sample.positions(values)
    up_to = sample.below.take(last, axis=-1)
    return sample.size - up_to, up_to - sample.below.take(first, axis=-1)


@dataclass(slots=True)
class StepCurve:
    """The ROC curve in counts: one segment for each distinct control value.

    Segments run from the highest value down. Along segment g the false positives grow
    from `start[g]` by `width[g]`, and the true positives from `height[g]` by `rise[g]`,
    the cases tied with that value. A batch of samples gives a batch of curves.
    """

    controls: Sample
    cases: Sample
    start: Floats
    width: Floats
    height: Floats
    rise: Floats
    _half_slope: Floats
    _areas: dict[float, Any]

    @classmethod
    def of(cls, controls: Sample, cases: Sample) -> "StepCurve":
        height, rise = _above_and_tied(cases, controls.values)
        height, rise = height[..., ::-1], rise[..., ::-1]
        start = controls.size - controls.below[..., :0:-1]
        width = controls.counts[..., ::-1]
        half_slope = rise / np.maximum(2 * width, 1e-200)
        return cls(controls, cases, start, width, height, rise, half_slope, {})

    def _area_to(self, x: float) -> Any:
        x = min(x, self.controls.size)
        if x not in self._areas:
            run = self.width
            if x < self.controls.size:
                run = np.minimum(np.maximum(x - self.start, 0.0), run)
            self._areas[x] = dot(run, self.height + self._half_slope * run)
        return self._areas[x]

    def mean_height(self, low: float, high: float) -> Any:
        """Return the normalised area between two false positive rates."""
        m = self.controls.size
        area = self._area_to(high * m) - (self._area_to(low * m) if low else 0.0)
        height = area / (m * self.cases.size * (high - low))
        # Snap an area that is within rounding error of 0 or 1 to exactly 0 or 1.
        tolerance = 1e-14 / (high - low)
        return either(
            height > 1 - tolerance, np.float64(1), height * (height >= tolerance)
        )

    def _area_without_control(self, x: float) -> Floats:
        """Return the area up to x after deleting one control from each segment."""
        middle = self.height + self.rise / 2
        full, run, shorter = self.width * middle, x - self.start, self.width - 1
        slope = self.rise / np.maximum(shorter, 1e-9)
        inside = full.cumsum(axis=-1) - full + run * (self.height + slope * run / 2)
        after = self._area_to(x + 1)[..., None] - middle
        before = self._area_to(x)[..., None]
        return np.where(run <= 0, before, np.where(run >= shorter, after, inside))

    def without_each_control(self, low: float, high: float) -> Floats:
        """Return `mean_height` without one control at each value, ascending.

        The control quantiles that bound the area are recomputed for each deletion.
        """
        m = self.controls.size - 1
        if (low, high) == (0, 1):
            # The full AUC does not depend on any quantile.
            rest = column(self._area_to(m + 1)) - (self.height + self.rise / 2)
            return np.asarray(rest[..., ::-1] / (m * self.cases.size))
        areas = self._area_without_control(high * m)
        if low:
            areas -= self._area_without_control(low * m)
        return areas[..., ::-1] / (m * self.cases.size * (high - low))

    def without_each_case(self, low: float, high: float) -> Floats:
        """Return `mean_height` without one case at each value, ascending."""
        m, n = self.controls.size, self.cases.size
        start, width = _above_and_tied(self.controls, self.cases.values)

        def shares_to(x: float) -> Floats:
            if x == m:
                return m - start - width / 2
            above = np.maximum(x - start, 0)
            run = np.minimum(above, width)
            return np.asarray(above - run + run**2 / np.maximum(2 * width, 1e-300))

        shares = shares_to(high * m) - (shares_to(low * m) if low else 0)
        rest: Floats = column(dot(self.cases.counts, shares)) - shares
        return rest / (m * (n - 1) * (high - low))

    def with_one_more_control(self, low: float, high: float) -> tuple[Any, Any]:
        """Return `mean_height` with a control added above, and below, all values."""
        m, n = self.controls.size, self.cases.size

        def areas_to(rate: float) -> tuple[Any, Any]:
            x = rate * (m + 1)
            return self._area_to(x - 1), self._area_to(x) + n * max(x - m, 0)

        ends, starts = areas_to(high), areas_to(low) if low else (0, 0)
        whole = (m + 1) * n * (high - low)
        return (ends[0] - starts[0]) / whole, (ends[1] - starts[1]) / whole
