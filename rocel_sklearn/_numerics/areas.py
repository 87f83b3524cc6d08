"""Trapezoid areas under the empirical ROC curve, and their exact jackknife."""

from dataclasses import dataclass

import numpy as np

from rocel_sklearn._numerics.ranks import run_starts
from rocel_sklearn._typing import Floats, Ints


@dataclass(frozen=True)
class Staircase:
    """The ROC curve in counts: one segment for each distinct control value.

    Segments run from the highest value down. Along segment g the false positives grow
    from `start[g]` by `width[g]`, and the true positives from `height[g]` by `rise[g]`,
    the cases tied with that value.
    """

    start: Ints
    width: Ints
    height: Ints
    rise: Ints
    n_cases: int

    @classmethod
    def of(cls, controls: Floats, cases: Floats) -> "Staircase":
        """Build the curve from ascending samples."""
        first = run_starts(controls)
        width = np.append(first[1:], controls.size) - first
        below = cases.searchsorted(controls[first], "left")
        not_above = cases.searchsorted(controls[first], "right")
        return cls(
            start=(controls.size - first - width)[::-1],
            width=width[::-1],
            height=(cases.size - not_above)[::-1],
            rise=(not_above - below)[::-1],
            n_cases=cases.size,
        )

    @property
    def n_controls(self) -> int:
        return int(self.start[-1] + self.width[-1])

    def _run(self, x: float) -> Floats:
        """Return how much of each segment lies left of x."""
        return np.minimum(np.maximum(x - self.start, 0.0), self.width)

    def _area_to(self, x: float) -> float:
        run = self._run(x)
        return float(run @ (self.height + self.rise * run / (2 * self.width)))

    def mean_height(self, low: float, high: float) -> float:
        """Return the normalised area between two false positive rates."""
        m = self.n_controls
        area = self._area_to(high * m) - (self._area_to(low * m) if low else 0.0)
        height = area / (m * self.n_cases * (high - low))
        # Rounding must not hide an area of exactly 0 or 1, or carry one past them.
        slack = 1e-14 / (high - low)
        return 1.0 if height > 1 - slack else 0.0 if height < slack else height

    def _area_without_control(self, x: float) -> Floats:
        """Return the area up to x after deleting one control from each segment."""
        full = self.width * (self.height + self.rise / 2)
        run, shorter = x - self.start, self.width - 1
        slope = self.rise / np.maximum(shorter, 1)
        inside = full.cumsum() - full + run * (self.height + slope * run / 2)
        passed = self._area_to(x + 1) - full / self.width
        return np.where(
            run <= 0, self._area_to(x), np.where(run >= shorter, passed, inside)
        )

    def _case_shares(self, x: float) -> Floats:
        """Return each case's share of the area up to x, from the highest case down."""
        run = self._run(x)
        above = np.maximum(x - self.start, 0)
        tied = above - run + run**2 / (2 * self.width)
        reached = self.height + self.rise
        between = self.height - np.concatenate([[0], reached[:-1]])
        shares = np.append(np.column_stack([above, tied]), 0.0)
        counts = np.append(np.column_stack([between, self.rise]), 0)
        counts[-1] = self.n_cases - reached[-1]
        return np.repeat(shares, counts)

    def without_each_control(self, low: float, high: float) -> Floats:
        """Return `mean_height` without each control, in ascending order.

        The quantiles move with every deletion.
        """
        m = self.n_controls - 1
        areas = self._area_without_control(high * m)
        if low:
            areas -= self._area_without_control(low * m)
        return np.repeat(areas / (m * self.n_cases * (high - low)), self.width)[::-1]

    def without_each_case(self, low: float, high: float) -> Floats:
        """Return `mean_height` without each case, in ascending order."""
        m = self.n_controls
        shares = self._case_shares(high * m)
        if low:
            shares -= self._case_shares(low * m)
        return (shares.sum() - shares[::-1]) / (m * (self.n_cases - 1) * (high - low))

    def with_one_more_control(self, low: float, high: float) -> tuple[float, float]:
        """Return `mean_height` with a new control at the top, and at the bottom."""
        m, n = self.n_controls, self.n_cases

        def areas_to(rate: float) -> Floats:
            x = rate * (m + 1)
            return np.array(
                [self._area_to(x - 1), self._area_to(x) + n * max(x - m, 0)]
            )

        areas = areas_to(high) - (areas_to(low) if low else 0)
        first, second = areas / ((m + 1) * n * (high - low))
        return first, second
