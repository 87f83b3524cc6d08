"""The difference between two markers' best Youden indices."""

import math

import numpy as np

from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._core.method import Pair
from rocel_sklearn._core.unobserved import unobserved_variance
from rocel_sklearn._measures.youden.candidates import Candidates
from rocel_sklearn._measures.youden.cuts import CutpointEvidence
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


def index_correlation(markers: Pair, weight: float) -> float:
    """Return the correlation between two markers' best indices."""
    design = markers[0].design
    one, other = (index_influences(marker, weight)[None] for marker in markers)
    first, second, difference = map(design.variance, (one, other, one - other))
    # Add an unobserved subject to each group, on whom the two markers disagree.
    unobserved = unobserved_variance((weight, 1), design.sizes) / 2
    covariance = (first + second - difference) / 2
    return covariance / math.sqrt((first + unobserved) * (second + unobserved))
