"""Reading the arguments of a validation report, and putting its parts together."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._base.plan import MarkerPlan
from rocel_sklearn._inputs.labels import Labels
from rocel_sklearn._inputs.parameters import (
    check_prevalence,
    check_probabilities,
)
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.area.estimators import AUCEL
from rocel_sklearn._measures.risk.estimators import (
    BrierScoreEL,
)
from rocel_sklearn._warnings import (
    distinct,
    emit,
)
from rocel_sklearn._workflows.report.analyses import Analyses
from rocel_sklearn._workflows.report.result import ValidationReport
from rocel_sklearn._workflows.report.scoring import ScoredRisks
from rocel_sklearn._workflows.subgroups.partition import Grouping
from rocel_sklearn._workflows.subgroups.table import check_grouping
from rocel_sklearn._wrappers.models.evaluation import Scheme

_MAX_THRESHOLDS = 20


def validation_report(
    model: Any,
    X: Any,
    y: ArrayLike,
    *,
    cv: Any = "prefit",
    thresholds: ArrayLike | None = None,
    by: ArrayLike | str | None = None,
    pos_label: Any = None,
    prevalence: float | None = None,
    confidence_level: float = 0.95,
    weighting: str = "frequency",
    sample_weight: ArrayLike | None = None,
    groups: ArrayLike | None = None,
    verbose: int = 0,
    title: str | None = None,
    baseline: Any = None,
    horizon: float | None = None,
    cause: int | str | None = None,
    censored: Any = None,
    censoring_covariates: Any = None,
) -> ValidationReport:
    """Return a page on a risk model's discrimination, calibration and clinical utility.

    Each subject is scored once, by the model's `predict_proba`, and every measure uses
    those probabilities unchanged.

    Parameters
    ----------
    model : classifier or None
        Any classifier or pipeline with `predict_proba`, or None if X holds the risks.
        With a `horizon`, it can be a survival model.
    X : array-like or data frame
        Whatever the model takes, or else one column of predicted risks. The name of
        that column names the model in the report.
    y : array-like of shape (n_rows,)
        The true status, with no missing values. With a `horizon`, times and statuses.
    cv : "prefit", int, splitter or iterable of splits, default="prefit"
        By default the model is trained already, and these subjects are its test set.
        Otherwise it is cross-validated, as in `CrossValidatedMarker`.
    thresholds : array-like, optional
        Up to 20 probabilities of disease. Each gets the accuracy and the net benefit of
        calling positive those whose risk is at least that.
    by : array-like, str or list of str, optional
        Each row's subgroup, or the name of that column of X. Each of several columns
        gets its own section.
    pos_label : label, optional
        The diseased label. By default, the one that sorts last.
    prevalence : float, optional
        The population's prevalence, for a case-control sample. Subgroups then have no
        calibration or predictive values, since their own prevalences are not known.
    confidence_level : float, default=0.95
        The level of all the limits.
    weighting : {"frequency", "sampling"}, default="frequency"
        The kind of weights.
    sample_weight, groups : array-like of shape (n_rows,), optional
        Each row's weight and its subject, as in `CrossValidatedMarker.fit`.
    verbose : int, default=0
        Above 0, progress is reported.
    title : str, optional
        The page's heading. By default it names the model.
    baseline : model or array-like of shape (n_rows,), optional
        A second model, or its risks. The main measures get paired differences from it.
    horizon, cause, censored, censoring_covariates : optional
        As in `TimeDependent`. The risks are then those of the event by the horizon.
        With saved risks, any covariates follow them as further columns of X.

    Returns
    -------
    ValidationReport
        A notebook displays it, and `save` writes it as one HTML file.

    See Also
    --------
    RiskCalibration, decision_curve, subgroup_table : The parts of the report.

    Examples
    --------
    >>> from sklearn.datasets import load_breast_cancer
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from rocel_sklearn import validation_report
    >>> X, y = load_breast_cancer(return_X_y=True)
    >>> report = validation_report(GaussianNB(), X[:, :4], y, cv=5, pos_label=0)
    >>> round(report.auc.estimate_, 2)
    0.94
    """
    follow_up = {
        "horizon": horizon,
        "cause": cause,
        "censored": censored,
        "censoring_covariates": censoring_covariates,
    }
    if horizon is None and any(x is not None for x in follow_up.values()):
        raise ValueError(
            "cause, censored and censoring_covariates are for a time to an event. Give "
            "the `horizon` too."
        )
    if not (title is None or isinstance(title, str)):
        raise TypeError(f"title must be text; got {title!r}.")
    cuts = np.empty(0)
    if thresholds is not None:
        cuts = check_probabilities("thresholds", thresholds, _MAX_THRESHOLDS)
    common = {"confidence_level": confidence_level, "weighting": weighting}
    run = Analyses(
        common,
        check_prevalence(prevalence),
        cuts,
        {} if horizon is None else follow_up,
        verbose,
    )
    columns = [] if by is None else Grouping.read(by, Table.shape_only(X)).each_column()

    def check(plan: MarkerPlan, labels: Labels) -> None:
        for grouping in columns:
            check_grouping(grouping, False, None, plan, labels)

    scored = ScoredRisks.of(
        model,
        (run.evaluator(BrierScoreEL, pos_label=pos_label), run.evaluator(AUCEL)),
        (X, y, sample_weight, groups),
        Scheme(cv, verbose=verbose),
        check,
        baseline,
        {column for x in columns for column in x.columns},
    )
    report = run.report(scored[0])
    if scored[1:]:
        apart = replace(run, caveats=[])
        other = apart.report(scored[1], report.decision_curves[0].thresholds)
        own = set(map(str, run.caveats))
        run.caveats.extend(
            type(x)(f"Of the baseline: {x}") for x in apart.caveats if str(x) not in own
        )
        differences = run.differences(
            scored, bool(report.calibration and other.calibration)
        )
        report = replace(report, baseline=other, differences=tuple(differences))
    sections = [run.by_column(scored[0], x, report) for x in columns]
    emit(caveats := distinct(run.caveats))
    return replace(
        report,
        title=title or "",
        columns=tuple(x for x, _ in sections),
        subgroups=tuple(x for _, tables in sections for x in tables),
        warnings=tuple(map(str, caveats)),
    )
