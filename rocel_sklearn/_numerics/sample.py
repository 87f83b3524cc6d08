"""One group's distinct values, with the number of subjects at each."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._numerics.batches import (
    column,
    count_up_to,
    entry,
    everywhere,
    ones,
    plain,
    running,
)
from rocel_sklearn._numerics.ranks import run_edges, run_starts, snap
from rocel_sklearn._typing import AnyArray, Floats, Ints

_MAX_ROWS = 10_000_000


def repeated(rows: AnyArray, counts: Floats) -> AnyArray:
    """Expand frequency weights by repeating each row `counts` times."""
    if (total := counts.sum()) > max(_MAX_ROWS, len(rows)):
        raise ValueError(
            f"These settings need a row for every subject, up to {_MAX_ROWS:,}, and "
            f"the weights stand for {total:,.0f}. An estimator with its default "
            "settings, outside CrossValidatedMarker, works on the counts themselves."
        )
    return np.repeat(rows, counts.astype(np.intp), axis=0)


@dataclass(frozen=True)
class Sample:
    """Ascending distinct `values` and their `counts`, which may be fractional.

    `below[i]` counts the subjects at the first i values. A resized sample keeps the
    original as `source`, so that point estimates are exactly unchanged.

    A batch of samples shares `values` and has one row of counts (possibly zero) per
    sample. Only areas support samples of unequal sizes. Only the counting methods
    support it. Quantiles and spreads support the opposite layout: one row of values per
    sample, and shared counts.
    """

    values: Floats
    counts: Floats
    below: Floats
    source: "Sample | None" = None

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Sample":
        """Tabulate unsorted values. Weights must be positive."""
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
        """Build a sample from values that are already distinct and ascending."""
        return cls(values, counts, running(counts))

    @cached_property
    def size(self) -> Any:
        """The number of subjects: an int if it is a whole number below 2**31.

        It is an array for a batch of samples whose sizes differ.
        """
        size = self.below.item(-1)
        if self.below.ndim > 1 and (self.below[:, -1] != size).any():
            return self.below[:, -1].copy()
        # numpy 1 makes object arrays when a product of Python ints exceeds 2**64.
        return int(size) if size.is_integer() and size < 2**31 else size

    @property
    def slack(self) -> float:
        """A tolerance that exceeds the rounding error of a cumulative count."""
        return 1e-9 + 1e-11 * self.size

    def resized(self, size: Any) -> "Sample":
        """Return the same distribution with the counts rescaled to this total."""
        if everywhere(size == self.size):
            return self
        new, old = column(size), column(self.size)
        below = np.minimum(self.below * new / old, new)
        below[..., -1] = size
        return Sample(self.values, self.counts * new / old, below, self.source or self)

    def negated(self) -> "Sample":
        below = column(self.size) - self.below[..., ::-1]
        source = self.source and self.source.negated()
        return Sample(-self.values[::-1], self.counts[..., ::-1], below, source)

    def rows(self) -> Floats:
        """Return every subject's value, ascending. The counts must be whole."""
        return repeated(self.values, self.counts)

    def count_below(self, values: ArrayLike) -> Floats:
        return self.below.take(self.values.searchsorted(values), axis=-1)

    def count_up_to(self, values: ArrayLike) -> Floats:
        return self.below.take(self.values.searchsorted(values, "right"), axis=-1)

    def positions(self, values: Any) -> tuple[Ints, Ints]:
        """Return how many distinct values are below each of these, and up to it."""
        start = self.values.searchsorted(values)
        return start, start + (self.values.take(start, mode="clip") == values)

    def below_and_tied(self, values: Floats) -> tuple[Floats, Floats]:
        """Return the number of subjects below each value, and the number at it."""
        below, up_to = (self.below.take(x, axis=-1) for x in self.positions(values))
        return below, up_to - below

    def count_up_to_each(self, value: Any) -> Any:
        """Return `count_up_to` at one value, or at one value per row of a batch."""
        return entry(self.below, self.values.searchsorted(value, "right"))

    def share_above(self, value: Any) -> Any:
        original = self.source or self
        return plain((original.size - original.count_up_to_each(value)) / original.size)

    def placements(self, values: ArrayLike) -> Floats:
        """Return the proportion of subjects below each value; ties count as half."""
        below, up_to = (self.below.take(x, axis=-1) for x in self.positions(values))
        return np.asarray((below + up_to) / (2 * self.size))

    def at(self, ranks: ArrayLike) -> Floats:
        """Return the order statistics at these zero-based ranks."""
        index = self.below.searchsorted(np.add(ranks, self.slack), "right") - 1
        return np.asarray(self.values.take(index, axis=-1, mode="clip"))

    def empirical_quantile(self, share: float) -> Any:
        """Return the lowest value at which the empirical CDF is at least `share`."""
        index = count_up_to(self.below, share * self.size - self.slack, "left") - 1
        return plain(self.values.take(index, mode="clip"))

    def row(self, row: int) -> "Sample":
        """Return one row of a batch as a sample, keeping its zero counts."""
        return Sample(self.values, self.counts[row], self.below[row])

    def quantile(self, share: float) -> Any:
        """Return the quantile by linear interpolation, which is numpy's default."""
        rank = snap(share * (self.size - 1))
        low, high = self.at([math.floor(rank), math.ceil(rank)]).T
        return plain(low + (rank % 1) * (high - low))

    def mean(self, terms: Floats) -> float:
        """Return the mean over subjects of `terms`, given per distinct value."""
        return float(self.counts @ terms) / self.size


def mirror(controls: Sample, cases: Sample) -> tuple[Sample, Sample]:
    """Swap the groups and the sign, which swaps sensitivity and specificity."""
    return cases.negated(), controls.negated()
