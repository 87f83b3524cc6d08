"""One marker's values among controls and cases, turned so that higher means disease."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Self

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
    """Return a group's weights where it lies, over its weights where the other lies.

    Its far `end`, 0 for the low one and 1 for the high, stands for it if heavier.
    """
    unweighted, reach = Sample.of(rows), math.sqrt(rows.size)

    def mean_weight(start: Floats, stop: Floats) -> Floats:
        ends = np.clip([start, stop], 0, rows.size)
        low, high = np.interp(ends, unweighted.below, own.below)
        return np.asarray((high - low) / (ends[1] - ends[0]))

    home, away = (rows.size * unweighted.placements(x.values) for x in (own, other))
    usual, wide = (mean_weight(x - reach, x + reach) for x in (home, away))
    farthest = mean_weight(*(end * rows.size + reach * np.array([-0.5, 0.5])))
    # Near an end that window reads rows further in. A centred one rests on few rows, so
    # its heavier half is taken, and one light row alone decides nothing.
    away = away.clip(1, rows.size - 1)
    half = np.minimum(away, rows.size - away).clip(max=reach)
    near = np.maximum(mean_weight(away - half, away), mean_weight(away, away + half))
    there = max(min(other.mean(wide), other.mean(near)), 1e-300)
    return max(own.mean(usual), float(farthest)) / there


class MarkerData(SampleData):
    @classmethod
    def of(cls, controls: Floats, cases: Floats, design: Design) -> Self:
        return cls.from_rows((controls, cases), design)

    @classmethod
    def batch(cls, rows: Floats, m: int) -> Self:
        """Take a row for each of many markers of independent subjects, controls first."""
        design, roc = (
            Design((np.ones(m), np.ones(rows.shape[1] - m))),
            RocCounts.batch(rows, m),
        )
        data = cls((rows[:, :m], rows[:, m:]), design, (roc.controls, roc.cases))
        vars(data)["roc"] = roc
        return data

    @property
    def controls(self) -> Floats:
        return self.rows[0]

    @property
    def cases(self) -> Floats:
        return self.rows[1]

    @cached_property
    def roc(self) -> RocCounts:
        return RocCounts.of(*self.samples)

    def mirrored(self) -> Self:
        """Swap the classes and the sign, which swaps sensitivity and specificity."""
        rows, roc = (-self.cases, -self.controls), self.roc.mirrored()
        samples = roc.controls, roc.cases
        data = replace(self, rows=rows, design=self.design.swapped(), samples=samples)
        vars(data)["roc"] = roc
        return data

    def pooled(self, controls: Floats, cases: Floats) -> SampleData:
        """Return all the rows as one sample, with these values in place of the marker."""
        data = SampleData.from_rows((np.append(controls, cases),), self.design.pooled())
        return replace(data, fold_covariance=self.fold_covariance)

    def weight_ratios(self) -> Sizes:
        # The least favourable case looks like a control. If verification depends on the
        # marker, it outweighs other cases as the controls with such values do.
        if not self.design.sampled:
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

    def chance_deviate(self) -> float:
        controls, cases = (x.values for x in self.placements())
        auc = float(np.average(cases[0], weights=self.design.weights[1]))
        error = self.design.variance(np.hstack([controls, cases])) ** 0.5
        return float(abs(auc - 0.5) / max(error, 1e-12))


def side_by_side(markers: Sequence[MarkerData]) -> tuple[Floats, Floats]:
    """Return the controls' rows and the cases', with a column for each marker."""
    return (
        np.column_stack([marker.controls for marker in markers]),
        np.column_stack([marker.cases for marker in markers]),
    )


def one_by_one(markers: Sequence[MarkerData]) -> tuple[Floats, Floats]:
    """Return `side_by_side`, with a row for every subject."""
    controls, cases = map(repeated, side_by_side(markers), markers[0].design.weights)
    return controls, cases
