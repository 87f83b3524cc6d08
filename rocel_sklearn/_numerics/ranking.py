"""The pooled ranks of a batch of markers, with one marker in each row."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from rocel_sklearn._numerics.batches import changes, pick
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats, Ints


@dataclass(frozen=True)
class Ranking:
    """The `order` that sorts each row, and each row's distinct `values`.

    A row with ties is padded with copies of its maximum. `ranks` gives the position in
    `values` of each sorted entry, and is None if no row has ties.
    """

    order: Ints
    values: Floats
    ranks: Ints | None

    @classmethod
    def of(cls, rows: Floats) -> "Ranking":
        order, values = rows.argsort(axis=1), np.sort(rows, axis=1)
        if (is_new := changes(values)).all():
            return cls(order, values, None)
        ranks = is_new.cumsum(axis=1) - 1
        distinct = np.repeat(values[:, -1:], ranks[:, -1].max() + 1, axis=1)
        distinct[np.arange(distinct.shape[1]) <= ranks[:, -1:]] = values[is_new]
        return cls(order, distinct, ranks)

    @cached_property
    def places(self) -> Ints:
        """The position in `values` of each entry, in the original order."""
        places, (count, size) = np.empty_like(self.order), self.order.shape
        cells = self.order + size * np.arange(count)[:, None]
        places.ravel()[cells] = np.arange(size) if self.ranks is None else self.ranks
        return places

    def samples(self, m: int, weights: Floats | None = None) -> tuple[Sample, Sample]:
        """Return batches of ranks for the controls (first m columns) and the cases."""
        (count, width), is_case = self.values.shape, self.order >= m
        weights = None if weights is None else pick(weights, self.order)
        if self.ranks is None:
            counts = np.array([~is_case, is_case], dtype=np.float64)
            counts = counts if weights is None else counts * weights
        else:
            cells = self.ranks + width * (np.arange(count)[:, None] + count * is_case)
            weights = None if weights is None else weights.ravel()
            sums = np.bincount(cells.ravel(), weights, 2 * count * width)
            counts = sums.astype(np.float64, copy=False).reshape(2, count, width)
        values = np.arange(float(width))
        return Sample.counted(values, counts[0]), Sample.counted(values, counts[1])


def ranked(rows: Floats, m: int) -> tuple[Sample, Sample]:
    """Return batches of pooled ranks for controls (first m columns) and cases."""
    return Ranking.of(rows).samples(m)
