"""One marker's values in controls and cases, oriented so that higher means disease."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from rocel_sklearn._core.design import Design, Sizes
from rocel_sklearn._core.sample_data import (
    Influence,
    InfluenceFunction,
    Influences,
    SampleData,
)
from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample, repeated
from rocel_sklearn._typing import Floats


def _weight_ratio(rows: Floats, own: Sample, other: Sample, end: int) -> float:
    """Return a group's local mean weight at its own values over that at the other's.

    Local means are taken over windows of ranks. The numerator is at least the mean
    weight at the group's extreme `end`, which is 0 for the low end and 1 for the high.
    """
    unweighted, radius = Sample.of(rows), math.sqrt(rows.size)

    def mean_weight(start: Floats, stop: Floats) -> Floats:
        ends = np.clip([start, stop], 0, rows.size)
        low, high = np.interp(ends, unweighted.below, own.below)
        return np.asarray((high - low) / (ends[1] - ends[0]))

    at_own, at = (rows.size * unweighted.placements(x.values) for x in (own, other))
    typical, wide = (mean_weight(x - radius, x + radius) for x in (at_own, at))
    extreme = mean_weight(*(end * rows.size + radius * np.array([-0.5, 0.5])))
    # Near an end the wide window is off centre. A centred window there has few rows, so
    # use its heavier half, lest one row of low weight determine the ratio.
    at = at.clip(1, rows.size - 1)
    half = np.minimum(at, rows.size - at).clip(max=radius)
    near = np.maximum(mean_weight(at - half, at), mean_weight(at, at + half))
    denominator = max(min(other.mean(wide), other.mean(near)), 1e-300)
    return max(own.mean(typical), float(extreme)) / denominator


class MarkerData(SampleData):
    @classmethod
    def of(cls, controls: Floats, cases: Floats, design: Design) -> Self:
        return cls.from_rows((controls, cases), design)

    @property
    def controls(self) -> Floats:
        return self.rows[0]

    @property
    def cases(self) -> Floats:
        return self.rows[1]

    @cached_property
    def roc(self) -> RocCounts:
        return RocCounts.of(*self.samples)

    @cached_property
    def memo(self) -> dict[Any, Any]:
        """What has been computed from them already, for analyses that share them."""
        return {}

    def concordance(self) -> float:
        """Return the share of pairs that the marker puts in the right order."""
        return float(self.roc.auc())

    def mirrored(self) -> Self:
        """Swap the classes and the sign, which swaps sensitivity and specificity."""
        rows, roc = (-self.cases, -self.controls), self.roc.mirrored()
        samples, design = (roc.controls, roc.cases), self.design.swapped()
        data = replace(
            self, rows=rows, design=design, samples=samples, swapped=not self.swapped
        )
        vars(data)["roc"] = roc
        return data

    def for_areas(self) -> "MarkerData":
        """Return the data on which areas under the curve are measured."""
        return self

    def held_out_cut(self, rank: int, size: int) -> float | None:
        """Return the score that new controls exceed as seldom as one of this rank.

        It is None unless the scores come from a model that these controls fitted.
        """
        return None

    def pooled(self, controls: Floats, cases: Floats) -> SampleData:
        """Return all the rows as one sample, with these values replacing the marker."""
        data = SampleData.from_rows((np.append(controls, cases),), self.design.pooled())
        return replace(
            data,
            fold_covariance=self.fold_covariance,
            model_variance=self.model_variance,
        )

    def apart(self, controls: Floats, cases: Floats) -> SampleData:
        """Return the classes as two samples, with these values replacing the marker."""
        return replace(
            _ClassData.from_rows((controls, cases), self.design),
            fold_covariance=self.fold_covariance,
            model_variance=self.model_variance,
            marker=self,
        )

    def weight_ratios(self) -> Sizes:
        # The least favourable case has a control's marker value. If verification
        # depends on the marker, its relative weight is that of the controls with such
        # values.
        if not (self.design.sampled and self.design.by_marker):
            return 1.0, 1.0
        controls, cases = self.samples
        return (
            _weight_ratio(self.cases, cases, controls, end=1),
            _weight_ratio(self.controls, controls, cases, end=0),
        )

    def placements(self) -> Influences:
        """Return the rows' placement values, which are their influences on the AUC."""
        controls = 1 - self.samples[1].placements(self.controls[None])
        cases = self.samples[0].placements(self.cases[None])
        return Influence(controls, 1), Influence(cases, 1)

    def training_influences(self, own: InfluenceFunction) -> InfluenceFunction:
        return MarkerData.placements

    def null_z_score(self) -> float:
        controls, cases = (x.values for x in self.placements())
        auc = float(np.average(cases[0], weights=self.design.weights[1]))
        error = self.design.variance(np.hstack([controls, cases])) ** 0.5
        return float(abs(auc - 0.5) / max(error, 1e-12))


@dataclass(frozen=True)
class _ClassData(SampleData):
    """The two classes' stored numbers, with the `marker` that they came from."""

    marker: MarkerData | None = None

    def weight_ratios(self) -> Sizes:
        return self.marker.weight_ratios() if self.marker else (1.0, 1.0)


def side_by_side(markers: Sequence[MarkerData]) -> tuple[Floats, Floats]:
    """Return the controls' rows and the cases', with a column for each marker."""
    return (
        np.column_stack([marker.controls for marker in markers]),
        np.column_stack([marker.cases for marker in markers]),
    )


def expanded_rows(markers: Sequence[MarkerData]) -> tuple[Floats, Floats]:
    """Return `side_by_side`, with each row repeated by its frequency weight."""
    controls, cases = map(repeated, side_by_side(markers), markers[0].design.weights)
    return controls, cases


@dataclass(frozen=True)
class CensoredData(MarkerData):
    """Weighted cases and controls, which stand for a cohort with censored subjects."""

    #: Gives all the subjects' markers, their pseudo-values of the risk, and the design.
    cohort: Callable[[], tuple[Floats, Floats, Design]] | None = None
