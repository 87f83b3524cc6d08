"""The smoothed AUC of a linear score, with its gradient and Hessian.

With u = (case's score - control's score) / h, the smoothed AUC is the mean of K(u) over
all pairs. Small samples sum the pairs. Large ones bin the scores and convolve.
The first `m` rows are the controls, and `counts` holds the rows' frequency weights.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from rocel_sklearn._numerics.batches import ones
from rocel_sklearn._numerics.kernels import Kernel
from rocel_sklearn._typing import Floats, Ints

_BINS_PER_BANDWIDTH = 16
_EXACT_PAIRS = 12_000
_MAX_TABLE_SIZE = 2**25


class PairSums(NamedTuple):
    """Each subject's sums of K, K' and K'' over the other group, controls first.

    `cross` sums K''(u) times the outer product of case and control markers over pairs.
    """

    level: Floats
    slope: Floats
    bend: Floats
    cross: Floats


def exact_sums(
    scores: Floats, markers: Floats, counts: Floats, m: int, kernel: Kernel
) -> PairSums:
    """Sum over all pairs, a block of cases at a time. Scores are in bandwidths."""
    level, slope, bend = np.zeros((3, scores.size))
    cross = np.zeros((markers.shape[1],) * 2)
    rows, weighted = 1 + 2**16 // m, markers * counts[:, None]
    for start in range(m, scores.size, rows):
        block = slice(start, start + rows)
        terms = kernel.terms(scores[block, None] - scores[:m])
        for total, term in zip((level, slope, bend), terms, strict=True):
            total[:m] += counts[block] @ term
            total[block] = term @ counts[:m]
        cross += weighted[block].T @ (terms[2] @ weighted[:m])
    return PairSums(level, slope, bend, cross)


def _pairs(counts: Floats, m: int) -> float:
    """Return the number of pairs of rows or of subjects, whichever is larger."""
    return float(max(m * (counts.size - m), counts[:m].sum() * counts[m:].sum()))


def _bins(scores: Floats, reach: int) -> tuple[Ints, Floats]:
    """Return each score's bin and its fractional position within the bin.

    Gaps wider than the kernel are shortened, so an outlier adds only a limited number
    of bins and never makes the bins wider.
    """
    position = scores * _BINS_PER_BANDWIDTH
    floor = np.floor(position)
    bins = floor - floor.min()
    if bins.max() > 4096:
        occupied, which = np.unique(floor, return_inverse=True)
        bins = np.append(0, np.minimum(np.diff(occupied), reach + 2).cumsum())[which]
    return bins.astype(np.intp), position - floor


def _convolved(values: Floats, taps: Floats) -> Floats:
    """Return the convolution with an odd number of centred `taps`, at each value."""
    return np.convolve(values, taps)[taps.size // 2 :][: values.size]


def binned_sums(
    scores: Floats, markers: Floats, counts: Floats, m: int, kernel: Kernel
) -> PairSums:
    """Approximate `exact_sums` by linear binning and convolution."""
    reach = math.ceil(kernel.reach * _BINS_PER_BANDWIDTH)
    bins, fraction = _bins(scores, reach)
    size = int(bins.max()) + 2
    if _pairs(counts, m) < 10 * size * markers.shape[1]:
        return exact_sums(scores, markers, counts, m, kernel)
    if size * (markers.shape[1] + 4) > _MAX_TABLE_SIZE:
        raise ValueError(
            "The bandwidth is too small for the spread of these markers. Raise "
            "`bandwidth`, or standardise the markers."
        )
    lags = np.arange(-reach, reach + 1)
    cdf, density, derivative = kernel.terms(lags / _BINS_PER_BANDWIDTH)
    derivative[[0, -1]] /= 2  # the trapezoid rule, for a slope that jumps at the ends
    shares, places = np.empty((scores.size, 2)), np.empty((scores.size, 2), np.int32)
    shares[:, 1] = counts * fraction
    shares[:, 0] = counts - shares[:, 1]
    places[:, 0], places[:, 1] = bins, bins + 1
    starts = np.arange(0, shares.size + 1, 2, dtype=np.int32)
    # Each matrix spreads a group's rows, with their counts, over the bins.
    controls, cases = (
        sparse.csc_array(
            (shares[a:b].ravel(), places[a:b].ravel(), starts[: b - a + 1]),
            shape=(size, b - a),
        )
        for a, b in ((0, m), (m, scores.size))
    )

    def kernel_sums(group: sparse.csc_array) -> Floats:
        binned = group @ ones(group.shape[1])
        terms = (cdf - (lags >= 0), density, derivative)
        sums = np.array([_convolved(binned, t) for t in terms])
        sums[0] += binned.cumsum()
        return sums

    # For a control, u changes sign: K(-u) = 1 - K(u), and K'' is odd.
    for_controls = kernel_sums(cases) * [[-1], [1], [-1]]
    for_controls[0] += counts[m:].sum()
    tables = np.hstack([for_controls, kernel_sums(controls)])
    bins[m:] += size
    level, slope, bend = (
        table.take(bins) + np.diff(table).take(bins) * fraction for table in tables
    )
    smooth = np.array([_convolved(x, derivative) for x in (controls @ markers[:m]).T]).T
    return PairSums(level, slope, bend, (cases @ markers[m:]).T @ smooth)


def pair_sums(
    scores: Floats, markers: Floats, counts: Floats, m: int, kernel: Kernel
) -> PairSums:
    few = _pairs(counts, m) <= _EXACT_PAIRS
    return (exact_sums if few else binned_sums)(scores, markers, counts, m, kernel)


def smoothed_auc(
    coef: Floats, markers: Floats, counts: Floats, m: int, h: float, kernel: Kernel
) -> tuple[float, Floats, Floats]:
    """Return the value, gradient and Hessian."""
    sums = pair_sums(markers @ (coef / h), markers, counts, m, kernel)
    pairs, slope = counts[:m].sum() * counts[m:].sum(), counts * sums.slope
    gradient = slope[m:] @ markers[m:] - slope[:m] @ markers[:m]
    hessian, bend = -sums.cross - sums.cross.T, (counts * sums.bend)[:, None]
    # Blocks of rows stay in the processor's cache.
    step = 1 + 2**15 // markers.shape[1]
    for rows in (slice(i, i + step) for i in range(0, len(markers), step)):
        hessian += markers[rows].T @ (markers[rows] * bend[rows])
    return (
        float(counts[m:] @ sums.level[m:] / pairs),
        gradient / (pairs * h),
        hessian / (pairs * h * h),
    )
