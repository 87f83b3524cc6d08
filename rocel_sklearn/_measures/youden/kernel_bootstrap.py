"""The bootstrap of the kernel cutpoint, with the bandwidths held fixed."""

import numpy as np
from scipy.special import ndtr

from rocel_sklearn._measures.youden.cutpoint import Bootstrap
from rocel_sklearn._measures.youden.smoothed import STEPS, SmoothedGroup
from rocel_sklearn._measures.youden.variant import YoudenVariant
from rocel_sklearn._numerics.ranks import run_starts
from rocel_sklearn._typing import Floats, Ints

_EXACT_SUBJECTS = 400
_BINOMIAL_COST = 8  # the time to draw one cell's count, relative to one subject
_MOST_CANDIDATES = 1024
_CHUNK = 2**16  # small enough for the counts to stay in the processor's cache
_AROUND = np.array([[-1], [0], [1]])


class _ResampledGroup:
    """A group binned into cells, with each cell's kernel at every candidate cutpoint.

    A resample is then a row of cell counts, and its smoothed distribution function is a
    matrix product. A small group has a cell for each subject, which is exact.
    """

    def __init__(self, group: SmoothedGroup, grid: Floats, enlarge: bool) -> None:
        self.values, self.enlarge = group.values, enlarge
        self.starts, self.runs = np.arange(self.values.size), run_starts(self.values)
        if self.values.size > _EXACT_SUBJECTS:
            step = max(group.h / STEPS, float(np.median(np.diff(grid))))
            reach = np.arange(-4 * STEPS, 4 * STEPS + 1)
            edges = step * np.unique(np.round(grid / step)[:, None] + reach)
            starts = self.values.searchsorted(edges, "right")
            starts = np.unique(np.append(starts, [0, 1, self.values.size - 1]))
            self.starts = starts[starts < self.values.size]
        self.means, sizes = group.cells(self.starts)
        self.sizes = sizes.astype(np.intp)
        kernel = ndtr(np.clip((grid - self.means[:, None]) / group.h, -8, 8))
        self.total = self.values.size + 2 * enlarge
        self.kernel = kernel / self.total

    def draw(self, rng: np.random.Generator, count: int) -> Ints:
        size, cells = self.values.size, self.sizes.size
        if size > _BINOMIAL_COST * cells:
            counts = rng.multinomial(size, self.sizes / size, count)
        else:
            picks = rng.integers(size, size=(count, size))
            if cells < size:
                picks = np.repeat(np.arange(cells), self.sizes)[picks]
            picks += cells * np.arange(count)[:, None]
            counts = np.bincount(picks.ravel(), minlength=count * cells)
            counts = counts.reshape(count, cells)
        if self.enlarge:
            counts[:, [0, -1]] += 1
        return counts

    def count_below(self, rng: np.random.Generator, counts: Ints, rank: Ints) -> Ints:
        """Count each resample's draws from the lowest `rank` subjects.

        The count of a cell that straddles that rank is split binomially.
        """
        cell = self.starts.searchsorted(rank, "right") - 1
        share = (rank - self.starts[cell]) / self.sizes[cell]
        flat, firsts = counts.reshape(-1), np.arange(0, counts.size, self.sizes.size)
        ends = np.array([firsts, firsts + cell]).T.ravel()
        # Over an empty run, `reduceat` gives the first term instead of zero.
        below = np.add.reduceat(flat, ends)[::2] * (cell > 0)
        if share.any():
            below += rng.binomial(flat[ends[1::2]], share)
        return np.asarray(below)

    def denoised(self, counts: Ints, cut: float, rank: Ints) -> Floats:
        """Remove the original sample's noise from counts at cutpoints other than `cut`.

        The number c of subjects between two cutpoints is about Poisson, so c**2
        overstates its squared mean by c, and resampling adds that variance again. So c
        is replaced by sqrt(c * (c - 1)), except across ties, where the jump is real.
        """
        start = self.values.searchsorted(cut, "right")
        between = np.abs(rank - start)
        distinct = np.abs(self.runs.searchsorted(rank) - self.runs.searchsorted(start))
        excess = np.sign(rank - start) * (between - np.sqrt(between * (between - 1)))
        inside = (counts > 0) & (counts < self.total) & (2 * distinct > between)
        return np.asarray(counts - excess * inside)


