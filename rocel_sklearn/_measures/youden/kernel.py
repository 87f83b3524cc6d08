"""The maximiser of a kernel estimate of the index (Adimari et al., section 3.3).

A grid search finds the global maximum. The grid's step is a third of a bandwidth, and
it has points only near the data, so an outlier cannot make it coarser.
"""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from rocel_sklearn._measures.youden.cutpoint import Cutpoint, to_marker_units
from rocel_sklearn._measures.youden.kernel_bootstrap import kernel_bootstrap
from rocel_sklearn._measures.youden.ragged import across, is_row_end
from rocel_sklearn._measures.youden.smoothed import REACH, STEPS, SmoothedGroup
from rocel_sklearn._measures.youden.variant import YoudenVariant
from rocel_sklearn._numerics.batches import changes, column, dot, join
from rocel_sklearn._numerics.kernels import (
    common_spread,
    positive_spreads,
    standard_deviation,
)
from rocel_sklearn._numerics.ranks import neighbours
from rocel_sklearn._numerics.roots import NewtonStep, newton
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import AnyArray, Floats, Ints

_MOST_PEAKS = 8
# The binned approximation can peak a few grid points away from the exact curve.
_MAX_SHIFT = 3
_TAIL = 9  # bandwidths beyond which a density counts as zero


def bandwidths(controls: Sample, cases: Sample, common: bool) -> tuple[Any, Any]:
    """Return 1.1 s n**(-1/3) for each group, or one `common` width.

    Unequal widths blur one group more than the other, which shifts the crossing of the
    densities.
    """
    m, n = controls.size, cases.size
    if common:
        h = 1.1 * common_spread(controls, cases) * (2 * m * n / (m + n)) ** (-1 / 3)
        return h, h
    first, second = positive_spreads(controls, cases, standard_deviation)
    return 1.1 * first * m ** (-1 / 3), 1.1 * second * n ** (-1 / 3)


def _peaks(grid: AnyArray, index: Floats, weight: float) -> tuple[Ints, Ints]:
    """Return the batch rows of the highest peaks, and the grid indices around each."""
    rows, index = grid.real.astype(np.intp), index.round(12)
    rising, falling = changes(rows), is_row_end(rows)
    rising[1:] |= index[1:] >= index[:-1]
    falling[:-1] |= index[:-1] > index[1:]
    high = index > across(np.maximum, index, rows)[rows] - 2e-3 * max(weight, 1)
    peaks = (rising & falling & high).nonzero()[0]
    peaks = peaks[np.lexsort((index[peaks].round(9), rows[peaks]))]
    own = rows[peaks]
    kept = own.searchsorted(own, "right") - np.arange(own.size) <= _MOST_PEAKS
    peaks, own = peaks[kept], own[kept, None]
    around = peaks[:, None] + np.arange(-_MAX_SHIFT, _MAX_SHIFT + 1)
    ends = rows.searchsorted(own), rows.searchsorted(own, "right") - 1
    return own[:, 0], around.clip(*ends)


def _refine_peaks(
    groups: list[SmoothedGroup], weight: float, rows: Ints, around: Floats
) -> tuple[Floats, Floats]:
    """Return the location and height of the exact peak near each row of `around`."""
    first, second = (
        x.between(around[:, 0] - _TAIL * x.h, around[:, -1] + _TAIL * x.h, rows)
        for x in groups
    )
    values, shares = join(first[0], second[0]), join(weight * first[1], -second[1])
    scales = np.repeat(
        [1 / x.h for x in groups], [first[0].shape[1], second[0].shape[1]]
    )

    def slopes(t: Floats, near: Floats, heights: Floats) -> tuple[Floats, Floats]:
        u = (t[:, None] - near) * scales
        squares = np.minimum(u * u, 100)
        terms = heights * np.exp(squares / -2) * (squares <= _TAIL**2)
        return dot(terms, scales), -dot(terms * u, scales**2)

    def visit(share: Floats, start: Floats, span: Floats, *data: Floats) -> NewtonStep:
        slope, curvature = slopes(start + share * span, *data)
        step = slope / np.minimum(curvature, -1e-200)
        settled = (np.abs(step) < 1e-6) | (span == 0)
        guess = share - step / np.where(span, span, 1)
        answer = start + span * np.where(settled, guess.clip(0, 1), share)
        return answer, settled, slope * span > 0, guess

    here = there = around[:, _MAX_SHIFT]
    sign = np.where(slopes(here, values, shares)[0] > 0, 1, -1)
    climbing = np.ones(here.size, dtype=bool)
    for step in range(1, _MAX_SHIFT + 1):
        there = np.where(
            climbing, around[np.arange(here.size), _MAX_SHIFT + step * sign], there
        )
        climbing &= sign * slopes(there, values, shares)[0] > 0
        here = np.where(climbing, there, here)
        if not climbing.any():
            break
    cuts = newton(
        visit, np.full(here.size, 0.5), 1.0, here, there - here, values, shares
    )
    inside = dot(shares, ndtr((cuts[:, None] - values) * scales))
    return cuts, weight * first[2] - second[2] + inside


