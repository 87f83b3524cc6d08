"""The rows of one or more samples, and the influence of each row on an estimate."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from rocel_sklearn._core.design import Design, Sizes
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import AnyArray, Floats, Ints


class Influence(NamedTuple):
    """The influences of one sample's rows on an estimate that is their weighted mean.

    `values` has a row for each version of the estimate, such as one per threshold.
    `worst` is the largest influence that an unobserved subject could have, and
    `weight_ratio` is that subject's likely weight over the sample's usual weight.
    """

    values: Floats
    worst: float
    weight_ratio: float = 1.0
    paired: bool = False

    def less(self, other: "Influence") -> "Influence":
        """Return the influence on the difference of two estimates."""
        ratio = max(self.weight_ratio, other.weight_ratio)
        worst = max(self.worst, other.worst)
        return Influence(self.values - other.values, worst, ratio, paired=True)


class ModelError(NamedTuple):
    """The error that an estimate gets from a nuisance model fitted to the same rows."""

    #: A term for each of the table's `Units`. Their squares sum to the variance.
    terms: Floats
    #: The estimated bias from evaluating the model on the rows that fitted it.
    bias: float


#: One for each sample.
Influences = Sequence[Influence]
#: Gives the influences of some data's rows on one estimate.
InfluenceFunction = Callable[[Any], Influences]


def contrast_influences(function: InfluenceFunction, data: Sequence[Any]) -> Influences:
    """Return the influences on one estimate, or on the paired difference of two."""
    first, *others = map(function, data)
    return list(map(Influence.less, first, *others)) if others else first


def _places(values: Floats, rows: Floats) -> Ints:
    if rows.ndim > 1 or values.size < 10_000:
        return values.searchsorted(rows)
    # A search in order stays within the processor's cache.
    order, places = rows.argsort(), np.empty(rows.size, dtype=np.intp)
    places[order] = values.searchsorted(rows[order])
    return places


@dataclass(frozen=True)
class SampleData:
    """Each sample's values, in the order of the `design`'s rows.

    `samples` hold the weighted counts, scaled to `design.sizes`. For out-of-fold
    scores, `fold_covariance` is the covariance between folds relative to the variance.
    For adjusted scores, `model_variance` is the fitted model's, on the same scale, and
    `model_deviation` is its square root on the scale of the estimate.
    """

    rows: tuple[Floats, ...]
    design: Design
    samples: tuple[Sample, ...]
    fold_covariance: float = 0.0
    model_variance: float = 0.0
    model_deviation: float = 0.0
    #: Whether the two classes have changed places.
    swapped: bool = False

    @classmethod
    def from_rows(cls, rows: tuple[Floats, ...], design: Design) -> Self:
        samples = map(Sample.of, rows, design.weights)
        return cls(rows, design, tuple(map(Sample.resized, samples, design.sizes)))

    def resized(self, sizes: Sizes) -> tuple[Sample, ...]:
        """Return the samples with their counts scaled to these effective sizes."""
        return tuple(map(Sample.resized, self.samples, sizes))

    def places(self) -> list[Ints]:
        """Return each row's position among its own sample's distinct values."""
        pairs = zip(self.samples, self.rows, strict=True)
        return [_places(sample.values, rows) for sample, rows in pairs]

    def weight_ratios(self) -> Sizes:
        """Return each sample's `Influence.weight_ratio`."""
        return (1.0,) * len(self.rows)

    def influences(
        self, values: Iterable[AnyArray], worst: Iterable[float]
    ) -> Influences:
        return list(map(Influence, values, worst, self.weight_ratios()))

    def error_terms(self, influences: Influences) -> Floats:
        """Return each row's contribution to the estimate's error, controls first."""
        means = np.concatenate([x.values.mean(axis=0) for x in influences])
        terms = self.design.terms(means[None])[0]
        return np.roll(terms, self.rows[-1].size) if self.swapped else terms

    def model_error(self, method: Any) -> ModelError | None:
        """Return the error that a fitted nuisance model adds to a method's estimate."""
        return None

    def training_influences(self, own: InfluenceFunction) -> InfluenceFunction:
        """Return the influence function used to measure the effect of retraining.

        It is the estimate's `own`, unless a subclass has a smoother one.
        """
        return own

    def null_z_score(self) -> float:
        """Return the distance from an uninformative marker, in standard errors."""
        return math.inf
