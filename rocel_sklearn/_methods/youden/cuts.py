"""How well each cut of the data does as the best cutpoint, from ranks alone.

The best cutpoint is where P(case | value) crosses a known share. The likelihood ratio
of a cut compares the isotonic fit that crosses there with the free one.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from rocel_sklearn._numerics.tally import ROUNDING, Tally
from rocel_sklearn._typing import Bools, Floats, Ints

# The ratio's limit law (Banerjee and Wellner 2001) has its 95% point here. At other
# levels it is taken as the multiple of chi-square that has the same point.
PLAUSIBLE_RATIO = 2.29
RATIO_SCALE = PLAUSIBLE_RATIO / 3.841458820694124
#: Cuts with a larger ratio than this are not kept. They matter at no usable level.
LARGEST_RATIO = 30.0
# Records further out than these are thinned, since they shape only the far tail.
_EXACT_RECORDS, _LATER_RECORDS = 120, 80
_CHANCE = 0.05


def _ratios_outward(index: Floats, few: Floats, many: Floats, share: float) -> Floats:
    """Return the ratio at each cut, going away from the best one.

    The arguments are the index and the two groups' running counts. `many` is the group
    that exceeds its `share` on this side. Only a cut that no later one beats can start
    a block of the fit, and any other cut has the ratio of the next such record.
    """
    records = (index >= np.maximum.accumulate(index[::-1])[::-1]).nonzero()[0]
    used = records
    if records.size > _EXACT_RECORDS + _LATER_RECORDS:
        later = np.geomspace(_EXACT_RECORDS, records.size - 1, _LATER_RECORDS)
        picks = np.union1d(np.arange(_EXACT_RECORDS), later.round().astype(np.intp))
        used = records[picks]
    x, y = (np.abs(counts[used] - counts[0]).tolist() for counts in (few, many))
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
    ratios = np.maximum.accumulate([2 * (gains[0] - gain) for gain in gains])
    if used is not records:
        ratios = np.interp(records, used, ratios)
    records[1:] -= records[:-1].copy()
    records[0] += 1
    return np.asarray(ratios.repeat(records))


@dataclass(frozen=True)
class Cuts(Tally):
    """A tally with the evidence on each cut.

    `best` maximises sensitivity + `weight` * specificity. `ratios` is -2 log likelihood
    ratio.
    """

    weight: float
    #: The share of cases at which both calls are equally good.
    share: float
    best: int
    ratios: Floats
    #: The numbers of cases and of controls that the `rates` are worth, in their order.
    sizes: tuple[float, float]
    #: What every log likelihood ratio between cuts has been divided by.
    dispersion: float = 1.0

    @classmethod
    def judge(cls, tally: Tally, weight: float) -> "Cuts":
        """Weigh every cut. Equal optima go to the higher specificity."""
        m, n = tally.n_controls, tally.n_cases
        a, b = tally.controls_below, tally.cases_below
        index = a * (weight * n)
        index -= b * m
        best = int((index >= index.max() - ROUNDING * weight * m * n).nonzero()[0][-1])
        share = weight * n / (m + weight * n)
        lower = _ratios_outward(index[best::-1], b[best::-1], a[best::-1], 1 - share)
        upper = _ratios_outward(index[best:], a[best:], b[best:], share)
        ratios = np.concatenate([lower[:0:-1], upper], out=index)
        counts = tally.controls, tally.cases, tally.values, a, b
        return cls(*counts, weight, share, best, ratios, (n, m))

    def tempered(self, dispersion: float) -> "Cuts":
        """Return the evidence of counts that have this many times the variance."""
        return replace(self, ratios=self.ratios / dispersion, dispersion=dispersion)

    def within(self, ratio: float) -> Ints:
        """Return the cuts with at most this ratio, which lie side by side."""
        return np.flatnonzero(self.ratios <= ratio)

    def free_gains(self, cuts: Ints | int) -> tuple[Floats, Floats]:
        """Return how many more cases, or controls, another cut gets right for free."""
        a, b = self.controls_below, self.cases_below
        lower, higher = a.searchsorted(a[cuts]), b.searchsorted(b[cuts], "right") - 1
        return b[cuts] - b[lower], a[higher] - a[cuts]

    def beaten(self, cuts: Ints | int) -> Bools:
        """Say whether a free gain is too long a run of one group to be chance."""
        cases, controls = self.free_gains(cuts)
        chance = np.minimum(self.share**cases, (1 - self.share) ** controls)
        return np.asarray(chance < _CHANCE)
