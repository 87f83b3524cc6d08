"""Intervals along the ROC curve."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone

from rocel_sklearn._estimators.bayesian import BayesianSensitivityEL
from rocel_sklearn._estimators.sensitivity import SensitivityEL
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._methods.accuracy import auc_interval
from rocel_sklearn._methods.caveats import fewest_to_locate
from rocel_sklearn._methods.operating_point import Target
from rocel_sklearn._numerics.scores import Scores
from rocel_sklearn._regions.band import RocBand
from rocel_sklearn._regions.base import check_proportion
from rocel_sklearn._warnings import RocelWarning, emit


def _located(scores: Scores, p: float, level: float) -> bool:
    """Say whether enough controls lie on both sides of this specificity."""
    controls = Target("specificity", p).points(scores)[0].controls
    return controls.size >= fewest_to_locate(min(p, 1 - p), level)


def roc_band(
    estimator: Any,
    X: ArrayLike,
    y: ArrayLike,
    *,
    specificities: ArrayLike | None = None,
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
) -> RocBand:
    """Return pointwise limits for the sensitivity along the ROC curve.

    Parameters
    ----------
    estimator : SensitivityEL or BayesianSensitivityEL
        It supplies the settings, apart from `specificity`, and is left unchanged.
    X : array-like or data frame
        The marker, or a table that holds the estimator's `marker`.
    y : array-like of shape (n_subjects,)
        The true status.
    specificities : array-like, optional
        Where to make intervals. By default 0.05 to 0.95 in steps of 0.025, less the
        ends where too few controls lie beyond the threshold.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in the estimator's `fit`.

    Returns
    -------
    RocBand
        It has `specificities`, `estimate`, `low`, `high` and `plot`. The corrected
        variant's limits are widened where needed to be monotone.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from rocel_sklearn import SensitivityEL, roc_band
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> roc_band(SensitivityEL(marker=1, pos_label=0), X, y)
    RocBand(95% pointwise limits at 37 specificities, hybrid EL (corrected))
    """
    if not isinstance(estimator, SensitivityEL | BayesianSensitivityEL):
        raise TypeError(
            f"roc_band needs SensitivityEL or BayesianSensitivityEL; got {estimator!r}."
        )
    plan, table = clone(estimator).set_params(specificity=0.5).make_plan(), Table(X)
    labels, options = plan.labels(y, table, sample_weight, groups), plan.options
    study = plan.study(table, labels)
    scores = plan.scores(study)
    if specificities is None:
        steps = (step / 40 for step in range(2, 39))
        specificities = [
            p for p in steps if p == 0.5 or _located(scores, p, options.level)
        ]
    grid = np.unique(
        [
            check_proportion("specificities", p, 0.9)
            for p in np.ravel(specificities).tolist()
        ]
    )
    if not grid.size:
        raise ValueError("specificities is empty. Give some, or None for the default.")
    intervals = []
    first: dict[type, RocelWarning] = {}
    for p in grid[::-1]:
        method = replace(plan.method, target=Target("specificity", float(p)))
        found = replace(plan, method=method).analyse(study, labels, scores)
        intervals.append(found.result.region)
        for caveat in found.caveats:
            first.setdefault(type(caveat), caveat)
    emit([*labels.caveats, *first.values()])
    return RocBand(
        specificities=grid,
        intervals=tuple(intervals[::-1]),
        roc_curve=scores.tally.curve()[:2],
        monotone=options.corrected,
        name=study.name,
        auc=auc_interval(scores, options.level),
    )
