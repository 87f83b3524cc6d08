"""Effective sample sizes for a Youden analysis of clustered or weighted data."""

from dataclasses import replace

import numpy as np

from rocel_sklearn._core.constants import (
    PLAUSIBLE_RATIO,
    YOUDEN_THRESHOLDS,
    YOUDEN_WINDOWS,
)
from rocel_sklearn._core.effective_size import (
    deflated_sizes,
    design_sizes,
    effective_sizes,
)
from rocel_sklearn._core.marker_data import MarkerData
from rocel_sklearn._measures.youden.cuts import CutpointEvidence


def weighted_evidence(
    data: MarkerData, weight: float
) -> tuple[CutpointEvidence, tuple[float, float]]:
    """Return the evidence on each cut, and the index's effective (cases, controls).

    The choice between cuts depends on the observations between them. A subject seldom
    has many there, so the cutpoint has larger effective sample sizes than the rates.
    """
    pilot, design = CutpointEvidence.of_counts(data.roc, weight), data.design
    inflation = 1 + data.fold_covariance + data.model_variance
    if design.independent and inflation == 1:
        return pilot, pilot.sizes
    near = pilot.within(PLAUSIBLE_RATIO)
    cuts = np.linspace(near[0], near[-1], YOUDEN_THRESHOLDS).round().astype(np.intp)
    thresholds = np.array([[pilot.threshold(cut)] for cut in cuts])
    negative, positive = data.controls <= thresholds, data.cases > thresholds
    influences = data.influences((weight * negative, 1.0 * positive), (weight, 1))
    rates = effective_sizes(lambda _: influences, data)

    # The best cut's error is about a quarter of the plausible range, or one window.
    ends = max(near[0] - 1, 0), min(near[-1] + 1, pilot.values.size)
    cuts = np.unique(np.linspace(*ends, YOUDEN_WINDOWS + 1).round().astype(np.intp))
    thresholds = np.array([[pilot.threshold(cut)] for cut in cuts])
    controls, cases = (
        np.diff(1.0 * (rows <= thresholds), axis=0)
        for rows in (data.controls, data.cases)
    )
    # An unobserved subject could be in any window, so its influence in each is halved.
    windows = data.influences((controls, cases), (0.5, 0.5))
    local = design_sizes(design, windows).marginal
    evidence = CutpointEvidence.of_counts(data.roc.resized(*local), weight)
    # A fitted model perturbs the whole curve, so it affects the best cut too.
    evidence = evidence.overdispersed(inflation)
    (m, n), joint = deflated_sizes(rates.marginal, rates.inflation), rates.joint
    evidence = replace(evidence, sizes=(n, m), correlation=rates.correlation)
    return evidence, (joint[1], joint[0])