def _candidates(
    grid: Floats, cdfs: list[Floats], sizes: tuple[int, int], weight: float
) -> Floats:
    """Return points within five standard errors of the best, and their neighbours."""
    youden = weight * cdfs[0] - cdfs[1]
    best = youden.argmax()
    variance = sum(
        np.abs(cdf - cdf[best]) * w**2 / size
        for cdf, size, w in zip(cdfs, sizes, (weight, 1), strict=True)
    )
    close = youden >= youden[best] - 5 * np.sqrt(variance) - 1e-9
    # Points far outside the data all give the same rule.
    moving = np.abs(np.diff(cdfs[0] + cdfs[1], prepend=0)) > 1e-4 / sum(sizes)
    close &= moving
    close[best] = True
    kept = grid[np.convolve(close, [1, 1, 1], "same") > 0]
    return kept[:: 1 + kept.size // _MOST_CANDIDATES]


def row_maxima(grid: Floats, rows: Floats) -> Floats:
    """Return where each row peaks, by a parabola through its three best points."""
    best = rows.argmax(axis=1)
    if grid.size < 3:
        return grid[best]
    middle = np.minimum(np.maximum(best, 1), grid.size - 2)
    three = middle + _AROUND
    x, y = grid.take(three), rows.take(three + np.arange(0, rows.size, grid.size))
    before, after = x[1] - x[0], x[2] - x[1]
    rise, fall = (y[1] - y[0]) / before, (y[1] - y[2]) / after
    shift = (rise * after - fall * before) / (2 * np.maximum(rise + fall, 1e-300))
    return grid[best] + np.where(best == middle, shift, 0)


def kernel_bootstrap(
    groups: list[SmoothedGroup],
    weight: float,
    grid: Floats,
    cdfs: list[Floats],
    cut: float,
    variant: YoudenVariant,
) -> Bootstrap:
    """Prepare to resample the controls and cases, whose `cdfs` are known on `grid`."""
    groups = [group.expanded() for group in groups]
    controls, cases = (group.values for group in groups)
    candidates = _candidates(grid, cdfs, (controls.size, cases.size), weight)
    first, second = (
        _ResampledGroup(g, candidates, variant.adds_extremes) for g in groups
    )

    # If a group has no errors, resamples already vary too little, so do not denoise.
    denoise = variant.exact_truth and all(
        x[0] <= cut < x[-1] for x in (controls, cases)
    )

    def draw(rng: np.random.Generator, count: int) -> Floats:
        counts0, counts1 = first.draw(rng, count), second.draw(rng, count)
        curves = counts0.astype(np.float64) @ first.kernel
        curves *= weight
        curves -= counts1.astype(np.float64) @ second.kernel
        cuts, rows = row_maxima(candidates, curves), np.zeros((3, count))
        for row, group, counts in ((0, first, counts0), (1, second, counts1)):
            rank = group.values.searchsorted(cuts, "right")
            below = group.count_below(rng, counts, rank)
            rows[row] = group.denoised(below, cut, rank) if denoise else below
        if variant.drops_reversed:
            rows[2] = counts1 @ second.means / second.total
            rows[2] -= counts0 @ first.means / first.total
        return rows.T

    def share_below(group: SmoothedGroup) -> float:
        if not variant.exact_truth:
            return group.cdf(cut)
        # Resamples come from the data, so the true proportion is the observed one. Keep
        # it half a subject from 0 and 1, where any other count is impossible.
        size = group.values.size
        count = int(group.values.searchsorted(cut, "right"))
        return min(max(count, 0.5), size - 0.5) / size

    return Bootstrap(
        truth=(share_below(groups[0]), share_below(groups[1])),
        gap=float(cases.mean() - controls.mean()),
        draw=draw,
        width=first.sizes.size + second.sizes.size + candidates.size,
        chunk=_CHUNK,
    )
