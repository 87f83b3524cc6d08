"""The classical variance of an AUC, and the stratified bootstrap of any estimate."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from rocel_sklearn._core.bootstrap import subject_strata
from rocel_sklearn._core.design import Design
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.sample_data import Influences
from rocel_sklearn._numerics.resampling import Resampler
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats, Ints

#: Gives the estimate of each of a batch of controls and cases.
BatchEstimate = Callable[[Sample, Sample], Any]


def delong_variance(design: Design, influences: Influences) -> float:
    """Return DeLong's variance, or Obuchowski's (1997) if rows are not independent."""
    pairs = zip(influences, design.counts(), strict=True)
    terms = [shares * (x.values[0] - x.values[0] @ shares) for x, shares in pairs]
    if design.subjects is None:
        parts = zip(terms, design.weights, design.sizes, strict=True)
        return sum(float(x @ (x / w)) * n / (n - 1) for x, w, n in parts)
    count = design.n_subjects
    first, second = map(np.bincount, design.subjects, terms, (count, count))
    own = zip((first, second), design.members, strict=True)
    variances = sum(float(x @ x) * n / (n - 1) for x, n in own)
    return max(variances + 2 * float(first @ second) * count / (count - 1), 0.0)


def _resampling_units(
    markers: Sequence[MarkerData],
) -> tuple[list[Floats], Ints, Floats]:
    """Return each stratum's counts of units, and each row's unit and weight within it.

    A unit is a subject, or several identical ones. Units are in an order that does not
    depend on the order of the rows.
    """
    design, weights = markers[0].design, np.concatenate(markers[0].design.weights)
    if design.subjects is not None:
        subjects = np.concatenate(design.subjects)
        strata = subject_strata(design, subjects, np.concatenate(markers[0].rows))
        units = np.concatenate(strata).argsort()[subjects]
        return [np.ones(x.size) for x in strata if x.size], units, weights
    patterns = np.column_stack([np.concatenate(x.places()) for x in markers])
    diseased = np.arange(weights.size) >= design.weights[0].size
    _, first, units = np.unique(
        np.c_[diseased, patterns], axis=0, return_index=True, return_inverse=True
    )
    counts = np.bincount(units := units.ravel(), weights).astype(np.float64)
    once = np.bincount(first, minlength=weights.size).astype(np.float64)
    return np.split(counts, [np.count_nonzero(~diseased[first])]), units, once


def bootstrap_estimates(
    markers: Sequence[MarkerData],
    estimates: Sequence[BatchEstimate],
    resampler: Resampler,
) -> Floats:
    """Return a column for each marker's estimate, in resamples of whole subjects."""
    strata, units, weights = _resampling_units(markers)
    m, n_units = markers[0].controls.size, sum(x.size for x in strata)
    tables = [
        [
            sparse.csr_array(
                (weights[rows], (units[rows], places)), (n_units, x.values.size)
            )
            for rows, places, x in zip(
                np.s_[:m, m:], data.places(), data.samples, strict=True
            )
        ]
        for data in markers
    ]

    def batch(sample: Sample, counts: Floats) -> Sample:
        # Clusters and weights make the totals vary, and a batch needs them equal.
        return Sample.counted(
            sample.values, counts * (sample.size / counts.sum(axis=1))[:, None]
        )

    def draw(rng: np.random.Generator, count: int) -> Floats:
        drawn = np.hstack(
            [rng.multinomial(round(x.sum()), x / x.sum(), count) for x in strata]
        )
        columns = [
            estimate(*map(batch, data.samples, (drawn @ table for table in own)))
            for data, estimate, own in zip(markers, estimates, tables, strict=True)
        ]
        return np.column_stack(columns)

    return resampler.run(draw, 8 * n_units)