def _final_cut(controls: Floats, cases: Floats, cut: float, reach: float) -> float:
    """Return the cut, or the middle of a gap so wide that the index is flat in it."""
    below, above = neighbours(controls, cases, cut)
    # A peak at a tied value may be found just below it, through rounding error.
    if above - cut < 1e-7:
        return above
    return (below + above) / 2 if reach < above - below < math.inf else cut


@dataclass(frozen=True)
class KernelSearch:
    """Each row's optimum, in grid units (`cuts`) and marker units (`thresholds`)."""

    widths: tuple[Any, ...]
    groups: list[SmoothedGroup]
    grid: AnyArray
    cdfs: list[Floats]
    cuts: list[float]
    thresholds: list[float]

    @classmethod
    def of(
        cls,
        samples: tuple[Sample, Sample],
        weight: float,
        common: bool,
        factor: float,
    ) -> "KernelSearch":
        """Equal peaks go to the higher specificity. A batch needs a `common` width."""
        widths = tuple(factor * h for h in bandwidths(*samples, common))
        origin, least = samples[0].at(samples[0].size // 2), np.minimum(*widths)
        unit, groups = least / STEPS, []
        for sample, h in zip(samples, widths, strict=True):
            values = (sample.values - column(origin)) / column(unit)
            # Past 2**52 grid steps, floats cannot tell neighbouring points apart.
            values.clip(-1e15, 1e15, out=values)
            width = STEPS * (h / least).flat[0]
            groups.append(SmoothedGroup(values, sample.counts, width))
        # A stable sort of two ascending runs only merges them.
        grid = np.sort(join(groups[0].grid(), groups[1].grid()), kind="stable")
        grid = grid[changes(grid)]
        cdfs = [group.binned_cdf(grid) for group in groups]
        rows, around = _peaks(grid, weight * cdfs[0] - cdfs[1], weight)
        peaks, heights = _refine_peaks(groups, weight, rows, grid.imag[around])
        best = heights >= across(np.maximum, heights, rows)[rows] - 1e-10
        peaks = across(np.maximum, peaks[best], rows[best])
        reach, cuts, thresholds = REACH * (groups[0].h + groups[1].h), [], []
        data = np.atleast_2d(*(x.values for x in samples), *(x.values for x in groups))
        scalars = (np.ravel(x).tolist() for x in (peaks, origin, unit))
        for x, y, a, b, peak, start, step in zip(*data, *scalars, strict=True):
            cuts.append(_final_cut(a, b, peak, reach))
            undo = partial(_from_grid, start, step)
            thresholds.append(to_marker_units(cuts[-1], (x, y), (a, b), undo))
        return cls(widths, groups, grid, cdfs, cuts, thresholds)


def _from_grid(origin: float, unit: float, point: float) -> float:
    return origin + unit * point


def kernel_cutpoint(
    controls: Sample,
    cases: Sample,
    weight: float,
    variant: YoudenVariant,
    bandwidth: float,
) -> Cutpoint:
    """Find the cutpoint, with the default bandwidths multiplied by `bandwidth`."""
    found = KernelSearch.of(
        (controls, cases), weight, variant.common_bandwidth, bandwidth
    )
    curves = found.grid.imag, found.cdfs, found.cuts[0]
    return Cutpoint(
        threshold=found.thresholds[0],
        bootstrap=partial(kernel_bootstrap, found.groups, weight, *curves, variant),
        bandwidth=found.widths,
    )
