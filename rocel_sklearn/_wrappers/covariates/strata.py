"""Placement values among the controls of one's own stratum (Janes and Pepe 2009)."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._core.design import Design, Sizes
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import ModelError
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Bools, Floats, Ints
from rocel_sklearn._wrappers.covariates.model import (
    AdjustedData,
    Adjustment,
    ControlModel,
    Covariate,
    CovariateRows,
)


def _stratum_keys(covariates: tuple[Covariate, ...], values: Floats) -> Floats:
    """Return a number for each combination of categories."""
    keys = np.zeros(values.shape[1])
    for covariate, codes in zip(covariates, values, strict=True):
        keys = keys * len(covariate.categories) + codes
    return keys


@dataclass(frozen=True, eq=False)
class Strata(ControlModel):
    """The controls, ordered by stratum and then by marker value.

    A control's `position` is its stratum's number times the number of distinct
    `values`, plus its value's index. `below` is the weight before each position.
    `offset` is added to the placement values.
    """

    covariates: tuple[Covariate, ...]
    keys: Floats
    values: Floats
    positions: Floats
    below: Floats
    offset: float
    #: Whether the weights are fractions, whose sums have rounding errors.
    fractional: bool = False

    @classmethod
    def of(cls, controls: Floats, rows: CovariateRows, offset: float) -> "Strata":
        keys = _stratum_keys(rows.covariates, rows.controls)
        keys, strata = np.unique(keys, return_inverse=True)
        values, places = np.unique(controls, return_inverse=True)
        sample = Sample.of(1.0 * strata * values.size + places, rows.design.weights[0])
        counted = sample.values, sample.below, offset, rows.design.sampled
        return cls(rows.covariates, keys, values, *counted)

    def covers(self, covariates: Floats) -> Bools:
        return np.isin(_stratum_keys(self.covariates, covariates), self.keys)

    def strata(self, covariates: Floats) -> Ints:
        keys = _stratum_keys(self.covariates, covariates)
        strata = self.keys.searchsorted(keys).clip(max=self.keys.size - 1)
        if (unseen := self.keys[strata] != keys).any():
            names = map(
                Covariate.describe, self.covariates, covariates[:, unseen.argmax()]
            )
            raise ValueError(
                f"No control in the fit has {' and '.join(names)}, so the marker "
                "cannot be adjusted there. Merge that stratum with another, or leave "
                "out its rows."
            )
        return strata

    def _cumulative(self, strata: Ints, places: Any) -> Floats:
        positions = strata * self.values.size + places
        return np.asarray(self.below[self.positions.searchsorted(positions)])

    def totals(self, strata: Ints) -> Floats:
        """Return the weight of the controls in each of these strata."""
        return self._cumulative(strata + 1, 0) - self._cumulative(strata, 0)

    def counts(self, marker: Floats, strata: Ints) -> tuple[Floats, Floats]:
        """Return the weight of the stratum's controls below and up to each value."""
        start = self._cumulative(strata, 0)
        below = self._cumulative(strata, self.values.searchsorted(marker))
        up_to = self._cumulative(strata, self.values.searchsorted(marker, "right"))
        return below - start, up_to - start

    def _placements(self, shares: Floats) -> Floats:
        """Round, so that equal shares of different strata stay tied."""
        return (shares.round(12) if self.fractional else shares) + self.offset

    def scores(self, marker: Floats, covariates: Floats) -> Floats:
        strata = self.strata(covariates)
        below, up_to = self.counts(marker, strata)
        return self._placements((below + up_to) / (2 * self.totals(strata)))

    def cutoffs(self, threshold: float, covariates: Floats) -> Floats:
        strata, places = np.divmod(self.positions.astype(np.intp), self.values.size)
        values, cutoffs = self.values[places], np.full(self.keys.size, np.inf)
        below, up_to = self.counts(values, strata)
        totals = 2 * self.totals(strata)
        # The positives can start just above a control's value, or at that value.
        for count, cutoff in (
            (2 * up_to, values),
            (below + up_to, np.nextafter(values, -np.inf)),
            (2 * below, np.where(below, np.inf, -np.inf)),
        ):
            positive = self._placements(count / totals) > threshold
            np.minimum.at(cutoffs, strata[positive], cutoff[positive])
        return cutoffs[self.strata(covariates)]

    def centres(self, covariates: Floats) -> Floats:
        return self.cutoffs(0.5 + self.offset, covariates)


class _AveragedData(MarkerData):
    """Its samples are a curve's masses, and not the counts of its rows' values."""

    def weight_ratios(self) -> Sizes:
        return MarkerData.from_rows(self.rows, self.design).weight_ratios()


