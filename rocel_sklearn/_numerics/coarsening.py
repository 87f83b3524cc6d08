"""A binned approximation to the ROC curve of a very large sample."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.special import expit

from rocel_sklearn._numerics.roc_counts import RocCounts
from rocel_sklearn._numerics.sample import Sample
from rocel_sklearn._typing import Floats, Ints

#: A curve with no more distinct values than this is used as it is.
MAX_EXACT_VALUES = 2**16
_STEPS = 4096


def _cuts(below: Floats, marks: list[float]) -> Ints:
    """Return cuts through one group that are densest near the ascending `marks`.

    They are evenly spaced on the logit scale, so subjects near a mark are not merged.
    """
    max_logit = math.log(2 * below[-1])
    shares = expit(np.linspace(-max_logit, max_logit, _STEPS))
    counts = np.concatenate([a + (b - a) * shares for a, b in pairwise(marks)])
    indices = below.searchsorted(np.append(counts, marks))
    return np.concatenate([indices - 1, indices]).clip(0, below.size - 1)


def _between(below: Floats, cuts: Ints) -> Sample:
    """Return the sample whose values number the bins between these cuts."""
    cuts = np.union1d(cuts, [0, below.size - 1])
    counts = np.diff(below[cuts])
    kept = np.flatnonzero(counts)
    return Sample(
        kept.astype(np.float64), counts[kept], np.append(0, below[cuts[kept + 1]])
    )


def coarsened(roc: RocCounts, bounds: tuple[float, float]) -> tuple[Sample, Sample]:
    """Return the two groups, with neighbouring values merged into narrow bins.

    A bin is narrow relative to its distance from the ends of the curve and from the
    false positive rates in `bounds`, so a few misclassified subjects are not merged.
    """
    m, n = roc.n_controls, roc.n_cases
    marks = sorted({0, m * (1 - bounds[1]), m * (1 - bounds[0]), m})
    inside = roc.controls_below.searchsorted(marks).clip(0, roc.values.size)
    cuts = np.union1d(
        _cuts(roc.controls_below, marks),
        _cuts(roc.cases_below, sorted({0, *roc.cases_below[inside], n})),
    )
    return _between(roc.controls_below, cuts), _between(roc.cases_below, cuts)


def binned(belows: Sequence[Floats]) -> list[Sample]:
    """Return each class in bins, given its cumulative counts over the pooled values."""
    cuts = np.concatenate([_cuts(below, [0, below[-1]]) for below in belows])
    return [_between(below, cuts) for below in belows]
