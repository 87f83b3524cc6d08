"""One group's distribution, smoothed by a Gaussian kernel."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from rocel_sklearn._numerics.batches import changes, count_up_to, entry
from rocel_sklearn._numerics.ragged import spans
from rocel_sklearn._numerics.sample import repeated
from rocel_sklearn._typing import AnyArray, Floats, Ints

STEPS = 3  # lattice points in a bandwidth
REACH = 5  # bandwidths beyond which the kernel is 0 or 1
_CELLS = 2**11


@dataclass(frozen=True)
class Group:
    """One group's sorted values, the subjects at each, and its bandwidth.

    A stack has a line of values for each marker. A point is then a complex number whose
    real part is the line, since numpy sorts and searches those line by line.
    """

    values: Floats
    counts: Floats
    h: float

    def one_by_one(self) -> "Group":
        """Return the group with a value for each subject."""
        values = repeated(self.values, self.counts)
        return Group(values, np.ones(values.size), self.h)

    def _bins(self, width: float) -> tuple[Ints, Ints]:
        """Return where the values enter each bin of this width, and on which line."""
        bins = self.values / width
        starts = np.flatnonzero(changes(np.floor(bins, out=bins)))
        return starts, starts // self.counts.size

    def lattice(self) -> AnyArray:
        """Return whole-number points, within the kernel's reach of some value."""
        step, block = math.floor(self.h / STEPS + 1e-9), STEPS * REACH
        starts, lines = self._bins(step * block)
        blocks = lines + 1j * np.floor(self.values.take(starts) / (step * block))
        blocks = np.unique(blocks[:, None] + [-1j, 0, 1j])[:, None]
        points = step * (block * blocks.imag + np.arange(block))
        return (blocks.real + 1j * points).ravel()

    def cells(self, starts: Ints) -> tuple[Floats, Floats]:
        """Return the mean and the size of each run of values."""
        counts = np.broadcast_to(self.counts, self.values.shape).reshape(-1)
        sizes = np.add.reduceat(counts, starts)
        return np.add.reduceat(counts * self.values.reshape(-1), starts) / sizes, sizes

    def rough_cdf(self, grid: AnyArray) -> Floats:
        """Return the smoothed distribution function, from the means of narrow cells."""
        starts, lines = self._bins(self.h / STEPS)
        means, sizes = self.cells(starts)
        first, last = (
            grid.searchsorted(lines + 1j * (means + side * REACH * self.h), "right")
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
        self, low: Floats, high: Floats, lines: Ints
    ) -> tuple[Floats, Floats, Floats]:
        """Return the values in each range, their shares, and the share below it.

        A range with fewer values than another is padded with shares of zero.
        """
        own = self.values if self.values.ndim == 1 else self.values[lines]
        start, stop = count_up_to(own, low, "left"), count_up_to(own, high)
        places = start[:, None] + np.arange((stop - start).max())
        inside = places < stop[:, None]
        places *= inside
        passed = np.append(0, self.counts[: start.max()].cumsum())[start]
        values = entry(self.values, places, lines[:, None])
        return values, self.counts[places] * inside / self.size, passed / self.size

    def cdf(self, t: float) -> float:
        return float(self.counts @ ndtr((t - self.values) / self.h)) / self.size