def _averaged_curve(
    low: Floats, high: Floats, controls: Floats, design: Design
) -> MarkerData:
    """Return data whose ROC curve is the mean of the strata's, weighted by their cases.

    Each case is spread evenly over its range of placement values, `low` to `high`, and
    the controls evenly over 0 to 1. The ends of the ranges get even numbers as values,
    and the gaps between them odd ones. A row gets the value at its own mid-range.
    """
    (m, n), weights = design.sizes, design.counts(design.sizes)[1]
    # Rounding merges ends that differ only by the error in sums of weights.
    low, high = low.round(12), high.round(12)
    ends = np.unique(np.r_[0, low, high, 1])
    first, last, tied = ends.searchsorted(low), ends.searchsorted(high), high > low

    def over_gaps(amounts: Any) -> Floats:
        changes = np.bincount(first, amounts, ends.size)
        return np.asarray(
            (changes - np.bincount(last, amounts, ends.size)).cumsum()[:-1]
        )

    densities = over_gaps(weights * tied / np.where(tied, high - low, 1))
    counts = np.empty(2 * ends.size - 1)
    counts[::2] = np.bincount(first, weights * ~tied, ends.size)
    counts[1::2] = np.diff(ends) * densities.clip(1e-300) * (over_gaps(1.0 * tied) > 0)
    values = np.arange(float(counts.size))

    def gap_of(placements: Floats) -> Floats:
        return 2.0 * ends.searchsorted(placements).clip(1, ends.size - 1) - 1

    rows = gap_of(controls), np.where(tied, gap_of((low + high) / 2), 2.0 * first)
    samples = (
        Sample.counted(values[1::2], m * np.diff(ends)).resized(m),
        Sample.counted(values[counts > 0], counts[counts > 0]).resized(n),
    )
    return _AveragedData(rows, design, samples)


def _data(model: Strata, marker: Floats, rows: CovariateRows) -> MarkerData:
    m, design, strata = rows.n_controls, rows.design, model.strata(rows.values)
    scores, totals = model.scores(marker, rows.values), model.totals(strata)
    controls, cases = (
        np.bincount(own, weights, model.keys.size)
        for own, weights in zip(np.split(strata, [m]), design.weights, strict=True)
    )
    low, high = (
        (x / totals[m:]).clip(0, 1) for x in model.counts(marker[m:], strata[m:])
    )
    # A subgroup that holds only some of its strata's controls has no averaged curve.
    complete = np.allclose(controls[strata[m:]], totals[m:], rtol=1e-9, atol=0)

    def with_cases(placements: Floats, widening: Any) -> AdjustedData:
        data = AdjustedData.of(scores[:m], placements, design)
        if not complete:
            return data
        ranges = low - widening, high + widening
        curve = _averaged_curve(*ranges, scores[:m] - model.offset, design)
        return replace(data, averaged=curve)

    units = rows.units.take(np.s_[:m])

    def inverse_sizes() -> Floats:
        """Return one over each stratum's effective number of controls."""
        shares = design.weights[0] * units.scale / np.sqrt(totals[:m])
        # A subject's rows in one stratum count as one control.
        by_unit = sparse.csr_array(
            (shares, (strata[:m], units.numbers)), (model.keys.size, units.total)
        )
        return np.asarray(by_unit.power(2).sum(axis=1) / np.maximum(controls, 1e-300))

    def held_out(rank: int, size: int) -> float:
        # A new control is below the j-th of k controls with probability j / (k + 1).
        weights = design.counts()[0] / (1 + inverse_sizes()[strata[:m]])
        sample, needed = Sample.of(scores[:m], weights), rank / (size + 1) - 1e-12
        return float(
            np.append(sample.values, np.inf)[sample.below[1:].searchsorted(needed)]
        )

    def error(method: Any) -> ModelError:
        # A control counts in proportion to its stratum's cases, not to its controls.
        expected = (cases * controls.sum() / cases.sum() - controls)[strata[:m]]
        terms = method.error_terms(data)[:m] * expected / totals[:m]
        # Placement values among k controls are noisy, which biases a curved function of
        # them. To measure that, a rule's are shrunk to their posterior means, and a
        # curve's are spread once more by their binomial variance. The larger change
        # counts.
        one_over_k = inverse_sizes()[strata[m:]]
        middle, room = 0.5 + model.offset, np.minimum(low, 1 - high)
        other = with_cases(
            middle + (scores[m:] - middle) / (1 + one_over_k),
            np.minimum(np.sqrt(3 * low * (1 - high) * one_over_k), room),
        )
        pairs = (data, other), (data.for_areas(), other.for_areas())
        bias = max((method.estimate(x) - method.estimate(y) for x, y in pairs), key=abs)
        return ModelError(units.sums(terms), bias)

    data = with_cases(scores[m:], 0.0)
    return replace(data, error=error, held_out=held_out)


def stratify(markers: Floats, rows: CovariateRows, offset: float) -> list[Adjustment]:
    """Return the model of each row of `markers`, which holds the controls' values."""
    models = [Strata.of(controls, rows, offset) for controls in markers]
    return [Adjustment(model, rows, partial(_data, model)) for model in models]
