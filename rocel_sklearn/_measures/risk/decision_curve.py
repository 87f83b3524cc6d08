"""The net benefit of a risk model over a range of thresholds."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.estimator import plan_of
from rocel_sklearn._base.plan import marker_description
from rocel_sklearn._base.reader import Wrappers
from rocel_sklearn._base.source import MarkerSource
from rocel_sklearn._inputs.parameters import check_probabilities, check_verbose
from rocel_sklearn._inputs.study import describe_sample
from rocel_sklearn._inputs.study_caveats import add_size_caveats
from rocel_sklearn._measures.risk.decision_result import DecisionCurve
from rocel_sklearn._measures.risk.estimators import NetBenefitPlan
from rocel_sklearn._measures.risk.mean_method import RiskMethod
from rocel_sklearn._measures.risk.net_benefit import at_each
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.display import warned
from rocel_sklearn._results.record import described
from rocel_sklearn._typing import Floats
from rocel_sklearn._warnings import RocelWarning

DEFAULT_THRESHOLDS = np.arange(1, 100) / 100


def curve_of(
    source: MarkerSource, thresholds: Floats, verbose: int = 0
) -> tuple[DecisionCurve, list[RocelWarning]]:
    """Return the curve of a source that is for a net benefit, and its warnings."""
    plan, labels = cast(NetBenefitPlan, source.plan), source.labels
    study = plan.study(source.table, labels).at_thresholds(thresholds)
    data, estimand = plan.data(study), plan.estimand
    sample = describe_sample(study, labels)
    about = {"marker": marker_description(study.name, None), "sample": sample}
    methods = (
        RiskMethod(replace(estimand, threshold=x))
        for x in with_progress(thresholds.tolist(), "thresholds", verbose)
    )
    intervals = tuple(
        described(x.interval(merged, plan.settings), **about | source.record)
        for x, merged in zip(methods, at_each(data, thresholds), strict=True)
    )
    controls, cases = (float(x.sum()) for x in study.design.weights)
    curve = DecisionCurve(
        record=intervals[0].record,
        thresholds=thresholds.copy(),
        intervals=intervals,
        reference=estimand.reference,
        prevalence=estimand.prevalence or cases / (controls + cases),
        name=source.name or study.name or "Model",
    )
    return curve, add_size_caveats(plan.marker_caveats(study, labels, data), study)


def decision_curve(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    thresholds: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
) -> DecisionCurve:
    """Return the net benefit at each risk threshold, with pointwise limits.

    Parameters
    ----------
    estimator : NetBenefitEL, or a wrapper of one
        It supplies the settings, apart from `threshold`, and is not fitted or changed.
        A model inside `CrossValidatedMarker` scores the subjects once.
    X : array-like or data frame
        Whatever the estimator's `fit` takes.
    y : array-like of shape (n_rows,)
        The true status.
    thresholds : array-like, optional
        Up to 10,000 risks from 0 to below 1, which the curve sorts. By default 0.01 to
        0.99, in steps of 0.01.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.
    verbose : int, default=0
        Above 0, progress is reported.

    Returns
    -------
    DecisionCurve
        The gain over the estimator's `reference` policy.

    See Also
    --------
    NetBenefitEL : The net benefit at one threshold.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import CrossValidatedMarker, NetBenefitEL, decision_curve
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> model = CrossValidatedMarker(GaussianNB(), NetBenefitEL(pos_label=0))
    >>> decision_curve(model, X, y, thresholds=[0.1, 0.2]).estimate.round(2)
    array([0.33, 0.33])
    """
    plan = plan_of(estimator, "decision_curve", Wrappers.ANY, "NetBenefitEL()")
    if not isinstance(plan, NetBenefitPlan):
        raise TypeError(
            "decision_curve needs NetBenefitEL(), or a wrapper of one such as "
            f"CrossValidatedMarker(model, NetBenefitEL()); got {estimator!r}."
        )
    given = DEFAULT_THRESHOLDS if thresholds is None else thresholds
    grid, verbose = check_probabilities("thresholds", given), check_verbose(verbose)
    source = plan.source(X, y, sample_weight, groups)
    curve, caveats = curve_of(source, grid, verbose)
    return warned(curve, source.caveats + source.labels.caveats + caveats)
