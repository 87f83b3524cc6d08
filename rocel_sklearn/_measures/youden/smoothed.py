"""One group's distribution, smoothed by a Gaussian kernel."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from rocel_sklearn._measures.youden.ragged import spans
from rocel_sklearn._numerics.batches import changes, count_up_to, entry
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._typing import AnyArray, Floats, Ints

STEPS = 3  # grid points per bandwidth
REACH = 5  # bandwidths beyond which the kernel is 0 or 1
_CELLS = 2**11


@dataclass(frozen=True)
class SmoothedGroup:
    """One group's sorted values, the count at each, and its bandwidth.

    A batch has a row of values for each marker. A grid point is stored as the complex
    number row + 1j * position, since numpy sorts and searches by the real part first.
    """

    values: Floats
    counts: Floats
    h: float

    def expanded(self) -> "SmoothedGroup":
        """Return the group with a value for each subject."""
        values = repeated(self.values, self.counts)
        return SmoothedGroup(values, np.ones(values.size), self.h)

    def _bins(self, width: float) -> tuple[Ints, Ints]:
        """Return the flat index at which each occupied bin starts, and its row."""
        bins = self.values / width
        starts = np.flatnonzero(changes(np.floor(bins, out=bins)))
        return starts, starts // self.counts.size

    def grid(self) -> AnyArray:
        """Return the integer grid points within the kernel's reach of some value."""
        step, block = math.floor(self.h / STEPS + 1e-9), STEPS * REACH
        starts, rows = self._bins(step * block)
        blocks = rows + 1j * np.floor(self.values.take(starts) / (step * block))
        blocks = np.unique(blocks[:, None] + [-1j, 0, 1j])[:, None]
        points = step * (block * blocks.imag + np.arange(block))
        return (blocks.real + 1j * points).ravel()

    def cells(self, starts: Ints) -> tuple[Floats, Floats]:
        """Return the mean and the size of each run of values."""
        counts = np.broadcast_to(self.counts, self.values.shape).reshape(-1)
        sizes = np.add.reduceat(counts, starts)
        return np.add.reduceat(counts * self.values.reshape(-1), starts) / sizes, sizes

    def binned_cdf(self, grid: AnyArray) -> Floats:
        """Return the smoothed distribution function, approximated from bin means."""
        starts, rows = self._bins(self.h / STEPS)
        means, sizes = self.cells(starts)
        first, last = (
            grid.searchsorted(rows + 1j * (means + side * REACH * self.h), "right")
            for side in (-1, 1)
        )
        total = np.bincount(last, sizes, grid.size + 1).cumsum()[:-1]
        total -= grid.real * self.size
        points, means = grid.imag / self.h, means / self.h
        for start in range(0, means.size, _CELLS):
            part = slice(start, start + _CELLS)
            cells, near = spans(first[part], last[part])
            kernel = ndtr(points[near] - means[part][cells]) * sizes[part][cells]
            sums = np.bincount(near - first[start], kernel)
            total[first[start] :][: sums.size] += sums
        return np.asarray(total / self.size)

    @cached_property
    def size(self) -> float:
        return float(self.counts.sum())

    def between(
        self, low: Floats, high: Floats, rows: Ints
    ) -> tuple[Floats, Floats, Floats]:
        """Return the values in each range, their proportions, and the proportion below.

        Ranges with fewer values than the longest are padded with zero proportions.
        """
        own = self.values if self.values.ndim == 1 else self.values[rows]
        start, stop = count_up_to(own, low, "left"), count_up_to(own, high)
        places = start[:, None] + np.arange((stop - start).max())
        inside = places < stop[:, None]
        places *= inside
        below = np.append(0, self.counts[: start.max()].cumsum())[start]
        values = entry(self.values, places, rows[:, None])
        return values, self.counts[places] * inside / self.size, below / self.size

    def cdf(self, t: float) -> float:
        return float(self.counts @ ndtr((t - self.values) / self.h)) / self.size
