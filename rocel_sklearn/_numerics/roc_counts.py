"""The cumulative counts of one marker, which give its ROC curve and error rates."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import (
    column,
    count_up_to,
    dot,
    either,
    entry,
    everywhere,
    plain,
)
from rocel_sklearn._numerics.ranks import centre_in_gap, run_edges
from rocel_sklearn._numerics.sample import Sample, mirror
from rocel_sklearn._typing import Floats, Ints

_MAX_CURVE_POINTS = 2000
#: Rates or Youden indices that differ by less than this are treated as equal.
ROUNDING = 1e-12


@dataclass(frozen=True)
class RocCounts:
    """The ascending distinct `values`, and the subjects at or below each.

    Cut i classifies the first i values as negative and the rest as positive. The two
    cumulative counts have one entry per cut, starting at cut 0. `controls` and `cases`
    hold the two groups separately.

    In a batch, the two groups' values are pooled ranks. Each row has its own `values`,
    and a row with ties is padded with copies of its maximum, which have zero counts.
    """

    controls: Sample
    cases: Sample
    values: Floats
    controls_below: Floats
    cases_below: Floats

    @classmethod
    def of(cls, controls: Sample, cases: Sample) -> "RocCounts":
        pooled = np.concatenate([controls.values, cases.values])
        # A stable sort of two ascending runs only merges them.
        order = pooled.argsort(kind="stable")
        by_cases = np.zeros(pooled.size + 1, dtype=np.intp)
        by_cases[1:] = order >= controls.values.size
        np.add.accumulate(by_cases, out=by_cases)
        pooled = pooled[order]
        del order
        if (edges := run_edges(pooled)) is None:
            edges = np.arange(pooled.size + 1)
        else:
            pooled, by_cases = pooled[edges[:-1]], by_cases[edges]
        edges -= by_cases
        below = controls.below[edges]
        del edges
        return cls(controls, cases, pooled, below, cases.below[by_cases])

    @classmethod
    def batch(cls, controls: Sample, cases: Sample, values: Floats) -> "RocCounts":
        """Take batches of pooled ranks, and the `values` that the ranks stand for."""
        return cls(controls, cases, values, controls.below, cases.below)

    def _recounted(self, controls: Sample, cases: Sample) -> "RocCounts":
        """Return the counts of these samples, which have the present values."""
        if controls.below.ndim == 1:
            return RocCounts.of(controls, cases)
        return RocCounts.batch(controls, cases, self.values)

    @property
    def n_controls(self) -> float:
        return self.controls.size

    @property
    def n_cases(self) -> float:
        return self.cases.size

    @property
    def false_positives(self) -> Floats:
        """The count for each cut, from the highest down, as along the ROC curve."""
        return column(self.n_controls) - self.controls_below[..., ::-1]

    @property
    def true_positives(self) -> Floats:
        """The count for each cut, from the highest down, as along the ROC curve."""
        return column(self.n_cases) - self.cases_below[..., ::-1]

    def resized(self, m: float, n: float) -> "RocCounts":
        """Return the same ROC curve with counts rescaled to m controls, n cases."""
        if everywhere((m == self.n_controls) & (n == self.n_cases)):
            return self
        return self._recounted(self.controls.resized(m), self.cases.resized(n))

    @cached_property
    def _source(self) -> "RocCounts | None":
        controls, cases = self.controls, self.cases
        if not (controls.source or cases.source):
            return None
        return self._recounted(controls.source or controls, cases.source or cases)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """A cache for quantities that methods compute from these counts."""
        return {}

    def mirrored(self) -> "RocCounts":
        """Swap the groups and the sign, which swaps sensitivity and specificity."""
        return _Mirror(self)

    def find(self, threshold: Any) -> Any:
        """Return the cut that the rule "marker > threshold" makes."""
        cut = count_up_to(self.values, threshold)
        return cut if self.values.ndim == 1 else np.minimum(cut, self.last_cut)

    @cached_property
    def last_cut(self) -> Any:
        """The cut that classifies every subject as negative."""
        return count_up_to(self.values, self.values[..., -1], "left") + 1

    def threshold(self, cut: Any) -> Any:
        """Return the threshold midway between the values on either side of a cut."""
        values, size = self.values, self.values.shape[-1]
        below = either(cut > 0, entry(values, cut - 1), -np.inf)
        above = entry(values, either(cut < size, cut, size - 1))
        return plain(centre_in_gap(below, either(above > below, above, np.inf)))

    def rates(self, cuts: Ints | int, rows: Ints | None = None) -> Floats:
        """Return the sensitivity and specificity at these cuts and batch rows."""
        original = self._source or self
        m, n = original.n_controls, original.n_cases
        false_negatives = entry(original.cases_below, cuts, rows)
        true_negatives = entry(original.controls_below, cuts, rows)
        return np.array([(n - false_negatives) / n, true_negatives / m])

    @cached_property
    def _auc(self) -> Any:
        source = self._source or self
        below, cases = source.controls_below, source.cases_below
        rises = cases[..., 1:] - cases[..., :-1]
        twice = dot(rises, below[..., 1:]) + dot(rises, below[..., :-1])
        area = twice / (2 * source.n_controls * source.n_cases)
        return plain(either(area < 1, area, np.float64(1)))

    def auc(self) -> Any:
        """Return the area under the ROC curve, with ties counted as half."""
        return self._auc

    def mean_height(self, low: float, high: float) -> float:
        """Return the normalised area between two false positive rates."""
        if (low, high) == (0, 1):
            return float(self.auc())
        source = self._source or self
        m, n, below = source.n_controls, source.n_cases, source.controls_below
        start, stop = m * (1 - high), m * (1 - low)
        first = int(below.searchsorted(start, "right")) - 1
        near = slice(first, int(below.searchsorted(stop)) + 1)
        tn, tp = below[near].copy(), n - source.cases_below[near]
        tp[[0, -1]] = (
            np.interp(start, tn[:2], tp[:2]),
            np.interp(stop, tn[-2:], tp[-2:]),
        )
        tn[[0, -1]] = start, stop
        area = np.diff(tn) @ (tp[1:] + tp[:-1]) / 2
        return float(np.clip(area / (n * (stop - start)), tp[-1] / n, tp[0] / n))

    def _roc_points(self, cuts: Ints | slice) -> tuple[Floats, Floats]:
        """Return the false and the true positive rates of these cuts."""
        m, n = self.n_controls, self.n_cases
        tn, fn = self.controls_below[cuts], self.cases_below[cuts]
        return (m - tn) / m, (n - fn) / n

    def _drawn_cuts(self) -> Ints:
        """Return cuts at equal steps along the curve, with the corners of ties."""
        size, steps = self.values.size, np.linspace(0, 2, _MAX_CURVE_POINTS // 2)
        # Binary search for the last cut at which FPR + TPR is at least each step.
        ends = np.zeros(steps.size, dtype=np.intp)
        for bit in range(size.bit_length(), -1, -1):
            tried = np.minimum(ends + 2**bit, size)
            ends = np.where(np.add(*self._roc_points(tried)) >= steps, tried, ends)
        return np.unique(np.concatenate([ends, np.minimum(ends + 1, size)]))[::-1]

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Return false and true positive rates and thresholds, few enough to draw."""
        size = self.values.size
        if size < _MAX_CURVE_POINTS:
            thresholds = np.concatenate([self.values[::-1], [-np.inf]])
            return *self._roc_points(slice(None, None, -1)), thresholds
        cuts = self._drawn_cuts()
        return *self._roc_points(cuts), np.append(self.values[cuts[:-1] - 1], -np.inf)

    def best_threshold(
        self, axis: str = "fpr", bounds: tuple[float, float] = (0, 1)
    ) -> Any:
        """Return the threshold with the largest Youden index inside `bounds`.

        Among equal maxima, the highest specificity is chosen. If ties leave no ROC
        point inside `bounds`, the nearest points are used.
        """
        m, n = self.n_controls, self.n_cases
        youden = self.controls_below * column(n / m)
        youden -= self.cases_below
        if bounds != (0, 1):
            below, size = (
                (self.controls_below, m) if axis == "fpr" else (self.cases_below, n)
            )
            offset = below - column(size * (1 - sum(bounds) / 2))
            np.abs(offset, out=offset)
            radius = np.maximum(offset.min(axis=-1), size * (bounds[1] - bounds[0]) / 2)
            youden[offset > column(radius + size * ROUNDING)] = -np.inf
        best = youden >= column(np.maximum.reduce(youden, -1) - n * ROUNDING)
        return self.threshold(self.values.shape[-1] - best[..., ::-1].argmax(axis=-1))


class _Mirror(RocCounts):
    """Mirrored counts. The pooled arrays are lazy because a rate needs none."""

    _original: RocCounts

    def __init__(self, original: RocCounts) -> None:
        controls, cases = mirror(original.controls, original.cases)
        vars(self).update(controls=controls, cases=cases, _original=original)

    @cached_property
    def values(self) -> Floats:
        return -self._original.values[..., ::-1]

    @cached_property
    def controls_below(self) -> Floats:
        return self._original.true_positives

    @cached_property
    def cases_below(self) -> Floats:
        return self._original.false_positives
