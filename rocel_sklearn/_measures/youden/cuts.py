"""The rank-based likelihood ratio for each cut being the optimal cutpoint.

A cut is a split between adjacent distinct values. At the optimal cutpoint, P(case |
value) crosses a known level. A cut's likelihood ratio compares the isotonic regression
that is constrained to cross there with the unconstrained one.
"""

import math
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from rocel_sklearn._core.constants import DOMINATED_LEVEL
from rocel_sklearn._numerics.batches import column, count_up_to, entry
from rocel_sklearn._numerics.roc_counts import ROUNDING, RocCounts
from rocel_sklearn._typing import Bools, Floats, Ints

#: Cuts with a larger likelihood ratio are negligible at any practical confidence level.
LARGEST_RATIO = 30.0
# Beyond the first 120 records, 80 are used, since they affect only the far tail.
_EXACT_RECORDS, _LATER_RECORDS = 120, 80


def _isotonic_ratios(x: list[float], y: list[float], share: float) -> list[float]:
    """Return the likelihood ratio at each record, from counts since the best cut."""
    # Pool adjacent violators from the far end, keeping each partial fit's likelihood.
    gains, hull = [0.0] * len(x), [len(x) - 1]
    for i in range(len(x) - 2, -1, -1):
        while len(hull) > 1:
            j, k = hull[-1], hull[-2]
            if (y[j] - y[i]) * (x[k] - x[j]) < (y[k] - y[j]) * (x[j] - x[i]):
                break
            hull.pop()
        j = hull[-1]
        a, b = x[j] - x[i], y[j] - y[i]
        gains[i] = gains[j] + (a and a * math.log(a / (a + b) / (1 - share)))
        gains[i] += b and b * math.log(b / (a + b) / share)
        hull.append(i)
    return list(accumulate((2 * (gains[0] - gain) for gain in gains), max))


def _ratios_outward(
    index: Floats, few: Floats, many: Floats, ends: tuple[Ints, Any], share: float
) -> Floats:
    """Return each row's likelihood ratios after its best cut, and 0 before it.

    `few` and `many` are cumulative counts, `many` for the group whose proportion
    exceeds `share` on this side. `ends` holds the best and last cuts. Only a record, a
    cut whose `index` no later cut exceeds, can start a block of the isotonic fit. Any
    other cut has the ratio of the next record.
    """
    (count, width), rows, (best, last) = index.shape, np.arange(len(index)), ends
    is_record = index >= np.maximum.accumulate(index[:, ::-1], axis=1)[:, ::-1]
    if count > 1:
        is_record &= (np.arange(width) >= best[:, None]) & (np.arange(width) <= last)
    is_record[rows, best] = True
    records = used = np.flatnonzero(is_record)
    edges = records.searchsorted(width * np.arange(count + 1)).tolist()
    if max(b - a for a, b in pairwise(edges)) > _EXACT_RECORDS + _LATER_RECORDS:
        parts = [_thinned(records[a:b]) for a, b in pairwise(edges)]
        used, edges = np.concatenate(parts), [0, *accumulate(map(len, parts))]
    row, places = np.divmod(used, width)
    x, y = (abs(z[row, places] - z[rows, best][row]).tolist() for z in (few, many))
    ratios = np.array(
        [
            ratio
            for a, b in pairwise(edges)
            for ratio in _isotonic_ratios(x[a:b], y[a:b], share)
        ]
    )
    if used is not records:
        ratios = np.interp(records, used, ratios)
    records[-1] = index.size - 1
    records[1:] -= records[:-1].copy()
    records[0] += 1
    return ratios.repeat(records).reshape(count, width)


def _thinned(records: Ints) -> Ints:
    if records.size <= _EXACT_RECORDS + _LATER_RECORDS:
        return records
    later = np.geomspace(_EXACT_RECORDS, records.size - 1, _LATER_RECORDS)
    return records[np.union1d(np.arange(_EXACT_RECORDS), later.round().astype(np.intp))]


