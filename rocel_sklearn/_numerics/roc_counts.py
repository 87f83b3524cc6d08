"""One marker's table of counts, from which its ROC curve and every rule follow."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rocel_sklearn._numerics.batches import (
    changes,
    column,
    count_up_to,
    dot,
    each,
    either,
    entry,
    plain,
)
from rocel_sklearn._numerics.ranks import centre_in_gap, run_edges
from rocel_sklearn._numerics.sample import Sample, mirror, ranked
from rocel_sklearn._typing import Floats, Ints

_MOST_POINTS = 2000
#: Rates or indices that differ by less than this are equal but for rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class RocCounts:
    """The ascending distinct `values`, and the subjects at or below each.

    Cut i has the first i values below it, and calls the rest diseased. So the two
    running counts have an entry for each cut, from 0. `controls` and `cases` are the
    two groups apart.

    In a stack, the two groups' values are pooled ranks. Each line has its own `values`,
    and one with ties ends in copies of its highest, which nobody has.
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
        if (passed := run_edges(pooled)) is None:
            passed = np.arange(pooled.size + 1)
        else:
            pooled, by_cases = pooled[passed[:-1]], by_cases[passed]
        passed -= by_cases
        below = controls.below[passed]
        del passed
        return cls(controls, cases, pooled, below, cases.below[by_cases])

    @classmethod
    def batch(cls, rows: Floats, m: int) -> "RocCounts":
        """Count each line, of which the first m entries are controls."""
        controls, cases = ranked(rows, m)
        values = np.sort(rows, axis=1)
        if not (fresh := changes(values)).all():
            distinct = values[fresh]
            values = np.repeat(values[:, -1:], controls.values.size, axis=1)
            values[controls.counts + cases.counts > 0] = distinct
        return cls(controls, cases, values, controls.below, cases.below)

    @property
    def n_controls(self) -> float:
        return self.controls.size

    @property
    def n_cases(self) -> float:
        return self.cases.size

    @property
    def false_positives(self) -> Floats:
        """The count for each cut, from the highest down, as along the ROC curve."""
        return self.n_controls - self.controls_below[..., ::-1]

    @property
    def true_positives(self) -> Floats:
        """The count for each cut, from the highest down, as along the ROC curve."""
        return self.n_cases - self.cases_below[..., ::-1]

    def resized(self, m: float, n: float) -> "RocCounts":
        """Return the same ROC curve, as if m controls and n cases had shown it."""
        if (m, n) == (self.n_controls, self.n_cases):
            return self
        return RocCounts.of(self.controls.resized(m), self.cases.resized(n))

    @cached_property
    def _source(self) -> "RocCounts | None":
        controls, cases = self.controls, self.cases
        if not (controls.source or cases.source):
            return None
        return RocCounts.of(controls.source or controls, cases.source or cases)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """A place for what methods have worked out from these counts."""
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
        """The cut that calls nobody diseased."""
        return count_up_to(self.values, self.values[..., -1], "left") + 1

    def threshold(self, cut: Any) -> Any:
        """Return the threshold midway between the values on either side of a cut."""
        values, size = self.values, self.values.shape[-1]
        below = either(cut > 0, entry(values, cut - 1), -np.inf)
        above = entry(values, either(cut < size, cut, size - 1))
        return each(centre_in_gap, below, either(above > below, above, np.inf))

    def rates(self, cuts: Ints | int, lines: Ints | None = None) -> Floats:
        """Return the sensitivity and the specificity of these cuts, on these lines."""
        given = self._source or self
        m, n = given.n_controls, given.n_cases
        missed = entry(given.cases_below, cuts, lines)
        passed = entry(given.controls_below, cuts, lines)
        return np.array([(n - missed) / n, passed / m])

    @cached_property
    def _auc(self) -> Any:
        given = self._source or self
        below, cases = given.controls_below, given.cases_below
        rises = cases[..., 1:] - cases[..., :-1]
        twice = dot(rises, below[..., 1:]) + dot(rises, below[..., :-1])
        area = twice / (2 * given.n_controls * given.n_cases)
        return plain(either(area < 1, area, np.float64(1)))

    def auc(self) -> Any:
        """Return the area under the ROC curve, with ties counted as half."""
        return self._auc

    def mean_height(self, low: float, high: float) -> float:
        """Return the normalised area between two false positive rates."""
        if (low, high) == (0, 1):
            return float(self.auc())
        given = self._source or self
        m, n, below = given.n_controls, given.n_cases, given.controls_below
        start, stop = m * (1 - high), m * (1 - low)
        first = int(below.searchsorted(start, "right")) - 1
        near = slice(first, int(below.searchsorted(stop)) + 1)
        passed, found = below[near].copy(), n - given.cases_below[near]
        found[[0, -1]] = (
            np.interp(start, passed[:2], found[:2]),
            np.interp(stop, passed[-2:], found[-2:]),
        )
        passed[[0, -1]] = start, stop
        area = np.diff(passed) @ (found[1:] + found[:-1]) / 2
        return float(np.clip(area / (n * (stop - start)), found[-1] / n, found[0] / n))

    def _errors(self, cuts: Ints | slice) -> tuple[Floats, Floats]:
        """Return the false and the true positive rates of these cuts."""
        m, n = self.n_controls, self.n_cases
        passed, missed = self.controls_below[cuts], self.cases_below[cuts]
        return (m - passed) / m, (n - missed) / n

    def _drawn_cuts(self) -> Ints:
        """Return cuts at equal steps along the curve, with the corners of ties."""
        size, steps = self.values.size, np.linspace(0, 2, _MOST_POINTS // 2)
        # Each step's last cut that lies as far along is found bit by bit.
        ends = np.zeros(steps.size, dtype=np.intp)
        for bit in range(size.bit_length(), -1, -1):
            tried = np.minimum(ends + 2**bit, size)
            ends = np.where(np.add(*self._errors(tried)) >= steps, tried, ends)
        return np.unique(np.concatenate([ends, np.minimum(ends + 1, size)]))[::-1]

    def curve(self) -> tuple[Floats, Floats, Floats]:
        """Return false and true positive rates and thresholds, few enough to draw."""
        size = self.values.size
        if size < _MOST_POINTS:
            thresholds = np.concatenate([self.values[::-1], [-np.inf]])
            return *self._errors(slice(None, None, -1)), thresholds
        cuts = self._drawn_cuts()
        return *self._errors(cuts), np.append(self.values[cuts[:-1] - 1], -np.inf)

    def best_threshold(
        self, axis: str = "fpr", bounds: tuple[float, float] = (0, 1)
    ) -> Any:
        """Return the threshold with the largest Youden index inside `bounds`.

        Equal optima go to the higher specificity. If ties leave no point inside, the
        nearest points compete.
        """
        m, n = self.n_controls, self.n_cases
        youden = self.controls_below * (n / m)
        youden -= self.cases_below
        if bounds != (0, 1):
            below, size = (
                (self.controls_below, m) if axis == "fpr" else (self.cases_below, n)
            )
            apart = below - size * (1 - sum(bounds) / 2)
            np.abs(apart, out=apart)
            reach = np.maximum(apart.min(axis=-1), size * (bounds[1] - bounds[0]) / 2)
            youden[apart > column(reach + size * ROUNDING)] = -np.inf
        best = youden >= column(np.maximum.reduce(youden, -1) - n * ROUNDING)
        return self.threshold(self.values.shape[-1] - best[..., ::-1].argmax(axis=-1))


class _Mirror(RocCounts):
    """The pooled counts are turned when they are read, since a rate needs none."""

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
