"""The mean of the AUCs of several classes, each of which has a column of scores.

Every form is a weighted mean of A(j, k), the chance that column j scores a subject of
class j above one of class k. One against one, it is that of Hand and Till (2001).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, NamedTuple, Self

import numpy as np

from rocel_sklearn._core.design import Design, Sizes
from rocel_sklearn._core.estimand import Linearisation, PseudoValues
from rocel_sklearn._core.estimand_method import EstimandMethod
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Method, Traits
from rocel_sklearn._core.result import Difference, Result, Settings
from rocel_sklearn._core.sample_data import InfluenceFunction, SampleData
from rocel_sklearn._measures.classes.placements import (
    PlacementMean,
    proportion,
    pseudo_values,
)
from rocel_sklearn._numerics.ranks import run_starts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats, Ints


@dataclass(frozen=True)
class _PseudoSample(Sample):
    """All the subjects' pseudo-values, whose mean is the estimate."""

    #: The least and the greatest that an unobserved subject could have, less that mean.
    unobserved: tuple[float, float] = (0.0, 0.0)


@dataclass(frozen=True)
class MeanArea(PlacementMean):
    """The classes form one sample, since the number in each is random too."""

    title: str
    #: The share of the subjects in the class whose subjects count most, and its weight.
    rarest: tuple[float, float]

    @property
    def name(self) -> str:
        return self.title

    @property
    def useless(self) -> float:
        return 0.5

    def linearise(self, *samples: Sample) -> Linearisation:
        (sample,) = samples
        mean = sample.mean(sample.values)
        ends = vars(sample.source or sample)["unobserved"]
        observed = (sample.values - mean,)
        lower, upper = (PseudoValues(observed, np.array([end])) for end in ends)
        return Linearisation(proportion(mean), lower, upper)

    def least_certain_class(self, sizes: Sizes) -> tuple[float, float]:
        return sizes[0] * self.rarest[0], self.rarest[1]


class _Scores(NamedTuple):
    """One class's scores in one column, and each row's position among its values."""

    sample: Sample
    places: Ints

    @classmethod
    def of(cls, values: Floats, weights: Floats) -> "_Scores":
        order, places = values.argsort(), np.zeros(values.size, dtype=np.intp)
        starts = run_starts(values := values[order])
        places[order] = np.repeat(
            np.arange(starts.size), np.diff(starts, append=order.size)
        )
        counts = np.add.reduceat(weights[order], starts)
        return cls(Sample.counted(values[starts], counts), places)

    def among(self, other: "_Scores") -> Floats:
        """Return the share of the `other` class below each row, with ties as half."""
        below, tied = other.sample.below_and_tied(self.sample.values)
        return np.asarray(((below + tied / 2) / other.sample.size)[self.places])


def _placements(
    scores: Sequence[Floats], design: Design, j: int
) -> Iterator[tuple[int, Floats, Floats]]:
    """Yield each other class k, and both classes' placement values for A(j, k)."""
    own = _Scores.of(scores[j][:, j], design.weights[j])
    for k, (values, weights) in enumerate(zip(scores, design.weights, strict=True)):
        if k != j:
            other = _Scores.of(values[:, j], weights)
            yield k, own.among(other), 1 - other.among(own)


@dataclass(frozen=True, kw_only=True)
class ClassScores(SampleData):
    """Its rows are pseudo-values, made from each class's `scores` and their design."""

    scores: Sequence[Floats]
    classes: Design
    method: EstimandMethod
    #: A(j, k).
    areas: Floats

    def null_z_score(self) -> float:
        estimand = self.method.estimand
        influences = np.hstack([x.values[:1] for x in estimand.influences(self)])
        error = max(self.design.variance(influences) ** 0.5, 1e-12)
        return float(abs(estimand.estimate(*self.samples) - 0.5) / error)


def _own(data: Any) -> EstimandMethod:
    method: EstimandMethod = data.method
    return method


