"""One marker's table of counts, from which its ROC curve and every rule follow."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rocel_sklearn._numerics.ranks import keep_between, run_starts
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._typing import Floats, Ints

_MOST_POINTS = 2000
#: Rates or indices that differ by less than this are equal but for rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class Tally:
    """The ascending distinct `values`, and the subjects at or below each.

    Cut i has the first i values below it, and calls the rest diseased. So the two
    running counts have an entry for each cut, from 0. `controls` and `cases` are the
    two groups apart.
    """

    controls: Sample
    cases: Sample
    values: Floats
    controls_below: Floats
    cases_below: Floats

    @classmethod
    def of(cls, controls: Sample, cases: Sample) -> "Tally":
        pooled = np.concatenate([controls.values, cases.values])
        # A stable sort of two ascending runs only merges them.
        order = pooled.argsort(kind="stable")
        pooled = pooled[order]
        starts = run_starts(pooled)
        passed = np.append(starts, pooled.size)
        by_cases = np.append(0, (order >= controls.values.size).cumsum())[passed]
        below = controls.below[passed - by_cases], cases.below[by_cases]
        return cls(controls, cases, pooled[starts], *below)

    @property
    def n_controls(self) -> float:
        return self.controls.size

    @property
    def n_cases(self) -> float:
        return self.cases.size

    @property
    def false_positives(self) -> Floats:
        """The count for each cut, from the highest down, as along the ROC curve."""
        return self.n_controls - self.controls_below[::-1]

    @property
    def true_positives(self) -> Floats:
        """The count for each cut, from the highest down, as along the ROC curve."""
        return self.n_cases - self.cases_below[::-1]

    def resized(self, m: float, n: float) -> "Tally":
        """Return the same ROC curve, as if m controls and n cases had shown it."""
        if (m, n) == (self.n_controls, self.n_cases):
            return self
        return Tally.of(self.controls.resized(m), self.cases.resized(n))

    @cached_property
    def _source(self) -> "Tally | None":
        controls, cases = self.controls, self.cases
        if not (controls.source or cases.source):
            return None
        return Tally.of(controls.source or controls, cases.source or cases)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """A place for what methods have worked out from these counts."""
        return {}

    def mirrored(self) -> "Tally":
        """Swap the groups and the sign, which swaps sensitivity and specificity."""
        return Tally(
            *mirror(self.controls, self.cases),
            -self.values[::-1],
            self.true_positives,
            self.false_positives,
        )

    def find(self, threshold: float) -> int:
        """Return the cut that the rule "marker > threshold" makes."""
        return int(self.values.searchsorted(threshold, "right"))

    def threshold(self, cut: int) -> float:
        """Return the threshold midway between the values on either side of a cut."""
        if cut == 0:
            return math.nextafter(self.values[0], -math.inf)
        if cut == self.values.size:
            return float(self.values[-1])
        below, above = self.values[cut - 1 : cut + 1].tolist()
        return keep_between(below / 2 + above / 2, below, above)

    def rates(self, cuts: Ints | int) -> Floats:
        """Return the sensitivity and the specificity of these cuts."""
        given = self._source or self
        m, n = given.n_controls, given.n_cases
        return np.array(
            [(n - given.cases_below[cuts]) / n, given.controls_below[cuts] / m]
        )

    def auc(self) -> float:
        """Return the area under the ROC curve, with ties counted as half."""
        given = self._source or self
        below = given.controls_below
        twice = np.diff(given.cases_below) @ (below[1:] + below[:-1])
        return min(float(twice / (2 * given.n_controls * given.n_cases)), 1.0)

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Return false and true positive rates and thresholds, few enough to draw."""
        false = self.false_positives / self.n_controls
        true = self.true_positives / self.n_cases
        thresholds = np.append(self.values[::-1], -np.inf)
        if false.size <= _MOST_POINTS:
            return false, true, thresholds
        # Equal steps along the curve keep the corners that ties make.
        ends = (false + true).searchsorted(np.linspace(0, 2, _MOST_POINTS // 2))
        keep = np.unique(np.concatenate([ends, np.maximum(ends - 1, 0)]))
        return false[keep], true[keep], thresholds[keep]

    def best_threshold(
        self, axis: str = "fpr", bounds: tuple[float, float] = (0, 1)
    ) -> float:
        """Return the threshold with the largest Youden index inside `bounds`.

        Equal optima go to the higher specificity. If ties leave no point inside, the
        nearest points compete.
        """
        false = self.false_positives / self.n_controls
        true = self.true_positives / self.n_cases
        rates, (low, high) = (false if axis == "fpr" else true), bounds
        outside = np.maximum(np.maximum(low - rates, rates - high), 0)
        youden = np.where(outside <= outside.min() + ROUNDING, true - false, -np.inf)
        best = int((youden >= youden.max() - ROUNDING).argmax())
        return self.threshold(self.values.size - best)
