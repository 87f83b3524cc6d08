"""Running every analysis of a validation report."""

from __future__ import annotations

from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from rocel_sklearn._inputs.parameters import (
    check_prevalence,
    check_probabilities,
)
from rocel_sklearn._inputs.table import Table
from rocel_sklearn._measures.area.estimators import AUCEL
from rocel_sklearn._measures.risk.decision_curve import DEFAULT_THRESHOLDS, curve_of
from rocel_sklearn._measures.risk.estimators import (
    BrierScoreEL,
    NetBenefitEL,
    RiskCalibration,
)
from rocel_sklearn._measures.threshold.estimator import ThresholdEL
from rocel_sklearn._measures.threshold.fixed_rule import PREDICTIVE, FixedRule
from rocel_sklearn._progress import with_progress
from rocel_sklearn._results.base import updated
from rocel_sklearn._rules.accuracy import Accuracy
from rocel_sklearn._rules.two_by_two import RuleTable
from rocel_sklearn._warnings import (
    DegenerateDataWarning,
    RocelWarning,
    TiesWarning,
    distinct,
    emit,
)
from rocel_sklearn._workflows.report.result import ValidationReport
from rocel_sklearn._workflows.report.scoring import ScoredRisks
from rocel_sklearn._workflows.subgroups.partition import Grouping
from rocel_sklearn._workflows.subgroups.result import SubgroupTable
from rocel_sklearn._workflows.subgroups.table import check_grouping, table_of
from rocel_sklearn._wrappers.models.evaluation import Scheme

_MAX_THRESHOLDS = 20


def _accuracy(
    scored: ScoredRisks, rule: ThresholdEL, prevalence: float | None
) -> tuple[Accuracy, list[RocelWarning]]:
    (fitted, caveats), source = scored.fit(rule), scored.source(rule)
    own: Accuracy = fitted.accuracy_
    if prevalence is None:
        return own, caveats
    study = source.plan.study(source.table, source.labels)
    cut = cast(FixedRule, source.plan.method_for(study)).threshold
    table = RuleTable(source.plan.data(study), cut, rule.confidence_level)
    given = table.accuracy(prevalence, "mid-p")
    return updated(
        given, rule=own.rule, sample=own.sample, warnings=own.warnings
    ), caveats


def _tie_caveats(scored: ScoredRisks, rules: list[ThresholdEL]) -> list[RocelWarning]:
    """Warn if it matters that the report says "at least" and a fitted rule "above"."""
    base = scored.base
    study = base.plan.study(base.table, base.labels)
    risks = np.vstack(study.samples)[:, 0].astype(study.precision)
    caveats: list[RocelWarning] = []
    for cut in np.array([rule.threshold for rule in rules]):
        if count := np.count_nonzero(risks == cut.astype(study.precision)):
            above = risks[risks > cut.astype(study.precision)].min(initial=1)
            caveats.append(
                TiesWarning(
                    f"The threshold {cut:.6g} is tied with the risk of {count:,} "
                    "row(s). This report calls them positive, and a fitted rule calls "
                    "them negative, unless it has inclusive=True. For that rule's "
                    f"table, give a threshold above it and below {above:.10g}."
                )
            )
    return caveats


def _without_predictive_values(table: SubgroupTable) -> SubgroupTable:
    def rates(part: Any) -> dict[str, Any]:
        return {name: x for name, x in part.details.items() if name not in PREDICTIVE}

    rows = tuple(updated(row, details=rates(row)) for row in table.rows)
    return updated(table, rows=rows, details=rates(table))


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
) -> ValidationReport:
    """Return a page on a risk model's discrimination, calibration and clinical utility.

    Each subject is scored once, by the model's `predict_proba`, and every measure uses
    those probabilities unchanged.

    Parameters
    ----------
    model : classifier or None
        Any classifier or pipeline with `predict_proba`, or None if X holds the risks.
    X : array-like or data frame
        Whatever the model takes, or else one column of predicted risks. The name of
        that column names the model in the report.
    y : array-like of shape (n_rows,)
        The true status, with no missing values.
    cv : "prefit", int, splitter or iterable of splits, default="prefit"
        By default the model is trained already, and these subjects are its test set.
        Otherwise it is cross-validated, as in `CrossValidatedMarker`.
    thresholds : array-like, optional
        Up to 20 probabilities of disease. Each gets the accuracy and the net benefit of
        calling positive those whose risk is at least that.
    by : array-like of shape (n_rows,), or str, optional
        Each row's subgroup, or the name of that column of X, as in `subgroup_table`.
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
    common: dict[str, Any] = {
        "confidence_level": confidence_level,
        "weighting": weighting,
    }
    risk: dict[str, Any] = common | {"prevalence": check_prevalence(prevalence)}
    cuts = np.empty(0)
    if thresholds is not None:
        cuts = check_probabilities("thresholds", thresholds, _MAX_THRESHOLDS)
    grouping = None if by is None else Grouping.read(by, Table.shape_only(X))
    evaluators = BrierScoreEL(pos_label=pos_label, **risk), AUCEL(**common)
    scored = ScoredRisks.of(
        model,
        evaluators,
        (X, y, sample_weight, groups),
        Scheme(cv, verbose=verbose),
        partial(check_grouping, grouping, False, None) if grouping else None,
    )
    caveats = [*scored.base.caveats]

    def kept(found: tuple[Any, list[RocelWarning]]) -> Any:
        caveats.extend(found[1])
        return found[0]

    auc, calibration = kept(scored.fit(AUCEL(**common))), None
    try:
        calibration = kept(scored.fit(RiskCalibration(**risk)))
    except ValueError as error:
        caveats.append(DegenerateDataWarning(f"Calibration is left out. {error}"))
    briers = [kept(scored.fit(BrierScoreEL(scaled=x, **risk))) for x in (False, True)]
    grid = np.union1d(DEFAULT_THRESHOLDS, cuts)
    curves = [
        kept(curve_of(scored.source(NetBenefitEL(reference=x, **risk)), grid, verbose))
        for x in ("none", "all")
    ]
    rules = [ThresholdEL(threshold=x, inclusive=True, **common) for x in cuts.tolist()]
    accuracies = [kept(_accuracy(scored, rule, prevalence)) for rule in rules]
    caveats += _tie_caveats(scored, rules)
    tables = []
    if grouping:
        calibrated = calibration is not None and prevalence is None
        measures = [AUCEL(**common), *[RiskCalibration(**risk)] * calibrated, *rules]
        for evaluator in with_progress(measures, "tables of subgroups", verbose):
            table = kept(table_of(scored.source(evaluator), grouping))
            tables.append(_without_predictive_values(table) if prevalence else table)
    emit(caveats := distinct(caveats))
    return ValidationReport(
        name=scored.base.name,
        auc=auc,
        calibration=calibration,
        brier=tuple(x.confidence_region_ for x in briers),
        decision_curves=tuple(curves),
        thresholds=cuts,
        accuracies=tuple(accuracies),
        subgroups=tuple(tables),
        prevalence_given=prevalence is not None,
        warnings=tuple(map(str, caveats)),
    )
