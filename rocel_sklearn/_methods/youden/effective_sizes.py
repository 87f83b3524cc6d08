"""What repeated or sampled rows are worth to each part of a Youden analysis."""

from dataclasses import replace

import numpy as np

from rocel_sklearn._core.constants import (
    PLAUSIBLE_RATIO,
    YOUDEN_THRESHOLDS,
    YOUDEN_WINDOWS,
)
from rocel_sklearn._core.effective_size import design_sizes, effective_sizes, shrunk
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._methods.youden.cuts import CutpointEvidence


def weighted_evidence(
    data: MarkerData, weight: float
) -> tuple[CutpointEvidence, tuple[float, float]]:
    """Return the evidence on each cut, and the cases and controls behind the index.

    The choice between cuts rests on the rows that lie between them. A subject seldom
    has many there, so its rows are worth more to the cutpoint than to the two rates.
    """
    pilot, design = CutpointEvidence.of_counts(data.roc, weight), data.design
    if design.independent and not data.fold_covariance:
        return pilot, pilot.sizes
    near = pilot.within(PLAUSIBLE_RATIO)
    cuts = np.linspace(near[0], near[-1], YOUDEN_THRESHOLDS).round().astype(np.intp)
    thresholds = np.array([[pilot.threshold(cut)] for cut in cuts])
    passed, found = data.controls <= thresholds, data.cases > thresholds
    influences = data.influences((weight * passed, 1.0 * found), (weight, 1))
    rates = effective_sizes(lambda _: influences, data)

    # The best cut errs by about a quarter of the plausible range.
    ends = max(near[0] - 1, 0), min(near[-1] + 1, pilot.values.size)
    cuts = np.unique(np.linspace(*ends, YOUDEN_WINDOWS + 1).round().astype(np.intp))
    thresholds = np.array([[pilot.threshold(cut)] for cut in cuts])
    controls, cases = (
        np.diff(1.0 * (rows <= thresholds), axis=0)
        for rows in (data.controls, data.cases)
    )
    # An unseen subject could fall in any window, so it counts for less in each.
    windows = data.influences((controls, cases), (0.5, 0.5))
    local = design_sizes(design, windows).marginal
    judged = CutpointEvidence.of_counts(data.roc.resized(*local), weight)
    # Training tilts the whole curve, which moves its best cut as it does the AUC.
    judged = judged.tempered(1 + data.fold_covariance)
    (m, n), joint = shrunk(rates.marginal, rates.folds), rates.joint
    return replace(judged, sizes=(n, m), correlation=rates.correlation), (
        joint[1],
        joint[0],
    )
