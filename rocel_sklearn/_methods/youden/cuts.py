"""How well each cut of the data does as the best cutpoint, from ranks alone.

The best cutpoint is where P(case | value) crosses a known share. The likelihood ratio
of a cut compares the isotonic fit that crosses there with the free one.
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

#: Cuts with a larger ratio than this are not kept. They matter at no usable level.
LARGEST_RATIO = 30.0
# Records further out than these are thinned, since they shape only the far tail.
_EXACT_RECORDS, _LATER_RECORDS = 120, 80


def _isotonic_ratios(x: list[float], y: list[float], share: float) -> list[float]:
    """Return the ratio at each record, from the two groups' counts since the first."""
    # Pool adjacent violators from the far end, keeping the gain of every partial fit.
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
    """Return the ratio at each cut after the best one, and 0 before it, on each line.

    The arguments are the index, the two groups' running counts, and the best and last
    cuts. `many` is the group that exceeds its `share` on this side. Only a cut that no
    later one beats can start a block of the fit, and any other cut has the ratio of
    the next such record.
    """
    (count, width), lines, (best, last) = index.shape, np.arange(len(index)), ends
    found = index >= np.maximum.accumulate(index[:, ::-1], axis=1)[:, ::-1]
    if count > 1:
        found &= (np.arange(width) >= best[:, None]) & (np.arange(width) <= last)
    found[lines, best] = True
    records = used = np.flatnonzero(found)
    edges = records.searchsorted(width * np.arange(count + 1)).tolist()
    if max(b - a for a, b in pairwise(edges)) > _EXACT_RECORDS + _LATER_RECORDS:
        parts = [_thinned(records[a:b]) for a, b in pairwise(edges)]
        used, edges = np.concatenate(parts), [0, *accumulate(map(len, parts))]
    own, places = np.divmod(used, width)
    x, y = (abs(z[own, places] - z[lines, best][own]).tolist() for z in (few, many))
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
    """A tally with the evidence on each cut.

    `best` maximises sensitivity + `weight` * specificity. `ratios` is -2 log likelihood
    ratio. In a stack each line has its own, which are infinite past its last cut.
    """

    weight: float
    #: The share of cases at which both calls are equally good.
    share: float
    best: Any
    ratios: Floats
    #: The numbers of cases and of controls that the `rates` are worth, in their order.
    sizes: tuple[float, float]
    #: What every log likelihood ratio between cuts has been divided by.
    dispersion: float = 1.0
    #: That of a cut's two rates, which clusters with both classes can cause.
    correlation: float = 0.0

    @classmethod
    def of_counts(cls, roc: RocCounts, weight: float) -> "CutpointEvidence":
        """Weigh every cut. Equal optima go to the higher specificity."""
        m, n = roc.n_controls, roc.n_cases
        a, b = roc.controls_below, roc.cases_below
        index = a * (weight * n)
        index -= b * m
        size, last = index.shape[-1] - 1, column(roc.last_cut)
        top = index >= index.max(axis=-1, keepdims=True) - ROUNDING * weight * m * n
        best = np.minimum(size - top[..., ::-1].argmax(axis=-1), roc.last_cut)
        share, bests = weight * n / (m + weight * n), best.reshape(-1)
        low, high, lines = bests.min(), bests.max(), np.atleast_2d(index, a, b)
        heights, *groups = (x[:, high::-1] for x in lines)
        lower = _ratios_outward(
            heights, groups[1], groups[0], (high - bests, high), 1 - share
        )
        heights, *groups = (x[:, low:] for x in lines)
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

    def tempered(self, dispersion: float) -> "CutpointEvidence":
        """Return the evidence of counts that have this many times the variance."""
        return replace(self, ratios=self.ratios / dispersion, dispersion=dispersion)

    def within(self, ratio: float) -> Ints:
        """Return the cuts with at most this ratio, which lie side by side."""
        return np.flatnonzero(self.ratios <= ratio)

    def span(self, ratio: float) -> tuple[Ints, Ints]:
        """Return where each line's cuts with at most this ratio start and stop."""
        near = np.atleast_2d(self.ratios <= ratio)
        return near.argmax(axis=1), near.shape[1] - near[:, ::-1].argmax(axis=1)

    def passed(self, cuts: Ints, lines: Ints | None = None) -> tuple[Floats, Floats]:
        """Return the controls and the cases below these cuts."""
        a, b = self.controls_below, self.cases_below
        return entry(a, cuts, lines), entry(b, cuts, lines)

    def beaten(self, cuts: Ints) -> Bools:
        """Say whether another cut gets too long a run of one group right for free."""
        a, b = self.passed(cuts)
        lower = count_up_to(self.controls_below, a, "left")
        higher = count_up_to(self.cases_below, b) - 1
        cases, controls = b - self.passed(lower)[1], self.passed(higher)[0] - a
        chance = np.minimum(self.share**cases, (1 - self.share) ** controls)
        return np.asarray(chance < DOMINATED_LEVEL)

    def unbeaten(self, cuts: Ints, lines: Ints) -> Bools:
        """Say whether no other cut gets even one more subject right for free."""
        around = (cuts + np.array([[-1], [0], [1]])).clip(0, self.values.shape[-1])
        controls, cases = np.diff(self.passed(around, lines), axis=1) > 0
        return np.asarray((controls[0] | ~cases[0]) & (cases[1] | ~controls[1]))
