"""The difference between two markers' best Youden indices."""

import math

import numpy as np

from rocel_sklearn._core.difference_intervals import difference_interval
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Pair
from rocel_sklearn._core.unobserved import unobserved_variance
from rocel_sklearn._measures.youden.candidates import Candidates
from rocel_sklearn._measures.youden.cuts import CutpointEvidence
from rocel_sklearn._results.interval import Interval
from rocel_sklearn._typing import Floats


def index_influences(data: MarkerData, weight: float) -> Floats:
    """Return each observation's weighted probability of correct classification.

    The probability is over the candidates for the optimal cut. Controls come first.
    """
    cuts = CutpointEvidence.of_counts(data.roc, weight)
    candidates = Candidates.of(cuts)
    cumulative = np.append(0, candidates.probabilities.cumsum())
    # Specificity minus sensitivity rises with the cut, so it gives a common ordering.
    position = candidates.rates[1] - candidates.rates[0]

    def p_positive(marker: Floats) -> Floats:
        sens, spec = cuts.rates(cuts.values.searchsorted(marker))
        return np.asarray(cumulative[position.searchsorted(spec - sens, "right")])

    return np.append(weight * (1 - p_positive(data.controls)), p_positive(data.cases))


def index_difference(
    markers: Pair, intervals: tuple[Interval, Interval], weight: float
) -> Interval:
    """Combine the two markers' intervals, using the correlation of the influences."""
    design = markers[0].design
    one, other = (index_influences(marker, weight)[None] for marker in markers)
    first, second, difference = map(design.variance, (one, other, one - other))
    # Add an unobserved subject to each group, on whom the two markers disagree.
    unobserved = unobserved_variance((weight, 1), design.sizes) / 2
    covariance = (first + second - difference) / 2
    correlation = covariance / math.sqrt((first + unobserved) * (second + unobserved))
    how = "combining the two indices' own limits according to their correlation"
    return difference_interval(
        *intervals, intervals[0].record.own(how).renamed("paired {}"), correlation
    )
