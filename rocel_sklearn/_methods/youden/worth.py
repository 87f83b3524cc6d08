"""What repeated or sampled rows are worth to each part of a Youden analysis."""

from dataclasses import replace

import numpy as np

from rocel_sklearn._methods.youden.cuts import PLAUSIBLE_RATIO, Cuts
from rocel_sklearn._numerics.design import shrunk
from rocel_sklearn._numerics.scores import Scores, worth

_THRESHOLDS, _WINDOWS = 5, 4


def judge_cuts(scores: Scores, weight: float) -> tuple[Cuts, tuple[float, float]]:
    """Return the evidence on each cut, and the cases and controls behind the index.

    The choice between cuts rests on the rows that lie between them. A subject seldom
    has many there, so its rows are worth more to the cutpoint than to the two rates.
    """
    pilot, design = Cuts.judge(scores.tally, weight), scores.design
    if design.independent and not scores.instability:
        return pilot, pilot.sizes
    near = pilot.within(PLAUSIBLE_RATIO)
    cuts = np.linspace(near[0], near[-1], _THRESHOLDS).round().astype(np.intp)
    thresholds = np.array([[pilot.threshold(cut)] for cut in cuts])
    passed, found = scores.controls <= thresholds, scores.cases > thresholds
    influences = scores.influences(weight * passed, 1.0 * found, (weight, 1))
    rates = worth(lambda _: influences, [scores])

    # The best cut errs by about a quarter of the plausible range.
    ends = max(near[0] - 1, 0), min(near[-1] + 1, pilot.values.size)
    cuts = np.unique(np.linspace(*ends, _WINDOWS + 1).round().astype(np.intp))
    thresholds = np.array([[pilot.threshold(cut)] for cut in cuts])
    controls, cases = (
        np.diff(1.0 * (rows <= thresholds), axis=0)
        for rows in (scores.controls, scores.cases)
    )
    # An unseen subject could fall in any window, so it counts for less in each.
    local = design.worth(*scores.influences(controls, cases, (0.5, 0.5))).apart
    judged = Cuts.judge(scores.tally.resized(*local), weight)
    # Training tilts the whole curve, which moves its best cut as it does the AUC.
    judged = judged.tempered(1 + scores.instability)
    sizes = shrunk(rates.apart, rates.folds)
    judged = replace(judged, sizes=sizes[::-1], correlation=rates.correlation)
    return judged, rates.together[::-1]