@dataclass(frozen=True)
class MultiClassArea(Method):
    multi_class: str
    average: str
    traits = Traits(has_rule=False, n_classes=None)

    @property
    def name(self) -> str:
        against = "rest" if self.multi_class == "ovr" else "one"
        return f"{self.average} one-vs-{against} AUC"

    def _pair_weights(self, proportions: Floats) -> Floats:
        """Return the weight of each A(j, k), given the classes' proportions."""
        own = proportions[:, None]
        if self.multi_class == "ovr":
            weights = proportions / (proportions.sum() - own)
            weights = weights * own if self.average == "weighted" else weights
        elif self.average == "weighted":
            weights = own + proportions
        else:
            weights = np.ones((own.size, own.size))
        weights = weights * (1 - np.eye(own.size))
        return np.asarray(weights / weights.sum())

    def _slopes(self, areas: Floats, proportions: Floats) -> Floats:
        """Return the derivative in each class's proportion, by a complex step."""
        moved = proportions + 1e-20j * np.eye(proportions.size)
        return np.array(
            [1e20 * (self._pair_weights(x) * areas).sum().imag for x in moved]
        )

    def read(self, scores: Sequence[Floats], design: Design) -> ClassScores:
        """Return the data of each class's rows, which have a column for each class."""
        totals = np.array([x.sum() for x in design.weights])
        proportions, pooled = totals / totals.sum(), design.pooled()
        weights, shares = self._pair_weights(proportions), design.counts()
        sums, areas = [np.zeros(len(x)) for x in scores], np.zeros(weights.shape)
        for j in range(len(scores)):
            for k, own, other in _placements(scores, design, j):
                areas[j, k] = shares[j] @ own
                sums[j] += weights[j, k] * own
                sums[k] += weights[j, k] * other
        # The share of the estimand that involves each class.
        involved, estimate = weights.sum(0) + weights.sum(1), (weights * areas).sum()
        slopes, rows, ends = self._slopes(areas, proportions), [], []
        for k, n in enumerate(design.sizes):
            own, extremes = pseudo_values(sums[k], shares[k] @ sums[k], n, involved[k])
            rows.append(estimate + slopes[k] + own * (n / proportions[k]))
            ends.append(slopes[k] + extremes * pooled.sizes[0])
        values, rare = np.concatenate(rows), np.argmax(involved / design.sizes)
        sample = Sample.of(values, pooled.weights[0]).resized(pooled.sizes[0])
        unobserved = float(np.min(ends)), float(np.max(ends))
        rarest = design.sizes[rare] / pooled.sizes[0], float(involved[rare])
        return ClassScores(
            (values,),
            pooled,
            (
                _PseudoSample(
                    sample.values, sample.counts, sample.below, None, unobserved
                ),
            ),
            scores=scores,
            classes=design,
            method=EstimandMethod(MeanArea(self.name, rarest)),
            areas=areas,
        )

    def infer(self, data: Any, settings: Settings) -> Result:
        return _own(data).infer(data, settings)

    def measure(self, data: Any, threshold: float) -> float:
        return _own(data).measure(data, threshold)

    def error_terms(self, data: Any) -> Floats:
        return _own(data).error_terms(data)

    def compare(self, pair: Any, settings: Settings, other: Self) -> Difference:
        return _own(pair[0]).compare(pair, settings, _own(pair[1]))

    def training_data(self, data: Any) -> tuple[InfluenceFunction, SampleData]:
        return _own(data).training_data(data)


def against_rest(data: ClassScores, j: int) -> MarkerData:
    """Return column j as a marker, with class j as the cases."""
    others = [k for k in range(len(data.scores)) if k != j]
    controls = np.concatenate([data.scores[k][:, j] for k in others])
    marker = MarkerData.of(
        controls, data.scores[j][:, j], data.classes.of_samples(others, [j])
    )
    return replace(marker, fold_covariance=data.fold_covariance)


def pair_intervals(
    data: ClassScores, settings: Settings
) -> dict[tuple[int, int], Interval]:
    """Return the mean of A(j, k) and A(k, j) for each pair of classes."""
    method, intervals = MultiClassArea("ovo", "macro"), {}
    pairs = list(combinations(range(len(data.scores)), 2))
    for pair in with_progress(pairs, "pairs of classes", settings.resampler.verbose):
        scores = [data.scores[k][:, pair] for k in pair]
        both: Any = method.read(scores, data.classes.of_samples(pair[:1], pair[1:]))
        both = replace(both, fold_covariance=data.fold_covariance)
        intervals[pair] = method.interval(both, settings)
    return intervals
