"""The sampling design: the weight of each row, and the subject that it belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from rocel_sklearn._numerics.batches import column, dot, larger, plain, sums_by
from rocel_sklearn._numerics.ranks import snap
from rocel_sklearn._typing import Floats, Ints

#: A number of subjects for each sample.
Sizes = tuple[float, ...]
#: The lower bound on any effective sample size.
FEWEST = 2


@dataclass(frozen=True)
class Design:
    """The positive `weights` of each sample's rows, and the rows' `subjects`.

    Subjects are numbered from 0, and can have rows in several samples. If `subjects` is
    None, the weights are frequencies of independent subjects. If `sampled`, they are
    inverse probabilities. A marker's two samples are its controls, then its cases.

    For a batch of markers with missing values, the weights have one row per marker, and
    are zero where it is missing. Such a design supports only `shares` and `sizes`.
    """

    weights: tuple[Floats, ...]
    subjects: tuple[Ints, ...] | None = None
    sampled: bool = False
    #: Whether a sampling weight may depend on the marker. Those for censoring do not.
    by_marker: bool = True
    #: The number of identical subjects that each stands for, with their weights added
    #: together. Such a design supports only effective sizes.
    copies: Floats | None = None

    @property
    def independent(self) -> bool:
        return self.subjects is None

    @property
    def row_counts(self) -> tuple[Floats, ...]:
        """How often each row counts in a table: by a frequency weight, or else once."""
        return tuple(map(np.sign, self.weights)) if self.sampled else self.weights

    def swapped(self) -> "Design":
        subjects = self.subjects[::-1] if self.subjects else None
        return replace(self, weights=self.weights[::-1], subjects=subjects)

    def of_samples(self, *parts: Sequence[int]) -> "Design":
        """Return the design with a sample for each part, which joins these samples."""

        def joined(arrays: Sequence[Any]) -> tuple[Any, ...]:
            return tuple(np.concatenate([arrays[k] for k in part]) for part in parts)

        subjects = None
        if self.subjects:
            own = joined(self.subjects)
            numbers = (np.bincount(np.concatenate(own)) > 0).cumsum() - 1
            subjects = tuple(numbers[x] for x in own)
        return replace(self, weights=joined(self.weights), subjects=subjects)

    def pooled(self) -> "Design":
        """Return the design of all the rows as one sample."""
        subjects = (np.concatenate(self.subjects),) if self.subjects else None
        return replace(self, weights=(np.concatenate(self.weights),), subjects=subjects)

    @cached_property
    def n_subjects(self) -> int:
        if self.copies is not None:
            return self.copies.size
        return 1 + int(max(subjects.max(initial=0) for subjects in self.subjects or ()))

    @cached_property
    def shares(self) -> list[Floats]:
        """Each subject's share of each sample's weight."""
        return [
            self.by_subject(k, weights) / column(weights.sum(axis=-1) + 1e-300)
            for k, weights in enumerate(self.weights if self.subjects else ())
        ]

    def by_subject(self, sample: int, values: Floats) -> Floats:
        """Return each subject's sum of a sample's values, along their last axis."""
        sums = sums_by((self.subjects or ())[sample], values, self.n_subjects)
        return sums if self.copies is None else sums / self.copies

    def total(self, values: Floats, factors: Floats | None = None) -> Any:
        """Return the sum over the subjects of these values, times any factors."""
        values = values if self.copies is None else values * self.copies
        return values.sum(axis=-1) if factors is None else dot(values, factors)

    @property
    def members(self) -> tuple[int, ...]:
        """How many subjects have rows in each sample."""
        return tuple(int(np.count_nonzero(shares)) for shares in self.shares)

    @cached_property
    def sizes(self) -> Sizes:
        """Kish's effective sample sizes, treating a subject's rows as identical."""
        if self.independent:
            return tuple([plain(np.add.reduce(x, -1)) for x in self.weights])
        return tuple(
            larger(snap(1 / plain(self.total(x, x))), FEWEST) for x in self.shares
        )

    def counts(self, sizes: Sizes | None = None) -> tuple[Floats, ...]:
        """Return each sample's weights, scaled to add up to its size, or else to 1."""
        pairs = zip(self.weights, sizes or (1,) * len(self.weights), strict=True)
        return tuple(weights * size / weights.sum() for weights, size in pairs)

    def terms(self, influences: Floats) -> Floats:
        """Return each data row's contribution to the error of each estimate.

        `influences` has a row for each estimate. Its columns are the data rows of all
        the samples, in order.
        """
        ends = np.cumsum([weights.size for weights in self.weights[:-1]], dtype=int)
        pairs = zip(np.split(influences, ends, axis=1), self.counts(), strict=True)
        return np.hstack([(x - (x @ shares)[:, None]) * shares for x, shares in pairs])

    def covariance(self, influences: Floats) -> Floats:
        """Return the covariance of estimates, each given by a row of influences."""
        return self.covariance_of_terms(self.terms(influences))

    def covariance_of_terms(self, terms: Floats) -> Floats:
        if self.subjects is None:
            terms = terms / np.sqrt(np.concatenate(self.weights))
        else:
            subjects = np.concatenate(self.subjects)
            terms = np.array([np.bincount(subjects, x) for x in terms])
        return np.asarray(terms @ terms.T)

    def variance(self, influences: Floats) -> float:
        """Return the mean variance of the estimates, one per row of influences."""
        return float(self.covariance(influences).diagonal().mean())


class Units(NamedTuple):
    """The independent unit of some rows: their subject, or else the row itself.

    Units are numbered over the whole table, so estimates from different parts of it can
    be aligned. `scale` is 1, or one over the root of a frequency weight.
    """

    numbers: Ints
    scale: Floats
    total: int

    def take(self, rows: Ints | slice) -> "Units":
        return Units(self.numbers[rows], self.scale[rows], self.total)

    def sums(self, terms: Floats) -> Floats:
        """Return the rows' terms summed by unit. Their squares sum to the variance."""
        sums = np.bincount(self.numbers, terms * self.scale, self.total)
        return sums.astype(np.float64, copy=False)