@dataclass(frozen=True)
class CutpointEvidence(RocCounts):
    """ROC counts with each cut's -2 log likelihood ratio for being optimal.

    `best` is the cut that maximises sensitivity + `weight` * specificity. In a batch,
    each row has its own `best` and `ratios`, which are infinite past its last cut.
    """

    weight: float
    #: The value of P(case | value) at which either classification is equally good.
    share: float
    best: Any
    ratios: Floats
    #: The effective sample sizes of the two `rates`: cases, then controls.
    sizes: tuple[float, float]
    #: The variance inflation factor by which the `ratios` have been divided.
    dispersion: float = 1.0
    #: The correlation of a cut's two rates, due to clusters that contain both classes.
    correlation: float = 0.0

    @classmethod
    def of_counts(cls, roc: RocCounts, weight: float) -> "CutpointEvidence":
        """Evaluate every cut. Tied optima go to the higher specificity."""
        m, n = roc.n_controls, roc.n_cases
        a, b = roc.controls_below, roc.cases_below
        index = a * (weight * n)
        index -= b * m
        size, last = index.shape[-1] - 1, column(roc.last_cut)
        top = index >= index.max(axis=-1, keepdims=True) - ROUNDING * weight * m * n
        best = np.minimum(size - top[..., ::-1].argmax(axis=-1), roc.last_cut)
        share, bests = weight * n / (m + weight * n), best.reshape(-1)
        low, high, rows = bests.min(), bests.max(), np.atleast_2d(index, a, b)
        heights, *groups = (x[:, high::-1] for x in rows)
        lower = _ratios_outward(
            heights, groups[1], groups[0], (high - bests, high), 1 - share
        )
        heights, *groups = (x[:, low:] for x in rows)
        upper = _ratios_outward(
            heights, groups[0], groups[1], (bests - low, last - low), share
        )
        ratios = np.zeros(index.shape)
        ratios[..., high::-1] = lower
        ratios[..., low:] += upper.reshape(ratios[..., low:].shape)
        if ratios.ndim > 1:
            ratios[np.arange(size + 1) > last] = np.inf
        counts = roc.controls, roc.cases, roc.values, a, b
        return cls(*counts, weight, share, best, ratios, (n, m))

    def overdispersed(self, dispersion: float) -> "CutpointEvidence":
        """Return the evidence adjusted for this variance inflation factor."""
        return replace(self, ratios=self.ratios / dispersion, dispersion=dispersion)

    def within(self, ratio: float) -> Ints:
        """Return the cuts with at most this ratio, which are always consecutive."""
        return np.flatnonzero(self.ratios <= ratio)

    def span(self, ratio: float) -> tuple[Ints, Ints]:
        """Return the start and stop of each row's cuts with at most this ratio."""
        near = np.atleast_2d(self.ratios <= ratio)
        return near.argmax(axis=1), near.shape[1] - near[:, ::-1].argmax(axis=1)

    def below(self, cuts: Ints, rows: Ints | None = None) -> tuple[Floats, Floats]:
        """Return the numbers of controls and of cases below these cuts."""
        a, b = self.controls_below, self.cases_below
        return entry(a, cuts, rows), entry(b, cuts, rows)

    def clearly_dominated(self, cuts: Ints) -> Bools:
        """Return whether each cut is dominated by a significant margin.

        Moving it would then correct an improbably long run of errors, and add none.
        """
        a, b = self.below(cuts)
        lower = count_up_to(self.controls_below, a, "left")
        higher = count_up_to(self.cases_below, b) - 1
        cases, controls = b - self.below(lower)[1], self.below(higher)[0] - a
        probability = np.minimum(self.share**cases, (1 - self.share) ** controls)
        return np.asarray(probability < DOMINATED_LEVEL)

    def pareto_optimal(self, cuts: Ints, rows: Ints) -> Bools:
        """Return whether each cut is Pareto-optimal, that is, not dominated at all."""
        around = (cuts + np.array([[-1], [0], [1]])).clip(0, self.values.shape[-1])
        controls, cases = np.diff(self.below(around, rows), axis=1) > 0
        return np.asarray((controls[0] | ~cases[0]) & (cases[1] | ~controls[1]))
