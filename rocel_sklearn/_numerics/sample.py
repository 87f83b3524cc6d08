"""One group's distinct values, with the number of subjects at each."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._numerics.batches import (
    changes,
    count_up_to,
    entry,
    ones,
    pick,
    plain,
    running,
)
from rocel_sklearn._numerics.ranks import run_edges, run_starts, snap
from rocel_sklearn._typing import AnyArray, Floats

_MOST_ROWS = 10_000_000


def repeated(rows: AnyArray, counts: Floats) -> AnyArray:
    """Return each row as often as it counts, for work that needs them one by one."""
    if (total := counts.sum()) > max(_MOST_ROWS, len(rows)):
        raise ValueError(
            f"These settings need a row for every subject, up to {_MOST_ROWS:,}, and "
            f"the weights stand for {total:,.0f}. An estimator with its default "
            "settings, outside CrossValidatedMarker, works on the counts themselves."
        )
    return np.repeat(rows, counts.astype(np.intp), axis=0)


@dataclass(frozen=True)
class Sample:
    """Ascending distinct `values` and their `counts`, which need not be whole.

    `below[i]` counts the subjects at the first i values. A resized sample keeps its
    `source`, so that estimates come out the same to the last digit.

    A stack of samples of one size shares its values, and has a line of counts for each,
    zeros among them. Only the methods that count subjects serve a stack. Those that
    measure spread serve the other kind, whose lines of values share their counts.
    """

    values: Floats
    counts: Floats
    below: Floats
    source: "Sample | None" = None

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Sample":
        """Count values that are in any order. Weights are positive."""
        if weights is None or not np.count_nonzero(weights != 1):
            values = values.copy()
            values.sort()
            if (edges := run_edges(values)) is None:
                return cls(values, ones(values.size), np.arange(values.size + 1.0))
            below = edges.astype(np.float64)
            return cls(values[edges[:-1]], below[1:] - below[:-1], below)
        order = values.argsort()
        values = values[order]
        starts = run_starts(values)
        return cls.counted(values[starts], np.add.reduceat(weights[order], starts))

    @classmethod
    def counted(cls, values: Floats, counts: Floats) -> "Sample":
        """Take values that are distinct and ascending already."""
        return cls(values, counts, running(counts))

    @cached_property
    def size(self) -> float:
        """The number of subjects; an int if it is whole, and not in the billions."""
        size = float(self.below.flat[-1])
        # Beside a product of ints that passes 2^64, numpy 1 makes arrays of objects.
        return int(size) if size.is_integer() and size < 2**31 else size

    @property
    def slack(self) -> float:
        """More than the rounding error in a running count."""
        return 1e-9 + 1e-11 * self.size

    def resized(self, size: float) -> "Sample":
        """Return the same distribution, as if this many subjects had shown it."""
        if size == self.size:
            return self
        below = np.minimum(self.below * size / self.size, size)
        below[-1] = size
        return Sample(
            self.values, self.counts * size / self.size, below, self.source or self
        )

    def negated(self) -> "Sample":
        below, source = (
            self.size - self.below[..., ::-1],
            self.source and self.source.negated(),
        )
        return Sample(-self.values[::-1], self.counts[..., ::-1], below, source)

    def rows(self) -> Floats:
        """Return every subject's value, ascending. The counts must be whole."""
        return repeated(self.values, self.counts)

    def count_below(self, values: ArrayLike) -> Floats:
        return self.below.take(self.values.searchsorted(values), axis=-1)

    def count_up_to(self, values: ArrayLike) -> Floats:
        return self.below.take(self.values.searchsorted(values, "right"), axis=-1)

    def up_to_own(self, value: Any) -> Any:
        """Return `count_up_to` at one value, which in a stack is one for each line."""
        return entry(self.below, self.values.searchsorted(value, "right"))

    def share_above(self, value: Any) -> Any:
        given = self.source or self
        return plain((given.size - given.up_to_own(value)) / given.size)

    def placements(self, values: ArrayLike) -> Floats:
        """Return the share of subjects below each value, counting ties as half."""
        return (self.count_below(values) + self.count_up_to(values)) / (2 * self.size)

    def at(self, places: ArrayLike) -> Floats:
        """Return the values at these places in the ascending order, from 0."""
        found = self.below.searchsorted(np.add(places, self.slack), "right") - 1
        return np.asarray(self.values.take(found, axis=-1, mode="clip"))

    def reaching(self, share: float) -> Any:
        """Return the lowest value with this share of the subjects at or below it."""
        found = count_up_to(self.below, share * self.size - self.slack, "left") - 1
        return plain(self.values.take(found, mode="clip"))

    def line(self, line: int) -> "Sample":
        """Return one sample of a stack. Its zeros stay."""
        return Sample(self.values, self.counts[line], self.below[line])

    def quantile(self, share: float) -> Any:
        """Return numpy's default quantile of the subjects."""
        place = snap(share * (self.size - 1))
        low, high = self.at([math.floor(place), math.ceil(place)]).T
        return plain(low + (place % 1) * (high - low))

    def mean(self, terms: Floats) -> float:
        """Return the subjects' mean of a quantity that is given for each value."""
        return float(self.counts @ terms) / self.size


def ranked(rows: Floats, m: int) -> tuple[Sample, Sample]:
    """Return stacks of each line's first m entries, and of the rest, by pooled rank."""
    order = rows.argsort(axis=1)
    ranks = changes(pick(rows, order)).cumsum(axis=1) - 1
    count, width = len(rows), int(ranks.max()) + 1
    cells = ranks + width * (np.arange(count)[:, None] + count * (order >= m))
    counts = np.bincount(cells.ravel(), minlength=2 * count * width).astype(np.float64)
    values = np.arange(float(width))
    controls, cases = (Sample.counted(values, x) for x in counts.reshape(2, count, -1))
    return controls, cases


def mirror(controls: Sample, cases: Sample) -> tuple[Sample, Sample]:
    """Swap the groups and the sign, which swaps sensitivity and specificity."""
    return cases.negated(), controls.negated()
