"""The smoothed AUC of a linear score, with its gradient and Hessian.

With u = (case's score - control's score) / h, the smoothed AUC is the mean of K(u) over
all pairs. Small samples sum the pairs. Large ones bin the scores and convolve.
The first `m` rows are the controls, and `counts` holds the rows' frequency weights.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.ndimage import convolve1d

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
    shares = np.column_stack([1 - fraction, fraction]).ravel()
    columns = np.column_stack([bins, bins + 1]).ravel()
    controls, cases = (
        sparse.csr_array(
            (
                shares[2 * a : 2 * b],
                columns[2 * a : 2 * b],
                np.arange(0, 2 * (b - a) + 1, 2),
            ),
            shape=(b - a, size),
        )
        for a, b in ((0, m), (m, scores.size))
    )

    weighted = markers * counts[:, None]

    def kernel_sums(binned: Floats) -> Floats:
        terms = (cdf - (lags >= 0), density, derivative)
        sums = np.column_stack([convolve1d(binned, t, mode="constant") for t in terms])
        sums[:, 0] += binned.cumsum()
        return sums

    by_case = cases @ kernel_sums(controls.T @ counts[:m])
    # For a control, u changes sign: K(-u) = 1 - K(u), and K'' is odd.
    by_control = (controls @ kernel_sums(cases.T @ counts[m:])) * [-1, 1, -1]
    by_control[:, 0] += counts[m:].sum()
    smooth = convolve1d(controls.T @ weighted[:m], derivative, axis=0, mode="constant")
    level, slope, bend = np.concatenate([by_control, by_case]).T
    return PairSums(level, slope, bend, (cases.T @ weighted[m:]).T @ smooth)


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
    hessian = (markers.T * (counts * sums.bend)) @ markers - sums.cross - sums.cross.T
    return (
        float(counts[m:] @ sums.level[m:] / pairs),
        gradient / (pairs * h),
        hessian / (pairs * h * h),
    )
