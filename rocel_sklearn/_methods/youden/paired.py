"""The difference between two markers' best Youden indices."""

import math

import numpy as np

from rocel_sklearn._core.difference_intervals import joined
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Pair
from rocel_sklearn._core.unobserved import unobserved_variance
from rocel_sklearn._methods.youden.candidates import Candidates
from rocel_sklearn._methods.youden.cuts import CutpointEvidence
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats


def _influences(data: MarkerData, weight: float) -> Floats:
    """Return each row's chance of being called rightly at the best cut, times its cost.

    Controls come first.
    """
    cuts = CutpointEvidence.of_counts(data.roc, weight)
    candidates = Candidates.of(cuts)
    chances = np.append(0, candidates.chances.cumsum())
    # A candidate is known by how far along the curve it lies, and so is a row's value.
    along = candidates.rates[1] - candidates.rates[0]

    def above(rows: Floats) -> Floats:
        found, passed = cuts.rates(cuts.values.searchsorted(rows))
        return np.asarray(chances[along.searchsorted(passed - found, "right")])

    return np.append(weight * (1 - above(data.controls)), above(data.cases))


def index_difference(
    markers: Pair, intervals: tuple[Interval, Interval], weight: float
) -> Interval:
    """Join the two markers' own intervals by the correlation of their influences."""
    design = markers[0].design
    one, other = (_influences(marker, weight)[None] for marker in markers)
    first, second, apart = map(design.variance, (one, other, one - other))
    # One more subject of each group is counted, whom the markers call differently.
    unobserved = unobserved_variance((weight, 1), design.sizes) / 2
    covariance = (first + second - apart) / 2
    correlation = covariance / math.sqrt((first + unobserved) * (second + unobserved))
    how = "combining the two indices' own limits according to their correlation"
    return joined(
        *intervals, intervals[0].record.own(how).renamed("paired {}"), correlation
    )
