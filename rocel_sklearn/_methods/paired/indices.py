"""The difference between two markers' best Youden indices."""

import math

import numpy as np

from rocel_sklearn._methods.joining import joined
from rocel_sklearn._methods.paired.pair import Markers
from rocel_sklearn._methods.youden.candidates import Candidates
from rocel_sklearn._methods.youden.cuts import Cuts
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.interval import Interval
from rocel_sklearn._typing import Floats


def _influences(scores: Scores, weight: float) -> Floats:
    """Return each row's chance of being called rightly at the best cut, times its cost.

    Controls come first.
    """
    cuts = Cuts.judge(scores.tally, weight)
    candidates = Candidates.of(cuts)
    chances = np.append(0, candidates.chances.cumsum())
    # A candidate is known by how far along the curve it lies, and so is a row's value.
    along = candidates.rates[1] - candidates.rates[0]

    def above(rows: Floats) -> Floats:
        found, passed = cuts.rates(cuts.values.searchsorted(rows))
        return np.asarray(chances[along.searchsorted(passed - found, "right")])

    return np.append(weight * (1 - above(scores.controls)), above(scores.cases))


def index_difference(
    markers: Markers, intervals: tuple[Interval, Interval], weight: float
) -> Interval:
    """Join the two markers' own intervals by the correlation of their influences."""
    design = markers[0].design
    one, other = (_influences(marker, weight)[None] for marker in markers)
    first, second, apart = map(design.variance, (one, other, one - other))
    # One more subject of each group is counted, whom the markers call differently.
    m, n = design.sizes
    unseen = ((weight / m) ** 2 + 1 / n**2) / 2
    covariance = (first + second - apart) / 2
    correlation = covariance / math.sqrt((first + unseen) * (second + unseen))
    return joined(*intervals, f"paired {intervals[0].method}", correlation)
