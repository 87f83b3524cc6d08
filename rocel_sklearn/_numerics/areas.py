"""Trapezoid areas under the empirical ROC curve, and their exact jackknife."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import column, dot, either, everywhere, larger
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats


def _below_and_tied(sample: Sample, values: Floats) -> tuple[Floats, Floats]:
    if sample.values is values:
        return sample.below[..., :-1], sample.counts
    return sample.below_and_tied(values)


@dataclass
class StepCurve:
    """The ROC curve in counts: one segment for each distinct control value.

    The segments are in ascending order of value, so the curve runs from the last to the
    first. Along segment g the false positives grow by that value's count of controls,
    and the true positives by `rise[g]`, the cases tied with it. They pass `middle[g]`
    halfway. A batch of samples gives a batch of curves.
    """

    controls: Sample
    cases: Sample
    middle: Floats
    rise: Floats
    _whole_area: Any
    _areas: dict[Any, Any]

    @classmethod
    def of(cls, controls: Sample, cases: Sample) -> "StepCurve":
        below, rise = _below_and_tied(cases, controls.values)
        middle = column(cases.size) - below
        middle -= 0.5 * rise
        return cls(controls, cases, middle, rise, dot(controls.counts, middle), {})

    @cached_property
    def _lines(self) -> tuple[Floats, Floats, Floats]:
        """Each segment's first false positives and true positives; half its slope."""
        start = column(self.controls.size) - self.controls.below[..., 1:]
        half = 0.5 * self.rise
        return (
            start,
            self.middle - half,
            half / np.maximum(self.controls.counts, 1e-200),
        )

    def _area_to(self, x: Any) -> Any:
        """Return the area up to x false positives."""
        if everywhere(x >= self.controls.size):
            return self._whole_area
        key = x.tobytes() if isinstance(x, np.ndarray) else x
        if key not in self._areas:
            start, height, half_slope = self._lines
            run = np.minimum(np.maximum(column(x) - start, 0.0), self.controls.counts)
            self._areas[key] = dot(run, height + half_slope * run)
        return self._areas[key]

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

    @cached_property
    def _area_before(self) -> Floats:
        """The area up to the start of each segment."""
        full = self.controls.counts * self.middle
        return np.asarray(full[..., ::-1].cumsum(axis=-1)[..., ::-1] - full)

    def _area_without_control(self, x: Any) -> Floats:
        """Return the area up to x after deleting one control from each segment."""
        start, height, _ = self._lines
        run, shorter = column(x) - start, self.controls.counts - 1
        slope = self.rise / np.maximum(shorter, 1e-9)
        inside = self._area_before + run * (height + slope * run / 2)
        after = column(self._area_to(x + 1)) - self.middle
        before = column(self._area_to(x))
        return np.where(run <= 0, before, np.where(run >= shorter, after, inside))

    def without_each_control(self, low: Any, high: Any) -> Floats:
        """Return `mean_height` without one control at each value, ascending.

        The control quantiles that bound the area are recomputed for each deletion.
        """
        m = self.controls.size - 1
        if everywhere((low == 0) & (high == 1)):
            # The full AUC does not depend on any quantile.
            areas: Floats = column(self._whole_area) - self.middle
        else:
            areas = self._area_without_control(high * m)
            if not everywhere(low == 0):
                areas -= self._area_without_control(low * m)
        areas /= column(m * self.cases.size * (high - low))
        return areas

    def without_each_case(self, low: float, high: float) -> Floats:
        """Return `mean_height` without one case at each value, ascending."""
        m, n = self.controls.size, self.cases.size
        below, width = _below_and_tied(self.controls, self.cases.values)

        def shares_to(rate: float) -> Floats:
            if rate == 1:
                return below + 0.5 * width
            above = np.maximum(column(rate * m) - (column(m) - (below + width)), 0)
            run = np.minimum(above, width)
            return np.asarray(above - run + run**2 / np.maximum(2 * width, 1e-300))

        shares = shares_to(high) - shares_to(low) if low else shares_to(high)
        rest: Floats = column(dot(self.cases.counts, shares)) - shares
        rest /= column(m * (n - 1) * (high - low))
        return rest

    def with_one_more_control(self, low: float, high: float) -> tuple[Any, Any]:
        """Return `mean_height` with a control added above, and below, all values."""
        m, n = self.controls.size, self.cases.size

        def areas_to(rate: float) -> tuple[Any, Any]:
            x = rate * (m + 1)
            return self._area_to(x - 1), self._area_to(x) + n * larger(x - m, 0)

        ends, starts = areas_to(high), areas_to(low) if low else (0, 0)
        whole = (m + 1) * n * (high - low)
        return (ends[0] - starts[0]) / whole, (ends[1] - starts[1]) / whole
